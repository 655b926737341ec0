"""Missing values, curves, tolerances and standard errors: only what was measured counts, and all of that."""

import itertools
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

LINE = [(0, 1)]
MASKED = np.ma.masked_equal([1.0, -9.0, 2.0], -9.0)
GAPS = {
    "masked array": MASKED,
    "masked integers": MASKED.astype(int),
    "its elements": list(MASKED),
    "its rows": list(MASKED[:, None]),
    "None": [1, None, 2],
    "pandas' NA": [1, pd.NA, 2],
    "a nullable column": pd.Series([1, None, 2], dtype="Int64"),
    "a decimal": [Decimal(1), Decimal("NaN"), Decimal(2)],
}


def states(study):
    return [trial.state for trial in study.trials()]


def curve(x, y, **more):
    return {"measured": {"x": x, "y": y}, "simulated": {"x": "t", "y": "v"}, **more}


def scored(study, **outputs):
    (id,) = study.import_results([[0.5]], outputs=[outputs])
    return list(study.trials())[id - 1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", GAPS)
def test_a_missing_value_fails_its_trial_alone(make, form):
    study, told = make(LINE, budget=9, algorithm="lhs", inequalities=1), GAPS[form]
    study.tell(study.ask(3).ids, told, [0, 0, 0])
    study.tell(study.ask(3).ids, [5, 5, 5], told)
    study.tell(study.ask(3).ids, outputs=[{"value": value, "g1": 0} for value in told])
    assert (states(study), study.best.value) == (["succeeded", "failed", "succeeded"] * 3, 1)


def test_a_masked_number_in_a_vector_or_a_setting_is_not_read(make):
    study = make(LINE, budget=5, derived={"least": "min(v)"}, objective="least")
    assert "not a finite number" in scored(study, v=MASKED).failure
    with pytest.raises(ValueError, match="got nan"):
        study.import_results(np.ma.masked_equal([[0.5]], 0.5), [1.0])


def test_a_missing_reason_or_standard_error_is_none(make):
    study = make(LINE, budget=5, algorithm="lhs", noisy=True)
    study.tell(study.ask(3).ids, [1, 2, 3], failed=[np.nan, "broke", pd.NA], standard_errors=[pd.NA, 1, 0.5])
    assert [t.outputs.get("value_standard_error") for t in study.trials("succeeded")] == [None, 0.5]


@pytest.mark.parametrize("value", [1 + 2j, [np.complex128(1 + 2j), None]])
def test_a_complex_output_is_refused_as_such(make, value):
    with pytest.raises(ValueError, match="real and not complex"):
        scored(make(LINE, budget=5), value=1, z=value)


def test_a_complex_residual_counts_by_both_parts(make):
    study = make(LINE, budget=5, algorithm="lhs", residuals=2)
    study.tell(study.ask(2).ids, residuals=[3 + 4j, 1j])
    assert [trial.value for trial in study.trials()] == [25, 1]
    with pytest.raises(ValueError, match="counts as two"):
        study.tell(study.ask(1).ids, residuals=[3 + 4j, 1j])


@pytest.mark.parametrize("form", ["masked array", "None", "a nullable column"])
def test_a_missing_measurement_is_left_out_and_shifts_no_other(make, form):
    fits = [{"measured": GAPS[form], "simulated": "v"}, curve([0, 1, 2], GAPS[form], name="curve")]
    study = make(LINE, budget=5, fits=fits)
    assert scored(study, t=[0, 1, 2], v=[1, 70, 5]).value == 9 + 9
    assert "left out, 1 of 3 (number 2)" in study.fit().notes[0]
    assert study.update(fits=fits).changes == ()


@pytest.mark.parametrize(
    ("measured", "simulated", "short"),
    [
        (np.logspace(-2, 5, 8), [1, 1e5], True),
        (np.logspace(-2, 5, 8), [0.011, 1e5], True),
        (np.append(0, np.logspace(-2, 5, 8)), [0.1, 1e5], True),
        (-np.logspace(-2, 5, 8), [-1e5, -1], True),
        (np.logspace(-2, 5, 8) / 3, [0.00333334, 33333.3], False),
        (np.linspace(0, 1e-3, 101), [1e-9, 1e-3], False),
        (np.linspace(1e-12, 1e-3, 101), [1e-9, 1e-3], False),
    ],
)
def test_a_sweep_must_reach_each_end_on_the_scale_of_that_end(make, measured, simulated, short):
    study = make(LINE, budget=5, fits=[curve(measured, np.ones(len(measured)))])
    assert ("stops short" in (scored(study, t=simulated, v=[1, 1]).failure or "")) == short


def test_a_sweep_with_no_point_in_two_decades_has_a_note(make):
    study = make(LINE, budget=5, fits=[curve(np.logspace(0, 3, 10), np.ones(10))])
    scored(study, t=np.linspace(1, 1001, 6), v=np.ones(6))
    assert "no point between 1 and 201" in study.fit().notes[0]


@pytest.mark.parametrize(
    ("x", "y", "t", "v"),
    [
        ([0, 1, 1, 2], [0, 1, 5, 6], [0, 0.5, 1, 1, 2], [0, 0.5, 1, 5, 6]),
        ([2, 1, 1, 0], [6, 5, 1, 0], [0, 0.5, 1, 1, 2], [0, 0.5, 1, 5, 6]),
        ([0, 1, 1, 2], [0, 1, 5, 6], [2, 1, 1, 1, 0], [6, 5, 3, 1, 0]),
        ([0, 0, 2, 2], [0, 4, 6, 9], [0, 0, 1, 2, 2], [0, 4, 5, 6, 9]),
        ([0, 0.3, 0.3, 2], [0, 1, 5, 6], [0, 0.1 + 0.2, 0.1 + 0.2, 2], [0, 1, 5, 6]),
        ([0, 1, 1, 2], [0, 3, 3, 6], [0, 2], [0, 6]),
        ([0, 1, 2, 1, 0], [0, 1, 2, 3, 4], [0, 1, 2, 1, 0], [0, 1, 2, 3, 4]),
    ],
    ids=["a jump", "falling", "three rows", "at the ends", "rounded", "replicates", "a loop"],
)
def test_a_simulation_that_equals_the_measurements_has_no_misfit(make, x, y, t, v):
    assert scored(make(LINE, budget=5, fits=[curve(x, y)]), t=t, v=v).value == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("derived", "limit"),
    [
        ({"water": "1 - a - b - c"}, {"min": 0}),
        ({"rest": "1 - a - b", "water": "100 * (rest - c)"}, {"min": 0}),
        ({"water": "sqrt(1 - (a + b + c))"}, {"min": 0}),
        ({"water": "1.0000001 - a - b - c"}, {"min": 1e-7}),
        ({"water": "(a + b + c - 1) * 1e20"}, {"max": 0}),
    ],
)
def test_a_limit_on_inputs_allows_exactly_the_recipes_that_meet_it_on_paper(make, derived, limit):
    variables = {name: {"min": 0, "max": 1, "step": 0.1} for name in "abc"}
    study = make(variables=variables, derived=derived, constraints={"water": limit}, budget=5, algorithm="de")
    tenths = np.array(list(itertools.product(range(11), repeat=3)))
    with warnings.catch_warnings(action="ignore"):
        study.import_results(tenths / 10, np.ones(len(tenths)))
        study.import_results([[0.3, 0.3, 0.4]], [0.0])
    assert [trial.feasible for trial in study.trials()][:-1] == (tenths.sum(axis=1) <= 10).tolist()
    assert list(study.trials())[-1].derived["water"] == pytest.approx(
        next(iter(limit.values())), rel=1e-8, abs=0
    )


