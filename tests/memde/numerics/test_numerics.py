"""The numerical parts of `auto`'s searches, against cases worked by hand."""

import numpy as np
import pytest

from memde.numerics.differences import PROBE, noise_of, slopes
from memde.numerics.gaussian import Gaussian
from memde.numerics.parabolas import gap, vertex
from memde.numerics.qp import bfgs, solve_qp
from memde.numerics.quadratic import Quadratic, kendall_tau

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx


def test_a_quadratic_program():
    # The point of x + y <= 1 nearest to (2, 1) is (1, 0), held there by a force of 1.
    hessian, gradient = np.eye(2), np.array([-2.0, -1])
    step, multipliers = solve_qp(hessian, gradient, np.array([[1.0, 1], [-1, 0]]), np.array([1.0, 5]))
    assert (step, multipliers) == (approx([1, 0], abs=1e-12), approx([1, 0]))
    assert solve_qp(hessian, gradient, np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1])) is None


def test_bfgs_meets_the_secant_and_stays_positive():
    s = np.array([1.0, 2])
    assert bfgs(np.eye(2), s, np.array([3.0, 1])) @ s == approx([3, 1])
    assert np.linalg.eigvalsh(bfgs(np.eye(2), s, -s)) == approx([0.2, 1])


def test_differences_of_a_parabola_and_of_a_failure():
    # 3 t + 2 t^2 at t = 1 and t = 2; on the second axis the first point failed.
    slope, curvature = slopes(
        np.ones(2), np.array([[5], [np.nan]]), np.full(2, 2.0), np.array([[14.0], [14]])
    )
    assert (slope[:, 0].tolist(), curvature[0, 0]) == ([3, 7], 4)


def test_noise_is_told_from_shape():
    noise = np.random.default_rng(0).normal(scale=1e-3, size=(len(PROBE), 4_000))
    assert np.sqrt((noise_of(PROBE, 50 * PROBE[:, None] ** 3 + noise) ** 2).mean()) == approx(1e-3, rel=0.05)


def test_the_surrogate_recovers_a_quadratic():
    z = np.random.default_rng(0).normal(size=(40, 3))
    y = (z[:, 0] - 1) ** 2 + 100 * (z[:, 0] + z[:, 1]) ** 2 + 10 * (z[:, 2] - z[:, 1] - 4) ** 2
    order = y.argsort()
    assert Quadratic.fit(z[order], y[order, None]).minimizer(3) == approx([1, -1, 3], abs=1e-4)
    assert kendall_tau(np.array([1, 2, 3]), np.array([1, 3, 2])) == approx(1 / 3)


def test_the_surrogate_steps_to_the_edge_of_a_curved_constraint():
    # On the unit disc, x + y is least at -(1, 1) / sqrt(2). Held to x >= -0.6, it is at (-0.6, -0.8).
    z = np.random.default_rng(0).normal(size=(12, 2))
    model = Quadratic.fit(z, np.column_stack([z.sum(axis=1), (z * z).sum(axis=1) - 1]))
    found = model.feasible_minimizer(np.zeros(1), np.array([[-1.0, 0]]), np.array([0.6]))
    assert found == approx([-0.6, -0.8], abs=2e-2)


def test_a_line_is_searched_at_a_parabolas_vertex_or_else_in_the_widest_low_gap():
    t = np.array([0, 0.25, 1])
    assert vertex(t, (t - 0.4) ** 2, 0) == approx(0.4)
    assert gap(t, np.array([1.0, 0, 1]), 0) == 0.625


def test_a_slice_of_a_gaussian_is_narrower_than_its_shadow():
    # The covariance is [[2, 1], [1, 1]]. With the second axis held, the first varies by 2 - 1 * 1 / 1.
    gaussian = Gaussian.of_precision(np.zeros(2), 0.5, np.array([[1.0, -1], [-1, 2]]))
    assert gaussian.deviations == approx([0.5 * 2**0.5, 0.5])
    sliced = gaussian.through(np.array([0.3, 0.4]), np.array([True, False]))
    assert (sliced.mean, sliced.deviations) == (approx([0.3]), approx([0.5]))
