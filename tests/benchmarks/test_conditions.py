import numpy as np
import pytest

from benchmarks.common.design import Scenario
from benchmarks.common.problem import integer, one_of, real
from benchmarks.conditions import best_known
from benchmarks.conditions.optimizers import OPTIMIZERS
from benchmarks.conditions.problem import ConditionalRun, conditional
from benchmarks.conditions.problems import PROBLEMS
from memde import Optimizer


@conditional(
    parts=integer(1, 2),
    size=real(0, 1),
    kind=one_of("plain", "tuned").only_if("parts == 2"),
    tuning=real(0, 1).only_if('kind == "tuned"'),
)
def nested(p):
    """The third structure is the worst at mid-range, and the best when it is tuned."""
    return (p["size"] - 0.3) ** 2 + (1 + 20 * (p["tuning"] - 0.9) ** 2 if "tuning" in p else 1 + p["parts"])


def test_a_variable_is_inactive_when_its_condition_names_an_inactive_one():
    assert nested.active(np.array([1, 0.5, 1, 0.5])).tolist() == [True, True, False, False]
    assert [nested.active(x).sum() for x in nested.structures()] == [2, 3, 4]


def test_the_search_for_references_tunes_every_structure():
    found = best_known.find(nested, 0.5, 1)
    assert [found.best, *found.x] == pytest.approx([1, 2, 0.3, 1, 0.9], abs=1e-3)


@pytest.mark.parametrize("name", PROBLEMS)
def test_memde_switches_off_the_variables_that_the_model_does_without(name):
    chosen = PROBLEMS[name]
    variables = {name: variable.for_memde() for name, variable in chosen.named_variables.items()}
    optimizer = Optimizer(variables=variables, budget=30, algorithm="de", seed=1)
    assert len(optimizer.ask(30)) > 10
    for trial in optimizer.trials():
        assert set(trial.inactive) == set(np.array(chosen.names)[~chosen.active(trial.x)])


@pytest.mark.filterwarnings("ignore:Argument ``group``")
@pytest.mark.parametrize("name", ["auto", "auto without when", pytest.param("TPE", marks=pytest.mark.slow)])
def test_an_optimizer_spends_the_budget_and_recommends_its_best_result(name):
    run = ConditionalRun(Scenario("3D", 3), nested, 1, 1)
    found = OPTIMIZERS[name](run)
    assert len(run.results) == 12
    assert nested.true_value(found.x) == min(result.value for result in run.results)
