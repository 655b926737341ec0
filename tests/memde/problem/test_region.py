"""No point that breaks a limit on inputs is handed out, whatever the algorithm and the variables."""

import itertools

import numpy as np
import pytest

import memde
from memde.problem.region import Region
from memde.search.designs import DESIGNS
from memde.study.keywords import define

UNIT = {"min": 0, "max": 1}


def study(variables, **limits):
    """Each limit is a formula and its table."""
    return {
        "variables": dict(zip("abcdef", variables, strict=False)),
        "derived": {name: formula for name, (formula, _) in limits.items()},
        "constraints": {name: table for name, (_, table) in limits.items() if table},
    }


def total(*parts):
    return abs(sum(parts) - 1) < 1e-12


# Each with the same limits in Python.
CASES = {
    "mixture": (
        study([UNIT] * 4, s=("a + b + c + d", {"equals": 1}), t=("a - 2 * b", {"min": 0})),
        lambda a, b, c, d: total(a, b, c, d) and a >= 2 * b,
    ),
    "steps": (study([UNIT | {"step": 0.01}] * 4, s=("a + b + c + d", {"equals": 1})), total),
    "rounded": (
        study([UNIT] * 3, s=("a + b + c", {"min": 1, "max": 1})) | {"rounding": dict.fromkeys("abc", ".3f")},
        lambda *x: total(*x) and all(round(n, 3) == n for n in x),
    ),
    "millionth": (
        study([UNIT] * 3, r=("(a - 0.3)**2 + (b - 0.6)**2 + (c - 0.9)**2", {"max": 0.006**2})),
        lambda *x: np.linalg.norm(np.subtract(x, [0.3, 0.6, 0.9])) <= 0.006 + 1e-12,
    ),
    "circle": (
        study([UNIT, UNIT, {"min": 1e-3, "max": 10, "log": True}], r=("a*a + b*b + c*c", {"equals": 1})),
        lambda a, b, c: total(a * a, b * b, c * c),
    ),
    "coins": (
        study([{"type": "int", "min": 0, "max": 200}] * 3, s=("7 * a + 11 * b + 13 * c", {"equals": 900})),
        lambda a, b, c: 7 * a + 11 * b + 13 * c == 900,
    ),
    "mixed": (
        study(
            [UNIT, {"values": [4, 5, 6, 8, 10]}, {"choices": ["x", "y", "z"]}],
            m=('a * b * (3 if c == "x" else 1 if c == "y" else 0)', {"min": 7, "max": 7.5}),
        ),
        lambda a, b, c: 7 - 1e-12 <= a * b * [3, 1, 0][int(c)] <= 7.5 + 1e-12,
    ),
    "undefined": (study([UNIT] * 2, r=("sqrt(a - 4 * b)", None)), lambda a, b: a >= 4 * b),
}


def spend(opt, size=7):
    """All the points that it hands out."""
    points = []
    while not opt.done:
        batch = opt.ask(size)
        opt.tell(batch.ids, np.square(batch.x - 0.4).sum(axis=1))
        points += map(tuple, batch.x.tolist())
    return points


def region_of(keywords):
    definition = define(budget=1, **keywords)
    return definition.space, Region(definition.space)


@pytest.mark.parametrize("case", CASES)
def test_every_point_is_allowed_and_new(case):
    keywords, allowed = CASES[case]
    points = spend(memde.Optimizer(**keywords, budget=9, seed=1))
    assert len(set(points)) == 9 and all(allowed(*x) for x in points)


@pytest.mark.filterwarnings("ignore:the start")
@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm", ["auto", "decls", "decfbls", "mlshadeals", "spx-maco", "gde3", *DESIGNS]
)
def test_each_kind_of_algorithm_keeps_to_the_limits_also_from_a_start_outside(algorithm):
    keywords, allowed = CASES["mixture"]
    options = {"population": 8} if algorithm not in DESIGNS else {}
    opt = memde.Optimizer(
        **keywords, algorithm=algorithm, options=options, budget=20, seed=1, x0=[1, 0, 1, 0]
    )
    assert opt.notice == "the start is moved to the nearest allowed point: s = 2 breaks its constraint"
    points = spend(opt)
    assert points[0] == pytest.approx((0.5, 0, 0.5, 0), abs=1e-8) and all(allowed(*x) for x in points)


def test_the_nearest_point_of_a_simplex_is_the_one_that_sorting_gives():
    space, region = region_of(study([UNIT] * 6, s=("a + b + c + d + e + f", {"equals": 1})))
    u = np.random.default_rng(1).random((200, 6)) ** 3 * 0.7
    shifts = ((np.sort(u)[:, ::-1].cumsum(axis=1) - 1) / np.arange(1, 7)).max(axis=1, keepdims=True)
    assert space.decode(region.nearest(u)) == pytest.approx(np.maximum(u - shifts, 0), abs=1e-7)


def test_a_sample_fills_a_small_corner_evenly():
    """In an even sample of this simplex, each of the five barycentric coordinates has the mean 1/5."""
    _, region = region_of(study([UNIT] * 4, s=("a + b + c + d", {"max": 0.05})))
    rng = np.random.default_rng(1)
    shares = region.filled(rng.random((1000, 4)), rng) / 0.05
    assert [*shares.mean(axis=0), 1 - shares.sum(axis=1).mean()] == pytest.approx([0.2] * 5, abs=0.04)


