"""Asking with fixed settings: the other variables are chosen for them."""

import numpy as np
import pytest

from memde import Optimizer
from support import slow_cases

VARIABLES = {name: {"min": 0, "max": 1} for name in ("oven", "a", "b")}
TIMES = np.linspace(0, 1, 8)


def simulate(p):
    """For any oven, the best a is that setting and the best b is 1 less it."""
    oven, a, b = p["oven"], p["a"], p["b"]
    cost = (a - oven) ** 2 + (b + oven - 1) ** 2 + (oven - 0.2) ** 2
    return {"value": cost, "mass": a + b, "curve": np.exp(a - oven) + (b + oven) * TIMES + oven * TIMES**2}


def spend(study, count, fixed=None, size=1, model=simulate):
    """Returns the points."""
    points = []
    while len(points) < count:
        batch = study.ask(min(size, count - len(points)), fixed=fixed)
        study.tell(batch.ids, outputs=list(map(model, batch.params)))
        points += batch.x.tolist()
    return np.array(points)


@pytest.mark.parametrize("algorithm", ["auto", "de", *slow_cases("mdeals", "gde3")])
def test_the_first_point_is_near_the_optimum_for_its_setting(make, algorithm):
    study = make(variables=VARIABLES, budget=40, seed=1, algorithm=algorithm)
    spend(study, 22)
    batch = study.ask(3, fixed={"oven": np.float64(0.7)})
    assert batch.x[0] == pytest.approx([0.7, 0.7, 0.3], abs=0.1) and (batch.x[:, 0] == 0.7).all()
    assert len(np.unique(batch.x, axis=0)) == 3 and batch.steps == ("fixed",) * 3
    assert len(study.ask(1)) == 1  # the algorithm's own round goes on


@pytest.mark.parametrize("size", [1, *slow_cases(4)])
def test_asks_with_one_setting_alone_converge_within_a_constraint(size):
    study = Optimizer(variables=VARIABLES, constraints={"mass": {"max": 0.8}}, budget=32, seed=1)
    assert (spend(study, 32, {"oven": 0.7}, size)[:, 0] == 0.7).all()
    assert study.best.x == pytest.approx([0.7, 0.6, 0.2], abs=0.01) and study.done


@pytest.mark.parametrize("noise", [0, *slow_cases(0.01)])
def test_a_setting_that_changes_at_every_ask_is_learned(noise):
    rng, study = np.random.default_rng(0), Optimizer(variables=VARIABLES, budget=99, seed=1, noisy=noise > 0)

    def measured(p):
        return {"value": simulate(p)["value"] + rng.normal(0, noise)}

    x = np.vstack([spend(study, 1, {"oven": oven}, model=measured) for oven in rng.random(30)])[20:]
    assert np.median(np.abs(x[:, 1:] - [0, 1] - x[:, :1] * [1, -1])) < 0.02 + 8 * noise


@pytest.mark.parametrize("algorithm", ["auto", *slow_cases("de")])
def test_a_fit_is_made_again_for_the_setting(algorithm):
    measured = simulate({"oven": 0.2, "a": 0.2, "b": 0.8})["curve"]
    fits = [{"simulated": "curve", "measured": measured.tolist()}]
    study = Optimizer(variables=VARIABLES, fits=fits, budget=60, seed=1, algorithm=algorithm)
    spend(study, 15)
    slope, offset = np.polyfit(TIMES, measured - 0.6 * TIMES**2, 1)
    misses = np.abs(spend(study, 8, {"oven": 0.6}) - [0.6, np.log(offset) + 0.6, max(0, slope - 0.6)]).max(
        axis=1
    )
    assert misses[0] < 0.3 and misses.min() < 2e-3


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["auto", "gde3"])
def test_a_front_is_spread_for_a_setting_that_is_far_behind_the_best(algorithm):
    def both(p):
        worse = 5 * (p["b"] - p["oven"]) ** 2 + 3 * p["oven"]
        return {"f1": p["a"] + worse, "f2": 1 - p["a"] ** 0.5 + worse}

    study = Optimizer(variables=VARIABLES, objectives=2, budget=60, seed=1, algorithm=algorithm)
    spend(study, 25, model=both)
    _, a, b = spend(study, 16, {"oven": 0.8}, model=both)[4:].T
    assert np.median(np.abs(b - 0.8)) < 0.05 and np.ptp(a) > 0.6


