"""The hyperparameters of one output's model, their prior, and their fit.

A fit is a fixed number of Rprop steps from the last one: Blum and Riedmiller, "Optimization of Gaussian
process hyperparameters using Rprop". A few steps for each new result follow the data; more overfit it.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state

MIXED_UP_TO = 24  # features; with more, the metric keeps to the axes
FIRST_STEP, LEAST_STEP, MOST_STEP = 0.15, 0.03, 0.3  # of the prior's deviations

# The places of the single hyperparameters. Variances and lengths are held as logarithms.
LOG_SHARE, OUTPUT_STRENGTH, NOISE, FAR_NOISE, AMPLITUDE = range(5)
SHAPE = slice(5, 11)  # the fields of the kernel's `Shape`
TREND = slice(5, 9)  # the first four of those


class Places(NamedTuple):
    """Of those that each feature has."""

    lengths: slice
    strengths: slice
    mixing: slice


@cache
def places(features: int) -> Places:
    first = SHAPE.stop
    return Places(
        slice(first, first + features),
        slice(first + features, first + 2 * features),
        slice(first + 2 * features, None),
    )


@cache
def _prior(features: int, noisy: bool) -> Floats:
    """Four rows: each hyperparameter's mean, deviation, and two limits."""
    length, pairs = math.log(2 * math.sqrt(features)), features**2 if features <= MIXED_UP_TO else 0
    rows = [
        (0.4, 0.5, -0.5, 1.5),  # how far the positive variables go towards their logarithms
        (0.5, 2.0, -30, 30),  # the strength of the output's warp
        (-4.0, 3.0, -12, 6) if noisy else (-16.0, 3.5, -30, 4),
        (-10.0, 4.0, -30, 4),  # noise that grows with the distance from the centre
        (0.0, 3.0, -20, 20),  # the Matern term's variance, where told standard errors fix the unit
        *((mean, 2.5, -10, 20) for mean in (0.5, 0.0, 1.0, 1.0)),  # the trend
        (0.0, 2.0, -6, 8),  # sharpness
        (-5.0, 3.0, -20, 6),  # roughness
        *[(length, 1.0, length - 6, length + 8)] * features,  # in the sample's spreads
        *[(0.0, 0.8, -9, 9)] * features,  # the strength of each feature's own warp
        *[(0.0, 0.8 / math.sqrt(features), -5, 5)] * pairs,  # how the metric mixes them
    ]
    return np.array(rows).T.copy()


@state("Hyperparameters")
class Hyperparameters:
    values: Floats
    steps: Floats
    signs: Floats  # of the last gradient
    features: int
    noisy: bool
    fitted_at: int = 0  # how many results the study had then

    @classmethod
    def first(cls, features: int, *, noisy: bool) -> "Hyperparameters":
        mean = _prior(features, noisy)[0]
        return cls(mean.copy(), np.full(len(mean), FIRST_STEP), np.zeros(len(mean)), features, noisy)

    @property
    def prior_mean(self) -> Floats:
        return np.asarray(_prior(self.features, self.noisy)[0])

    def fit(
        self, gradient: Callable[[Floats], Floats], strength_limits: tuple[float, float], iterations: int
    ) -> None:
        """`gradient` is that of the negative logarithm of the likelihood."""
        mean, deviation, low, high = _prior(self.features, self.noisy).copy()
        low[OUTPUT_STRENGTH], high[OUTPUT_STRENGTH] = strength_limits
        values, steps = np.minimum(np.maximum(self.values, low), high), np.maximum(self.steps, LEAST_STEP)
        for _ in range(iterations):
            signs = np.sign(gradient(values) + (values - mean) / deviation**2)
            turn = signs * self.signs
            steps = np.minimum(steps * np.where(turn > 0, 1.3, np.where(turn < 0, 0.5, 1.0)), MOST_STEP)
            values = np.minimum(np.maximum(values - signs * steps * deviation, low), high)
            self.signs = np.where(turn < 0, 0.0, signs)
        self.values, self.steps = values, steps
