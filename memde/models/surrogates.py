"""Models of the objective, each constraint and where evaluations fail, and the results they rest on."""

from dataclasses import dataclass, field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.data import MOST_FEATURES, Data
from memde.models.hyperparameters import Hyperparameters
from memde.models.likelihood import Likelihood, Sample, input_bends
from memde.models.process import Processes
from memde.models.warps import warp
from memde.problem.space import Space

MOST_CONSTRAINTS = 100  # beyond, a study has no models
MOST_MODELLED = 20  # constraints at a time: those nearest their limits
MOST_ROWS, MOST_NOISY_ROWS, MOST_FAILURES = 130, 200, 50  # in one model
NOISY_REACH = 3  # times that many of the nearest results, over which a noisy model's rows are spread
CELL = 0.08  # of a range: in a model of the whole box, results closer than this count as one
FIRST_ITERATIONS, ITERATIONS = 20, 3  # of a fit
FITS = 2  # of constraints in one step, the oldest fits first
FAILURES = -1  # in place of a column: the model of where evaluations fail


def can_model(space: Space, constraints: int) -> bool:
    features = space.dimension + int((space.levels[space.categorical] - 1).sum())
    return (
        features <= MOST_FEATURES
        and len(space.names) <= 4 * MOST_FEATURES
        and constraints <= MOST_CONSTRAINTS
    )


@dataclass(frozen=True)
class Model:
    processes: Processes
    columns: list[int]  # of Data.y, one for each process; the objective is first
    rows: Ints  # of the data that it rests on; the centre is first
    lengths: Floats  # of the objective's model along each feature, in its warped coordinates

    def curvature(self, data: Data, columns: Ints) -> Floats:
        """The objective's Hessian at the centre along these features, with each eigenvalue made positive."""
        x = np.tile(data.x[self.rows[0]], (len(columns) + 1, 1))
        h = np.where(x[0, columns] > 0.5, -1e-6, 1e-6)
        x[1 + np.arange(len(columns)), columns] += h
        slopes = self.processes.bounds(x, np.zeros(len(self.columns)))[1][0][:, columns]
        hessian = (slopes[1:] - slopes[0]) / h[:, None]
        curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        unit = self.processes.warps[0].forward(data.y[self.rows[:1], 0])[1]
        widths = data.features.widths[columns]
        return np.asarray((axes * np.abs(curvatures)) @ axes.T / unit * np.outer(widths, widths))


