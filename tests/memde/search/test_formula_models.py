"""`auto` on formulas of curves, against linear programs and closed forms."""

from contextlib import closing
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from memde import Optimizer
from memde.checkpoint import Checkpointed
from memde.models.observed_outputs import Curve
from memde.problem.formulas.kinks import kinks_to_cut

T = np.linspace(-1, 1, 41)
NAMES = "abcde"


def errors(x, t=T):
    """Of a polynomial against the exponential."""
    return np.polyval(x, t) - np.exp(2 * t)


def least_largest(rows, offsets):
    """The least max(rows @ x + offsets)."""
    a = np.column_stack([rows, -np.ones(len(rows))])
    return linprog(np.eye(a.shape[1])[-1], a, -offsets, bounds=(None, None)).fun


POWERS, WANTED = np.vander(T, 5), np.exp(2 * T)
BEST_FIT = least_largest(np.vstack([POWERS, -POWERS]), np.append(-WANTED, WANTED))


def study(formula, budget=20, derived=None, make=Optimizer, **keywords):
    variables = {name: {"min": -1, "max": 3} for name in NAMES}
    derived = {"goal": formula} | (derived or {})
    return make(variables=variables, derived=derived, objective="goal", budget=budget, seed=1, **keywords)


def spend(opt, simulate=lambda x: {"y": errors(x)}):
    while len(asked := opt.ask(1)):
        opt.tell(asked.ids, outputs=[simulate(asked.x[0])])
    return opt.best


def test_the_largest_error_reaches_chebyshev_s_optimum_in_four_runs_for_each_variable():
    assert spend(study("max(abs(y))")).value == approx(BEST_FIT, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("max(y) - min(y)", 2 * BEST_FIT),
        ("20 * log10(max(max(y), -min(y)))", 20 * np.log10(BEST_FIT)),
        ("rms(y)", np.sqrt(np.linalg.lstsq(POWERS, WANTED)[1][0] / len(T))),
        (
            "max(5 * max(abs(y[0:20])), max(abs(y[20:41])))",
            least_largest(
                np.vstack([POWERS, -POWERS]) * np.tile(np.where(T < 0, 5, 1), 2)[:, None],
                np.append(-WANTED, WANTED) * np.tile(np.where(T < 0, 5, 1), 2),
            ),
        ),
    ],
)
def test_ripples_nested_kinks_and_sums_of_squares_reach_their_optima(formula, expected):
    assert spend(study(formula, 25)).value == approx(expected, rel=5e-3)


@pytest.mark.slow
def test_a_limit_on_a_curve_s_largest_number_holds_an_objective_of_the_inputs():
    opt = study("a + 2 * b", 25, {"worst": "max(abs(y))"}, constraints={"worst": {"max": 0.1}})
    best = spend(opt)
    limits = np.vstack([POWERS, -POWERS]), np.append(WANTED, -WANTED) + 0.1
    assert (best.feasible, best.value) == (
        True,
        approx(linprog([1, 2, 0, 0, 0], *limits, bounds=(-1, 3)).fun, abs=2e-3),
    )


@pytest.mark.slow
@pytest.mark.parametrize("lengths", [[20_000], [900, 1_100, 1_000]], ids=["long", "of changing length"])
def test_long_curves_are_modelled_too(lengths):
    count = iter(lengths * 30)
    best = spend(study("max(abs(y))", 24), lambda x: {"y": errors(x, np.linspace(-1, 1, next(count)))})
    assert best.value == approx(BEST_FIT, rel=0.03)


@pytest.mark.slow
def test_where_the_numbers_are_erratic_and_their_formula_is_smooth_the_plain_model_is_used():
    def simulate(x):
        erratic = 10 * np.sin(300 * x.sum())
        return {"y": np.square(x - 1).sum() * np.array([np.cos(erratic), np.sin(erratic)]) + 0.0}

    assert spend(study("norm(y)", 50), simulate).value < 1e-3


@pytest.mark.slow
def test_many_variables_meet_a_limit_on_the_largest_stress():
    loads, names = np.linspace(2, 9, 30), [f"t{i}" for i in range(30)]
    opt = Optimizer(
        variables={name: {"min": 0.5, "max": 6, "start": 5} for name in names},
        derived={"mass": " + ".join(names), "worst": "max(stress)"},
        objective="mass",
        constraints={"worst": {"max": 1}},
        budget=60,
        seed=1,
    )
    assert spend(opt, lambda x: {"stress": loads / x**2}).value == approx(np.sqrt(loads).sum(), rel=0.005)


@pytest.mark.slow
def test_a_checkpoint_goes_on_as_the_uninterrupted_run_does(tmp_path):
    spend(whole := study("max(abs(y))", 14))
    for _ in range(14):
        with closing(study("max(abs(y))", 14, make=partial(Checkpointed, tmp_path / "run", None))) as opt:
            asked = opt.ask(1)
            opt.tell(asked.ids, outputs=[{"y": errors(asked.x[0])}])
            points, notice = [trial.x for trial in opt.trials()], opt.notice
    assert (points, notice) == ([trial.x for trial in whole.trials()], "")


@pytest.mark.slow
def test_a_new_formula_is_optimized_from_the_stored_curves_in_a_few_runs():
    spend(opt := study("rms(y)", 16))
    opt.update(derived={"goal": "max(abs(y))"}, budget=20)
    assert spend(opt).value == approx(BEST_FIT, rel=0.01)


@pytest.mark.parametrize(
    ("formula", "cut"),
    [
        ("max(y)", 1),
        ("min(y)", 0),  # Its kinks are ridges, which a search leaves by itself.
        ("max(y) / min(y)", 2),
        ("max(max(y), 2 * max(y[0:2]))", 3),
        ("-max(y)", 0),
        ("abs(max(y) - 1)", 1),  # Its inner number must be neither too large nor too small.
        ("sum(abs(y))", 0),
    ],
)
def test_a_kink_is_cut_only_where_the_search_presses_its_number_onto_its_pieces(formula, cut):
    formulas = study(formula).definition.formulas

    def evaluate(rows, cuts):
        evaluation = formulas.predict(
            np.zeros((rows, 5)), {"y": np.tile([2.0, 3, 7], (rows, 1))}, ["goal"], cuts
        )
        return evaluation.values["goal"][:, None], evaluation.pieces

    assert len(kinks_to_cut(evaluate, 30)) == cut


def test_a_long_curve_is_kept_to_its_sixth_digit_by_few_of_its_numbers_and_the_latest_stay_so():
    t, rng = np.linspace(0, 1, 5_000), np.random.default_rng(0)
    smooth = [np.exp(-rate * t) * np.cos(pace * t) for rate, pace in rng.uniform(1, 9, (60, 2))]
    curve = Curve.first(smooth[0], variables=2)
    curve.reserve(260)
    for row, numbers in enumerate(smooth):
        curve.put(row, numbers)
    assert len(curve.places) < 15
    assert np.abs(curve.whole(curve.table[:60]) - smooth).max() < 5e-5
    rough = rng.random((200, 5_000))
    for row, numbers in enumerate(rough, 60):
        curve.put(row, numbers)
    assert len(curve.places) <= 150
    assert np.abs(curve.whole(curve.table[200:260]) - rough[-60:]).max() < 1e-6
