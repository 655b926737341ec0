"""Explanations of studies with over 20 variables, against cases worked by hand."""

import numpy as np
import pytest

from memde import Optimizer
from memde.analysis import analysis, many_gains, shared_regression

COUNT = 24
PRICES = np.linspace(3, 1, COUNT)


def around(best, start, count, seed=0):
    """A record like a search's: a start, a step along each axis, a narrow path with probes, and the best."""
    scatter = np.abs(np.random.default_rng(seed).normal(0, 0.02, (count, len(best))))
    path = best + (start - best) * np.geomspace(1, 0.01, count)[:, None] + scatter
    return np.vstack([start + 0.2 * np.eye(len(best) + 1, len(best), -1), path, best])


def sized(lacking=(), **keywords):
    """Each member but the last has a stress of 2 / size, at most 1. So they end at 2, and the last at 1."""
    best = np.append(np.full(COUNT - 1, 2.0), 1)
    x, names = around(best, np.full(COUNT, 3.0), 40), [f"s{i + 1}" for i in range(COUNT - 1)]
    outputs = [{"value": PRICES @ row, **dict(zip(names, 2 / row, strict=False))} for row in x]
    limits = {name: {"max": 1} for name in names}
    opt = Optimizer([(1, 4)] * COUNT, constraints=limits, budget=5, algorithm="de", **keywords)
    for row in lacking:
        outputs[row]["s1"] = 1e30
    opt.import_results(x, outputs=outputs)
    return opt


def test_every_one_of_many_active_limits_has_its_gain():
    found = sized().explain()
    limits = {limit.name: limit for limit in found.limits}
    assert all(limit.active for limit in found.limits) and len(limits) == COUNT
    for i in range(COUNT - 1):
        stress = limits[f"s{i + 1}"]
        assert stress.gain == pytest.approx(PRICES[i] * (2 - 2 / stress.eased), rel=0.05)
    assert (limits["x24"].eased, limits["x24"].gain) == (0.9, pytest.approx(0.1, rel=0.05))
    first = found.effects[0]
    assert (first.name, first.leeway.min_cause, first.leeway.max_cause) == ("x1", "s1", "value")
    assert first.leeway.max == pytest.approx(2 + found.values["value"] / 100 / 3, rel=0.01)
    shares = {effect.name: effect.importance for effect in found.effects}
    true = PRICES**2 / (PRICES @ PRICES)
    assert [shares[f"x{i + 1}"] for i in range(COUNT)] == pytest.approx(true, abs=0.005)


@pytest.mark.slow
def test_at_the_largest_sizes_the_leading_ones_are_worked_out_and_the_rest_are_named(monkeypatch):
    monkeypatch.setattr(many_gains, "WORK", 0)
    monkeypatch.setattr(shared_regression, "THOROUGH_ROWS", 0)
    for name, most in {"ALL_DETAILED": 20, "MOST_DETAILED": 4, "ALL_PAIRED": 20, "MOST_PAIRED": 3}.items():
        monkeypatch.setattr(analysis, name, most)
    found = sized().explain(contours=99)
    stresses = [limit for limit in found.limits if limit.kind == "constraint"]
    assert [limit.name for limit in stresses] == [f"s{i + 1}" for i in range(COUNT - 1)]
    assert found.limits[0].gain > 0 and sum(bool(limit.gain) for limit in found.limits) == 10
    assert stresses[-1].active and "not worked out" in stresses[-1].text
    assert [bool(effect.slice) for effect in found.effects] == [True] * 4 + [False] * 20
    assert len(found.contours) == 3
    assert sum("most important variables" in note for note in found.notes) == 2


@pytest.mark.slow
def test_formulas_and_a_constraint_that_many_trials_lack_have_their_gains_too():
    formula = " + ".join(f"{price} * x{i + 1}" for i, price in enumerate(PRICES))
    opt = sized(lacking=range(30, 58, 2), derived={"cost": formula}, objective="cost")
    limits = {limit.name: limit for limit in opt.explain().limits}
    for i in (0, 1):
        stress = limits[f"s{i + 1}"]
        assert stress.gain == pytest.approx(PRICES[i] * (2 - 2 / stress.eased), rel=0.05)


