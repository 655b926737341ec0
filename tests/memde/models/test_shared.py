"""The model whose outputs share kernels, against differences, refits and closed forms."""

import numpy as np
import pytest
from pytest import approx

from memde import Optimizer
from memde.models.features import Features
from memde.models.hyperparameters import Hyperparameters
from memde.models.logarithms import Logarithms
from memde.models.shared_kernel import Factor, OrderedRows, SharedKernel
from memde.models.shared_processes import SharedProcesses
from memde.models.surrogate import Purpose, Sample


def samples_of(functions, variables=4, count=30, zeros=None):
    """The variables run from 1 to 10."""
    features = Features(Optimizer([(1, 10)] * variables, budget=5).definition.space)
    u = np.random.default_rng(1).uniform(0.2, 0.8, (count, variables))
    zeros = zeros or [0.0] * len(functions)
    return {
        column: Sample(features, u, function(1 + 9 * u), np.zeros(count), zero)
        for column, (function, zero) in enumerate(zip(functions, zeros, strict=True))
    }


def fitted(samples, pending=None):
    model = SharedProcesses(noisy=False)
    model.fit(samples, Purpose.NEAR_CENTRE)
    return model.posterior(samples, pending)


WAVY = (
    lambda x: np.sin(x[:, 0] / 2) * x[:, 1] + x[:, 2] ** 2 / 9,
    lambda x: np.cos(x.sum(axis=1) / 6),
    lambda x: np.tanh(x[:, 3] / 4 - x[:, 0] / 5),
)


@pytest.fixture(scope="module")
def wavy():
    return fitted(samples_of(WAVY))


def test_a_mass_and_a_power_law_below_its_limit_are_predicted_to_five_digits_far_from_the_results():
    functions = (
        lambda x: x @ np.arange(1, 31),
        lambda x: x[:, 0] ** -2 * x[:, 7] ** 0.5 - 3,
        lambda x: x[:, :10].sum(axis=1) - 40,
    )
    posterior = fitted(samples_of(functions, variables=30, count=45, zeros=[0, -3, -40]))
    far = np.random.default_rng(2).choice([0.1, 0.95], (20, 30))
    for warp, mean, function, zero in zip(
        posterior.warps, posterior.means(far), functions, [0, -3, -40], strict=True
    ):
        assert warp.backward(mean) - zero == approx(function(1 + 9 * far) - zero, rel=1e-4)


def test_the_slopes_and_curvature_of_a_weighted_sum_agree_with_differences(wavy):
    x, weights, none, h = np.array([0.4, 0.6, 0.5, 0.3]), np.array([1, -2, 0.5]), np.zeros(3), 1e-4
    values, slopes = (wavy.bounds(x + sign * h * np.eye(4), none) for sign in (1, -1))
    (above, slopes_above), (below, slopes_below) = values, slopes
    assert wavy.bounds(x[None], none)[1][:, 0] == approx((above - below) / (2 * h), rel=1e-4, abs=1e-5)
    expected = np.tensordot(weights, slopes_above - slopes_below, 1) / (2 * h)
    assert wavy.curvature(x, none, weights) == approx(expected, abs=1e-3 * np.abs(expected).max())


def test_the_covariance_of_the_slopes_is_that_of_short_differences(wavy):
    x, h = np.array([0.9, 0.1, 0.5, 0.3]), 2e-3
    differences = np.hstack([np.eye(4), -np.eye(4)]) / (2 * h)
    expected = differences @ wavy.covariances(x + h * np.vstack([np.eye(4), -np.eye(4)])) @ differences.T
    assert wavy.slope_covariance(x, np.eye(3)[0]) == approx(expected, abs=0.03 * expected.max())


def test_leaving_each_row_out_at_once_gives_what_leaving_one_out_does(wavy):
    assert wavy.left_out()[0] == approx([wavy.held_out(np.array([row]))[0] for row in range(30)], abs=1e-5)


def test_a_pending_point_keeps_the_means_and_loses_its_uncertainty(wavy):
    corner = np.array([[1.0, 0, 1, 0]])
    (mean, deviation), (new_mean, new_deviation) = (
        wavy.predict(corner),
        fitted(samples_of(WAVY), corner).predict(corner),
    )
    assert new_mean == approx(mean, rel=1e-4)
    assert (new_deviation < deviation / 10).all()


def test_a_kernel_learns_along_the_gradient_of_the_likelihood_of_the_scored_rows(monkeypatch):
    samples, kernel, found = samples_of(WAVY), SharedKernel.first(4, None, noisy=False), []
    rows = OrderedRows(samples[0], np.zeros(4), noisy=False)
    w = Logarithms(np.column_stack([sample.y for sample in samples.values()])).warped(np.full(3, np.nan))[1]
    monkeypatch.setattr(
        Hyperparameters, "fit", lambda self, gradient, *_: found.append(gradient(self.values))
    )
    Factor(kernel, rows).learn(w)

    def cost(place, change):
        changed = SharedKernel.first(4, None, noisy=False)
        changed.hyperparameters.values[place] += change
        return Factor(changed, rows).costs(w, np.ones_like(w)).sum()

    assert (rows.given, rows.scored) == (5, 25)
    # The gradient leaves out that the sample's far rows and its spread move with the lengths.
    for place in (9, 11, 14):  # the sharpness, and two lengths
        assert found[0][place] * np.sqrt(3) == approx(
            (cost(place, 1e-3) - cost(place, -1e-3)) / 2e-3, rel=0.05
        )


def test_variables_that_do_nothing_get_long_lengths_before_there_is_a_result_for_each():
    posterior = fitted(samples_of([lambda x: x[:, 3] - 2 * x[:, 41] + x[:, 60]], variables=80, count=50))
    assert np.flatnonzero(posterior.lengths < 10 * posterior.lengths.min()).tolist() == [3, 41, 60]


def test_limits_on_two_variables_each_stay_linear_after_an_opening_that_moves_few_at_a_time():
    count, rng = 30, np.random.default_rng(1)
    features = Features(Optimizer([(-1, 1)] * count, budget=5).definition.space)
    groups = np.kron(np.eye(5), np.ones(6))
    u = 0.5 + np.vstack([np.zeros(count), groups, np.eye(count)]) * rng.uniform(0.05, 0.09, count)

    def outputs(u):
        return np.column_stack([u.sum(axis=1), np.diff(u) - 0.01 * u[:, 1:] ** 2 - 0.1])

    samples = {j: Sample(features, u, y, np.zeros(len(u)), -0.1) for j, y in enumerate(outputs(u).T)}
    posterior, far = fitted(samples), rng.uniform(0.3, 0.7, (10, count))
    found = [warp.backward(mean) for warp, mean in zip(posterior.warps, posterior.means(far), strict=True)]
    assert np.transpose(found) == approx(outputs(far), abs=0.01)