@pytest.mark.parametrize(
    ("formula", "limit", "p", "q", "met"),
    [
        ("p + q", {"max": 0.3}, 0.1, 0.2, True),
        ("p + q", {"max": 0.3}, 0.1, 0.2000000000001, False),
        ("1 - p - q", {"min": 0}, 0.9, 0.1, True),
        ("p - q", {"min": 1e-7}, 1.0000002, 1.0000001, True),
        ("p - q", {"max": 0}, 2.0**50 + 1, 2.0**50, False),
        ("p - q", {"max": 0}, 2e-20, 1e-20, False),
        ("p", {"equals": 0.3, "tolerance": 0.01}, 0.31, 0, True),
    ],
)
def test_a_limit_on_outputs_is_missed_only_by_more_than_rounding(make, formula, limit, p, q, met):
    study = make(LINE, budget=5, derived={"d": formula}, constraints={"d": limit})
    assert scored(study, value=1, p=p, q=q).feasible == met


@pytest.mark.filterwarnings("ignore:constraint")
@pytest.mark.parametrize(
    ("limit", "told", "word"),
    [
        ({"equals": 1e-7}, 2e-7, "wide"),
        ({"equals": 0}, 2e-7, "wide"),
        ({"equals": 2.4e9}, 2.40001e9, "narrow"),
        ({"equals": 1e-7, "tolerance": 1e-9}, 2e-7, None),
        ({"equals": 0}, 0.5, None),
        ({"equals": 2.4e9}, 2.4e9, None),
    ],
)
def test_a_default_tolerance_that_is_absurd_gives_a_notice(make, limit, told, word):
    study = make(LINE, budget=5, constraints={"size": limit})
    study.import_results(np.linspace(0, 1, 5)[:, None], outputs=[{"value": 1, "size": told}] * 5)
    assert f"which is very {word}" in study.notice if word else study.notice == ""


