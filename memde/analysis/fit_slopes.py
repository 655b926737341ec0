"""The slopes of a fit's residuals at the best trial, from the trials around it, with their errors."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.search.fitting.taylor import FLAT, Changes, Lengths, Taylor

USEFUL = (-5, -1)  # the decades of distance that show slopes best, as a rule
LEAST_DISTANCE = 1e-12
SAME_RESULT = 1e-5  # Nearer than this, a result that equals the best is put down to rounding.
LEAST_SPARE = 3  # trials beyond those that a linear model needs, to judge it by
SUBSETS = 3
PRECISION = 1e-8  # of a slope, at best
GRID = [Lengths(10.0**k, reach) for reach in (1e-4, 1e-2, 1.0) for k in range(-8, 0) if 10.0**k < reach]


@dataclass(frozen=True, eq=False)
class Slopes:
    jacobian: Floats  # (parameters, k): with the same products of rows as the residuals' own
    error: Floats  # the covariance of its error, summed over the residuals
    further: Floats  # (parameters, j): the slopes of the further outputs
    further_errors: Floats  # (j,): the factors on `error` for each of those
    noise: float  # the squared length of the error in one trial's residuals


def around(offsets: Floats, count: int) -> Ints:
    """At most `count` rows, from every decade of distance, and within a decade in directions that differ.

    The nearest alone will not do: a search that has converged leaves many that differ only by rounding.
    """
    distances = np.linalg.norm(offsets, axis=1)
    rows = np.flatnonzero((distances > LEAST_DISTANCE) & np.isfinite(distances))
    if len(rows) <= count:
        return rows
    decades, turns = np.floor(np.log10(distances[rows])), np.full(len(rows), np.inf)
    for decade in np.unique(decades).tolist():
        members = np.flatnonzero(decades == decade)
        members = members[:: 1 + len(members) // (10 * count)]
        spread = members[_spread(offsets[rows[members]] / distances[rows[members], None], count)]
        turns[spread] = np.arange(1, len(spread) + 1) * (1 if USEFUL[0] <= decade < USEFUL[1] else 3)
    return np.asarray(rows[turns.argsort(kind="stable")[:count]])


def _spread(directions: Floats, count: int) -> list[int]:
    """One after another, the direction that those before it leave least known."""
    seen, chosen = directions.copy(), []
    variances = np.ones(len(directions))
    for _ in range(min(count, len(directions))):
        row = int(variances.argmax())
        chosen.append(row)
        shared = seen @ directions[row]
        factors = shared / (shared[row] + 0.01)
        seen -= np.outer(factors, seen[row])
        variances -= factors * shared
        variances[row] = -np.inf
    return chosen


def slopes_of(offsets: Floats, scales: Sequence[Floats], changes: Floats, further: Floats) -> Slopes | None:
    """From the changes of the residuals, and of further outputs, at some offsets. None if those are too few.

    Each of the `scales` is a guess at the offsets over which the residuals curve.
    """
    distances = np.linalg.norm(offsets / scales[-1], axis=1)
    rows = np.flatnonzero(changes.any(axis=1) | (distances > SAME_RESULT))
    if len(rows) <= LEAST_SPARE:
        return None
    rows = rows[np.linalg.norm(changes, axis=1)[rows].argsort(kind="stable")]
    short = np.asarray(np.linalg.qr(changes.T, mode="r")).T[rows]
    s, y = (np.pad(part, ((1, 0), (0, 0))) for part in (offsets[rows], np.hstack([short, further[rows]])))
    judged, least = short.shape[1], 2 * s.shape[1] + 8
    # Far trials can hide the curvature near the best, and near ones may show nothing but rounding. So there
    # is a model for each of some numbers of the trials whose results differ least.
    counts = np.unique(np.geomspace(min(least, len(s)), len(s), SUBSETS).round().astype(int))
    models = [_best_model(s[:count], y[:count], judged, scales) for count in counts.tolist()]
    models = [(model, scale) for model, scale in models if model.spare >= LEAST_SPARE]
    if not models:
        return None
    model, scale = min(models, key=lambda fitted: _vagueness(*fitted))

    sizes = np.linalg.norm(model.slopes[:, :judged], axis=1)
    curvature = max(model.curvature, 1e-14 * float(sizes.max()), 1e-100)
    error = curvature**2 * model.covariance + np.diag((PRECISION * (sizes + 1e-4 * sizes.max())) ** 2)
    unexplored = model.covariance / FLAT**2
    if unexplored.trace() > 1e-3:  # No trial shows some direction, however straight the others are.
        error += (10 * sizes.max() or 1e50) ** 2 * unexplored @ unexplored
    others = model.curvature_of(np.eye(y.shape[1], y.shape[1] - judged, -judged))
    jacobian, rest = np.split(model.slopes / scale[:, None], [judged], axis=1)
    return Slopes(jacobian, error / np.outer(scale, scale), rest, (others / curvature) ** 2, model.noise**2)


def _vagueness(model: Taylor, scale: Floats) -> float:
    errors = max(model.curvature, 1e-100) * np.sqrt(model.covariance.diagonal()) / scale
    return float(np.log(errors).sum())


def _best_model(s: Floats, y: Floats, judged: int, scales: Sequence[Floats]) -> tuple[Taylor, Floats]:
    """The likeliest, and its scale: one of those given, or that shortened where the residuals change fast."""

    def evidence(fitted: tuple[Taylor, Floats]) -> float:
        return fitted[0].evidence - float(np.log(fitted[1]).sum())

    model, scale = max(
        ((_likeliest(Changes(s / each, y, judged), GRID), each) for each in scales), key=evidence
    )
    effects = np.linalg.norm(model.slopes[:, :judged], axis=1)
    usual = float(np.median(effects)) + 1e-300
    others = (scale * (usual / np.maximum(effects, usual / 10)) ** power for power in (0, 0.5, 1))
    return max(
        ((_refined(Changes(s / each, y, judged), model.lengths), each) for each in others), key=evidence
    )


def _likeliest(changes: Changes, choices: Iterable[Lengths]) -> Taylor:
    return max((Taylor(changes, lengths) for lengths in choices), key=lambda model: model.evidence)


def _refined(changes: Changes, lengths: Lengths) -> Taylor:
    noises = (lengths.times(factor, 1) for factor in (1, 0.15, 0.45, 2.2, 6))
    lengths = _likeliest(changes, noises).lengths
    return _likeliest(changes, (lengths.times(1, factor) for factor in (1, 0.1, 0.3, 4)))
