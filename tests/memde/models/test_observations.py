"""What the observations take for a failure, how they rank the rest, and what they keep of a long run."""

import numpy as np
import pytest

from memde import Optimizer
from memde.models.observations import CAPACITY
from memde.models.violations import excess, linear_violation, relative_violation, typical_sizes, violation

ORDINARY = [0.3, 0.1, 0.7, 0.4, 0.9, 0.2]


def imported(values=None, x=None, **keywords):
    """A study of one variable with these results, and its observations."""
    results = {key: keywords.pop(key) for key in ("g", "outputs") if key in keywords}
    count = len(results["outputs"] if values is None else values)
    opt = Optimizer([(0, 1)], budget=5, seed=1, **keywords)
    opt.import_results(np.linspace(0, 1, count)[:, None] if x is None else x, values, **results)
    return opt, opt._run._context.observed


def test_each_measure_of_violation_for_an_inequality_and_an_equality():
    c = np.array([[-1.0, 0.5], [2.0, -4.5], [0.0, 0.0]])
    over = excess(c, np.array([0.5]))
    sizes = typical_sizes(c)
    assert (over.tolist(), sizes.tolist()) == ([[0, 0], [2, 4], [0, 0]], [1, 0.5])
    assert violation(over).tolist() == [0, 4 + 16, 0]
    assert linear_violation(over, sizes).tolist() == [0, 2 + 8, 0]
    assert relative_violation(over, sizes) == pytest.approx([0, np.log(3 * 9), 0])


@pytest.mark.filterwarnings("ignore:.*looks diverged")
@pytest.mark.parametrize("odd", [999.0, 1e6, 3e40, -9999.0, -4e100])
def test_a_rejected_result_is_a_failure_to_the_trials_the_search_and_the_explanation(odd):
    opt, observed = imported([*ORDINARY, odd])
    assert [bool(trial.implausible) for trial in opt.trials()] == (~observed.succeeded).tolist()
    assert observed.ids[observed.order].tolist() == [2, 6, 1, 4, 3, 5]
    assert "like a penalty: 1 here" in " ".join(opt.explain().notes)


@pytest.mark.filterwarnings("ignore:.*looks diverged")
def test_the_search_goes_on_around_a_possible_peak_that_cannot_be_the_best_yet():
    opt, observed = imported([*ORDINARY, -3.3e12])
    assert (opt.best.id, observed.ids[observed.order[0]]) == (2, 7)


def test_a_result_comes_back_when_later_ones_show_that_it_is_real():
    opt, observed = imported([*ORDINARY, 999.0])
    assert not observed.succeeded[6]
    opt.import_results([[0.01], [0.02], [0.03]], [40.0, 800.0, 1200.0])
    assert observed.succeeded.all()


def test_a_repeated_penalty_in_any_objective_or_constraint_fails_its_row():
    rows = [[f, 1 - f] for f in ORDINARY] + [[0.0, 50.0], [0.05, 50.0], [0.5, 0.5]]
    g = [[-0.1 * i] for i in range(1, 9)] + [[1e12]]
    _, observed = imported(rows, g=g, objectives=2, inequalities=1)
    assert observed.succeeded.tolist() == [True] * 6 + [False] * 3
    assert observed.front.rows.tolist() == [0, 1, 2, 3, 4, 5]


def test_a_fit_keeps_its_residuals_and_believes_a_single_huge_misfit():
    curves = [[r, -r] for r in (0.3, 0.1, 0.7, 0.4, 2e5)]
    fit = {"simulated": "y", "measured": [0, 0]}
    _, observed = imported(outputs=[{"y": curve} for curve in curves], fits=[fit])
    assert (observed.residuals.tolist(), observed.succeeded.all()) == (curves, True)


def test_of_equal_results_only_the_first_is_on_the_front():
    _, observed = imported([[1, 2], [2, 1], [1, 2], [3, 3], [2, 1]], objectives=2)
    assert observed.front.rows.tolist() == [0, 1]
    assert observed.front.runners_up(np.arange(5), 3).tolist() == [2, 4, 3]


@pytest.mark.filterwarnings("ignore:.*outside what the study allows")
def test_a_trial_outside_the_bounds_informs_the_models_unless_it_is_very_far_away():
    _, observed = imported([3.0, 2.0, 1.0, 0.0], x=[[0.0], [1.0], [2.0], [500.0]])
    assert observed.x.ravel().tolist() == [0, 0.5, 1]
    assert (observed.successes.tolist(), observed.order.tolist()) == ([2, 1, 0], [1, 0])


@pytest.mark.parametrize("objectives", [1, 2])
def test_a_long_run_keeps_its_best_results_and_its_latest(objectives):
    x = np.random.default_rng(1).random((3 * CAPACITY, 1))
    f = np.hstack([x, 1 - x])[:, :objectives]
    _, observed = imported(f if objectives > 1 else f[:, 0], x=x, objectives=objectives)
    assert (len(observed) < CAPACITY, observed.total) == (True, len(x))
    assert {*(1 + f.argmin(axis=0)), len(x) - 1, len(x)} <= set(observed.ids)
    assert (observed.f == f[observed.ids - 1]).all()
