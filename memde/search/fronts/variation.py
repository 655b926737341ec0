"""New points from known ones: DE's trials, with steps along single axes among them."""

import numpy as np

from memde.base.arrays import Floats
from memde.search.local.screening import squared_distances
from memde.search.operators import binomial
from memde.search.protocol import Context


def mutated(context: Context, u: Floats, sizes: Floats) -> Floats:
    """About one variable of each row takes a normal step, at least to its next value. A choice is redrawn."""
    rng, space = context.rng, context.space
    least = np.where(space.levels > 0, 0.8 / np.maximum(space.levels, 1), 0)
    moved = u + np.maximum(sizes, least) * rng.standard_normal(u.shape)
    moved = np.where(space.categorical, rng.random(u.shape), moved)
    return np.where(binomial(rng, len(u), u.shape[1], 0.5 / u.shape[1]), moved, u)


def redrawn(context: Context, front: Floats) -> Floats:
    """One row: a point of the front, with one variable anywhere in its range."""
    rng = context.rng
    u = front[[rng.integers(len(front))]]
    u[0, rng.integers(context.dimension)] = rng.random()
    return u


def trials(context: Context, base: Floats, a: Floats, b: Floats, f: Floats, cr: Floats) -> Floats:
    """base + F (a - b), crossed with the base. A choice has no differences, so it comes from a."""
    mutants = np.where(context.space.categorical, a, base + f * (a - b))
    return np.where(binomial(context.rng, len(base), context.dimension, cr), mutants, base)


def around(context: Context, parents: Floats, size: float, count: int, *, anywhere: bool) -> Floats:
    """Candidates on the lines between near parents, DE's trials, and steps of about that size."""
    rng, each = context.rng, (count, 1)
    drawn = rng.integers(len(parents), size=count)
    ranks = rng.geometric(0.25, count).clip(0, len(parents) - 1)
    near = squared_distances(parents, parents).argsort(axis=1, kind="stable")[drawn, ranks]
    base = parents[drawn]
    a, b = parents[rng.integers(len(parents), size=(2, count))]
    kinds = rng.random(each)
    between = trials(context, base, parents[near], base, rng.uniform(-0.7, 0.7, each), np.ones(each))
    varied = trials(context, base, a, b, rng.uniform(0.1, 1, each), np.sqrt(rng.random(each)))
    u = np.where(kinds < 0.4, between, np.where(kinds < 0.7, varied, base))
    stepped = mutated(context, u, size * 10 ** rng.uniform(-1, 0.3, each))
    u = np.where((kinds >= 0.7) | (rng.random(each) < 0.2), stepped, u)
    if anywhere:  # a little beyond the cube, so that some lie on its faces
        u[: count // 5] = rng.uniform(-0.1, 1.1, (count // 5, context.dimension))
    return u


def offspring(context: Context, elite: Floats, parents: Floats, size: float, count: int) -> Floats:
    """Smaller changes of the best candidates, which come first."""
    rng, each, pool = context.rng, (count, 1), np.vstack([elite, parents])
    base = elite[(len(elite) * rng.random(count) ** 2).astype(np.int64)]
    a, b = pool[rng.integers(len(pool), size=(2, count))]
    varied = trials(context, base, a, b, 10 ** rng.uniform(-1.5, 0, each), np.sqrt(rng.random(each)))
    stepped = mutated(context, base, size * 10 ** rng.uniform(-2, 0, each))
    return np.where(rng.random(each) < 0.5, varied, stepped)
