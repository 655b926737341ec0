import doctest
import math
from concurrent.futures import Executor

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import memde
import memde.optimizer


def test_minimize_finds_the_minimum_and_calls_the_function_once_for_each_evaluation():
    calls = []

    def f(x):
        calls.append(x)
        return (x[0] - 1) ** 2 + (x[1] + 2) ** 2

    result = memde.minimize(f, [(-5, 5)] * 2, budget=100, seed=1)
    assert result.x == pytest.approx([1, -2], abs=1e-3)
    assert len(calls) == result.evaluations == 100


def test_minimize_takes_named_variables_and_outputs_and_goes_on_after_failures():
    def can(p):
        if p["radius"] > 6:
            return math.nan
        area = 2 * math.pi * p["radius"] * (p["radius"] + p["height"])
        return {
            "cost": area * {"tin": 1, "gold": 50}[p["metal"]],
            "volume": math.pi * p["radius"] ** 2 * p["height"],
        }

    result = memde.minimize(
        can,
        variables={
            "radius": {"min": 1, "max": 10},
            "height": {"min": 1, "max": 30},
            "metal": {"choices": ["gold", "tin"]},
        },
        objective="cost",
        constraints={"volume": {"min": 2 * math.pi * 4**3}},
        budget=70,
        seed=1,
    )
    assert result.params == {
        "radius": pytest.approx(4, rel=0.02),
        "height": pytest.approx(8, rel=0.04),
        "metal": "tin",
    }
    assert result.feasible
    assert result.failed > 0


def test_minimize_stops_at_the_evaluation_that_reaches_the_target():
    result = memde.minimize(
        lambda x: -(x[0] ** 2), [(-5, 5)], budget=999, seed=1, maximize=True, target=-1e-4
    )
    assert (result.stop_reason, result.id) == ("target", result.evaluations)
    assert -1e-4 <= result.value <= 0


def test_minimize_says_so_when_every_evaluation_failed():
    with pytest.raises(ValueError, match="all 20 evaluations failed"):
        memde.minimize(lambda x: math.nan, [(0, 1)], budget=20)


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(memde.optimizer) == (0, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("constraints", "vectorized"),
    [
        ([lambda x: 1 - x[0], lambda x: [2 - x[1], x[0] - 4]], False),
        (lambda x: [1, 2] - x, True),
        (
            [
                {"type": "ineq", "fun": lambda x, a: x[0] - a, "args": [1]},
                {"type": "eq", "fun": lambda x: x[1] - 2},
            ],
            False,
        ),
        (NonlinearConstraint(lambda x: x**3, [1, 8], [np.inf, 8]), False),
        (LinearConstraint([[1, 0], [0, 1], [1, 1]], [1, 2, 0], np.inf), True),
        ([Bounds([1, 2], 4)], False),
    ],
)
def test_constraints_may_be_functions_or_scipys(constraints, vectorized):
    keywords = {"budget": 40, "seed": 1, "constraints": constraints, "vectorized": vectorized}
    result = memde.minimize(lambda x: (x**2).sum(axis=-1), [(-5, 5)] * 2, **keywords)
    assert (result.x, result.feasible) == (pytest.approx([1, 2], abs=1e-3), True)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"executor": 4, "workers": 4}, "executor must be"),
        ({"executor": Executor()}, "give workers"),
        ({"executor": Executor(), "workers": 2, "vectorized": True}, "either an executor or"),
        ({"callback": "print"}, "callback must be a function"),
        ({"inequalities": 1}, "g is missing"),
        ({"constraints": sum, "inequalities": 1}, "either constraints as functions"),
        ({"constraints": NonlinearConstraint(abs, [0, 0], 1)}, "does not match its lb and ub"),
        ({"vectorized": True, "algorithm": "de"}, r"must have shape \(9,\)"),
    ],
)
def test_a_wrong_use_is_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        memde.minimize(lambda x: 1.0, [(0, 1)], budget=9, **keywords)
