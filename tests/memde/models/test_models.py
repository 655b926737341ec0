"""The models' formulas against finite differences and textbook results."""

import numpy as np
import pytest

from memde.models.features import Features
from memde.models.gaussian_process import independent
from memde.models.hyperparameters import AMPLITUDE, NOISE, OUTPUT_STRENGTH, Hyperparameters
from memde.models.kernel import Shape, covariance
from memde.models.likelihood import Likelihood
from memde.models.penalties import HUGE, penalty_level
from memde.models.surrogate import Sample
from memde.models.warps import OutputWarp, warp
from memde.numerics.newton import descend, from_gradients
from memde.study.keywords import define

approx = pytest.approx
FEATURES = Features(define([(1, 10)] * 3, budget=5).space)


def fitted(y_of, error=0.0, strength=1.0, iterations=0):
    rng = np.random.default_rng(0)
    x = rng.random((25, 3))
    sample, h = Sample(FEATURES, x, y_of(x), np.full(25, error)), Hyperparameters.first(3, noisy=error > 0)
    likelihood = Likelihood(h, sample)
    if iterations:
        h.fit(likelihood.gradient, likelihood.strength_limits, iterations)
    else:
        h.values += 0.2 * rng.normal(size=len(h.values))
        h.values[OUTPUT_STRENGTH], h.values[NOISE] = strength, -5
    return h, sample


def wavy(x):
    return np.exp(x @ [1, -2, 0.5]) + np.sin(3 * x[:, 0] * x[:, 1])


def differences(f, at):
    return np.array([(f(at + step) - f(at - step)) / 2e-5 for step in 1e-5 * np.eye(len(at))])


def test_a_warp_by_the_ratio_of_the_ends_gives_the_logarithm():
    assert warp(np.array([0, 9 / 99, 1]), np.log(100))[0] == approx([0, 0.5, 1])


@pytest.mark.parametrize("strength", [-7.0, 0.001, 12.0])
def test_an_output_warp_rises_and_leads_back_also_beyond_its_range(strength):
    output, y = OutputWarp(2.0, 5.0, strength, 0.3, 1.7), np.array([-4, 2, 2.001, 4, 6.999, 7, 30])
    values, _ = output.forward(y)
    assert ((np.diff(values) > 0).all(), output.backward(values)) == (True, approx(y))


@pytest.mark.parametrize("error", [0.0, 0.05])
@pytest.mark.parametrize("strength", [2.0, -1.5])
def test_the_gradient_is_that_of_the_marginal_likelihood(error, strength):
    h, sample = fitted(wavy, error, strength)
    likelihood = Likelihood(h, sample)

    def negative_logarithm(values):
        z, (output, w, told) = likelihood.metric(values)(sample.x), likelihood.output(values)
        k = covariance(z, z, Shape(*likelihood.shape(values))) + np.diag(sum(likelihood.noise(values)) + told)
        k *= np.exp(values[AMPLITUDE]) if error else w @ np.linalg.solve(k, w) / len(w)
        return (w @ np.linalg.solve(k, w) + np.linalg.slogdet(k)[1]) / 2 - np.log(
            output.forward(sample.y)[1]
        ).sum()

    assert likelihood.gradient(h.values) == approx(differences(negative_logarithm, h.values), abs=1e-4)


def test_bounds_are_the_predictions_and_have_their_gradients():
    h, sample = fitted(wavy)
    processes, multiples, x = (
        independent([h, h], [sample] * 2, sample.x),
        np.array([-1.0, 2.0]),
        np.full(3, 0.4),
    )

    def bound(x):
        mean, deviation = processes.predict(x[None])
        return mean[:, 0] + multiples * deviation[:, 0]

    values, gradients = processes.bounds(x[None], multiples)
    assert (values[:, 0], gradients[:, 0]) == (approx(bound(x)), approx(differences(bound, x).T, abs=1e-5))


def test_a_power_law_is_predicted_far_better_than_its_spread_and_within_the_stated_errors():
    def stress(x):
        return (1 + 9 * x[:, 0]) / (1 + 9 * x[:, 1]) / (1 + 9 * x[:, 2]) ** 2

    h, sample = fitted(stress, iterations=60)
    processes, x = independent([h], [sample], sample.x), np.random.default_rng(1).uniform(0.2, 0.8, (100, 3))
    (mean,), (deviation,) = processes.predict(x)
    assert np.median(np.abs(processes.warps[0].backward(mean) / stress(x) - 1)) < 0.03
    assert np.mean(np.abs(mean - processes.warps[0].forward(stress(x))[0]) < 3 * deviation) > 0.8


def test_a_pending_point_keeps_the_means_and_loses_its_uncertainty():
    h, sample = fitted(wavy, iterations=20)
    pending = np.array([[0.95, 0.05, 0.9]])
    before, after = (
        independent([h], [sample], x).predict(pending) for x in (sample.x, np.vstack([sample.x, pending]))
    )
    assert (after[0], bool(after[1] < before[1] / 3)) == (approx(before[0]), True)


def test_a_held_out_row_is_predicted_as_by_solving_without_it_and_its_neighbours():
    h, sample = fitted(wavy)
    likelihood, out = Likelihood(h, sample), np.array([7, 3, 12])
    z, w = likelihood.metric(h.values)(sample.x), likelihood.output(h.values)[1]
    k = covariance(z, z, Shape(*likelihood.shape(h.values))) + np.diag(sum(likelihood.noise(h.values)))
    rest = np.setdiff1d(np.arange(25), out)
    weights = np.linalg.solve(k[np.ix_(rest, rest)], k[rest, 7])
    amplitude = w @ np.linalg.solve(k, w) / 25
    expected = weights @ w[rest], np.sqrt(amplitude * (k[7, 7] - weights @ k[rest, 7]))
    assert independent([h], [sample], sample.x).held_out(out) == approx(expected)


def test_newton_finds_the_lowest_point_of_a_disc():
    def f(s):
        offsets = s - [0.2, 0.0]
        values = [s @ [3.0, 4.0], (offsets**2).sum(axis=1) - 0.25]
        return np.array(values), np.array([np.tile([3.0, 4.0], (len(s), 1)), 2 * offsets])

    assert descend(from_gradients(f, np.ones(2)), -np.ones(2), np.ones(2), 30).path[-1] == approx(
        [-0.1, -0.4], abs=0.01
    )


@pytest.mark.parametrize(
    ("values", "level"),
    [
        ([3, 1, 1e20, 2, 5], 1e20),
        ([3, 999, 1, 999, 2], 999),
        ([3, 999, 1, 2], HUGE),
        ([1e30, 1e30, 1e30, 1e30, 2, 1], 1e30),
        ([1, 1e2, 1e4, 1e6, 1e8, 1e10], HUGE),
        ([*range(5, 20), *np.arange(40) * 1e-16], HUGE),
    ],
    ids=["huge", "repeated", "one bad result", "mostly penalties", "decades", "converged"],
)
def test_a_penalty_is_told_from_a_poor_result(values, level):
    assert penalty_level(np.array(values, float)) == level
