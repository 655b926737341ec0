"""The tuned numbers of `auto`'s scheduler. Budgets and turns are in evaluations for each variable."""

from memde.search.protocol import Context

# Priorities: to follow up on a result, to open a run, and to test whether the objective is a sum.
FOLLOW_UP, OPENING, SUM_TEST = 1, 2, 3

# Credit, by which an arm's share is multiplied.
CREDIT_GROWTH, CREDIT_DECAY = 2.0, 0.8  # after a turn with a reward, and after one without
LEAST_CREDIT, MOST_CREDIT = 0.25, 8.0
ELSEWHERE = 1e-3  # of a range: how far from the old best a new one must be for a reward
MINIMUM_GAIN = 1e-2  # under constraints, of all that was gained since the first feasible point

# Workers.
MANY_WORKERS = 8  # with fewer, a whole round of another search would keep the leader's points waiting
WORKERS_DECAY = 0.98  # of the estimate of how many evaluations are under way at once
ROUNDS_AT_LEAST = 20  # that estimate stays below the budget divided by this

# The first sample for models.
FIRST_SAMPLE_WIDTH = 0.7  # of each range
FIRST_SAMPLE_LOG_SHARE = 0.4  # of the way from a positive variable to its logarithm
LOCAL_SAMPLE_WIDTH = 0.2  # of each range, around a best that an update has left incomplete
WIDE_BOUNDS = 200  # times the size of the start value

# The models. A step costs milliseconds, so they have the most of a small budget and little of a large one.
FEW_RUNS, FEW_RUNS_IN_ALL = 40, 200  # up to either, they have the whole budget
MANY_RUNS = 100  # from which, without constraints or noise, their turn is short or left out
MODEL_SHORT_TURN, MODEL_TURN, MODEL_TURN_CONSTRAINED = 3, 30, 80
MODEL_LONGEST_TURN, MODEL_MOST_STEPS = 400, 1_000  # evaluations in all
NO_SHARE = 1e-9  # after their last step
MODEL_FULL_BUDGET, MODEL_FULL_BUDGET_CONSTRAINED = 50, 1_200  # at which their share is 1
# Under constraints, after this many regions that did not move the best by MODEL_ELSEWHERE of a range, each
# turn is one region, at this part of their share.
MODEL_FRUITLESS, MODEL_FRUITLESS_SHARE, MODEL_ELSEWHERE = 7, 0.03, 0.02
MODEL_MOST_PENDING = 64  # beyond, the other arms fill a batch

# The trials of structures. Their share of the runs: while the leader gains fast, once it gains less than
# SLOW_LEADER of the first results' range in D + 2 runs, and once its region has ended.
STRUCTURE_SHARE, STRUCTURE_SHARE_SLOW, STRUCTURE_SHARE_SETTLED, SLOW_LEADER = 0.1, 0.6, 0.85, 0.01
STRUCTURE_LATE, STRUCTURE_SHARE_LATE = 0.4, 0.4  # from that share of the budget on, they have at least this
STRUCTURE_FROM, STRUCTURE_MOST_RUNS = 2, 30
# They end at this share of the budget, or so many evaluations before the end if the leader has converged.
STRUCTURE_UNTIL, STRUCTURE_LAST_RUNS = 0.7, 2
FAIR_TRIAL = 2  # results for each of its own variables, and two more, before a structure can be dropped
CATCHING_UP = 0.15  # of its distance from the best, which it must gain in about one run for each of those
MOST_CONTENDERS = 150

# The local searches.
TURN, CONSTRAINED_TURN, CONSTRAINED_ASYNCHRONOUS_TURN = 300, 60, 30
LATE = 0.7  # of the budget: from here on, a search under constraints goes on for any gain
DENSE_UP_TO = 400  # variables; beyond, matrices of D by D cost more than they earn
NEIGHBOURS_SHARE = 0.3
LATTICE_SHARE = 3.0  # if all variables are integers; it falls with the square of their part

# Lines.
LINES_SHARE, LINES_SHARE_IF_NO_SUM = 0.1, 1e-4
SUM_TEST_BUDGET = 20  # from which a run tests whether its objective is a sum
SUM_TEST_VARIABLES = 6  # with fewer and few runs, the test misleads too often, and waits for the first region
LINES_PATIENCE = 0.15  # of few runs, which it may spend without a gain

# SQP.
SQP_SHARE = 0.2  # without constraints; else 1
SQP_PRIORITY_CHOICES, SQP_PRIORITY_INTEGERS = 0.75, 0.3  # of the budget, up to which it tries those first
RIPPLES_BUDGET = 25  # times the variables: up to this budget, the first search ends on ripples
RIPPLES_LEAST, RIPPLES_IN_ONE_VARIABLE = 8, 50  # how many times too high its curvature must be

# CMA-ES.
CMA_GROWTH, CMA_MOST_GROWTHS = 3, 4  # of the generations, at each restart
CMA_LARGER_BUDGET = 400  # from which the first generations grow with the budget, up to CMA_GROWTH times
CMA_GENERATIONS, CMA_CONTINUOUS_GENERATIONS, CMA_GENERATIONS_PER_VARIABLE = 40, 60, 8  # that a search needs

# Scouts.
SCOUT_SHARE, SCOUT_SHARE_CONSTRAINED = 0.6, 0.15
SCOUT_FULL_BUDGET = 2_000  # beyond it, their share falls
SCOUT_AT_BEST, SCOUT_ELSEWHERE = -2.5, (-1.5, -1.0)  # their first deviations, in decades of a range
# If so many earlier results for each variable lie this close together, they give a scout its shape.
CLUSTER_ROWS, CLUSTER_WIDTH = 10, 0.03

# The DE.
DE_FULL_BUDGET, DE_FULL_BUDGET_CONSTRAINED = 8_000, 2_000  # from which its share is 1
DE_TURN = 0.01  # of the budget, and at least two generations
DE_LEAST_MEMBERS, DE_MEMBERS_PER_VARIABLE, DE_MOST_MEMBERS = 8, 18, 1_000
DE_MEMBERS_FACTOR = 1 / 8  # of the root of budget times variables


def few_runs(context: Context) -> bool:
    return context.budget <= max(FEW_RUNS * context.dimension, FEW_RUNS_IN_ALL)


def many_runs(context: Context) -> bool:
    """Whether differences and CMA-ES do better than the models, and in less time. Not on steps."""
    large = context.budget >= MANY_RUNS * context.dimension and not few_runs(context)
    return large and not (context.constrained or context.noisy or context.space.stepped)
