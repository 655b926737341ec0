"""Limits that count the amounts which are present."""

import numpy as np
import pytest

from memde import Optimizer
from memde.problem.region import Region
from memde.study.keywords import define
from support import slow_cases

UNIT = {"min": 0, "max": 1}


def mixture(count, most, term="({} > 0)", amount=UNIT, total=True):
    names = [f"x{i}" for i in range(count)]
    return {
        "variables": dict.fromkeys(names, amount),
        "derived": {"used": " + ".join(map(term.format, names)), "total": " + ".join(names)},
        "constraints": {"used": {"max": most}} | ({"total": {"equals": 1}} if total else {}),
    }


def repaired(keywords, x):
    space = define(**keywords, budget=9).space
    return space.decode(Region(space).nearest(space.encode(np.array([x], float))))[0]


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        (mixture(4, 2), [0.6, 0, 0.4, 0]),
        (mixture(4, 2, total=False), [0.9, 0, 0.7, 0]),
        (mixture(4, 2, "({} >= 0.05)", total=False), [0.9, 0, 0.7, 0]),
        (mixture(4, 2, "ceil({})"), [0.6, 0, 0.4, 0]),
        (mixture(4, 2, "({} != 0)", {"min": -1, "max": 1}), [0.6, 0, 0.4, 0]),
        (mixture(4, 2, amount=UNIT | {"step": 0.1}), [0.6, 0, 0.4, 0]),
        (mixture(4, 11.7, "(5 + {0} if {0} > 0 else 0)", total=False), [0.9, 0, 0.7, 0]),
    ],
)
def test_a_repair_leaves_out_the_smallest_amounts(keywords, expected):
    x = repaired(keywords, [0.9, 0.2, 0.7, 0.5])
    assert x == pytest.approx(expected) and (x[[1, 3]] == 0).all()


def test_a_point_with_too_few_amounts_for_the_total_gets_others():
    x = repaired(mixture(5, 3, amount={"min": 0, "max": 0.4}), [0.4, 0, 0, 0, 0])
    assert x.sum() == pytest.approx(1) and np.count_nonzero(x) == 3


@pytest.mark.slow
def test_a_total_that_so_few_amounts_cannot_reach_is_refused():
    with pytest.raises(ValueError, match='the constraints "used" and "total" together'):
        Optimizer(**mixture(4, 2, amount={"min": 0, "max": 0.4}), budget=9)


@pytest.mark.parametrize("algorithm", ["auto", "lhs", *slow_cases("de", "mdeals", "sobol", "grid")])
def test_three_of_twenty_ingredients_are_drawn_from_all_of_them(algorithm):
    opt = Optimizer(**mixture(20, 3), budget=60, seed=1, algorithm=algorithm)
    x = opt.ask(40).x
    assert ((x > 0).sum(axis=1) <= 3).all() and x.sum(axis=1) == pytest.approx(1)
    assert len(np.unique(x, axis=0)) == len(x) and (x > 0).any(axis=0).sum() >= 15


@pytest.mark.slow
@pytest.mark.parametrize(("count", "goal", "budget"), [(6, "value", 50), (20, "value", 90), (8, "fit", 80)])
def test_the_right_three_ingredients_and_their_shares_are_found(count, goal, budget):
    recipe = np.zeros(count)
    recipe[[1, 4, -1]] = 0.2, 0.3, 0.5
    fits = {"residuals": count} if goal == "fit" else {}
    opt = Optimizer(**mixture(count, 3), **fits, budget=budget, seed=1, target=1e-6)
    while not opt.done:
        batch = opt.ask(1)
        misses = batch.x - recipe
        opt.tell(batch.ids, **({"residuals": misses} if fits else {"values": np.square(misses).sum(axis=1)}))
    assert opt.best.x == pytest.approx(recipe, abs=1e-3)