@pytest.mark.parametrize("algorithm", ["auto", "lshade", "sobol", "lhs", "grid"])
def test_limits_on_inputs_are_met_by_the_other_variables(algorithm):
    limits = {"derived": {"total": "oven + a + b"}, "constraints": {"total": {"equals": 1}}}
    study = Optimizer(variables=VARIABLES, **limits, budget=30, seed=1, algorithm=algorithm)
    x = spend(study, 9, {"oven": 0.25}, size=3)
    assert (x[:, 0] == 0.25).all() and x.sum(axis=1) == pytest.approx(1) and len(np.unique(x, axis=0)) == 9
    with pytest.raises(
        ValueError, match='no point was found with these settings that meets the constraint "total"'
    ):
        study.ask(1, fixed={"oven": 0.7, "a": 0.7})


def test_a_grid_gives_the_nodes_of_the_other_variables_and_then_the_rest():
    study = Optimizer(variables=VARIABLES, budget=99, algorithm="grid", options={"points": 3})
    nodes = [[0.5, a, b] for a in (0, 0.5, 1) for b in (0, 0.5, 1)]
    assert sorted(study.ask(20, fixed={"oven": 0.5}).x.tolist()) == nodes
    rest = study.ask(99).x
    assert len(rest) == 18 and 0.5 not in rest[:, 0]


@pytest.mark.parametrize("algorithm", ["auto", "de", "sobol"])
def test_each_point_with_a_setting_comes_once_even_if_the_algorithm_has_it_queued(make, algorithm):
    variables = {"metal": {"choices": ["tin", "lead"]}, "n": {"min": 1, "max": 3, "type": "int"}}
    study = make(variables=variables, budget=20, seed=1, algorithm=algorithm)
    (first,) = study.ask(1).params
    others = study.ask(9, fixed={"metal": first["metal"]}).params
    assert sorted([p["metal"], p["n"]] for p in [first, *others]) == [[first["metal"], n] for n in (1, 2, 3)]
    with pytest.raises(ValueError, match="every point with these settings has been asked for"):
        study.ask(1, fixed={"metal": first["metal"]})
    study.tell([1, 2, 3], [1, 2, 3])
    spend(study, 3, model=lambda p: {"value": p["n"]})
    assert study.stop_reason == "exhausted" and len({t.x for t in study.trials()}) == 6


def test_setting_a_variable_with_a_condition_makes_it_active(make):
    variables = VARIABLES | {
        "n": {"min": 1, "max": 4, "type": "int"},
        "a": {"min": 0, "max": 1, "when": "n == 3"},
    }
    study = make(variables=variables, budget=30, seed=1)
    assert spend(study, 10, {"a": 0.25}, size=2)[:, [1, 3]].tolist() == [[0.25, 3]] * 10
    with pytest.raises(ValueError, match='the condition of "a" does not hold'):
        study.ask(1, fixed={"a": 0.25, "n": 1})


def test_too_many_variables_for_a_model_still_get_their_settings_and_improve():
    study = Optimizer([(-1, 1)] * 600, budget=900, seed=1, algorithm="de")
    for _ in range(9):
        batch = study.ask(100, fixed={"x1": 0.5})
        study.tell(batch.ids, np.square(batch.x).sum(axis=1))
    values = [trial.value for trial in study.trials()]
    assert (batch.x[:, 0] == 0.5).all() and min(values[300:]) < 0.95 * min(values[:300])


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        ({"ovn": 1}, 'fixed: unknown key "ovn"; did you mean "oven"'),
        ({"oven": 2}, 'fixed: variable "oven" must be'),
        ({"oven": float("nan")}, 'fixed: variable "oven" must be'),
        ({"oven": [1]}, 'fixed: variable "oven" must be'),
        ({1: 1}, "fixed: unknown key 1"),
        ([0.5], "fixed must be a table"),
    ],
)
def test_bad_settings_are_refused_and_cost_no_trial(make, fixed, message):
    study = make(variables=VARIABLES, budget=9)
    with pytest.raises(ValueError, match=message):
        study.ask(1, fixed=fixed)
    assert study.ask(1, fixed={}).ids.tolist() == [1]


def test_a_released_trial_goes_only_to_an_ask_whose_settings_it_has(client):
    study = client.create_study("s", variables=VARIABLES, budget=9)
    study.ask(1, fixed={"oven": 0.1})
    study.release()
    assert [study.ask(1, fixed={"oven": oven}).ids.tolist() for oven in (0.2, 0.1)] == [[2], [1]]
