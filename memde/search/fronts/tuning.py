"""The tuned numbers of `auto` for several objectives. Objectives are on the scale of the front so far."""

from typing import NamedTuple

MARGIN = 0.1  # between the front and the reference point of a hypervolume

# The shares of the models and the DE.
USUAL_GAIN_RATE = 0.02  # the weight of a result in the average gain in hypervolume
MODEL_MOST_STEPS = 3_000  # evaluations, after which the DE has all
# One point in so many is redrawn: at first, up to so many evaluations for each variable, and after.
REDRAW_EARLY_INTERVAL, REDRAW_EARLY_UNTIL, REDRAW_INTERVAL = 3, 100, 12

# The models.
LOCAL_ROWS, LOCAL_ROWS_PER_FEATURE = 80, 10  # where a model cannot take all results
SPARSE_UP_TO = 20  # results for each feature, up to which a model is kept simple
FOCUS_DRAWS = 8  # points of the front, among which a local model's centre is drawn


class Aim(NamedTuple):
    """What a step on the models looks for."""

    optimism: float  # the factor on the models' deviations, so that a larger one explores more
    beyond: float  # how far past the front's ends an uncertain gain counts
    radius: float  # the longest step from the front, as the root mean square over the axes
    apart: float  # the share of the first candidates that are too near to known points
    wide: bool  # whether the reference point lies as far out as the first results


GAP = Aim(optimism=0.4, beyond=0.05, radius=0.11, apart=0.0, wide=False)
END = Aim(optimism=0.6, beyond=1.0, radius=0.15, apart=0.0, wide=True)
ELSEWHERE = Aim(optimism=2.5, beyond=0.3, radius=0.35, apart=0.75, wide=True)
CONTENDING = Aim(optimism=1.5, beyond=0.3, radius=0.25, apart=0.0, wide=False)  # in a structure's trial

STRUCTURE_SHARE = 0.3  # of the runs, while a structure that is not on the front has not had its trial
FAIR_TRIAL = 4  # runs for each variable of that structure, and for one more

FIRST_ENDS = 2  # steps for each objective
CYCLE, SHORT_CYCLE = 8, 4  # steps, of which one goes to an end and one elsewhere
SMALL_FRONT = 3  # points for each objective
FULL_FRONT = 10  # to the power of the front's dimension: points from which its gaps are worth little
EARLY = 15  # results for each variable, over which the reference point moves in
WIDE_QUANTILE = 0.8  # of the first results: where a wide reference point lies

# Plans: several points from one model, once there are EARLY results.
RESULTS_PER_POINT, LONGEST_PLAN = 20, 12
PLAN_DROP = 3.0  # of the logarithm of the expected gain, at which a plan ends

# The search on the models.
CANDIDATES, OFFSPRING, ELITE, LEAST_PARENTS = 160, 60, 6, 5
NEWTON_OPTIMISM, CAUTION = 0.5, 1.5  # deviations, of the objectives and the constraints, in Newton's steps
SMOOTH = 0.003  # the least deviation there
PRICE = 300.0  # of a constraint that is missed by its spread
