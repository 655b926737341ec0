"""The Gaussian process as a kind of model: which studies it takes, and when and how it is fitted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.covariance import Metric, input_strengths, inverse_root
from memde.models.features import MOST_FEATURES, Features
from memde.models.hyperparameters import AMPLITUDE, FAR_NOISE, TREND, Hyperparameters, places
from memde.models.kernel import Shape, covariance
from memde.models.likelihood import Likelihood
from memde.models.process import Fitted, Processes
from memde.models.surrogate import FAILURES, Purpose, Sample, Surrogate, feature_count, has_many_axes
from memde.models.warps import warp
from memde.problem.space import Space

MOST_CONSTRAINTS = 100
MOST_ROWS, MOST_NOISY_ROWS = 130, 200
# The iterations of a fit: of a thorough one, of a first one to few results, and for one new result.
THOROUGH_ITERATIONS, FIRST_ITERATIONS, ITERATIONS = 40, 20, 3
FURTHER_FITS = 2  # In a step of a search, so many other outputs are fitted besides one objective.
ABSENT = -30.0  # This is the logarithm of a variance that is left out.
# Over the whole box, the many results near the best would warp the output further, at the cost of the rest.
WHOLE_BOX_STRENGTH = 3.0
LENGTH_PRIOR_KEPT = 0.25  # There, the lengths' prior is weaker too, so that a variable can prove idle.


@state("Surrogates")
class GaussianProcess(Surrogate):
    """An independent process for each output."""

    hyperparameters: dict[int, Hyperparameters] = field(default_factory=dict)  # by column
    lengths: Floats | None = None  # as in the last posterior

    @staticmethod
    def why_not(space: Space, constraints: int) -> str:
        features = feature_count(space)
        if has_many_axes(space) or features > MOST_FEATURES or len(space.names) > 4 * MOST_FEATURES:
            return "the study has too many variables for a process of each output"
        if constraints > MOST_CONSTRAINTS:
            return "the study has too many constraints for a process of each"
        return ""

    def most_rows(self, features: Features) -> int:
        return MOST_NOISY_ROWS if self.noisy else MOST_ROWS

    def local_rows(self, features: Features) -> int:
        return MOST_NOISY_ROWS if self.noisy else min(MOST_ROWS, features.for_a_quadratic)

    def coordinates(self, x: Floats, features: Features) -> Floats:
        if self.lengths is None or len(self.lengths) != features.count:
            return x
        return warp(x, input_strengths(self.hyperparameters[0].values, features))[0] / np.sqrt(self.lengths)

    def fit(
        self, samples: Mapping[int, Sample], purpose: Purpose, objectives: int = 1, total: int = 1
    ) -> None:
        features = samples[0].features.count
        if self.lengths is not None and len(self.lengths) != features:
            # A trial outside the study has brought a further feature.
            self.hyperparameters, self.lengths = {}, None
        for column in samples:
            if column not in self.hyperparameters:
                noisy = self.noisy or column == FAILURES  # Failures by chance are that model's noise.
                self.hyperparameters[column] = Hyperparameters.first(features, noisy=noisy)
        in_search = purpose in (Purpose.STEP, Purpose.WIDE_STEP)
        few_results = len(samples[0].y) <= 2 * features + 4
        most = FIRST_ITERATIONS if in_search and few_results else THOROUGH_ITERATIONS
        for column in self._due(list(samples), objectives, total):
            fitted, iterations = self.hyperparameters[column], most
            if fitted.fitted_at:
                iterations = min(most, round(ITERATIONS * (total - fitted.fitted_at) ** 0.5))
            _fit_output(fitted, samples[column], purpose, iterations)
            fitted.fitted_at = total

    def _due(self, columns: list[int], objectives: int, total: int) -> set[int]:
        """The outputs that were never fitted, and after new results the few that have waited longest."""
        fitted_at = {column: self.hyperparameters[column].fitted_at for column in columns}
        due = {column for column in columns if not fitted_at[column]}
        if max(fitted_at[column] for column in range(objectives)) < total:
            oldest_first = sorted(columns, key=fitted_at.__getitem__)
            objective = min(range(objectives), key=fitted_at.__getitem__)
            oldest_first.remove(objective)
            due |= {objective, *oldest_first[:FURTHER_FITS]}
        return due

    def posterior(self, samples: Mapping[int, Sample], pending: Floats | None = None) -> Processes:
        x = max((sample.x for sample in samples.values()), key=len)
        if pending is not None:
            x = np.vstack([x, pending])
        processes = independent(
            [self.hyperparameters[column] for column in samples], list(samples.values()), x
        )
        self.lengths = processes.lengths
        return processes


def independent(
    hyperparameters: Sequence[Hyperparameters], samples: Sequence[Sample], x: Floats
) -> Processes:
    """Each sample holds the first rows of `x`, and the further rows are pending."""
    fits = [(Likelihood(h, sample), h.values) for h, sample in zip(hyperparameters, samples, strict=True)]
    metric = Metric(*map(np.array, zip(*(each.metric(values) for each, values in fits), strict=True)))
    shape = Shape(*np.array([each.shape(values) for each, values in fits]).T[:, :, None, None])
    z = metric(x)
    whitening = covariance(z, z, shape)  # becomes the inverse Cholesky factors
    alpha, amplitudes, noises = np.zeros((len(fits), len(x))), np.zeros(len(fits)), np.zeros(len(fits))
    warps, results = [], []
    for j, (likelihood, values) in enumerate(fits):
        output, w, told = likelihood.output(values)
        near, far = likelihood.noise(values)
        n, noises[j] = len(w), near + float(np.median(told) if told.any() else 0)
        noise = np.append(near + far + told, np.full(len(x) - n, noises[j]))
        whitening[j] = root = inverse_root(whitening[j], noise)
        whitened = root[:n, :n] @ w
        alpha[j, :n] = whitened @ root[:n, :n]
        amplitudes[j] = math.exp(values[AMPLITUDE]) if told.any() else whitened @ whitened / n
        warps.append(output)
        results.append(w[: len(samples[0].y)])
    return Processes(metric, shape, z, whitening, Fitted(warps, np.array(results), alpha, amplitudes, noises))


def _fit_output(fitted: Hyperparameters, sample: Sample, purpose: Purpose, iterations: int) -> None:
    likelihood = Likelihood(fitted, sample)
    if purpose in (Purpose.STEP, Purpose.NEAR_CENTRE):
        fitted.fit(likelihood.gradient, likelihood.strength_limits, iterations)
        return
    # Results that are spread thinly would overfit a metric that mixes the axes, and noise that grows with
    # the distance from the centre. So those are pinned.
    parts, pinned = places(fitted.features), np.full(len(fitted.values), np.nan)
    pinned[parts.mixing], pinned[FAR_NOISE] = 0, ABSENT
    if purpose is Purpose.WHOLE_BOX_WITHOUT_TREND:
        pinned[TREND] = ABSENT
    (low, high), prior_dropped = likelihood.strength_limits, 0.0
    if purpose is not Purpose.WIDE_STEP:
        low, high = max(low, -WHOLE_BOX_STRENGTH), min(high, WHOLE_BOX_STRENGTH)
        prior_dropped = 1 - LENGTH_PRIOR_KEPT

    def gradient(values: Floats) -> Floats:
        slopes = likelihood.gradient(np.where(np.isnan(pinned), values, pinned))
        slopes[parts.lengths] -= prior_dropped * (values - fitted.prior_mean)[parts.lengths]
        return slopes

    fitted.fit(gradient, (low, high), iterations)
    fitted.values = np.where(np.isnan(pinned), fitted.values, pinned)
