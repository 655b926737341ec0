"""The papers' test problems. Each evaluates a whole batch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from memde.base.arrays import Floats


@dataclass(frozen=True)
class PaperProblem:
    bounds: list[tuple[float, float]]
    evaluate: Callable[[Floats], Floats]  # (k,) errors; with constraints, (k, 1 + p + m): objective, h, g
    equalities: int = 0
    inequalities: int = 0


def _penalty(x: Floats, a: float) -> Floats:
    return np.asarray(100 * (np.maximum(np.abs(x) - a, 0) ** 4).sum(axis=1))


def _ackley(x: Floats) -> Floats:
    spread, waves = np.sqrt((x**2).mean(axis=1)), np.cos(2 * np.pi * x).mean(axis=1)
    return np.asarray(20 + np.e - 20 * np.exp(-0.2 * spread) - np.exp(waves))


def _penalized_1(x: Floats) -> Floats:
    y = 1 + (x + 1) / 4
    waves = 10 * np.sin(np.pi * y) ** 2
    inner = waves[:, 0] + ((y[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(axis=1) + (y[:, -1] - 1) ** 2
    return np.asarray(np.pi / x.shape[1] * inner + _penalty(x, 10))


def _penalized_2(x: Floats) -> Floats:
    waves = np.sin(3 * np.pi * x) ** 2
    last = (x[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    inner = waves[:, 0] + ((x[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(axis=1) + last
    return np.asarray(0.1 * inner + _penalty(x, 5))


def _counting(x: Floats) -> Floats:
    return np.arange(1.0, x.shape[1] + 1)


# Yao, Liu and Lin, "Evolutionary programming made faster": half the box's width, and the error.
CLASSIC: dict[str, tuple[float, Callable[[Floats], Floats]]] = {
    "f1": (100, lambda x: (x**2).sum(axis=1)),
    "f2": (10, lambda x: np.abs(x).sum(axis=1) + np.abs(x).prod(axis=1)),
    "f3": (100, lambda x: (x.cumsum(axis=1) ** 2).sum(axis=1)),
    "f4": (100, lambda x: np.abs(x).max(axis=1)),
    "f5": (30, lambda x: (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (x[:, :-1] - 1) ** 2).sum(axis=1)),
    "f6": (100, lambda x: (np.floor(x + 0.5) ** 2).sum(axis=1)),
    "f7": (1.28, lambda x: (x**2) ** 2 @ _counting(x)),  # `classic` adds its noise
    "f8": (500, lambda x: (418.9828872724338 - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)),
    "f9": (5.12, lambda x: (x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1)),
    "f10": (32, _ackley),
    "f11": (600, lambda x: (x**2).sum(axis=1) / 4000 - np.cos(x / np.sqrt(_counting(x))).prod(axis=1) + 1),
    "f12": (50, _penalized_1),
    "f13": (50, _penalized_2),
}

# The same functions as the fittest individual refinement paper names and bounds them.
WIDE = {
    "sphere": ("f1", 100),
    "Ackley": ("f10", 32.768),
    "Griewank": ("f11", 600),
    "Rastrigin": ("f9", 5.12),
    "Rosenbrock": ("f5", 50),
}


def classic(name: str, seed: int) -> PaperProblem:
    (half, f), noise = CLASSIC[name], np.random.default_rng([7, seed])
    return PaperProblem([(-half, half)] * 30, (lambda x: f(x) + noise.random(len(x))) if name == "f7" else f)


def wide(name: str, seed: int) -> PaperProblem:
    """A name is a function, its dimension and the population: "sphere N=100 P=500"."""
    function, dimension = name.split()[0], int(name.split()[1].removeprefix("N="))
    if function != "peaks":
        source, half = WIDE[function]
        return PaperProblem([(-half, half)] * dimension, CLASSIC[source][1])
    # Equation 11 of that paper, with as many peaks as members, and new ones for each run.
    peaks = np.random.default_rng([11, seed]).uniform(-50, 50, (population_of(name), dimension))

    def to_nearest_peak(x: Floats) -> Floats:
        nearest = ((peaks**2).sum(axis=1) - 2 * x @ peaks.T).argmin(axis=1)
        return np.asarray(((x - peaks[nearest]) ** 2).mean(axis=1))

    return PaperProblem([(-50, 50)] * dimension, to_nearest_peak)


def population_of(name: str) -> int:
    return int(name.rpartition("P=")[2])


def cec2006(name: str, seed: int) -> PaperProblem:
    import pygmo

    problem = pygmo.problem(pygmo.cec2006(prob_id=int(name[1:])))
    bounds = list(zip(*problem.get_bounds(), strict=True))
    return PaperProblem(
        bounds, lambda x: np.array([problem.fitness(row) for row in x]), problem.get_nec(), problem.get_nic()
    )


def cec2013(name: str, seed: int) -> PaperProblem:
    import pygmo

    number = int(name[1:])
    problem = pygmo.problem(pygmo.cec2013(prob_id=number, dim=10))
    optimum = 100 * (number - 15 if number < 15 else number - 14)
    return PaperProblem(
        [(-100, 100)] * 10, lambda x: np.array([problem.fitness(row)[0] for row in x]) - optimum
    )


def cec2014(name: str, seed: int) -> PaperProblem:
    import minionpy

    number = int(name[1:])
    f = minionpy.CEC2014Functions(function_number=number, dimension=30)
    return PaperProblem([(-100, 100)] * 30, lambda x: np.array(f(x.tolist())) - 100 * number)
