"""The other optimizers, each set up as a careful user would. They are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.common.cube import Cube
from benchmarks.common.design import DesignRun, Recommendation, Result, Scenario
from benchmarks.common.problem import Floats, Problem
from benchmarks.common.run import BudgetSpent


def _cobyqa(cube: Cube) -> None:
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


def _bads(cube: Cube) -> Floats | None:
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


def _lq_cma(cube: Cube) -> Floats | None:
    """In batches the whole population is evaluated, and the model only supplies its optimum to the next."""
    cma, run = import_module("cma"), cube.run
    options = {"bounds": [0, 1], "seed": cube.seed(), "verbose": -9}
    if run.scenario.batch > 1:
        options["popsize"] = run.scenario.batch
    options["minstd"] = (0.2 * run.problem.cells).tolist()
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


def _nomad(cube: Cube) -> None:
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


def _optuna_gp(cube: Cube) -> None:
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
    search: Callable[[Cube], Floats | None]  # returns a point of the cube, if it recommends one of its own
    modules: tuple[str, ...]
    constraints: bool
    batches: bool

    def applies(self, scenario: Scenario, problem: Problem) -> bool:
        return (self.constraints or not problem.limits) and (self.batches or scenario.batch == 1)

    def __call__(self, run: DesignRun) -> Recommendation:
        """Restarts it while there is budget, unless it has recommended a point of its own."""
        cube = Cube(run)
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
