"""Each finding, against a case worked by hand."""

import numpy as np
import pytest

from memde import Optimizer, minimize
from memde.analysis import evidence

UNIT = {"min": 0, "max": 1}


def study(variables, f, count=25, also=(), **keywords):
    """With results at random points, and `also` at those. Where `f` gives None, the run failed."""
    opt = Optimizer(variables=variables, budget=10, **keywords)
    space = opt.definition.space
    points = space.params(space.decode(np.random.default_rng(1).random((count, space.dimension))))
    points += [dict(zip(variables, point, strict=True)) for point in also]
    outputs = [f(**point) for point in points]
    opt.import_results(points, outputs=outputs, failed=[told is None for told in outputs])
    return opt


def by_name(items):
    return {item.name: item for item in items}


def test_gains_and_leeways_of_a_constraint_and_a_bound():
    # The least of a + b + c with a * b >= 4 is 2 * sqrt(4) + c.
    opt = study(
        {"a": {"min": 1, "max": 5}, "b": {"min": 1, "max": 5, "log": True}, "c": {"min": 2, "max": 4}},
        lambda a, b, c: {"value": a + b + c, "strength": a * b, "far": a},
        also=[(2, 2, 2)],
        constraints={"strength": {"min": 4}, "far": {"max": 10}},
    )
    found = opt.explain(contours=("c", "a"))
    strength, c, far = (by_name(found.limits)[name] for name in ("strength", "c", "far"))
    assert (strength.active, strength.kind, strength.side, strength.eased) == (True, "constraint", "min", 3.8)
    assert strength.gain == pytest.approx(4 - 2 * 3.8**0.5, rel=0.05)
    assert (c.kind, c.eased, c.gain) == ("bound", 1.9, pytest.approx(0.1, rel=0.05))
    assert c.text == "c is at its min of 2; at 1.9, value would be better by about 0.1 (1.7%)."
    assert (far.active, far.gain, found.limits[-1]) == (False, None, far)

    a = by_name(found.effects)["a"]
    assert (a.leeway.min, a.leeway.max) == pytest.approx((2, 2.06), abs=0.003)
    assert (a.leeway.min_cause, a.leeway.max_cause) == ("strength", "value")
    x = np.array(a.slice.x)
    assert a.slice.value == pytest.approx(x + 4, abs=0.05)
    assert (np.array(a.slice.low) <= a.slice.value).all() and (np.array(a.slice.high) >= a.slice.value).all()
    assert list(a.slice.feasible) == (x >= 2).tolist()
    (contour,) = found.contours
    assert contour.value == pytest.approx(np.add.outer(contour.y, contour.x).ravel() + 2, abs=0.1)
    assert [(c.x_name, c.y_name) for c in opt.explain(contours=99).contours] == [
        ("a", "b"),
        ("a", "c"),
        ("b", "c"),
    ]


