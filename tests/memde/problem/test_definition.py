import re

import numpy as np
import pytest
from scipy.optimize import Bounds

from memde.problem.definition import Definition
from memde.problem.differences import differences
from memde.study.keywords import define

BOX = {"bounds": [(0, 1)], "budget": 10}


def named(**table):
    return {"variables": {"R1": table}, "budget": 10}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (named(min=0, max=1, log=True), 'variable "R1": log needs min > 0, got 0'),
        (named(min=2, max=1), 'variable "R1": min (2) is above max (1)'),
        (named(min=0, max=np.inf), 'variable "R1": max must be finite'),
        (named(min=-1e308, max=1e308), "too wide"),
        (named(min=0.2, max=0.8, type="int"), "no integer lies between"),
        (named(min=0, mx=1), 'unknown key "mx"; did you mean "max"?'),
        (named(min=0), "max is missing"),
        (named(min="0", max=1), 'min must be a number, got "0"'),
        (named(min=0, max=1, type="integer"), 'did you mean "int"?'),
        (named(min=0, max=1, start=2), "start must be at most 1"),
        (named(choices=[]), "choices must be a list"),
        (named(choices=["a", "a"]), '"a" is listed twice'),
        (named(choices=["steel"], start="steal"), 'did you mean "steel"?'),
        (named(choices=["a"], min=0), "either choices, or min and max"),
        ({"budget": 10}, "either bounds or variables"),
        (BOX | {"bounds": [0, 1]}, "(min, max) pairs"),
        (BOX | {"bounds": [(0, 1)] * 5001}, "at most 5000 variables"),
        (BOX | {"integrality": [True, False]}, "one entry for each of 1 variables"),
        (BOX | {"budget": 0}, "budget must be at least 1"),
        (BOX | {"budget": 2.5}, "budget must be a whole number"),
        (BOX | {"seed": -1}, "seed must be at least 0"),
        (BOX | {"x0": [2]}, 'x0, point 1: variable "x1" must be a number from 0.0 to 1.0, got 2.0'),
        (BOX | {"x0": [0, 0]}, "x0 needs 1 numbers"),
        (BOX | {"algorithm": "lshad"}, 'did you mean "lshade"?'),
        (BOX | {"algorithm": "de", "options": {"populaton": 9}}, 'did you mean "population"?'),
        (BOX | {"algorithm": "de", "options": {"population": 3}}, "population must be at least 4"),
        (BOX | {"algorithm": "de", "options": {"cr": 2}}, "option cr must be at most 1"),
        (BOX | {"constraints": {"s": {"max": 1, "equals": 0}}}, "or equals alone"),
        (BOX | {"constraints": {"s": {"min": 2, "max": 1}}}, 'constraint "s": min (2.0) is above max'),
        (BOX | {"constraints": {"s": {"max": 1}}, "inequalities": 1}, "either named constraints"),
    ],
)
def test_a_wrong_definition_is_refused_with_its_cause(keywords, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        define(**keywords)


def test_a_definition_comes_back_from_json_with_its_types():
    definition = define(
        variables={"c": {"choices": [1, 1.5, True, "1"], "start": True}, "x": {"min": 0.1, "max": 1 / 3}},
        constraints={"s": {"min": 0, "max": 2}, "e": {"equals": 1, "tolerance": 0.1}},
        budget=1e3,
    )
    copy = Definition.from_json(definition.to_json())
    assert copy == definition
    assert [type(choice) for choice in copy.variables[0].choices] == [int, float, bool, str]
    assert (copy.inequalities, copy.equalities, copy.starts[0, 0]) == (2, 1, 2.0)


def test_differences_are_named_but_workers_and_a_missing_seed_are_none():
    stored = define(**BOX, seed=3)
    assert differences(stored, define(**BOX, workers=8)) == []
    assert differences(stored, define([(0, 2)], budget=10, seed=4)) == [
        "seed is 3 in the study, but 4 here",
        'variable "x1" max is 1.0 in the study, but 2.0 here',
    ]


def test_scipy_bounds_are_taken():
    assert define(Bounds([0, 1], [2, 3]), budget=1) == define([(0, 2), (1, 3)], budget=1)