def test_a_millionth_of_the_box_is_found_without_any_slope():
    keywords = study([UNIT] * 2, ok=("0.3 < a < 0.301 and 0.7 < b < 0.701", {"min": 1}))
    x = memde.Optimizer(**keywords, budget=9, seed=1).ask(4).x
    assert len(x) == 4 and np.abs(x - [0.3005, 0.7005]).max() < 0.0005


@pytest.mark.parametrize("algorithm", ["de", "grid"])
def test_a_finite_region_is_exhausted(algorithm):
    keywords = study([{"type": "int", "min": 0, "max": 5}] * 3, s=("a * b + c", {"equals": 6}))
    opt = memde.Optimizer(**keywords, algorithm=algorithm, budget=200, seed=1)
    assert sorted(spend(opt)) == [x for x in itertools.product(range(6), repeat=3) if x[0] * x[1] + x[2] == 6]
    assert opt.stop_reason == "exhausted"


def test_a_region_of_one_point_is_run_once():
    opt = memde.Optimizer(**study([UNIT] * 2, s=("a + b", {"min": 2})), algorithm="de", budget=50, seed=1)
    assert (spend(opt), opt.stop_reason) == ([(1, 1)], "exhausted")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        (
            study([UNIT] * 3, s=("a + b", {"max": 0.5}), free=("c", {"max": 0.5}), p=("a * b", {"min": 0.1})),
            'meets the constraints "s" and "p" together',
        ),
        (
            study([UNIT | {"step": 0.2}] * 2, s=("a + b", {"equals": 0.5})),
            'values that meets the constraint "s"',
        ),
        (study([UNIT | {"step": 0.2}], r=("sqrt(a - 2)", None)), 'every formula has a value: formula "r"'),
    ],
)
def test_an_empty_region_is_refused_with_the_constraints_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        memde.Optimizer(**keywords, budget=9)


def test_a_saved_run_goes_on_with_the_same_points(tmp_path):
    opt = memde.Optimizer(**CASES["mixed"][0], budget=14, seed=1)
    batch = opt.ask(8)
    opt.tell(batch.ids, batch.x[:, 0])
    opt.save(tmp_path / "saved")
    assert spend(memde.Optimizer.load(tmp_path / "saved"), 2) == spend(opt, 2)


@pytest.mark.parametrize(
    ("arm", "budget", "limit"),
    [
        ("model", 30, {"equals": 1}),
        ("sqp", 90, {"max": 1}),
        ("sqp", 90, {"equals": 1}),
        ("cma", 200, {"max": 1}),
    ],
)
def test_each_search_of_auto_follows_a_curved_limit_to_its_optimum(arm, budget, limit):
    """On the unit sphere, 2 a + 3 b + 6 c is at most 7."""
    options = {name: name == arm for name in ("model", "sqp", "cma", "scout")}
    keywords = study([UNIT] * 3, r=("a*a + b*b + c*c", limit))
    opt = memde.Optimizer(**keywords, options=options, maximize=True, target=7 - 1e-6, budget=budget, seed=1)
    while len(batch := opt.ask()):
        opt.tell(batch.ids, batch.x @ [2, 3, 6])
    assert (opt.stop_reason, list(opt.trials())[-1].step) == ("target", arm)


@pytest.mark.parametrize("algorithm", ["de", "sobol"])
def test_an_input_that_is_written_rounded_is_not_run_twice(algorithm):
    opt = memde.Optimizer(
        variables={"a": UNIT | {"max": 0.25}}, rounding={"a": ".3f"}, algorithm=algorithm, budget=400, seed=1
    )
    assert (sorted(spend(opt)), opt.stop_reason) == ([(n / 1000,) for n in range(251)], "exhausted")


def test_steps_and_listed_values_are_searched_in_their_order():
    """Of these 181,476 points, the best lies in a narrow slanted valley."""
    series = [
        round(n * 10**k, 1)
        for k in range(3)
        for n in (1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
    ]
    width = {"min": 10, "max": 45, "step": 0.5}
    opt = memde.Optimizer(
        variables={"a": width, "b": width, "r": {"values": series}}, budget=40, seed=1, target=1e-20
    )
    while len(batch := opt.ask()):
        a, b, r = np.log(batch.x / [23.5, 31, 47]).T
        opt.tell(batch.ids, 30 * (a - b) ** 2 + (a + b) ** 2 + (r - a) ** 2)
    assert opt.best.x.tolist() == [23.5, 31, 47]


def test_a_continuous_variable_that_an_equality_ties_to_steps_has_as_few_values():
    keywords = study([{"min": 0.1, "max": 0.7}, UNIT | {"step": 0.2}], s=("a + b", {"equals": 1}))
    opt = memde.Optimizer(**keywords, budget=20, seed=1)
    assert np.array(sorted(spend(opt, 1))) == pytest.approx(np.array([(0.2, 0.8), (0.4, 0.6), (0.6, 0.4)]))
    assert opt.stop_reason == "exhausted"
