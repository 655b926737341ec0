import numpy as np
import pytest

from benchmarks.common.problem import at_least, real
from benchmarks.common.run import BudgetSpent
from benchmarks.fronts import references
from benchmarks.fronts.optimizers import OPTIMIZERS
from benchmarks.fronts.problem import FrontRun, front


@front(2, real(0, 1), real(0, 1), limits=[at_least(1)])
def quarter_circle(x, y):
    return [1e3 * x, y / 3, x * x + y * y]


def test_the_reference_of_a_quarter_circle_is_the_area_outside_it():
    values = references.search(quarter_circle, 1, generations=25)
    assert references.scale(values).hypervolume(values) == pytest.approx(1.1**2 - np.pi / 4, abs=0.005)


def test_a_run_rounds_counts_only_feasible_points_and_keeps_to_its_budget():
    run = FrontRun(quarter_circle, 12, 1)
    run.evaluate(np.array([0.1, 0.1]))
    run.evaluate(np.array([0.5, 1.0]))
    assert np.array(run.found).tolist() == [[500, 0.333333]]
    OPTIMIZERS["TPE"](run)
    with pytest.raises(BudgetSpent):
        run.evaluate(np.zeros(2))


def test_the_stored_hypervolume_of_a_parabolic_front_is_the_area_above_it():
    assert references.REFERENCES["concave_bend"].best == pytest.approx(1.1**2 - 2 / 3, abs=1e-3)
