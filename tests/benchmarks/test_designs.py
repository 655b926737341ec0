"""What the benchmarks of designs share: their references, and SLSQP with a constraint for each number."""

from importlib import import_module

import numpy as np
import pytest

from benchmarks.common.design import DesignRun, Scenario
from benchmarks.common.physics import step_response
from benchmarks.common.problem import at_most, problem, real
from benchmarks.common.slsqp import EXACT, slsqp, within_budget

MODULES = [
    import_module(f"benchmarks.{name}.problems") for name in ("many_variables", "formulas", "conditions")
]


@pytest.mark.parametrize(
    ("chosen", "reference"),
    [
        pytest.param(
            p, module.REFERENCES[name], id=name, marks=[pytest.mark.needs(p.program)] if p.program else []
        )
        for module in MODULES
        for name, p in module.PROBLEMS.items()
    ],
)
def test_the_stored_point_is_feasible_and_gives_the_best_known_value(chosen, reference):
    x = np.array(reference.x)
    value, g = chosen.evaluate(x)
    assert value == pytest.approx(reference.best, abs=1e-3 * reference.gap)
    assert (g <= 1e-5 * chosen.scales).all()
    assert chosen.from_cube(chosen.to_cube(x)) == pytest.approx(x)


def test_the_line_with_the_least_ripple_about_a_parabola_is_chebyshevs():
    t = np.linspace(0, 1, 21)

    def ripple(u):
        errors = t**2 - 3 * u[0] * t
        return [errors, -errors, np.array([(u[1] - 0.25) ** 2])], np.array([0.5 - u[1]])

    assert slsqp(ripple, np.array([0.9, 0.9]), EXACT, 50) == pytest.approx([1 / 3, 0.5], abs=1e-4)


def test_slsqp_spends_its_last_runs_on_becoming_feasible():
    @problem(*[real(0, 1)] * 10, limits=[at_most(1)])
    def ball(*x):
        return [-np.arange(1, 11) @ x, np.square(x).sum()]

    def pieces(u):
        (result,) = run.evaluate([u])
        return [np.array([result.value])], result.g

    run = DesignRun(Scenario("3D", 3), ball, 1, 1)
    assert not within_budget(run, pieces, np.full(10, 0.2))
    after_two_gradients = run.results[22:]
    assert after_two_gradients[0].g > 0 >= after_two_gradients[-1].g
    assert -np.linalg.norm(np.arange(1, 11)) <= run.best().value < -17


def test_a_lag_answers_a_step_with_an_exponential():
    t = np.linspace(0, 5, 9)
    assert step_response(np.array([3.0]), np.array([2.0, 1]), t) == pytest.approx(3 * (1 - np.exp(-t / 2)))
