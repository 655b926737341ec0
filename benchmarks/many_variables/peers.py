"""The other optimizers, each set up as a careful user would. They are imported on first use."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

import numpy as np
from scipy.optimize import NonlinearConstraint, minimize

from benchmarks.common import slsqp
from benchmarks.common.cube import RADIUS, WARM_RADIUS, Cube
from benchmarks.common.epigraph import Pieces
from benchmarks.common.problem import Floats
from benchmarks.common.run import BudgetSpent
from benchmarks.many_variables.problem import LargeRun

COBYLA_MARGIN = 1e-3  # from each scaled constraint, since its points tend to lie just outside
MOST_FOR_SCIPY = 200  # variables; beyond, a run of scipy's COBYLA takes half an hour
EGOBOX_SAMPLE = 9  # points beside the start


def _outputs_once(cube: Cube) -> Callable[[Floats], tuple[float, Floats]]:
    """For a peer that asks for the objective and for the constraints separately."""
    known: dict[bytes, tuple[float, Floats]] = {}

    def outputs(u: Floats) -> tuple[float, Floats]:
        if u.tobytes() not in known:
            known[u.tobytes()] = cube.outputs(u)
        return known[u.tobytes()]

    return outputs


def _radius(cube: Cube) -> float:
    return WARM_RADIUS if cube.run.problem.start else RADIUS


def _scipy_cobyla(cube: Cube, start: Floats) -> None:
    """It steps outside its bounds, where it is told the outputs of the nearest point inside."""
    outputs = _outputs_once(cube)
    limits = NonlinearConstraint(lambda u: outputs(u)[1], -np.inf, -COBYLA_MARGIN)
    minimize(
        lambda u: outputs(u)[0],
        start,
        method="COBYLA",
        bounds=[(0, 1)] * cube.dimension,
        constraints=limits if cube.run.problem.limits else (),
        options={"rhobeg": _radius(cube), "tol": 1e-4, "maxiter": 100 * cube.dimension},
    )


def _nlopt_cobyla(cube: Cube, start: Floats) -> None:
    nlopt, outputs = import_module("nlopt"), _outputs_once(cube)

    def limits(g: Floats, u: Floats, _: Floats) -> None:
        g[:] = outputs(u)[1] + COBYLA_MARGIN

    solver = nlopt.opt(nlopt.LN_COBYLA, cube.dimension)
    solver.set_min_objective(lambda u, _: outputs(u)[0])
    if count := len(cube.run.problem.limits):
        solver.add_inequality_mconstraint(limits, np.zeros(count))
    solver.set_lower_bounds(0.0)
    solver.set_upper_bounds(1.0)
    solver.set_initial_step(_radius(cube))
    solver.set_xtol_abs(1e-4)
    with suppress(nlopt.RoundoffLimited):
        solver.optimize(start)


def _cobyla(cube: Cube, start: Floats) -> None:
    (_scipy_cobyla if cube.dimension <= MOST_FOR_SCIPY else _nlopt_cobyla)(cube, start)


def _slsqp(cube: Cube, start: Floats) -> None:
    def pieces(u: Floats) -> Pieces:
        value, g = cube.outputs(u)
        return [np.array([value])], g

    if not slsqp.within_budget(cube.run, pieces, start):
        raise BudgetSpent


def _cma_es(cube: Cube, start: Floats, diagonal: bool) -> None:
    cma, problem, outputs = import_module("cma"), cube.run.problem, _outputs_once(cube)
    options = {"bounds": [0, 1], "seed": cube.seed(), "verbose": -9, "CMA_diagonal": diagonal}
    options["minstd"] = (0.2 * problem.cells).tolist()
    strategy = cma.CMAEvolutionStrategy(start, _radius(cube), options)
    lagrangian = cma.ConstrainedFitnessAL(
        lambda u: outputs(u)[0], lambda u: outputs(u)[1], logging=0, archives=()
    )
    fitness = lagrangian if problem.limits else cube.value
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [fitness(u) for u in points])
        if problem.limits:
            lagrangian.update(strategy)


def _egobox(cube: Cube, start: Floats) -> None:
    egobox, run = import_module("egobox"), cube.run

    def outputs(points: Floats) -> Floats:
        return np.array([np.append(*cube.outputs(u)) for u in points])

    sample = np.vstack(
        [start, egobox.lhs(np.array([[0.0, 1.0]] * cube.dimension), EGOBOX_SAMPLE, seed=cube.seed())]
    )
    solver = egobox.Egor(
        [[0.0, 1.0]] * cube.dimension,
        gp_config=egobox.GpConfig(kpls_dim=3),
        n_cstr=len(run.problem.limits),
        x_doe=sample,
        y_doe=outputs(sample),
        infill_optimizer=egobox.InfillOptimizer.SLSQP,
        infill_n_start=5,
        trego=True,
    )
    solver.minimize(outputs, max_iters=run.left, seed=cube.seed(), stop_on_error=True)


def _restarted(search: Callable[[Cube, Floats], None]) -> Callable[[LargeRun], None]:
    def optimize(run: LargeRun) -> None:
        """Evaluates the start first. A search that ends early starts again near the best point."""
        cube, start = Cube(run), run.problem.to_cube(run.problem.first_point)
        with suppress(BudgetSpent):
            cube.outputs(start)
            while run.left > 0:
                search(cube, start)
                start = (run.problem.to_cube(run.best().x) + run.rng.normal(0, 0.02, len(start))).clip(0, 1)

    return optimize


PEERS = {
    "COBYLA": _restarted(_cobyla),
    "SLSQP": _restarted(_slsqp),
    "CMA-ES": _restarted(partial(_cma_es, diagonal=False)),
    "diagonal CMA-ES": _restarted(partial(_cma_es, diagonal=True)),
    "egobox": _restarted(_egobox),
}
