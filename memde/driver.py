"""The ask/tell loop for a Python function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from memde.optimizer import Optimizer
from memde.trials import Best, StopReason


@dataclass(frozen=True, eq=False)
class Result(Best):
    """The best trial, and how the run went."""

    evaluations: int
    failed: int
    stop_reason: StopReason
    seed: int


def minimize(f: Callable[[Any], Any], bounds: Any = None, *, budget: int, **keywords: Any) -> Result:
    """Optimize `f`, with the keywords of `Optimizer`.

    `f` takes one point: an array, or a dict if `variables` are named. It returns a number, or a dict of
    named outputs that holds the objective and the constraints. NaN is a failure, and the run goes on;
    an exception in `f` ends it.
    """
    optimizer = Optimizer(bounds, budget=budget, **keywords)
    while optimizer.stop_reason is None:
        # With a target, a point at a time: the rest of a generation would be paid for in vain.
        batch = optimizer.ask(None if keywords.get("target") is None else 1)
        results = [f(point) for point in (batch.params if bounds is None else batch.x)]
        if any(isinstance(result, Mapping) for result in results):
            reasons = [None if isinstance(r, Mapping) else f"the function returned {r}" for r in results]
            outputs = [r if isinstance(r, Mapping) else None for r in results]
            optimizer.tell(batch.ids, outputs=outputs, failed=reasons)
        else:
            optimizer.tell(batch.ids, results)
    if optimizer.best is None:
        raise ValueError(f"all {optimizer.evaluations} evaluations failed, so there is no best point")
    return Result(
        **vars(optimizer.best),
        evaluations=optimizer.evaluations,
        failed=optimizer.failed,
        stop_reason=optimizer.stop_reason,
        seed=optimizer.seed,
    )
