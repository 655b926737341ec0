"""A model of each objective, of the constraints near their limits, and of where evaluations fail."""

from dataclasses import field
from functools import partial

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.acquisition import BAND_SHARE, FAILURE_CHANCE, MORE_FAILURE_CHANCE
from memde.models.features import Features
from memde.models.hyperparameters import FAR_NOISE, Hyperparameters, places
from memde.models.likelihood import Likelihood, Sample
from memde.models.process import Processes
from memde.models.surrogates import FAILURES, MOST_FAILURES, MOST_MODELLED
from memde.search.fronts import tuning
from memde.search.fronts.record import Record
from memde.search.protocol import Context

FAILURE_WIDTH = 0.1  # of the step from a chance that is allowed to one that is not
LEAST_DEVIATION = 1e-7  # in a model's units


class Model:
    """Fitted to some rows of the record, the first of which is its centre. Pending points count as known."""

    def __init__(self, context: Context, record: Record, rows: Ints, pending: Floats, fits: "Fits") -> None:
        self._features, self._objectives = Features(context.space), record.objectives
        # The models' box also takes in the results beyond the bounds.
        self._low = record.u[rows].min(axis=0, initial=0)
        self._span = record.u[rows].max(axis=0, initial=1) - self._low
        fine = record.succeeded(record.y[rows])
        self.rows, failures = rows[fine], rows[~fine][:MOST_FAILURES]
        x, y = self._x(record.u[np.append(self.rows, failures)]), record.y[self.rows]
        bands = np.append(np.zeros(y.shape[1] - len(record.tolerances)), BAND_SHARE * record.tolerances)
        equal = np.arange(y.shape[1]) >= y.shape[1] - len(record.tolerances)
        columns = [*range(self._objectives), *_near_limits(np.where(equal, np.abs(y) - bands, y), record)]
        samples = [Sample(self._features, x[: len(y)], y[:, j], np.zeros(len(y))) for j in columns]
        if len(failures):  # failures by chance are this model's noise
            columns.append(FAILURES)
            samples.append(
                Sample(self._features, x, (np.arange(len(x)) >= len(y)).astype(float), np.zeros(len(x)))
            )
        fitted = fits.updated(columns, samples, record.total, noisy=context.noisy)
        self._processes = Processes(fitted, samples, np.vstack([x, self._x(pending)]))
        self._failing = bool(len(failures))

        sides: list[tuple[int, float, float]] = []  # a process, a sign, and the limit of their product
        for i in range(self._objectives, len(columns)):
            output, j = self._processes.warps[i], columns[i]
            if j == FAILURES:
                chances = output.backward(self._processes.predict(x[: len(y)])[0][i])
                limit = max(FAILURE_CHANCE, float(np.quantile(chances, 0.25)) + MORE_FAILURE_CHANCE)
                sides.append((i, 1, float(output.forward(np.array(limit))[0])))
            else:
                signs = (1, -1) if equal[j] else (1,)
                sides += [(i, s, s * float(output.forward(np.array(s * bands[j]))[0])) for s in signs]
        table = np.array(sides).reshape(-1, 3)
        self._limited, self._signs, self._limits = table[:, 0].astype(np.int64), table[:, 1:2], table[:, 2:]
        self._one_sided = np.bincount(self._limited, minlength=len(columns)) == 1
        self._one_sided[-1] &= not self._failing

    def _x(self, u: Floats) -> Floats:
        return self._features((u - self._low) / self._span)

    def predict(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """The objectives (k, m), their deviations, and the logarithm of the chance to be feasible (k,)."""
        from scipy.special import log_ndtr

        mean, deviation = self._processes.predict(self._x(u))
        deviation += LEAST_DEVIATION
        # A warped model's deviation is taken on the side of the gains.
        values = np.array(
            [
                output.backward(np.array([mean[j], mean[j] - deviation[j]]))
                for j, output in enumerate(self._processes.warps[: self._objectives])
            ]
        )
        if self._failing:
            deviation[-1] = FAILURE_WIDTH / self._processes.warps[-1].unit
        slack = (self._limits - self._signs * mean[self._limited]) / deviation[self._limited]
        return values[:, 0].T, (values[:, 0] - values[:, 1]).T, log_ndtr(slack).sum(axis=0)

    def slopes(self, u: Floats, optimism: float, caution: float) -> tuple[Floats, Floats]:
        """The objectives' lower bounds, and then by how much each limit is missed in its model's units.

        The values are (rows, k), and their gradients along the ordered axes (rows, k, axes).
        """
        multiples, m, ordered = caution * self._one_sided, self._objectives, self._features.ordered
        multiples[:m] = -optimism
        values, slopes = self._processes.bounds(self._x(u), multiples)
        slopes = slopes[:, :, : len(ordered)] / self._span[ordered]
        for j, output in enumerate(self._processes.warps[:m]):
            values[j] = output.backward(values[j])
            slopes[j] /= output.forward(values[j])[1][:, None]
        return (
            np.concatenate([values[:m], self._signs * values[self._limited] - self._limits]),
            np.concatenate([slopes[:m], self._signs[:, None] * slopes[self._limited]]),
        )


def _near_limits(excess: Floats, record: Record) -> list[int]:
    """The columns of the constraints that vary here, and are missed or near to it for their spread."""
    spreads, nearest = np.ptp(excess, axis=0), excess.max(axis=0)
    varied = [j for j in range(record.objectives, len(spreads)) if -nearest[j] < 2 * spreads[j] > 0]
    return sorted(sorted(varied, key=lambda j: -nearest[j] / spreads[j])[:MOST_MODELLED])


def _plain_gradient(likelihood: Likelihood, features: int, values: Floats) -> Floats:
    """Keeps the metric to the axes, and gives far results full weight. Few results overfit the rest."""
    gradient = likelihood.gradient(values)
    gradient[places(features).mixing], gradient[FAR_NOISE] = 0, np.inf
    return gradient


@state("FrontFits")
class Fits:
    """What lasts from one model to the next."""

    hyperparameters: dict[int, Hyperparameters] = field(default_factory=dict)  # by column

    def updated(
        self, columns: list[int], samples: list[Sample], total: int, *, noisy: bool
    ) -> list[Hyperparameters]:
        """A few outputs are fitted again in each step, the oldest fits first."""
        for j, sample in zip(columns, samples, strict=True):
            first = Hyperparameters.first(sample.features.count, noisy=noisy or j == FAILURES)
            self.hyperparameters.setdefault(j, first)
        fits = [self.hyperparameters[j] for j in columns]
        due = 0 if max(h.fitted_at for h in fits) == total else tuning.FITS
        for rank, i in enumerate(sorted(range(len(fits)), key=lambda i: fits[i].fitted_at)):
            h = fits[i]
            if rank < due or not h.fitted_at:
                # Many new results for the size of the record, as from an import, call for a longer fit.
                steps = max(tuning.ITERATIONS, round(tuning.FIRST_ITERATIONS * (1 - h.fitted_at / total)))
                likelihood, h.fitted_at = Likelihood(h, samples[i]), total
                plain = total < tuning.PLAIN_UP_TO * h.features
                h.fit(
                    partial(_plain_gradient, likelihood, h.features) if plain else likelihood.gradient,
                    likelihood.bend_limits,
                    steps,
                )
        return fits
