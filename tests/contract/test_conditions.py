"""Variables that a choice switches off, from the first ask to the explanation."""

import numpy as np
import pytest

from memde import Optimizer

VARIABLES = {
    "stages": {"min": 1, "max": 2, "type": "int"},
    "a": {"min": 0, "max": 4},
    "b": {"min": 0, "max": 4, "when": "stages == 2"},
}
FINITE = {
    "kind": {"choices": ["plain", "ribbed"]},
    "wall": {"values": [1, 2]},
    "ribs": {"min": 1, "max": 5, "type": "int", "when": 'kind == "ribbed"'},
}
ALGORITHMS = ["auto", "de", "lshade", "mdeals", "gde3", "sobol", "lhs", "grid"]


def finish(study, simulate):
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, outputs=list(map(simulate, batch.params)))


def test_an_inactive_variable_is_handed_out_at_rest_and_named(make):
    study = make(
        variables=VARIABLES, budget=12, seed=1, x0=[{"stages": 1, "a": 3}, {"stages": 1, "a": 1, "b": 0}]
    )
    batch = study.ask(12)
    one = batch.x[:, 0] == 1
    assert batch.x[:2].tolist() == [[1, 3, 2], [1, 1, 2]] and not one.all()
    assert (batch.x[one, 2] == 2).all() and batch.inactive == [("b",) if each else () for each in one]
    study.tell(batch.ids, batch.x[:, 0])
    assert [trial.inactive for trial in study.trials()] == batch.inactive and study.best.inactive == ("b",)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_design_of_a_finite_space_is_run_once_and_an_import_counts_as_its_design(algorithm):
    study = Optimizer(variables=FINITE, budget=99, seed=1, algorithm=algorithm)
    study.import_results([{"kind": "plain", "wall": 1, "ribs": 0}], [1.0])
    finish(study, lambda p: {"value": p["wall"] * p["ribs"]})
    ribbed = [("ribbed", wall, ribs) for wall in (1, 2) for ribs in range(1, 6)]
    assert sorted(tuple(t.params.values()) for t in study.trials()) == [
        ("plain", 1, 0),
        ("plain", 2, 3),
        *ribbed,
    ]
    assert study.stop_reason == "exhausted"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_design_runs_twice_where_only_one_structure_has_a_range(algorithm):
    variables = {name: VARIABLES[name] for name in ("stages", "b")}
    study = Optimizer(variables=variables, budget=25, seed=1, algorithm=algorithm)
    finish(study, lambda p: {"value": p["stages"] + (p["stages"] - 1) * p["b"]})
    assert [t.params["stages"] for t in study.trials()].count(1) == 1 and study.evaluations == 25


def test_an_import_needs_no_value_for_an_inactive_variable_and_may_have_any(make):
    study = make(variables=VARIABLES, derived={"cost": "y + b"}, objective="cost", budget=9)
    points = [{"stages": 1, "a": 1} | more for more in ({}, {"b": None}, {"b": -7})]
    study.import_results(points, outputs=[{"y": 1}] * 3)
    study.import_results([[1, 1, np.nan]], outputs=[{"y": 1}])
    assert [(t.params["b"], t.value, t.feasible) for t in study.trials()] == [
        (b, 3, True) for b in (2, 2, -7, 2)
    ]
    with pytest.raises(ValueError, match='variable "b" is missing, and is active where stages == 2'):
        study.import_results([{"stages": 2, "a": 1}], outputs=[{"y": 1}])
    with pytest.raises(ValueError, match='point 1: variable "b" must be a number'):
        study.import_results([[2, 1, np.nan]], outputs=[{"y": 1}])


def test_an_update_adds_changes_and_removes_a_condition_and_keeps_the_recorded_values(make):
    plain = VARIABLES | {"b": {"min": 0, "max": 4}}
    study = make(variables=plain, derived={"cost": "y + b"}, objective="cost", budget=9)
    study.import_results([[1, 1, 0], [2, 1, 1]], outputs=[{"y": 1}] * 2)

    def seen():
        return [(t.params["b"], t.inactive, t.value) for t in study.trials()]

    update = study.update(variables=VARIABLES)
    assert update.changes == ('variable "b" when: not set becomes "stages == 2"',) and update.best.id == 2
    assert seen() == [(0, ("b",), 3), (1, (), 2)]
    study.update(variables=plain | {"b": {"min": 0, "max": 4, "when": "stages < n"}}, constants={"n": 2})
    assert seen() == [(0, (), 1), (1, ("b",), 3)]
    study.update(constants={"n": 1})
    assert seen() == [(0, ("b",), 3), (1, ("b",), 3)]
    study.update(variables=plain)
    assert seen() == [(0, (), 1), (1, (), 2)]


def test_an_explanation_leaves_out_what_the_best_does_not_use(make):
    study = make(variables=VARIABLES, budget=9)
    x = np.random.default_rng(0).random((30, 3)) * 4
    x[:, 0] = np.arange(30) % 2 + 1
    x[0] = 1, 1, 0
    study.import_results(x, (x[:, 1] - 1) ** 2 + (x[:, 0] - 1) * (1 + 3 * x[:, 2]))
    found = study.explain()
    effects = {effect.name: effect for effect in found.effects}
    assert effects["b"].slice is effects["b"].leeway is None and effects["b"].importance > 0.05
    assert effects["a"].slice and found.limits == () and "does not use b." in found.notes[0]
    assert study.predict([[1, 3, 0], [1, 3, 99], [2, 3, 1]]).value == pytest.approx([4, 4, 8], abs=0.3)


def test_failures_of_one_structure_are_not_put_down_to_a_resting_value():
    study = Optimizer(variables={"b": VARIABLES["b"]} | VARIABLES, budget=9)
    x = np.random.default_rng(0).random((40, 3)) * 4
    x[:, 1] = np.arange(40) % 2 + 1
    study.import_results(x, np.where(x[:, 1] == 1, np.nan, x[:, 2]))
    assert [c.name for region in study.explain().failure_regions for c in region.conditions] == ["stages"]


def test_a_fit_finds_the_model_and_has_errors_for_its_active_parameters_alone():
    t = np.linspace(0, 1, 12)
    measured = 1.5 + 0.5 * t + 0.01 * np.cos(40 * t)
    variables = VARIABLES | {"c": {"min": 0, "max": 4, "when": "stages == 1"}}
    fits = [{"simulated": "y", "measured": measured.tolist()}]
    study = Optimizer(variables=variables, fits=fits, budget=50, seed=1)
    finish(study, lambda p: {"y": p["a"] + (p["b"] * t if p["stages"] == 2 else p["c"] * t**4)})
    (slope, offset), covariance = np.polyfit(t, measured, 1, cov=True)
    report = study.fit()
    assert report.params == pytest.approx({"a": offset, "b": slope}, abs=1e-4)
    assert list(report.standard_errors.values()) == pytest.approx(
        np.sqrt(covariance.diagonal())[::-1], rel=0.05
    )


@pytest.mark.slow
def test_a_noisy_study_finds_the_better_structure():
    rng = np.random.default_rng(0)
    study = Optimizer(variables=VARIABLES, noisy=True, budget=40, seed=1)
    finish(
        study, lambda p: {"value": (p["a"] - 1) ** 2 + (p["stages"] - 1) * (1 + p["b"]) + rng.normal(0, 0.05)}
    )
    assert study.best.inactive == ("b",) and study.best.x == pytest.approx([1, 1, 2], abs=0.3)
