"""A problem with many variables, whose model takes them as one array, and the design that it starts from."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from benchmarks.common.design import DesignRun
from benchmarks.common.problem import Floats, Limit, Problem, Variable


@dataclass(frozen=True)
class LargeProblem(Problem):
    @property
    def first_point(self) -> Floats:
        """The start, or else the middle of the box."""
        return np.array(self.start, float) if self.start else self.from_cube(np.full(self.dimension, 0.5))


class LargeRun(DesignRun):
    problem: LargeProblem

    def cut_at(self, budget: int) -> "LargeRun":
        """The run as it stood after that many evaluations."""
        shorter = copy(self)
        shorter.results, shorter.own_seconds = self.results[:budget], self.own_seconds[:budget]
        return shorter


def large_problem(
    variables: Sequence[Variable],
    limits: Sequence[Limit] = (),
    start: Sequence[float] = (),
    program: str = "",
) -> Callable[[Callable[[Floats], float | Floats]], LargeProblem]:
    def make(model: Callable[[Floats], float | Floats]) -> LargeProblem:
        return LargeProblem(
            model.__name__,
            lambda *x: model(np.array(x)),
            tuple(variables),
            tuple(limits),
            program,
            tuple(start),
        )

    return make
