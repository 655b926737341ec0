import numpy as np
import optuna
import pytest

import memde
from benchmarks.common.ledger import Job
from benchmarks.common.problem import at_least, real
from benchmarks.explain import many, sobol
from benchmarks.explain.functions import FUNCTIONS, Function
from benchmarks.many_variables.problem import large_problem
from memde.analysis.findings import Limit


def test_the_sampled_indices_agree_with_the_closed_forms():
    ishigami, g = FUNCTIONS["Ishigami"], FUNCTIONS["Sobol g"]
    first, second, both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    expected = np.array([first + both, second, both, 0, 0, 0]) / (first + second + both)
    assert ishigami.total_indices == pytest.approx(expected, abs=0.01)
    parts = 1 / 3 / (1 + np.array([0, 1, 4.5, 9, 99, 99, 99, 99])) ** 2
    whole = (1 + parts).prod()
    assert g.total_indices == pytest.approx(parts / (1 + parts) * whole / (whole - 1), abs=0.01)


def test_a_variable_that_matters_must_outrank_every_negligible_one():
    true = np.array([0.8, 0.17, 0.03, 0.0])
    assert sobol.named(np.array([0.3, 0.4, 0.1, 0.2]), true)
    assert not sobol.named(np.array([0.6, 0.1, 0.1, 0.2]), true)


# Only the first variable matters, so the true shares are 1 and 0.
VALLEY = Function("valley", [(0, 1)] * 2, lambda x: np.square(x[:, 0] - 0.3))


def test_auto_finds_the_one_variable_that_matters():
    figures = sobol.measure(VALLEY, Job("importances", "valley", "auto", 1))
    assert figures["named"] == 1 and figures["result"] < 0.02 and figures["within"] > 0.85


def test_a_peer_is_judged_by_what_optuna_says_of_the_trials_of_the_same_search():
    opt = memde.Optimizer(VALLEY.bounds, budget=30, seed=1)
    study = optuna.create_study()
    box = dict.fromkeys(["used", "idle"], optuna.distributions.FloatDistribution(0, 1))
    while not opt.done:
        batch = opt.ask()
        values = VALLEY.f(batch.x)
        opt.tell(batch.ids, values)
        for (used, idle), value in zip(batch.x.tolist(), values, strict=True):
            params = {"used": used, "idle": idle}
            study.add_trial(optuna.trial.create_trial(params=params, distributions=box, value=value))
    shares = optuna.importance.get_param_importances(study)

    figures = sobol.measure(VALLEY, Job("importances", "valley", "PED-ANOVA", 1))
    assert 0 < shares["idle"] == pytest.approx(figures["result"])
    assert figures["named"] == (shares["used"] > shares["idle"])


@large_problem([real(1, 4)] * 3, [at_least(2)])
def three_parts(x):
    return np.array([x @ [3, 2, 1], x[0]])


def test_the_true_shares_and_gains_of_many_variables_agree_with_a_case_worked_by_hand():
    assert many.true_shares(three_parts) == pytest.approx(np.array([9, 4, 1]) / 14, abs=0.04)
    limits = [
        Limit("g1", "constraint", "max", 0, 0, True, True, "", eased=0.1),
        Limit("x1", "bound", "min", 1, 1, True, True, "", eased=0.8),
    ]
    assert many.true_gains(three_parts, np.full(3, 3.0), limits) == pytest.approx([0.3, 0.4], abs=1e-3)
