"""The tuned numbers of `auto` for fits. Lengths are parts of a range."""

from memde.search.protocol import Context

MOST_VARIABLES = 200  # beyond, the residuals are not modelled

# Axes.
LOG_RATIOS = (10, 1_000)  # of a positive parameter's bounds, between which its axis becomes logarithmic
MOST_STRENGTH, DECADES = 40.0, 9.2  # of an axis's warp, and of a search's first range; in natural logarithms
NEAR_ZERO, LEAST_WIDTH = 30, 1e-8  # times the value, for a range that starts at zero
SCALE_POWER = 0.5  # an axis with more than the median effect is shortened by this power of their ratio
SCALE_CHANGE = 1.5  # at most, for each result

# The models.
USUAL_REACH, REACH_SPREAD, NOISE_SPREAD = 0.5, 1.5, 3.0  # the log-normal priors of the lengths
LENGTH_MOVES = ((1.0, 1.6), (3.0, 1.0), (1.0, 2.5), (1.7, 1.3))  # factors on noise and reach, tried in turn
FADING = 1.25  # at 1.5, far from the centre, a model's error grows only as the distance does
NOISY_RADIUS = 0.03  # below which noise may be what spoils a step
INDEPENDENT = 30  # residuals, at most, whose errors are taken to be independent
CORRECTIONS, REWEIGHTINGS = 2, 8  # of a step: for the models' curvature, and with a robust loss
MARGIN = 1.0  # deviations of a constraint's model, between a step and the limit
EDGE_FAILURES, EDGE_CAUTION = 2, 0.5  # failures that show an edge; a step stays this far before its middle
LEVEL_REACH = 2.0  # radii, within which the next integer or step is tried
ROUNDING_GROUPS = 6

# The trust region.
FIRST_RADIUS, MOST_RADIUS, LAST_RADIUS = 0.2, 0.7, 1e-13
REFINING_RADIUS, REFIT_RADIUS = 0.02, 0.05  # when the best search goes on, and beside other integers
# The floor: in radii at first and after a poor step with good slopes, and its decay after one without.
FIRST_FLOOR, FLOOR, FLOOR_DECAY = 0.2, 0.5, 0.8
POOR, GOOD, GROWTH = 0.1, 0.7, 2.0  # of the gain to the predicted one; the radius after a good step
AFTER_FAILURE = 0.7  # of the radius, when a probe fails
TRUSTED = 2.0  # the error of the slopes, in radii, up to which a poor step shrinks the radius
MOST_SHRINKS = 14  # between two runs
SHORTER, LONGER = 0.35, 2.5  # radii, of the further steps of a batch

# Probes.
PROBE_LENGTH, AHEAD_PROBE = 0.2, 0.1  # in radii, and in lengths of the step that is out
LEAST_PROBE, LAST_PROBE = 1e-6, 3e-5  # of the reach: in the search, and for the standard errors
LAST_ERROR = 1.5  # of the slopes, in such lengths, that will do for the standard errors
PROBED_AXES = 8  # that are weighed against the least known direction
MUCH_NOISE = 4e-3  # a noise length that is put to the test

# The end of a search. Gains are parts of its misfit.
ROUGH, FINE = 1e-3, 1e-11  # too little for any search, and for the best one
SLOW, AMPLE = 0.05, 25  # too little in a few steps, while so many runs are left for each variable
# A fit is poor if its mean squared residual is this many times the squared scatter between neighbours. Then a
# slow search ends with fewer runs left. It takes so many residuals to tell.
POOR_FIT, AMPLE_IF_POOR, LEAST_JUDGED = 10, 7, 20
FALLING = 0.03  # in two steps: so much that the last runs go to further steps
CATCHING_UP = 0.15  # of its distance from the best misfit, which it must gain in a few steps
SURVIVED = 4  # searches, after which the best one goes on

# Candidates for a start.
LINEAR_SHARE = 0.3  # that are drawn evenly on an axis that was made logarithmic
SMALL_SHARE, SMALLEST = 0.2, 1e-5  # that are drawn by their logarithm, on an axis from zero
VARIED_SHARE, ONE_CHANGE = 0.5, 0.55  # that vary the best, and that do so in one parameter alone
NEAR_SHARE, NEAR, NEAR_ZERO_SPREAD = 0.3, 0.12, 2.0  # of those that stay near: deviation, and that of the log
SMALL_CHANGE = 0.01  # of the best misfit: a squared change of the residuals that promises little
# Beside a poor fit, a start must promise this share of its misfit, for up to so many candidates a variable.
PROMISING, MOST_CANDIDATES = 0.6, 2
MOST_SEARCHES = 8  # under way at once
MOST_MINIMA = 10  # that are remembered, so that no start is chosen for leading to one of them
ROUNDS_IN_A_BATCH = 16  # into which the candidates for all workers are split
MOST_NEIGHBOURS, MOST_REFITS = 60, 3  # of the best: those that are tried, and those at which a search starts
REFIT = 3.0  # times the best misfit, which a neighbour must promise
# Another choice may promise this many times more, since the best's slopes tell little about it.
OTHER_CHOICE_FACTOR = 10.0
BESIDE = 0.02  # how far a neighbour's continuous variables may lie from the best's


def modelled_rows(dimension: int, *, noisy: bool) -> int:
    return max(min(3 * dimension + 10, 2 * dimension + 40), 150 if noisy else 0)


def edge_rows(dimension: int) -> int:
    return 3 * dimension + 6


def usual_noise(*, noisy: bool) -> float:
    """Six digits show the curvature at about their root."""
    return 0.1 if noisy else 1e-3


def few_steps(context: Context) -> int:
    """Over which a search's pace is measured."""
    return 2 + context.dimension // 2


def many_steps(context: Context) -> int:
    """Without a gain, after which a search has stalled."""
    return 7 + context.dimension // 2


def most_probes(context: Context) -> int:
    """Between two steps."""
    return 3 * context.dimension + 6


def between_searches(context: Context) -> int:
    return max(2, min(context.budget // 25, 10 * context.dimension))


def last_runs(context: Context) -> int:
    """Which go to the best search."""
    return context.budget // 2 if context.noisy else 4 * max(context.dimension, context.workers)


def last_probes(context: Context) -> int:
    return context.dimension if context.budget >= 5 * context.dimension else 0


def runs_alone(context: Context) -> int:
    """Before the searches on the misfit alone get a turn."""
    return max(150 * context.dimension, 500)
