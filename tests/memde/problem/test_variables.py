"""What every type of variable must do. A new type needs a line in EXAMPLES."""

import re

import numpy as np
import pytest

from memde.problem.definition import Definition
from memde.problem.succession import moved, same_layout
from memde.problem.variables import Variable
from memde.problem.variables.choice import Choice
from memde.problem.variables.forms import make_variable
from memde.problem.variables.numeric import Continuous, Integer, Listed, Rounded, Stepped
from memde.study.keywords import define, redefine
from memde_proto.definitions import from_definition, to_definition

# The type, the fields that call for it, the values at the two faces of the cube, and the one after the first.
EXAMPLES = [
    (Continuous, {"min": 1, "max": 100, "log": True}, [1.0, 100.0], 1.0),
    (Rounded, {"min": 0.04, "max": 0.5, "rounding": ".1f"}, [0.1, 0.5], 0.2),
    (Rounded, {"min": 1, "max": 50, "rounding": ".3e"}, [1.0, 50.0], 1.001),
    (Integer, {"kind": "int", "min": -1.5, "max": 3}, [-1, 3], 0),
    (Stepped, {"min": 0.2, "max": 0.75, "step": 0.1}, [0.2, 0.7], 0.3),
    (Stepped, {"kind": "int", "min": 2, "max": 9, "step": 3}, [2, 8], 5),
    (Listed, {"values": [4.7, 1, 2.2]}, [1, 4.7], 2.2),
    (Choice, {"kind": "choice", "choices": ["oak", 1, True]}, ["oak", True], 1),
]
each_type = pytest.mark.parametrize(("cls", "stated", "ends", "second"), EXAMPLES)


def study_of(stated):
    return define(variables=[make_variable("v", **stated)], budget=9)


def subclasses(cls):
    return {found for each in cls.__subclasses__() for found in (each, *subclasses(each))}


def test_every_type_has_an_example():
    public = {cls for cls in subclasses(Variable) if not cls.__name__.startswith("_")}
    assert {example[0] for example in EXAMPLES} == public


@each_type
def test_the_ends_and_the_next_value_are_those_worked_by_hand(cls, stated, ends, second):
    space = study_of(stated).space
    u = np.vstack([[0.0], [1.0], space.shifted(np.zeros((1, 1)), np.ones((1, 1), int))])
    assert type(space.variables[0]) is cls
    assert repr([params["v"] for params in space.params(space.decode(u))]) == repr([*ends, second])


@each_type
def test_a_point_of_the_cube_is_allowed_and_comes_back_from_its_value(cls, stated, ends, second):
    space = study_of(stated).space
    x = space.decode(np.random.default_rng(0).random((200, 1)))
    assert space.contains(x).all() and not space.contains(x + 1000).any()
    assert space.decode(space.encode(x)) == pytest.approx(x, rel=1e-13)
    assert (space.check_points(space.params(x), "x") == x).all()


@each_type
def test_a_variable_keeps_its_type_in_json_in_the_proto_and_through_an_update(cls, stated, ends, second):
    old = study_of(stated)
    new, x = redefine(old, {"budget": 20}), old.space.decode(np.linspace(0, 1, 9)[:, None])
    for copy in (Definition.from_json(old.to_json()), from_definition(to_definition(old)), new):
        assert repr(copy.variables) == repr(old.variables)
    assert same_layout(old, new) and (moved(old, new, x) == x).all()


@each_type
def test_the_released_attributes_can_be_read_on_every_type(cls, stated, ends, second):
    unset = {"kind": "float", "log": False, "choices": (), "step": None, "values": (), "rounding": ""}
    variable = make_variable("v", **stated)
    for name, value in (unset | {"start": None, "was": None, "retired": ()}).items():
        assert name in stated or getattr(variable, name) == value


def test_the_last_choice_is_followed_by_the_first_and_the_last_integer_by_itself():
    space = define(
        variables={"c": {"choices": ["a", "b"]}, "n": {"min": 1, "max": 3, "type": "int"}}, budget=9
    ).space
    assert space.params(space.decode(space.shifted(np.ones((1, 2)), np.ones((1, 2), int)))) == [
        {"c": "a", "n": 3}
    ]


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"values": [1, 2], "log": True}, "log cannot go with values"),
        ({"kind": "choice", "choices": ["a"], "step": 0}, "step cannot go with choices"),
        ({"max": 1, "choices": ["a"]}, 'choices cannot go with type "float"'),
        ({"kind": "int", "max": 1, "rounding": ".1f"}, 'rounding cannot go with type "int"'),
        ({"max": 1, "rounding": 0}, "rounding must be a format"),
        ({"max": 1, "step": 0}, "step must be a number above 0"),
    ],
)
def test_a_field_that_does_not_suit_the_type_is_refused(stated, message):
    with pytest.raises(ValueError, match=re.escape(f'variable "v": {message}')):
        make_variable("v", **stated)