@pytest.mark.filterwarnings("ignore:constraint")
def test_so_does_one_on_a_formula_of_tiny_inputs(make):
    study = make([(1e-9, 2e-7)] * 2, budget=5, derived={"d": "x1 - x2"}, constraints={"d": {"equals": 0}})
    assert 'constraint "d" has the default tolerance' in study.notice


def test_standard_errors_pass_through_formulas_and_an_update(make):
    study, x = make(LINE, budget=5, noisy=True, objective="a"), np.linspace(0, 1, 12)
    outputs = [{"a": 10 * (each - 0.3) ** 2, "b": 1.0} for each in x]
    errors = [{"a": 0.003, "b": 0.002}] * 12
    outputs[10]["a"], errors[10] = -5, {"a": 30}
    study.import_results(x[:6, None], outputs=outputs[:6], standard_errors=errors[:6])
    study.update(derived={"twice": "2 * b", "cost": "a + twice"}, objective="cost")
    study.import_results(x[6:, None], outputs=outputs[6:], standard_errors=errors[6:])
    found = [trial.derived["cost_standard_error"] for trial in study.trials()]
    assert found == pytest.approx([0.005] * 10 + [30, 0.005])
    assert (study.best.id, study.notice) == (4, "")


@pytest.mark.parametrize(
    ("keywords", "outputs", "reason"),
    [
        ({}, {"value": 1, "value_standard_error": 2}, "needs noisy"),
        ({"noisy": True}, {"value": 1, "value_standard_error": -2}, "it is -2"),
        ({"noisy": True, "objectives": 2}, {"f1": 1, "f2": 1, "f2_standard_error": 2}, "several objectives"),
        (
            {"noisy": True, "fits": [{"measured": 1, "simulated": "v"}]},
            {"v": 1, "v_standard_error": 2},
            "sigma",
        ),
        (
            {"noisy": True, "derived": {"value": "max(v)"}},
            {"v": [1, 2], "v_standard_error": [1, 1]},
            "a single number",
        ),
    ],
)
def test_a_standard_error_that_cannot_count_is_warned_of(make, keywords, outputs, reason):
    study = make(LINE, budget=5, **keywords)
    with pytest.warns(UserWarning, match=f"is not used: .*{reason}"):
        scored(study, **outputs)
    assert reason in study.notice


def test_so_is_one_in_a_study_without_models(make):
    study = make(LINE * 501, budget=5, noisy=True, algorithm="de")
    with warnings.catch_warnings(action="ignore"):
        study.tell(study.ask(1).ids, [1.0], standard_errors=0.1)
    assert "too large for models" in study.notice
