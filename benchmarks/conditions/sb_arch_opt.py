"""SBArchOpt's optimizers, which are told the hierarchy of the variables."""

import logging
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.core.variable import Choice, Integer, Real
from pymoo.optimize import minimize
from sb_arch_opt.algo.arch_sbo.api import get_sbo
from sb_arch_opt.algo.arch_sbo.infill import get_default_infill
from sb_arch_opt.algo.arch_sbo.models import ModelFactory
from sb_arch_opt.algo.pymoo_interface import get_nsga2
from sb_arch_opt.problem import ArchOptProblemBase

from benchmarks.common.cube import Cube
from benchmarks.common.problem import Floats, Variable
from benchmarks.conditions.problem import ConditionalRun

SAMPLE = 3  # ArchSBO's first points, for each variable
# With single points and ten random starts of each fit, which are its defaults, a step takes many seconds.
BATCH, KERNEL_STARTS = 3, 1
POPULATION = 2  # of NSGA-II, for each variable


def _declared(variable: Variable) -> Any:
    """A continuous variable is its place in the cube, and a whole one counts from 0."""
    if variable.unordered:
        return Choice(options=list(variable.labels))
    return Integer(bounds=(0, int(variable.high - variable.low))) if variable.whole else Real(bounds=(0, 1))


class _Architecture(ArchOptProblemBase):  # type: ignore[misc]
    def __init__(self, run: ConditionalRun) -> None:
        self._problem, self._cube = run.problem, Cube(run)
        super().__init__([*map(_declared, run.problem.variables)], n_ieq_constr=len(run.problem.limits))

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Architecture":
        """A copy would evaluate outside the run's budget."""
        return self

    def _point(self, row: Floats) -> Floats:
        problem = self._problem
        return np.where(problem.whole, row + problem.bounds[0], problem.from_cube(row))

    def _is_conditionally_active(self) -> list[bool]:
        return [bool(variable.when) for variable in self._problem.variables]

    def _correct_x(self, x: Floats, is_active: NDArray[np.bool_]) -> None:
        """The whole variables decide, and their settings are few, so each is looked at once."""
        _, firsts, settings = np.unique(
            x[:, self._problem.whole], axis=0, return_index=True, return_inverse=True
        )
        is_active[:] = np.array([self._problem.active(self._point(x[i])) for i in firsts])[settings]

    def _arch_evaluate(
        self, x: Floats, is_active: NDArray[np.bool_], f: Floats, g: Floats, *_: Any, **__: Any
    ) -> None:
        self._correct_x_impute(x, is_active)
        for i, row in enumerate(x):
            f[i], g[i] = self._cube.scaled(self._cube.result(self._point(row)))

    def might_have_hidden_constraints(self) -> bool:
        return False

    def __repr__(self) -> str:
        return self._problem.name


def _minimize(problem: _Architecture, algorithm: Any, run: ConditionalRun) -> None:
    """The run's own budget ends it, since a repeated point is free."""
    logging.getLogger("sb_arch_opt").setLevel(logging.ERROR)
    minimize(problem, algorithm, termination=("n_eval", 10 * run.budget), seed=run.seed, copy_algorithm=False)


def bayesian(run: ConditionalRun) -> None:
    """As `get_arch_sbo_gp` builds it, but with the hierarchical kernel at every size, and cheaper steps."""
    problem = _Architecture(run)
    model, normalization = ModelFactory(problem).get_md_kriging_model(n_start=KERNEL_STARTS)
    infill, batch = get_default_infill(problem, n_parallel=BATCH)
    sample = SAMPLE * run.problem.dimension
    _minimize(problem, get_sbo(model, infill, batch, sample, normalization=normalization), run)


def genetic(run: ConditionalRun) -> None:
    _minimize(_Architecture(run), get_nsga2(pop_size=POPULATION * run.problem.dimension), run)