def test_a_maximum_with_whole_numbers_steps_choices_and_a_limit_on_inputs():
    opt = study(
        {
            "w": {"min": 1, "max": 3},
            "n": {"min": 1, "max": 5, "type": "int"},
            "s": {"min": 0, "max": 2, "step": 0.5},
            "m": {"choices": ["oak", "ash", "fir"]},
        },
        lambda w, n, s, m: {"value": 100 + 5 * w + 2 * n + 0.8 * s - {"oak": 0, "ash": 0.5, "fir": 6}[m]},
        count=0,
        also=[(2, 5, 2, "oak")]
        + [(1 + i * 0.37 % 1, 1 + i % 5, i // 2 % 5 / 2, ["oak", "ash", "fir"][i % 3]) for i in range(30)],
        maximize=True,
        derived={"girth": "4 * w"},
        constraints={"girth": {"max": 8}},
    )
    found = opt.explain()
    limits, effects = by_name(found.limits), by_name(found.effects)
    assert limits["girth"].kind == "input constraint"
    assert limits["girth"].gain == pytest.approx(5 * (limits["girth"].eased - 8) / 4, rel=0.1)
    assert (limits["n"].eased, limits["n"].gain) == (6, pytest.approx(2, rel=0.1))
    assert effects["m"].leeway.text == "can also be ash"
    assert (effects["s"].leeway.min, effects["s"].leeway.max) == (0.5, 2)
    assert effects["n"].slice.x == (1, 2, 3, 4, 5)
    # Variances where w <= 2 allows: 25 / 12, 8, 0.32 and 7.39.
    assert opt.importance() == pytest.approx({"w": 0.117, "n": 0.45, "s": 0.018, "m": 0.415}, abs=0.04)
    exact = opt.predict({"w": 2.5, "n": 1, "s": 0, "m": "fir"}, "girth")
    assert (exact.value[0], exact.standard_error[0]) == (10, 0)


def test_no_gain_is_stated_for_an_equality_that_every_trial_meets():
    opt = study(
        {"a": UNIT, "b": UNIT},
        lambda a, b: {"value": 1 + (a - 0.3) ** 2 + b},
        count=0,
        also=[(a / 10, 1 - a / 10) for a in range(11)],
        derived={"total": "a + b"},
        constraints={"total": {"equals": 1}},
    )
    (limit,) = opt.explain().limits
    assert (limit.active, limit.gain) == (True, None)
    assert "the trials do not show" in limit.text


def test_no_gain_is_stated_while_a_constraint_has_no_model():
    opt = study(
        {"a": {"min": 1, "max": 2}, "b": UNIT},
        lambda a, b: {"sag": 1 / a},
        count=2,
        also=[(1, 0)],
        derived={"mass": "a + b"},
        objective="mass",
        constraints={"sag": {"max": 1}},
    )
    found = opt.explain()
    assert [(limit.active, limit.gain) for limit in found.limits] == [(True, None)] * 3
    assert [(effect.importance, effect.leeway) for effect in found.effects] == [
        (pytest.approx(0.5, abs=0.03), None)
    ] * 2


def test_with_several_objectives_a_gain_leaves_the_others_no_worse():
    opt = study(
        {"a": UNIT, "b": {"min": 1, "max": 2}},
        lambda a, b: {"f": a + b, "g": 2 * (1 - a) + b},
        also=[(0, 1), (0.5, 1), (1, 1)],
        objectives=["f", "g"],
    )
    # With b lower by 0.05, g allows a to fall by 0.025; and f allows it to rise by 0.05.
    assert opt.explain().limits[0].gain == pytest.approx(0.075, rel=0.1)
    assert opt.explain("g").limits[0].gain == pytest.approx(0.15, rel=0.1)


def test_a_misfit_is_explained_and_never_predicted_below_zero():
    t = np.linspace(0, 1, 5)
    opt = study(
        {"a": UNIT, "b": UNIT}, lambda a, b: {"residuals": (a - 0.5) * t}, also=[(0.5, 0.5)], residuals=5
    )
    found = opt.explain()
    assert (found.output, found.effects[0].name) == ("misfit", "a")
    assert min(found.effects[0].slice.low) >= 0
    assert found.effects[0].leeway.max == pytest.approx(0.5, abs=0.01)
    assert any("near 0" in note for note in found.notes)


def test_under_noise_the_true_value_is_predicted():
    rng = np.random.default_rng(2)
    opt = study({"a": UNIT, "b": UNIT}, lambda a, b: {"value": 4 * a + 0.3 * rng.normal()}, 50, noisy=True)
    x = rng.random((200, 2))
    guess = opt.predict(x)
    assert np.median(guess.standard_error) < 0.2
    assert (np.abs(guess.value - 4 * x[:, 0]) < 2 * guess.standard_error).mean() > 0.85
    assert opt.explain().values["value"] == opt.best.value


def test_errors_are_honest_far_from_a_crowd_of_trials():
    def f(x):
        return np.sin(6 * x[:, 0]) + 3 * x[:, 1] ** 3

    rng, opt = np.random.default_rng(3), Optimizer([(0, 1)] * 3, budget=10, algorithm="de")
    x = np.vstack([rng.random((8, 3)), [0.78, 0.05, 0.5] + 0.01 * rng.normal(size=(60, 3))])
    opt.import_results(x, f(x))
    far = rng.random((300, 3))
    guess = opt.predict(far)
    assert (np.abs(guess.value - f(far)) < 2 * guess.standard_error).mean() > 0.85
    assert opt.predict(x[8:]).standard_error.mean() < np.median(guess.standard_error) / 10


def test_a_model_of_pure_chance_is_called_poor():
    rng = np.random.default_rng(4)
    opt = study({"a": UNIT, "b": UNIT}, lambda a, b: {"value": rng.random()})
    with pytest.warns(UserWarning, match="is poor.*too little to go on"):
        opt.importance()


def test_conflicting_limits_are_singled_out():
    constraints = {"fine": {"max": 0.9}, "sum": {"min": 1.5}, "weighted": {"max": 1}, "never": {"min": 3}}
    opt = study(
        {"a": UNIT, "b": UNIT},
        lambda a, b: {"value": a, "fine": b, "sum": a + b, "weighted": a + 2 * b, "never": 2 * a},
        constraints=constraints,
    )
    found = opt.explain()
    texts = {frozenset(conflict.names): conflict.text for conflict in found.conflicts}
    assert texts.keys() == {frozenset({"never"}), frozenset({"sum", "weighted"})}
    assert "weighted gets no lower than about 2" in texts[frozenset({"sum", "weighted"})]
    assert not found.feasible and not found.limits[0].met

    opt.update(constraints={"sum": {"min": 1.97}})  # no trial has met it, but a corner does
    assert opt.explain().conflicts == ()
    assert "more runs may meet them" in opt.explain().notes[0]


@pytest.mark.parametrize(
    ("fails", "expected"),
    [
        (lambda a, b, m: a > 0.6 and b < 0.5, {"a": (0.6, None, ()), "b": (None, 0.5, ())}),
        (lambda a, b, m: 0.4 < b < 0.6, {"b": (0.4, 0.6, ())}),
        (lambda a, b, m: m == "y", {"m": (None, None, (1,))}),
        (lambda a, b, m: a * 1e6 % 1 < 0.3, {}),
    ],
)
@pytest.mark.parametrize("told", [None, {"value": 1e30}])
@pytest.mark.filterwarnings("ignore:models take up to")  # So many choices spare the time for models.
def test_where_runs_fail_or_get_a_penalty(fails, expected, told):
    variables = {"a": UNIT, "b": UNIT, "m": {"choices": ["x", "y", "z"]}, "c": {"choices": list(range(500))}}
    found = study(variables, lambda a, b, m, c: told if fails(a, b, m) else {"value": a}, 150).explain()
    conditions = {c.name: c for region in found.failure_regions for c in region.conditions}
    assert conditions.keys() == expected.keys()
    for name, (low, high, choices) in expected.items():
        assert (conditions[name].min, conditions[name].max) == pytest.approx((low, high), abs=0.05)
        assert conditions[name].choices == choices
    assert all(region.failed == region.trials for region in found.failure_regions)


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (np.linspace(10, 5, 400), "improving"),
        (np.append(np.linspace(10, 5, 300), np.linspace(5, 4.99, 100)), "slowing"),
        (np.geomspace(10, 1e-20, 400), "settled"),
        (np.linspace(5, 10, 400), "settled"),
        (np.linspace(5, 10, 150), "unknown"),
        (np.linspace(-5e150, -9e150, 400), "unknown"),
    ],
)
def test_whether_it_is_still_improving(values, verdict):
    variables = {f"x{i}": UNIT for i in range(69)} | {"too_many_to_model": {"choices": list(range(500))}}
    opt = Optimizer(variables=variables, budget=10, algorithm="de")
    opt.import_results(np.random.default_rng(0).random((len(values), 70)) * ([1] * 69 + [0]), values)
    assert opt.explain().outlook.verdict == verdict


