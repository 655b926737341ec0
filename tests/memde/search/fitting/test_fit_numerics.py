import numpy as np
import pytest
from scipy.optimize import lsq_linear

from memde.search.fitting.subproblem import StepLimits, damped_step
from memde.search.fitting.taylor import Changes, Lengths, Taylor

NONE = np.zeros((0, 4)), np.zeros(0)


@pytest.mark.parametrize("seed", range(5))
def test_a_step_solves_bounded_least_squares_or_ends_on_the_radius(seed):
    rng = np.random.default_rng(seed)
    slopes, r, low, high = rng.normal(size=(4, 9)), 3 * rng.normal(size=9), -rng.random(4), rng.random(4)
    step, _ = damped_step(slopes, r, StepLimits(10, low, high, *NONE))
    assert step == pytest.approx(lsq_linear(slopes.T, -r, (low, high), "bvls").x, abs=1e-6)

    step, _ = damped_step(slopes, r, StepLimits(0.01, low - 1, high + 1, *NONE))
    damping = -(slopes @ (r + step @ slopes)) / step
    assert np.linalg.norm(step) == pytest.approx(0.01, rel=0.03)
    assert damping == pytest.approx(np.full(4, abs(damping[0])))


def test_a_step_stops_at_a_constraint_and_gives_its_multiplier():
    """(s1 - 2)^2 + s2^2 with s1 + s2 <= 1."""
    region = StepLimits(10, np.full(2, -9.0), np.full(2, 9.0), np.ones((1, 2)), np.ones(1))
    step, multipliers = damped_step(np.eye(2), np.array([-2.0, 0]), region)
    assert [*step, *multipliers] == pytest.approx([1.5, -0.5, 1])


def test_slopes_come_from_the_distance_that_rounding_and_curvature_leave():
    def outputs(s):
        return np.round(np.exp(s @ np.array([[1.0, 2, -3], [2, -1, 0.5]])), 6)

    rng = np.random.default_rng(1)
    s = np.vstack([np.zeros(2), *(size * rng.normal(size=(4, 2)) for size in (1e-6, 1e-3, 0.5))])
    sample = Changes(s, outputs(s) - 1, 3)
    fits = {noise: Taylor(sample, Lengths(noise, 1.0)) for noise in (1e-6, 3e-4, 0.1)}
    model = max(fits.values(), key=lambda fit: fit.evidence)
    assert model is fits[3e-4]
    assert model.slopes == pytest.approx(np.array([[1, 2, -3], [2, -1, 0.5]]), abs=2e-3)

    at, steps = np.array([0.2, -0.1]), 1e-5 * np.eye(2)
    differences = [(model.change(at + step) - model.change(at - step)) / 2e-5 for step in steps]
    assert model.slopes_at(at) == pytest.approx(np.array(differences), rel=1e-5)
