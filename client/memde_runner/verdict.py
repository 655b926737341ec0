"""What the study will make of one evaluation's outputs, worked out where they were read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.study.scoring import score
from memde.study.telling import check_results

#: A vector is a list, so that outputs go into JSON as they are.
Outputs: TypeAlias = dict[str, float | list[float]]


@dataclass(frozen=True)
class Verdict:
    #: Why the trial fails although its outputs were read: a formula has no value, or a curve stops short.
    fault: str | None
    value: float  # of the first objective; NaN with a fault


def judge(definition: Definition, params: Mapping[str, Scalar], outputs: Outputs) -> Verdict:
    results = check_results(definition, 1, outputs=[outputs])
    score(definition, results, definition.space.measured_vector(params)[None])
    return Verdict(results.reasons.get(0), float(results.values[0]))


def derived_values(definition: Definition, params: Mapping[str, Scalar], outputs: Outputs) -> Outputs:
    """Those whose outputs are there. One without a value is NaN."""
    arrays = {name: np.array([value]) for name, value in outputs.items()}
    values = definition.formulas.evaluate(definition.space.measured_vector(params)[None], arrays).values
    computed = (n for n in definition.derived if outputs.keys() >= set(definition.formulas.outputs_of([n])))
    return {name: values[name][0].tolist() for name in computed}
