"""Which variables are active, and what one design is."""

from itertools import product

import numpy as np
import pytest

from memde.problem.region import Region
from memde.study.keywords import define

UNIT = {"min": 0, "max": 1}
NESTED = {
    "gap": {"values": [1, 2, 3, 4], "when": 'core == "ferrite"'},
    "core": {"choices": ["air", "ferrite", "iron"], "when": "stages >= 2"},
    "stages": {"min": 1, "max": 3, "type": "int"},
    "turns": {"min": 1, "max": 2, "type": "int"},
}


def space_of(variables, **keywords):
    return define(variables=variables, budget=9, **keywords).space


@pytest.mark.parametrize(
    ("when", "expected"),
    [
        ("b > 0.2", [False, False, True]),
        ("not b > 0.2", [False, True, False]),
        ("b > 0.2 or a < 0.5", [True, False, True]),
        ("a < 0.5 or b > 0.2", [True, False, True]),
        ("not (b > 0.2 and a > 0.5)", [True, True, False]),
        ("twice > limit", [False, False, True]),
        ("either", [True, False, True]),
        ("1 / (a - 1) < 0", [True, False, False]),
        ("false", [False] * 3),
    ],
)
def test_a_condition_on_an_inactive_variable_does_not_hold(when, expected):
    variables = {"c": UNIT | {"when": when}, "a": UNIT, "b": UNIT | {"when": "a > 0.5"}}
    derived = {"twice": "2 * b", "either": "b > 0.2 or a < 0.5"}
    space = space_of(variables, constants={"limit": 0.4}, derived=derived)
    x = np.array([[0, 0, 0.9], [0, 1, 0.1], [0, 1, 0.9]])
    assert space.active_variables(x)[:, 0].tolist() == expected


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"a": "b > 0", "b": "a > 0"}, "the conditions go in a circle: [ab] -> [ab] -> [ab]"),
        ({"a": "a > 0"}, 'variable "a": the conditions go in a circle: a -> a'),
        ({"a": "total > 0"}, 'variable "a": the conditions go in a circle: .*total'),
        ({"a": "totl > 1"}, 'when, at position 1: "totl" is no variable, .* did you mean "total"'),
        ({"a": "b > 0 and margin"}, 'position 11: "margin" rests on the output "stress"'),
        ({"a": "b = 1"}, 'variable "a": when, at position 3: unexpected "="; compare with =='),
        ({"a": True}, 'variable "a": when must be a formula as text'),
        ({"a": "b" + " + b" * 600}, "the number of characters"),
    ],
)
def test_a_faulty_condition_is_refused_with_its_cause(conditions, message):
    variables = {name: UNIT | {"when": conditions.get(name, "")} for name in "ab"}
    with pytest.raises(ValueError, match=message):
        space_of(variables, derived={"total": "a + b", "margin": "1 - stress"})


def test_the_designs_of_a_finite_space_are_counted_and_listed_once_each():
    by_hand = set()
    for gap, core, stages, turns in product([1, 2, 3, 4], range(3), [1, 2, 3], [1, 2]):
        by_hand.add((gap if stages >= 2 and core == 1 else 3, core if stages >= 2 else 1, stages, turns))
    space = space_of(NESTED)
    listed = np.vstack([space.decode(u) for u in space.every_point()])
    assert space.size == len(listed) == 26 and set(map(tuple, listed.tolist())) == by_hand


def test_a_range_makes_a_space_endless_only_if_it_can_be_active():
    assert space_of(NESTED | {"w": UNIT | {"when": "stages > 3"}}).size == 26
    assert space_of(NESTED | {"w": UNIT | {"when": "gap > 3"}}).size is None


def test_an_inactive_variable_rests_at_its_start_or_mid_range_also_in_the_cube():
    off = {"when": "on"}
    variables = {"on": {"choices": [False, True]}, "a": {"min": 1, "max": 100, "log": True} | off}
    space = space_of(variables | {"b": {"min": 0, "max": 4, "start": 1} | off})
    u = np.array([[0.1, 0.9, 0.9], [0.9, 1, 1]])
    assert space.decode(u) == pytest.approx(np.array([[0, 10, 1], [1, 100, 4]]))
    assert space.snap(u) == pytest.approx(np.array([[0.25, 0.5, 0.25], [0.75, 1, 1]]))
    assert space.active(u).tolist() == [[True, False, False], [True] * 3]


def test_a_limit_on_inputs_is_repaired_with_the_active_variables():
    variables = {"n": {"min": 1, "max": 3, "type": "int"}, "a": UNIT, "b": UNIT | {"when": "n == 2"}}
    space = space_of(variables, derived={"total": "a + b"}, constraints={"total": {"equals": 1.2}})
    x = space.decode(Region(space).nearest(np.array([[0.1, 0.1, 0.9], [0.5, 0.9, 0.9]])))
    assert x == pytest.approx(np.array([[1, 0.7, 0.5], [2, 0.6, 0.6]]))
