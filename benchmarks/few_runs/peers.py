"""The other optimizers, each set up as a careful user would. They are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.common.problem import Floats, Problem
from benchmarks.common.run import BudgetSpent
from benchmarks.few_runs.run import DesignRun, Recommendation, Result, Scenario

RADIUS = 0.25  # the first step in the cube
WARM_RADIUS = 0.1  # the same from an imported point
# Repeated points are free up to this multiple of the budget, so that a peer that only repeats still ends.
FREE_REPEATS = 3


class _Cube:
    """The unit cube, with the objective in hundredths of the gap and constraints over their limits.

    A point that is repeated or was imported costs nothing, unless there is noise.
    """

    def __init__(self, run: DesignRun) -> None:
        self.run, self.dimension = run, run.problem.dimension
        self.radius = WARM_RADIUS if run.imported else RADIUS
        self._known = {tuple(result.x): result for result in run.imported}
        self._repeats = FREE_REPEATS * run.budget + len(run.imported)
        self._started = False

    def start(self) -> Floats:
        """First the best imported point, or with seed 1 the middle. Otherwise a random point."""
        first, self._started = not self._started, True
        if first and self.run.imported:
            return self.run.problem.to_cube(self.run.best().x)
        if first and self.run.seed == 1:
            return np.full(self.dimension, 0.5)
        self.radius = RADIUS
        return self.run.rng.uniform(0.1, 0.9, self.dimension)

    def seed(self) -> int:
        return int(self.run.rng.integers(1, 10_000))

    def result(self, x: Floats) -> Result:
        if self.run.scenario.noise:
            return self.run.evaluate([x])[0]
        # The way into the cube and back moves an imported point by a rounding error.
        for imported in self.run.imported:
            if np.allclose(x, imported.x, rtol=1e-9, atol=0):
                x = imported.x
        if tuple(x) in self._known and self._repeats > 0:
            self._repeats -= 1
        else:
            self._known[tuple(x)] = self.run.evaluate([x])[0]
        return self._known[tuple(x)]

    def scaled(self, result: Result) -> tuple[float, Floats]:
        """A failure gets the worst of each output so far, since NaN or a huge constant wrecks a model."""
        value, g = result.value, result.g / self.run.problem.scales
        if np.isnan(value):
            good = [r for r in self.run.results if not np.isnan(r.value)]
            value = max((r.value for r in good), default=1e3 * self.run.gap)
            g = np.max([np.ones(len(g)), *(r.g / self.run.problem.scales for r in good)], axis=0)
        return 100 * value / self.run.gap, g

    def outputs(self, u: Floats) -> tuple[float, Floats]:
        return self.scaled(self.result(self.run.problem.from_cube(np.ravel(u))))

    def value(self, u: Floats) -> float:
        return self.outputs(u)[0]

    def imported(self) -> tuple[Floats, Floats]:
        points = [self.run.problem.to_cube(result.x) for result in self.run.imported]
        return np.array(points), np.array([self.scaled(result)[0] for result in self.run.imported])


def _cobyqa(cube: _Cube) -> None:
    scipy = import_module("scipy.optimize")
    latest: dict[bytes, Floats] = {}

    def value(u: Floats) -> float:
        objective, latest[u.tobytes()] = cube.outputs(u)
        return objective

    def g(u: Floats) -> Floats:
        return latest[u.tobytes()] if u.tobytes() in latest else cube.outputs(u)[1]

    limits = scipy.NonlinearConstraint(g, -np.inf, 0) if cube.run.problem.limits else ()
    start = cube.start()
    options = {"initial_tr_radius": cube.radius, "final_tr_radius": 1e-3 if cube.run.scenario.noise else 1e-5}
    scipy.minimize(
        value, start, method="COBYQA", bounds=[(0, 1)] * cube.dimension, constraints=limits, options=options
    )


def _bads(cube: _Cube) -> Floats | None:
    run, ones = cube.run, np.ones(cube.dimension)
    options = {"display": "off", "random_seed": cube.seed(), "uncertainty_handling": bool(run.scenario.noise)}
    if run.scenario.noise:
        options |= {
            "noise_size": 100 * run.scenario.noise,
            "noise_final_samples": 0,
            "max_fun_evals": run.left,
        }
    keywords = {"precomputed_evaluations": cube.imported()} if run.imported else {}
    box = 0 * ones, ones, 0.05 * ones, 0.95 * ones
    found = (
        import_module("pybads").BADS(cube.value, cube.start(), *box, options=options, **keywords).optimize()
    )
    return np.ravel(found["x"]) if run.scenario.noise else None


def _lq_cma(cube: _Cube) -> Floats | None:
    """In batches the whole population is evaluated, and the model only supplies its optimum to the next."""
    cma, run = import_module("cma"), cube.run
    options = {"bounds": [0, 1], "seed": cube.seed(), "verbose": -9}
    if run.scenario.batch > 1:
        options["popsize"] = run.scenario.batch
    cells = run.problem.bounds[1] - run.problem.bounds[0] + 1
    options["minstd"] = np.where(run.problem.whole, 0.2 / cells, 0).tolist()
    start = cube.start()
    strategy = cma.CMAEvolutionStrategy(start, cube.radius, options)
    surrogate = cma.fitness_models.SurrogatePopulation(cube.value)
    for u, value in sorted(zip(*cube.imported(), strict=True), key=lambda row: -row[1]):
        surrogate.model.add_data_row(u, value)
    with suppress(BudgetSpent):
        while not strategy.stop():
            points = strategy.ask()
            if run.scenario.batch > 1:
                values = [cube.scaled(r)[0] for r in run.evaluate([run.problem.from_cube(u) for u in points])]
                for u, value in sorted(zip(points, values, strict=True), key=lambda row: -row[1]):
                    surrogate.model.add_data_row(u, value)
            else:
                values = surrogate(points)
            strategy.tell(points, values)
            strategy.inject([surrogate.model.xopt])
    return np.array(strategy.result.xfavorite) if run.scenario.noise else None


def _nomad(cube: _Cube) -> None:
    """Integers keep their own units, and the rest run from 0 to 1. Imported results are its starts."""
    run, problem, whole = cube.run, cube.run.problem, cube.run.problem.whole

    def inward(u: Floats) -> list[float]:
        return [float(y) for y in np.where(whole, problem.from_cube(u), u)]

    def outward(point: Any) -> Floats:
        y = np.array([point.get_coord(i) for i in range(point.size())])
        return np.where(whole, y, problem.from_cube(np.where(whole, 0, y)))

    def answer(point: Any, result: Result) -> int:
        value, g = cube.scaled(result)
        point.setBBO(" ".join(map(str, [value, *g])).encode())
        return int(not np.isnan(result.value))

    def single(point: Any) -> int:
        with suppress(BudgetSpent):  # an exception cannot pass through its C++
            return answer(point, cube.result(outward(point)))
        return 0

    def block(points: Any) -> list[int]:
        members = [points.get_x(k) for k in range(points.size())]
        with suppress(BudgetSpent):
            return list(map(answer, members, run.evaluate([outward(point) for point in members])))
        return [0] * len(members)

    starts = [cube.start()]
    if run.imported and run.left == run.budget:
        starts = list(cube.imported()[0])
    free_starts = len(starts) if run.imported else 0
    parameters = [
        f"DIMENSION {cube.dimension}",
        "BB_OUTPUT_TYPE OBJ" + " PB" * len(problem.limits),
        f"BB_INPUT_TYPE ({' '.join('I' if w else 'R' for w in whole)})",
        f"MAX_BB_EVAL {run.left + free_starts}",
        f"SEED {cube.seed()}",
        "DISPLAY_DEGREE 0",
    ]
    if (size := run.scenario.batch) > 1:
        starts += list(run.rng.random((size - 1, cube.dimension)))
        parameters += [f"BB_MAX_BLOCK_SIZE {size}", f"MAX_BLOCK_EVAL {run.left // size}"]
        parameters += ["MEGA_SEARCH_POLL yes", "NM_SEARCH no", "DIRECTION_TYPE ORTHO 2N"]
    low, high = (inward(np.full(cube.dimension, end)) for end in (0.0, 1.0))
    with TemporaryDirectory() as folder:
        path = Path(folder, "starts.txt")
        np.savetxt(path, [inward(u) for u in starts], "%.17g")
        import_module("PyNomad").optimize(
            block if size > 1 else single, [], low, high, [*parameters, f"X0 {path}"]
        )


def _optuna_gp(cube: _Cube) -> None:
    optuna, run = import_module("optuna"), cube.run
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {name: variable.for_optuna() for name, variable in run.problem.named_variables.items()}
    sampler = optuna.samplers.GPSampler(seed=cube.seed(), deterministic_objective=not run.scenario.noise)
    study = optuna.create_study(sampler=sampler)
    for result in run.imported:
        value, g = cube.scaled(result)
        params = {
            name: int(x) if w else float(x)
            for name, x, w in zip(space, result.x, run.problem.whole, strict=True)
        }
        limits = {f"g{j}": float(excess) for j, excess in enumerate(g)}
        study.add_trial(
            optuna.trial.create_trial(value=value, params=params, distributions=space, constraints=limits)
        )
    while run.left > 0:
        trials = [study.ask(space) for _ in range(run.scenario.batch)]
        points = [np.array([trial.params[name] for name in space], float) for trial in trials]
        for trial, result in zip(trials, run.evaluate(points), strict=True):
            value, g = cube.scaled(result)
            for j, excess in enumerate(g):
                trial.set_constraint(f"g{j}", excess)
            study.tell(trial, value)


@dataclass(frozen=True)
class Peer:
    search: Callable[[_Cube], Floats | None]  # returns a point of the cube, if it recommends one of its own
    modules: tuple[str, ...]
    constraints: bool
    batches: bool

    def applies(self, scenario: Scenario, problem: Problem) -> bool:
        return (self.constraints or not problem.limits) and (self.batches or scenario.batch == 1)

    def __call__(self, run: DesignRun) -> Recommendation:
        """Restarts it while there is budget, unless it has recommended a point of its own."""
        cube = _Cube(run)
        with suppress(BudgetSpent):
            while run.left > 0:
                if (u := self.search(cube)) is not None:
                    return Recommendation(run.problem.from_cube(u))
        return Recommendation(run.best().x)


PEERS = {
    "COBYQA": Peer(_cobyqa, ("scipy.optimize",), constraints=True, batches=False),
    "BADS": Peer(_bads, ("pybads",), constraints=False, batches=False),
    "NOMAD": Peer(_nomad, ("PyNomad",), constraints=True, batches=True),
    "lq-CMA-ES": Peer(_lq_cma, ("cma",), constraints=False, batches=True),
    "Optuna GP": Peer(_optuna_gp, ("optuna", "torch"), constraints=True, batches=True),
}
