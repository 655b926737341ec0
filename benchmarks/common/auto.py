"""memde's default algorithm, given the problem as a study file would state it."""

from typing import Any

import numpy as np

from benchmarks.common.design import DesignRun, Recommendation, Result
from memde import Optimizer


def _values_and_constraints(results: list[Result]) -> tuple[Any, Any]:
    g = np.array([result.g for result in results])
    return [result.value for result in results], g if g.size else None


def auto(run: DesignRun, **options: Any) -> Recommendation | None:
    variables = run.problem.named_variables
    optimizer = Optimizer(
        variables={name: variable.for_memde() for name, variable in variables.items()},
        inequalities=len(run.problem.limits),
        x0=list(run.problem.start) or None,
        budget=run.budget,
        noisy=run.scenario.noise > 0,
        workers=run.scenario.batch,
        options=options,
        seed=run.seed,
    )
    if run.imported:
        rows = [dict(zip(variables, result.x.tolist(), strict=True)) for result in run.imported]
        optimizer.import_results(rows, *_values_and_constraints(run.imported))
    while run.left > 0 and not optimizer.done:
        batch = optimizer.ask(run.scenario.batch)
        optimizer.tell(batch.ids, *_values_and_constraints(run.evaluate(list(batch.x))))
    if (best := optimizer.best) is None:
        return None
    return Recommendation(best.x, best.value, best.standard_error)
