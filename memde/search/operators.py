"""Variation operators on whole arrays of points in the unit cube."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from memde.base.arrays import Bools, Floats, Ints


def others(rng: Generator, rows: Ints, size: int, count: int) -> Ints:
    """(count, len(rows)) members of a population, which differ from each other and from their row."""
    # Each is drawn among the offsets still free, then stepped past those taken, in rising order.
    free = np.arange(size - 1, size - 1 - count, -1)[:, None]
    offsets = (rng.random((count, len(rows))) * free).astype(np.int64)
    for j in range(count - 2, -1, -1):
        offsets[j + 1 :] += offsets[j + 1 :] >= offsets[j]
    offsets += rows + 1
    offsets %= size
    return offsets


# Name: how many random members r it takes, and the mutant from x, the best, r and F.
MUTATIONS: dict[str, tuple[int, Callable[[Floats, Floats, Floats, float], Floats]]] = {
    "rand/1": (3, lambda x, best, r, f: r[0] + f * (r[1] - r[2])),
    "rand/2": (5, lambda x, best, r, f: r[0] + f * (r[1] - r[2] + r[3] - r[4])),
    "best/1": (2, lambda x, best, r, f: best + f * (r[0] - r[1])),
    "best/2": (4, lambda x, best, r, f: best + f * (r[0] - r[1] + r[2] - r[3])),
    "current-to-best/1": (2, lambda x, best, r, f: x + f * (best - x + r[0] - r[1])),
    "current-to-rand/1": (3, lambda x, best, r, f: x + f * (r[0] - x + r[1] - r[2])),
}


def binomial(rng: Generator, rows: int, dimension: int, cr: float | Floats) -> Bools:
    """Which coordinates come from the mutant: each with probability CR, and one for certain."""
    cells = rows * dimension
    draws = rng.bit_generator.random_raw(cells // 4 + 1).view("<u2")[:cells]  # 16 bits are plenty
    taken: Bools = draws.reshape(rows, dimension) < np.float32(cr) * 2**16
    taken.ravel()[np.arange(0, cells, dimension) + (rng.random(rows) * dimension).astype(np.int64)] = True
    return taken


def exponential(rng: Generator, rows: int, dimension: int, cr: float) -> Bools:
    """A run of coordinates from a random start, around the end, that goes on with probability CR."""
    start = rng.integers(dimension, size=(rows, 1))
    length = rng.geometric(1 - cr, size=(rows, 1)) if cr < 1 else dimension
    return np.asarray((np.arange(dimension) - start) % dimension < length)


CROSSOVERS: dict[str, Callable[[Generator, int, int, float], Bools]] = {"bin": binomial, "exp": exponential}

REPAIRS = ("redraw", "halfway", "clip", "reflect", "wrap")
REPAIR_HELP = "how a coordinate that left its range is brought back"


def repair(rng: Generator, u: Floats, parents: Floats, how: str) -> Floats:
    """Bring `u` back into the cube, in place."""
    outside = (u < 0) | (u > 1)
    if not np.count_nonzero(outside):
        return u
    lost = u[outside]
    if how == "redraw":
        u[outside] = rng.random(len(lost))
    elif how == "halfway":
        u[outside] = (parents[outside] + (lost > 1)) / 2
    elif how == "clip":
        u[outside] = lost > 1
    elif how == "reflect":
        u[outside] = 1 - np.abs(lost % 2 - 1)
    else:
        u[outside] = lost % 1
    return u


def simplex_crossover(parents: Floats, expansion: float, uniform: Floats) -> Floats:
    """SPX: one child for each of k families, from parents (p, k, D) and uniform numbers (p - 1, k).

    Noman and Iba, "Enhancing differential evolution performance with local search for high dimensional
    function optimization", equations 5 to 9.
    """
    centre = parents.mean(axis=0)
    y = centre + expansion * (parents - centre)
    c = np.zeros_like(centre)
    for i in range(1, len(parents)):
        c = uniform[i - 1, :, None] ** (1 / (i + 1)) * (y[i - 1] - y[i] + c)
    return np.asarray(y[-1] + c)
