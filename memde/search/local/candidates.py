"""The points of a box around a centre, in the order of their promise."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.acquisition import Acquisition
from memde.search.local import screening
from memde.search.local.neighbours import changes
from memde.search.protocol import Context

STARTS = 30  # There are so many candidates of each kind: random points, and DE's trials.
DESIGN_POINTS = 70  # The same, for the most informative point under noise.
SPARSE_SHARE = 0.3  # This share of the latter changes only about two variables.
ROUNDINGS, ROUNDING_SPREAD = 150, 0.8  # So many points are tried around an optimum, about so many steps away.
REFINED_MIXTURES = 2  # So many points with other amounts switched on are refined.


def most_promising(context: Context, acquisition: Acquisition, centre: Floats, sides: Floats) -> Floats:
    """`sides` are half the box's, in the acquisition's warped coordinates."""
    rng, space, middle = context.rng, context.space, acquisition.warped(centre)
    low, high = np.maximum(middle - sides, 0), np.minimum(middle + sides, 1)
    offsets = low + (high - low) * rng.random((STARTS, len(centre))) - middle
    scattered = middle + 10 ** rng.uniform(-2, 0, (STARTS, 1)) * offsets
    varied = acquisition.warped(screening.around(context, centre, STARTS))
    u = acquisition.plain(np.minimum(np.maximum(np.vstack([scattered, varied]), low), high))
    u[:, space.categorical] = centre[space.categorical]
    found = changes(space, centre, np.ones(len(centre), np.int64))  # these count however small the box is
    changed = np.tile(centre, (len(found), 1))
    for row, (axis, value) in enumerate(found):
        changed[row, axis] = value
    u = _allowed(context, space.snap(np.vstack([u, changed])), centre)
    if limits := context.region.limits:  # one change alone may break them
        u = np.vstack([space.snap(limits.neighbours(centre)), u])
    scores = acquisition.scores(u)
    start = u[scores.argmin()]
    low, high = np.minimum(low, acquisition.warped(start)), np.maximum(high, acquisition.warped(start))
    refined = acquisition.refine(start, _movable(context, start[None])[0] & ~space.structural, low, high)
    if found:  # Another integer or choice often looks worse until the continuous variables are adapted to it.
        others = u[-len(found) :][[scores[-len(found) :].argmin(), rng.integers(len(found))]]
        starts = np.vstack([space.snap(refined[-1:]), others])
        if space.stepped:
            rounded = _roundings(context, acquisition, refined[-1], centre)[:STARTS]
            u, scores = np.vstack([u, rounded]), np.append(scores, acquisition.scores(rounded))
        continuous = (space.levels == 0) & _movable(context, starts)
        refined = np.vstack(
            [acquisition.refine(*each, low, high) for each in zip(starts, continuous, strict=True)]
        )
    if limits and limits.switches:  # So does another set of amounts.
        mixtures = np.flatnonzero((limits.absent(u) != limits.absent(centre[None])).any(axis=1))
        starts = u[mixtures[scores[mixtures].argsort(kind="stable")[:REFINED_MIXTURES]]]
        free, box = (
            (space.levels == 0) & _movable(context, starts),
            (np.zeros(len(centre)), np.ones(len(centre))),
        )
        refined = np.vstack(
            [refined, *(acquisition.refine(*each, *box) for each in zip(starts, free, strict=True))]
        )
    refined = _allowed(context, space.snap(refined) if space.written else space.at_rest(refined), centre)
    return np.vstack([refined, u])[np.append(acquisition.scores(refined), scores).argsort(kind="stable")]


def _movable(context: Context, u: Floats) -> Bools:
    """The axes along which a small step leads to another design that the limits may allow."""
    limits, active = context.region.limits, context.space.active(u)
    return active & ~limits.absent(u) if limits else active


def _roundings(context: Context, acquisition: Acquisition, optimum: Floats, centre: Floats) -> Floats:
    """The best first. In a slanted valley, the nearest steps are seldom the best."""
    space = context.space
    moves = np.rint(context.rng.normal(0, ROUNDING_SPREAD, (ROUNDINGS, len(optimum)))).astype(np.int64)
    moves[0] = 0
    moves[:, (space.levels == 0) | space.categorical] = 0
    moves = np.unique(moves, axis=0)
    u = _allowed(context, space.shifted(space.snap(optimum[None]).repeat(len(moves), axis=0), moves), centre)
    return np.asarray(u[acquisition.scores(u).argsort(kind="stable")])


def most_informative(context: Context, acquisition: Acquisition, optimum: Floats, sides: Floats) -> Floats:
    """Under noise, a result some way from the model's optimum tells more about its place than one on it."""
    rng, d, middle, each = context.rng, len(optimum), acquisition.warped(optimum), (2 * DESIGN_POINTS, 1)
    varied = acquisition.warped(screening.around(context, optimum, DESIGN_POINTS))
    offsets = np.vstack([rng.uniform(-1, 1, (DESIGN_POINTS, d)) * sides, varied - middle])
    sparse = rng.random(each) < SPARSE_SHARE
    offsets[sparse & (rng.random(offsets.shape) >= 2 / d)] = 0
    u = acquisition.plain(np.clip(middle + offsets * 10 ** rng.uniform(-1.2, 0.2, each), 0, 1))
    u = _allowed(context, context.space.snap(np.vstack([optimum, u])), optimum)
    return np.asarray(u[acquisition.information(u).argmax()])


def _allowed(context: Context, u: Floats, known: Floats) -> Floats:
    """A point that cannot be repaired where it is gives way to one that is known to be allowed."""
    if not (repair := context.region.repair):
        return u
    u, met = repair(u)
    return context.space.snap(np.where(met[:, None], u, known))