@state("Surrogates")
class Surrogates:
    """What lasts from one fit to the next. Evaluations at the `pending` points count as known."""

    noisy: bool
    hyperparameters: dict[int, Hyperparameters] = field(default_factory=dict)  # by column
    lengths: Floats | None = None  # as in the last model

    def around(self, data: Data, centre: int, pending: Floats | None = None, spacing: float = 0.0) -> Model:
        """From the successes nearest to the centre, and the failures among them.

        With a `spacing`, only the first of those in each cell of such a grid counts.
        """
        self._match(data)
        x, most = data.x, self._most_rows(data)
        if self.lengths is not None:
            x = warp(x, input_bends(self.hyperparameters[0].values, data.features))[0] / np.sqrt(self.lengths)
        distances = np.square(x - x[centre]).sum(axis=1)
        distances[centre] = -1
        order = distances.argsort(kind="stable")
        if spacing and data.succeeded[spaced := _one_for_each_cell(data, order, spacing)].sum() >= 3:
            order = spaced
        if self.noisy:  # the nearest alone would soon show nothing but noise
            further = _spread(order[most // 2 : NOISY_REACH * most], most // 2)
            if data.succeeded[rows := np.append(order[: most // 2], further)].sum() >= 3:
                return self._model(data, rows, pending)
        places = np.flatnonzero(data.succeeded[order])[:most]
        return self._model(data, order if len(places) < most else order[: places[-1] + 1], pending)

    def overall(self, data: Data, pending: Floats | None = None) -> Model:
        """From results all over the box, the best first. Of those in one cell of a grid, the best stays."""
        self._match(data)
        order, most = np.append(data.successes, np.flatnonzero(~data.succeeded)), self._most_rows(data)
        for spacing in CELL * 1.5 ** np.arange(5):
            rows = _one_for_each_cell(data, order, spacing)
            if len(rows) <= most:
                break
        fine = rows[data.succeeded[rows]]
        failures = _spread(rows[~data.succeeded[rows]], MOST_FAILURES)
        return self._model(
            data, np.append(_spread(fine if len(fine) >= 3 else data.successes, most), failures), pending
        )

    def _match(self, data: Data) -> None:
        """A trial outside the study can bring a further feature."""
        if self.lengths is not None and len(self.lengths) != data.features.count:
            self.hyperparameters, self.lengths = {}, None

    def _most_rows(self, data: Data) -> int:
        """A few more than a quadratic has coefficients."""
        count = data.features.count
        return MOST_NOISY_ROWS if self.noisy else min(MOST_ROWS, int(10 + 5 * count + 0.4 * count**2))

    def _model(self, data: Data, chosen: Ints, pending: Floats | None) -> Model:
        rows, failures = chosen[data.succeeded[chosen]], chosen[~data.succeeded[chosen]][:MOST_FAILURES]
        columns, both = [0, *_nearest_limits(data, rows)], np.append(rows, failures)
        samples = [
            Sample(data.features, data.x[rows], data.y[rows, j], data.errors[rows, j]) for j in columns
        ]
        if len(failures):  # failures by chance are this model's noise
            columns.append(FAILURES)
            samples.append(
                Sample(
                    data.features, data.x[both], np.where(data.succeeded[both], 0.0, 1.0), np.zeros(len(both))
                )
            )
        x = data.x[both] if pending is None else np.vstack([data.x[both], data.features(pending)])
        processes = Processes(self._fitted(data, columns, samples), samples, x)
        self.lengths = 1 / np.sqrt(np.square(processes.metric.matrix[0]).sum(axis=1))
        return Model(processes, columns, rows, self.lengths)

    def _fitted(self, data: Data, columns: list[int], samples: list[Sample]) -> list[Hyperparameters]:
        """Where there are new results: the objective's, and those of a few constraints in turn."""
        for j in columns:
            if j not in self.hyperparameters:
                self.hyperparameters[j] = Hyperparameters.first(
                    data.features.count, noisy=self.noisy or j == FAILURES
                )
        fits = [self.hyperparameters[j] for j in columns]
        oldest = sorted(range(1, len(fits)), key=lambda i: fits[i].fitted_at)[:FITS]
        due = [0, *oldest] if fits[0].fitted_at < data.total else []
        most = FIRST_ITERATIONS * (2 if len(samples[0].y) > 2 * data.features.count + 4 else 1)
        for i, (h, sample) in enumerate(zip(fits, samples, strict=True)):
            if i in due or not h.fitted_at:
                enough = round(ITERATIONS * (data.total - h.fitted_at) ** 0.5) if h.fitted_at else most
                likelihood, h.fitted_at = Likelihood(h, sample), data.total
                h.fit(likelihood.gradient, likelihood.bend_limits, min(most, enough))
        return fits


def _one_for_each_cell(data: Data, rows: Ints, spacing: float) -> Ints:
    cells = np.round((data.x[rows] - data.x[rows[0]]) / spacing)
    return rows[np.sort(np.unique(cells, axis=0, return_index=True)[1])]


def _spread(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(np.int64)]


def _nearest_limits(data: Data, rows: Ints) -> list[int]:
    """The constraints that vary here and are missed, or near to it for their spread."""
    if data.y.shape[1] == 1:
        return []
    excess = data.excess(data.y[rows])
    spread = np.ptp(excess, axis=0)
    slack = np.where(spread > 0, -excess.max(axis=0), np.inf) / np.where(spread > 0, spread, 1)
    order = np.where(excess[0] > 0, -np.inf, slack).argsort(kind="stable")
    return sorted(1 + int(j) for j in order[slack[order] < 2][:MOST_MODELLED])