@pytest.mark.parametrize("after_update", [False, True])
def test_eight_flat_runs_are_not_still_improving(after_update):
    opt, rng = Optimizer([(0, 1)] * 3, budget=10, algorithm="de"), np.random.default_rng(0)
    x = rng.random((40, 3))
    x[:32, 0], x[32:, 0] = 0.25, 0.75
    opt.import_results(x, np.append(np.linspace(10, 5, 32), np.linspace(5, 4.9995, 8)))
    if after_update:  # the earlier trials are then outside, as those of a coarse mesh are
        opt.update([(0.75, 0.75), (0, 1), (0, 1)])
    outlook = opt.explain().outlook
    assert (outlook.verdict, "but the last 5" in outlook.text) == ("unknown", True)


@pytest.mark.parametrize(("budget", "seed"), [(7, 2), (14, 0), (14, 3), (30, 0), (30, 3)])
def test_a_variable_without_effect_holds_nothing_back(budget, seed):
    variables = dict.fromkeys("abcd", UNIT) | {"n": {"min": 1, "max": 3, "type": "int"}}
    opt = minimize(
        lambda p: float(f"{1 + p['a'] + np.sin(5 * p['b']):.6g}"),
        variables=variables,
        budget=budget,
        seed=seed,
    ).study
    active = {limit.name for limit in opt.explain().limits if limit.active}
    assert active <= {"a", "b"} and ("a" in active or budget < 30)


@pytest.mark.parametrize("goal", [{"residuals": 2}, {}])
def test_a_best_of_60_is_not_near_zero_however_poor_the_first_results(goal):
    def simulate(a, b):
        r = np.array([1e4 * (a - 0.5), 60**0.5])
        return {"residuals": r, "value": r @ r}

    notes = " ".join(study({"a": UNIT, "b": UNIT}, simulate, also=[(0.5, 0.5)], **goal).explain().notes)
    assert "near 0" not in notes and ("The best value is 60" in notes) == (not goal)


def test_a_large_study_is_sampled_and_says_what_cannot_be_done():
    opt = Optimizer([(0, 1)] * 5_000, budget=10, algorithm="de", options={"population": 5})
    x = np.random.default_rng(0).random((100, 5_000))
    x[57, :2] = 0
    opt.import_results(x, x[:, 0])
    found = opt.explain(contours=5)
    assert (found.best_id, found.effects, found.contours) == (58, (), ())
    assert "Models take up to 500 variables" in found.quality.text
    assert {"x1", "x2"} <= {limit.name for limit in found.limits if limit.active}
    assert int(found.notes[0].split("sample of ")[1].split()[0]) <= evidence.MOST_NUMBERS // 5_000
