"""An in-process run made anew from its record: under the same definition, or after an update."""

import numpy as np

from memde.base.arrays import Floats
from memde.problem.definition import Definition
from memde.problem.succession import moved
from memde.run.rebuild import rebuilt, trials_to_refit
from memde.run.run import Run
from memde.study.record import IMPORTED, PENDING, Record
from memde.study.scoring import residuals_of, score
from memde.study.update import retold, same_scores


def outputs_of(record: Record, id: int) -> dict[str, float | Floats]:
    return {**record.outputs.get(id, {}), **record.vectors.get(id, {})}


def run_of(definition: Definition, record: Record, budget: int, steps: dict[str, list[int]]) -> Run:
    ids, told = np.arange(1, record.count + 1), record.compact().status != PENDING
    x, results = record.x[told], record.results(ids[told])
    for row in trials_to_refit(results.values) if definition.fits else ():
        results.residuals[row] = residuals_of(definition, x[row], outputs_of(record, int(ids[told][row])))
    return rebuilt(
        definition,
        budget=budget,
        ids=ids[told],
        x=x,
        numbers=results.numbers(definition),
        imported=record.status[told] == IMPORTED,
        pending_ids=ids[~told],
        pending_x=record.x[~told],
        steps=steps,
        updated=bool(record.definitions),
    )


def updated(old: Definition, new: Definition, record: Record) -> Record:
    """A new record, with every point and result as the new definition sees it."""
    ids = np.flatnonzero(record.compact().status != PENDING) + 1
    after, results = Record.empty(new), record.results(ids)
    after.add(moved(old, new, record.x), ())
    if not same_scores(old, new):
        results = retold(old, new, results)
        score(new, results, after.x[ids - 1])
    after.tell(ids, results)
    after.compact().status[:] = record.status
    after.steps, after.definitions = dict(record.steps), [*record.definitions, old.to_json()]
    after.first_ids = [*record.first_ids, record.count + 1]
    after.asked = {id: moved(old, new, x[None])[0] for id, x in record.asked.items()}
    return after
