import numpy as np
import pytest

from memde.problem.space import Space
from memde.problem.variables.choice import Choice
from memde.problem.variables.numeric import Continuous, Integer
from memde.study.keywords import define


def test_the_cube_maps_to_each_kind_of_variable_as_worked_by_hand():
    space = Space(
        [
            Continuous("a", min=-2, max=6),
            Continuous("fixed", min=4, max=4),
            Continuous("b", min=1, max=100, log=True),
            Integer("n", "int", 0.5, 3.5),
            Choice("m", "choice", choices=("steel", "wood")),
        ]
    )
    (params,) = space.params(space.decode(np.array([[0.25, 0.5, 0.9, 0.51]])))
    assert params == {"a": 0.0, "fixed": 4.0, "b": pytest.approx(10), "n": 3, "m": "wood"}
    assert type(params["n"]) is int


def test_the_faces_of_the_cube_are_the_bounds_to_the_last_bit():
    rng = np.random.default_rng(0)
    for _ in range(200):
        low = 10 ** rng.uniform(-30, 30)
        high = low * (1 + 10 ** rng.uniform(-15, 20))
        space = Space(
            [Continuous("a", min=-high, max=low), Continuous("b", min=low, max=high, log=rng.random() < 0.5)]
        )
        x = space.decode(np.array([[0.0] * 2, [1.0] * 2, [1e-17] * 2, [1 - 1e-16] * 2]))
        assert x[:2].tolist() == [[-high, low], [low, high]]
        assert ((space.lower <= x) & (x <= space.upper)).all()


def test_the_end_values_of_an_integer_are_as_likely_as_the_others():
    x = Space([Integer("n", "int", -1, 2)]).decode((np.arange(400)[:, None] + 0.5) / 400)
    assert np.unique(x, return_counts=True)[1].tolist() == [100] * 4


@pytest.mark.parametrize("log", [False, True])
def test_integers_survive_the_way_into_the_cube_and_back(log):
    space, x = Space([Integer("n", "int", 1, 5_000, log=log)]), np.arange(1.0, 5_001)[:, None]
    assert (space.decode(space.encode(x)) == x).all()


def test_only_a_point_that_is_outside_has_a_reason():
    space = define([(0, 4)], derived={"twice": "2 * x1"}, constraints={"twice": {"max": 6}}, budget=1).space
    assert [space.why_outside(np.array([x])) for x in (3.0, 3.5, 5.0)] == [
        "",
        "twice = 7 breaks its constraint",
        "x1 = 5.0 is outside its bounds, 0 to 4",
    ]
