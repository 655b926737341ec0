"""Where a fit's searches start: points that look for other basins, and the choice among them."""

import numpy as np

from memde.base.arrays import Floats
from memde.search.auto.sampling import latin_hypercube
from memde.search.auto.tuning import WIDE_BOUNDS
from memde.search.fitting import tuning
from memde.search.fitting.axes import Axes
from memde.search.points import Points
from memde.search.protocol import Context


def first_widths(context: Context) -> Floats:
    """The part of each axis that is searched at first: all, unless a start shows that it is far too wide."""
    if not len(context.starts):
        return np.ones(context.dimension)
    sizes = context.space.sizes(context.starts[0])
    return np.where((sizes < 1 / WIDE_BOUNDS) & (context.space.log_ratios == 0), 4 * sizes, 1.0)


def near_zero(context: Context, u: Floats, otherwise: float) -> Floats:
    """The same for a parameter whose range starts at zero: a small value shows its scale."""
    from_zero = np.isinf(context.space.log_ratios) & (context.space.levels == 0) & (u > 0)
    return np.where(from_zero, np.clip(tuning.NEAR_ZERO * u, tuning.LEAST_WIDTH, 1), otherwise)


def random_points(context: Context, axes: Axes, count: int) -> Floats:
    """All over the box. Some favour small values of a parameter that starts at zero."""
    rng, z = context.rng, latin_hypercube(context, count)
    small = np.isinf(context.space.log_ratios) & (rng.random(z.shape) < tuning.SMALL_SHARE)
    u = axes.cube(np.where(small, tuning.SMALLEST**z, z))
    u = np.where(rng.random((count, 1)) < tuning.LINEAR_SHARE, context.space.snap(z), u)
    return context.region.filled(u, rng)


def variations(context: Context, axes: Axes, best: Points, count: int) -> Floats:
    """The best point with a few parameters drawn anew."""
    rng, d = context.rng, context.dimension
    ranks = rng.random((count, d)).argsort(axis=1)
    drawn = ranks < rng.geometric(tuning.ONE_CHANGE, (count, 1))
    z = axes.of(best.u) + tuning.NEAR * rng.standard_normal((count, d))
    near = axes.cube(1 - np.abs(1 - np.abs(z)))
    local = (rng.random((count, 1)) < tuning.NEAR_SHARE) & ~context.space.categorical
    scaled = best.u * np.exp(tuning.NEAR_ZERO_SPREAD * rng.standard_normal((count, d)))
    near = np.where(near_zero(context, best.u[0], 1.0) < 1, np.minimum(scaled, 1), near)
    return np.where(drawn, np.where(local, near, random_points(context, axes, count)), best.u)


def neighbours(context: Context, axes: Axes, best: Points) -> Floats:
    """The best point with each change of one integer, step or choice, or of the amounts that are present."""
    rows = []
    for axis in np.flatnonzero(context.space.levels * context.space.active(best.u)[0]).tolist():
        for place in axes.neighbours(best.u[0], axis).tolist():
            rows.append(best.u[0].copy())
            rows[-1][axis] = place
    if (limits := context.region.limits) and limits.switches:
        rows += list(limits.neighbours(best.u[0]))
    chosen = context.rng.permutation(len(rows))[: tuning.MOST_NEIGHBOURS]
    return np.array(rows).reshape(-1, context.dimension)[chosen]


def is_poor(residuals: Floats) -> bool:
    """Whether the residuals follow a curve of their own, as where a peak is in the wrong place.

    The scatter is from the median of the squared differences, which is 0.91 variances for normal errors.
    """
    if len(residuals) < tuning.LEAST_JUDGED:
        return False
    scatter = np.median(np.square(np.diff(residuals))) / 0.91
    return bool(np.square(residuals).mean() > tuning.POOR_FIT * scatter)


def refitted(residuals: Floats, jacobian: Floats) -> Floats:
    """What is left of each row's residuals when the parameters have been fitted to it, on a linear model."""
    if not jacobian.size:
        return residuals
    _, values, basis = np.linalg.svd(jacobian, full_matrices=False)
    basis = basis[values > 1e-6 * values[0]]
    return residuals if len(basis) >= residuals.shape[1] else residuals - residuals @ basis.T @ basis


def promise(residuals: Floats, best: Floats, jacobian: Floats, minima: list[Floats]) -> Floats:
    """For each row, the part of the best's misfit that a multiple of their difference would remove.

    A point with the right frequency, or a peak in the right place, shows this even if its misfit is high.
    What the best's slopes or a known minimum can remove does not count.
    """
    count = min(len(minima), jacobian.shape[1] // 3 - len(jacobian))
    if count > 0:
        jacobian = np.vstack([jacobian, minima[-count:] - best])
    left = refitted(np.vstack([best, residuals]), jacobian)
    changes = left[1:] - left[0]
    sizes = np.square(changes).sum(axis=1) + tuning.SMALL_CHANGE * (left[0] @ left[0])
    return np.asarray((changes @ left[0]) ** 2 / (sizes * (left[0] @ left[0]) + 1e-300))
