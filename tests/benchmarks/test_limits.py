import math

import pytest

from benchmarks.common.ledger import Job
from benchmarks.limits import best_known, measure
from benchmarks.limits.problem import between, equal, problem


@problem({"a": between(0, 4), "b": between(0, 4, step=0.5)}, {"total": equal(2)}, total=("a + b", equal(3.2)))
def line(a, b):
    return 1 + a * a + b * b


def test_the_reference_is_the_best_point_on_the_steps():
    found = best_known.find(line)
    assert (found.best, found.x) == (pytest.approx(1 + 1.7**2 + 1.5**2), pytest.approx([1.7, 1.5]))
    assert line.true_value({"a": 1, "b": 1}) == math.inf and line.earlier().true_value({"a": 1, "b": 1}) == 3


@pytest.mark.parametrize("name", measure.PROBLEMS)
def test_each_stored_reference_is_what_its_problem_gives_there(name):
    chosen, reference = measure.PROBLEMS[name], measure.REFERENCES[name]
    outputs = chosen.outputs(dict(zip(chosen.variables, reference.x, strict=True)))
    assert outputs["value"] == pytest.approx(reference.best, rel=1e-4)


def test_limits_told_as_outputs_cost_runs_outside_and_as_inputs_none(monkeypatch):
    monkeypatch.setitem(measure.PROBLEMS, "line", line)
    monkeypatch.setattr(measure, "SCORED_BUDGET", 3)
    as_inputs, as_outputs = (measure.measure(Job("12D", "line", way, 1)) for way in measure.WAYS["12D"])
    assert as_inputs["runs outside"] == 0 < as_outputs["runs outside"]
