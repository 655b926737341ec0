"""`minimize`: an optimizer and the loop around it, in one call."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from memde.base.checks import check_flag
from memde.checkpoint import Checkpointed
from memde.driving.evaluator import Job, Tells
from memde.driving.functions import Function, points_of, slots_of
from memde.driving.loop import Result, Source, part
from memde.driving.scipy_constraints import Constrained, Limits, is_functional
from memde.optimizer import Optimizer
from memde.run.batch import Batch
from memde.study.keywords import define


def minimize(
    f: Callable[[Any], Any],
    bounds: Any = None,
    *,
    budget: int,
    workers: int | None = None,
    executor: Any = None,
    vectorized: bool = False,
    callback: Callable[[Result], object] | None = None,
    progress: bool = False,
    checkpoint: str | PathLike[str] | None = None,
    **keywords: Any,
) -> Result:
    """Optimize `f`. The further keywords are those of `Optimizer`; docs/python.md describes them all.

    `f` takes one point: an array, or a dict if `variables` are named. It returns a number, a tuple
    (value, g, h), or a dict of named outputs. NaN is a failure, and the run goes on; an exception in
    `f` ends it. `constraints` may also be functions that must be <= 0, or scipy's constraint objects.
    """
    slots = slots_of(workers, executor)
    function = Function(
        f, bounds is None, slots, executor, check_flag(vectorized, "vectorized"), callback, progress
    )
    keywords |= {"budget": budget, "workers": slots}
    if is_functional(keywords.get("constraints")):
        _attach(keywords.pop("constraints"), function, bounds, keywords)
    if checkpoint is None:
        # With a target, the rest of a generation would be paid for in vain.
        return function.minimize(
            _Local(Optimizer(bounds, **keywords)), one_by_one=keywords.get("target") is not None
        )
    with closing(Checkpointed(Path(checkpoint), bounds, **keywords)) as optimizer:
        return replace(function.minimize(_Local(optimizer), one_by_one=True), study=optimizer.finish())


def _attach(constraints: Any, function: Function, bounds: Any, keywords: dict[str, Any]) -> None:
    """Join the constraints to the function. They are called once here, to count their outputs."""
    limits = Limits(constraints, "rows" if function.vectorized else "one")
    if not limits.each:
        return
    definition = define(bounds, **keywords)
    if definition.constraints:
        raise ValueError(
            "give either constraints as functions, or the numbers of inequalities and equalities"
        )
    space = definition.space
    x = definition.starts[:1].copy() if len(definition.starts) else space.middle()
    points = points_of(
        Batch(np.zeros(1, np.int64), x, ("",), space), named=function.named, vectorized=function.vectorized
    )
    g, h = limits(points if function.vectorized else points[0])
    if g.size + h.size:
        keywords |= {"inequalities": g.size, "equalities": h.size}
        function.f = Constrained(function.f, limits)


class _Local(Source):
    """An optimizer as the loop's source. Trials that a checkpoint left pending come first."""

    study: Optimizer

    def __init__(self, study: Optimizer) -> None:
        self.study = study
        self._left = study.pending or None

    def take(self, count: int | None, *, idle: bool) -> Batch | None:
        if self.study.done:
            return None
        if (left := self._left) is None:
            return self.study.ask(count)
        count = count or len(left)
        self._left = part(left, count, len(left)) or None
        return part(left, 0, count)

    def give(self, job: Job, tells: Tells) -> None:
        for arguments in tells:
            self.study.tell(**arguments)