@pytest.mark.slow
def test_with_fewer_results_than_variables_the_few_that_matter_are_named_and_no_gain_is_stated():
    opt = Optimizer([(0, 1)] * 60, budget=30, seed=1)
    while not opt.done:
        batch = opt.ask()
        opt.tell(batch.ids, 5 + 3 * batch.x[:, 7] + 2 * batch.x[:, 41])
    found = opt.explain()
    assert {effect.name for effect in found.effects[:2]} == {"x8", "x42"}
    assert found.quality.verdict != "good" and "too few to show" in found.quality.text
    assert not any(limit.gain for limit in found.limits) and not any(e.leeway for e in found.effects)
    assert {limit.name for limit in found.limits if limit.active} <= {"x8", "x42"}
    assert "Gains and leeways need 62 results" in " ".join(found.notes)


@pytest.mark.slow
def test_a_variable_that_never_varied_is_not_passed_off_as_idle():
    opt, x = Optimizer([(0, 1)] * 22, budget=5, algorithm="de"), np.random.default_rng(0).random((30, 22))
    x[:, 3] = 0.5
    opt.import_results(x[:11], x[:11, :4].sum(axis=1))
    with pytest.raises(ValueError, match="needs results at 12 clearly different points, and there are 11"):
        opt.importance()
    opt.import_results(x[11:], x[11:, :4].sum(axis=1))
    found = opt.explain()
    assert found.notes[0].startswith("No result varies x4") and found.quality.verdict != "good"
    here, there = opt.predict([x[0], np.where(np.arange(22) == 3, 1, x[0])]).standard_error
    assert here < 0.01 and 2 * there > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 0.02])
def test_errors_hold_near_the_path_and_widen_across_the_box(noise):
    def f(x):
        return np.sin(x) @ PRICES + 2 * x[:, 0] * x[:, 1] ** 2

    rng = np.random.default_rng(1)
    opt = Optimizer([(0, 2)] * COUNT, budget=5, algorithm="de", noisy=noise > 0)
    x = around(np.full(COUNT, 0.3), np.full(COUNT, 0.9), 70)
    opt.import_results(x, f(x) + noise * rng.normal(size=len(x)))
    errors = []
    for points in (x[-1] + rng.normal(0, 0.02, (200, COUNT)), rng.uniform(0, 2, (200, COUNT))):
        guess = opt.predict(points)
        assert (np.abs(guess.value - f(points)) < 2 * guess.standard_error).mean() > 0.85
        errors.append(np.median(guess.standard_error))
    assert errors[0] < 0.05 + 5 * noise and errors[1] > 10 * errors[0]


@pytest.mark.slow
def test_conflicting_limits_are_singled_out_among_many_variables():
    limits = {"fine": {"max": 0.9}, "sum": {"min": 1.5}, "weighted": {"max": 1}}
    opt = Optimizer([(0, 1)] * 22, constraints=limits, budget=5, algorithm="de")
    x = np.random.default_rng(0).random((60, 22))
    told = [{"value": c, "fine": c, "sum": a + b, "weighted": a + 2 * b} for a, b, c in x[:, :3]]
    opt.import_results(x, outputs=told)
    (conflict,) = opt.explain().conflicts
    assert set(conflict.names) == {"sum", "weighted"} and conflict.text.startswith("No point inside")


@pytest.mark.slow
def test_a_long_run_is_sampled_with_ten_trials_for_each_variable():
    opt = Optimizer([(0, 1)] * 120, inequalities=600, budget=5, algorithm="de")
    opt.import_results(np.random.default_rng(0).random((1300, 120)), np.ones(1300), g=np.zeros((1300, 600)))
    assert opt.explain().notes[0] == "This rests on a sample of 1200 of the 1300 results."
