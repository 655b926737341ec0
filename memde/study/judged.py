"""Trials with the study's verdict on each: whether it is outside the study, implausible, or feasible."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from memde.models.violations import excess, violation
from memde.run.plausibility import Judge
from memde.study.results import Results
from memde.study.rows import Rows
from memde.study.trials import RECORDED_FIELDS, Outcome, Trial


class Judged:
    """The verdicts are those of the moment when it is made. The study may go on while it is read."""

    def __init__(self, rows: Rows, judge: Judge) -> None:
        self.rows, self.definition = rows, judge.definition
        space, results = self.definition.space, rows.results
        inside = space.contains(rows.x)
        self.outside = [
            "" if fine else space.why_outside(rows.x[i]) for i, fine in enumerate(inside.tolist())
        ]
        self.inactive = space.inactive(rows.x)
        self.implausible = judge.reasons(results.objectives)
        met = violation(excess(results.c, self.definition.tolerances)) == 0
        plausible = np.array([not reason for reason in self.implausible], bool)
        self.feasible: list[bool] = (~np.isnan(results.values) & met & inside & plausible).tolist()

    def state(self, row: int) -> str:
        results = self.rows.results
        if row in results.reasons:
            return "failed"
        if row in results.lacks:
            return "incomplete"
        return "pending" if math.isnan(results.objectives[row, 0]) else "succeeded"

    def trials(self) -> Iterator[Trial]:
        rows, space = self.rows, self.definition.space
        params, derived_inputs = space.params(rows.x), space.derived(rows.x)
        for row, (id, details) in enumerate(zip(rows.ids.tolist(), rows.details, strict=True)):
            outcome = _outcome(rows.results, row)
            outcome["derived"] = derived_inputs[row] | outcome["derived"]
            yield Trial(
                **outcome,
                **{name: details[name] for name in RECORDED_FIELDS if name in details},
                id=id,
                params=params[row],
                x=tuple(rows.x[row].tolist()),
                asked=space.params(details["asked"][None])[0] if "asked" in details else None,
                earlier=tuple(Outcome(**_outcome(each.results, 0)) for each in details.get("earlier", ())),
                state=self.state(row),
                inactive=self.inactive[row],
                outside=self.outside[row],
                implausible=self.implausible[row],
                feasible=self.feasible[row],
            )


def _outcome(results: Results, row: int) -> dict[str, Any]:
    """The fields of an `Outcome`. They are the caller's own."""
    values, c = tuple(results.objectives[row].tolist()), tuple(results.c[row].tolist())
    if math.isnan(values[0]):
        values = c = ()
    return {
        "value": values[0] if values else None,
        "values": values,
        "g": c[: results.inequalities],
        "h": c[results.inequalities :],
        "outputs": dict(results.outputs.get(row, {})),
        "derived": dict(results.derived.get(row, {})),
        "vectors": dict(results.lengths.get(row, {})),
        "failure": results.reasons.get(row),
        "lacks": tuple(results.lacks.get(row, ())),
    }
