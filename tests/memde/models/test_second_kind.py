"""A further kind of model needs only its own classes and an entry in KINDS, and every caller then uses it."""

import numpy as np
import pytest

from memde import Optimizer
from memde.base.codec import state
from memde.models import kinds
from memde.models.surrogate import Surrogate
from memde.models.warps import LEAST_STRENGTH, OutputWarp
from memde.run.run import Run

VARIABLES = 19
WEIGHTS = np.append([8.0, -4.0], np.full(VARIABLES - 2, 0.01))
RIDGE = 1e-6


def with_ones(x):
    return np.column_stack([x, np.ones(len(x))])


class Planes:
    """Bayesian linear regression. All outputs share one matrix."""

    def __init__(self, samples, pending):
        first = samples[0]
        self._x = with_ones(first.x)
        self.warps = [OutputWarp(s.y.min(), np.ptp(s.y) or 1.0, LEAST_STRENGTH) for s in samples]
        self._y = np.array([warp.forward(s.y)[0] for warp, s in zip(self.warps, samples, strict=True)])
        self._weights = self._y @ self._x @ self._inverse(self._x)
        known = self._x if pending is None else np.vstack([self._x, with_ones(pending)])
        self._covariance = self._inverse(known)
        self.noise = (self._y - self.means(first.x)).std(axis=1) + 1e-6
        self.lengths = np.ones(first.features.count)
        self.input_strengths = np.full(first.features.count, LEAST_STRENGTH)

    @staticmethod
    def _inverse(x):
        return np.linalg.inv(x.T @ x + RIDGE * np.eye(x.shape[1]))

    def means(self, x):
        return self._weights @ with_ones(x).T

    def predict(self, x):
        spread = np.sqrt((with_ones(x) @ self._covariance * with_ones(x)).sum(axis=1))
        return self.means(x), np.outer(self.noise, spread)

    def bounds(self, x, multiples):
        mean, deviation = self.predict(x)
        slopes = np.repeat(self._weights[:, None, :-1], len(x), axis=1)  # without those of the deviation
        return mean + multiples[:, None] * deviation, slopes

    def covariances(self, x):
        return self.noise[0] ** 2 * with_ones(x) @ self._covariance @ with_ones(x).T

    def held_out(self, rows):
        x, y = np.delete(self._x, rows, axis=0), np.delete(self._y[0], rows)
        return float(y @ x @ self._inverse(x) @ self._x[rows[0]]), float(self.noise[0])


@state("LinearSurrogateOfATest")
class Linear(Surrogate):
    @staticmethod
    def why_not(space, constraints):
        return "" if space.dimension == VARIABLES else "it takes one size only"

    def most_rows(self, features):
        return 200

    def local_rows(self, features):
        return 200

    def fit(self, samples, purpose, objectives=1, total=1):
        """It has no settings."""

    def posterior(self, samples, pending=None):
        return Planes(list(samples.values()), pending)


@pytest.fixture(autouse=True)
def second_kind(monkeypatch):
    monkeypatch.setattr(kinds, "KINDS", [Linear, *kinds.KINDS])


def searched(simulate, **keywords):
    """After 80 earlier results, twelve in batches of two. The run is saved and restored between them."""
    opt = Optimizer([(0, 1)] * VARIABLES, budget=12, seed=1, **keywords)
    x = np.random.default_rng(0).uniform(0.25, 0.75, (80, VARIABLES))
    opt.import_results(x, *simulate(x))
    while not opt.done:
        batch = opt.ask(2)
        opt._study.journal.run = Run.restore(opt.definition, opt._run.snapshot())
        opt.tell(batch.ids, *simulate(batch.x))
    return opt


def test_a_study_gets_the_first_kind_that_can_model_it():
    small, large = (Optimizer([(0, 1)] * count, budget=5).definition.space for count in (5, VARIABLES))
    assert type(kinds.surrogate_for(small, 0, noisy=False)) is kinds.GaussianProcess
    assert type(kinds.surrogate_for(large, 0, noisy=False)) is Linear


def test_the_search_follows_it_to_a_constraint():
    opt = searched(lambda x: (x @ WEIGHTS, x[:, 1:2] - 0.8), inequalities=1)
    assert list(opt.trials())[opt.best.id - 1].step == "model"
    assert opt.best.x[:2] == pytest.approx([0, 0.8], abs=0.01)


def test_the_search_for_a_front_follows_it():
    opt = searched(lambda x: (np.column_stack([x[:, 0] + x[:, 1], x[:, 1] - x[:, 0]]),), objectives=2)
    found = [trial for trial in opt.front if trial.step == "model"]
    assert len(found) >= 6
    assert max(trial.x[1] for trial in found) < 0.01


def test_it_estimates_the_best_under_noise_and_explains_the_study():
    rng = np.random.default_rng(2)
    opt = searched(lambda x: (x @ WEIGHTS + 0.02 * rng.normal(size=len(x)),), noisy=True)
    assert 0 < opt.best.standard_error < 0.1
    assert opt.best.value == pytest.approx(opt.best.x @ WEIGHTS, abs=0.1)
    # The shares of a plane's variance go with the squares of its slopes.
    assert list(opt.importance().values())[:2] == pytest.approx([0.8, 0.2], abs=0.05)
