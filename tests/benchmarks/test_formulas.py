import numpy as np
import pytest

from benchmarks.common.design import Scenario
from benchmarks.common.problem import at_most, real
from benchmarks.formulas import best_known
from benchmarks.formulas.optimizers import OPTIMIZERS, CurveRun
from benchmarks.formulas.problem import Constraint, Objective, both_signs, curve_problem
from benchmarks.formulas.problems import PROBLEMS, REFERENCES
from memde import Optimizer

T = np.linspace(0, 1, 11)


@curve_problem(
    {"slope": real(0, 3), "offset": real(-1, 2)},
    Objective("max(abs(line - parabola))", lambda y: [both_signs(y.line - y.parabola)]),
    top=Constraint("max(line)", at_most(2), lambda y: y.line),
)
def chebyshev_line(x):
    """The best line misses the parabola by an eighth."""
    return {"line": x[0] * T + x[1], "parabola": T**2}


@pytest.mark.parametrize("name", PROBLEMS)
def test_memdes_formulas_give_what_their_python_forms_give(name):
    chosen = PROBLEMS[name]
    optimizer = Optimizer(**chosen.for_memde(), budget=1, algorithm="de", seed=1)
    points = [np.array(REFERENCES[name].x), chosen.from_cube(np.linspace(0.8, 0.3, chosen.dimension))]
    optimizer.import_results(points, outputs=[chosen.outputs(x) for x in points])
    for x, trial in zip(points, optimizer.trials(), strict=True):
        value, g = chosen.evaluate(x)
        assert [trial.value, *trial.g] == pytest.approx([value, *g], abs=1e-9)


def test_the_search_for_references_finds_a_known_optimum():
    assert best_known.find(chebyshev_line, 0.1, 1).best == pytest.approx(1 / 8, abs=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "auto",
        "SLSQP",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("auto told values", "COBYQA")),
    ],
)
def test_each_optimizer_comes_near_a_known_optimum_within_its_budget(name):
    run = CurveRun(Scenario("10D", 10), chebyshev_line, 0.2, 1)
    found = OPTIMIZERS[name](run)
    assert len(run.results) <= 20
    assert chebyshev_line.true_value(found.x) == pytest.approx(1 / 8, abs=0.1)
