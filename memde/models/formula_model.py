"""Objectives and constraints as their formulas of modelled outputs.

The largest error along a curve has kinks, and a ratio has poles, where each number behind them is smooth:
Astudillo and Frazier, "Bayesian optimization of composite functions". Terms of the inputs are exact.
"""

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.observations import Observations
from memde.models.shared_processes import SharedProcesses
from memde.models.surrogate import Posterior, Purpose, Sample, Surrogate
from memde.models.warps import OutputWarp
from memde.problem.formulas.kinks import Cuts, Kink

LEAST_ROWS = 3
SPARE_ROWS = 4  # beyond the features; with fewer, leaving one out shows nothing, and the formula is trusted
JUDGED, JUDGED_PER_FEATURE = 8, 1  # results, the nearest to the centre, at which the two models are compared
# The plain model must be this many times more accurate, since its settings were fitted to those very results.
PLAIN_HANDICAP = 3.0
LEAST_ERROR_RATIO = 0.01


class FormulaModel:
    """It stands in for some `outputs` of a plain posterior, and predicts in that posterior's units."""

    def __init__(
        self, observed: Observations, numbers: "_Numbers", outputs: Ints, columns: list[int], plain: Posterior
    ) -> None:
        self._observed, self._numbers, self.outputs = observed, numbers, outputs
        self._columns = [observed.definition.columns[columns[output]] for output in outputs]
        self._warp = OutputWarp.joined([plain.warps[output] for output in outputs])
        #: For each of the outputs, its errors as a share of the plain model's.
        self.error_ratios = np.ones(len(outputs))
        self.size = numbers.size

    @classmethod
    def of(
        cls, observed: Observations, surrogate: Surrogate, rows: Ints, columns: list[int], plain: Posterior
    ) -> "FormulaModel | None":
        """For the formulas that predict these rows better than the plain posterior, which rests on them."""
        definition = observed.definition
        if observed.read is None or observed.read.too_large:
            return None
        named = [definition.columns[column].name if column >= 0 else "" for column in columns]
        outputs = np.flatnonzero([name in definition.modelled_formulas for name in named])
        if not len(outputs) or (numbers := _Numbers.of(observed, surrogate, rows)) is None:
            return None
        ratios = cls(observed, numbers, outputs, columns, plain)._compared(rows, columns, plain)
        if not (better := ratios < PLAIN_HANDICAP).any():
            return None
        model = cls(observed, numbers, outputs[better], columns, plain)
        model.error_ratios = np.clip(ratios[better], LEAST_ERROR_RATIO, 1)
        return model

    def _compared(self, rows: Ints, columns: list[int], plain: Posterior) -> Floats:
        """Its errors at results that were left out, over the plain model's: the geometric mean of each."""
        observed, known = self._observed, self._numbers.known
        features = observed.features.count
        if len(known) < features + SPARE_ROWS and self._numbers.posterior is not None:
            return np.ones(len(self.outputs))
        judged = known[: JUDGED + JUDGED_PER_FEATURE * features]
        left_out = self._numbers.left_out(len(judged))
        own = self._evaluate(observed.points[rows[judged]], left_out, {})[0].T
        told = self._warp.forward(observed.y[rows[judged]][:, np.array(columns)[self.outputs]])[0].T
        errors = np.abs(
            [np.nan_to_num(own - told, nan=1e3), plain.left_out()[self.outputs][:, judged] - told]
        )
        own_error, plain_error = np.log(errors + 1e-9).mean(axis=2)
        return np.asarray(np.exp(own_error - plain_error))

    def values(self, u: Floats) -> Floats:
        """(outputs, len(u)). They are NaN where a formula has no value."""
        return self.cut(u, {})[0].T

    def cut(self, u: Floats, cuts: Cuts) -> tuple[Floats, dict[Kink, Floats]]:
        """The values (len(u), outputs) with these kinks cut, and the pieces of every kink."""
        numbers = self._numbers.means(self._observed.features(u))
        return self._evaluate(self._observed.space.relaxed(u), numbers, cuts)

    def _evaluate(
        self, x: Floats, outputs: dict[str, Floats], cuts: Cuts
    ) -> tuple[Floats, dict[Kink, Floats]]:
        names = {column.name for column in self._columns}
        evaluation = self._observed.definition.formulas.predict(x, outputs, names, cuts)
        signed = np.full((len(x), len(self._columns)), np.nan)
        for i, (name, sign, limit) in enumerate(self._columns):
            if (value := evaluation.values[name]).ndim == 1:
                signed[:, i] = sign * (value - limit)
        return self._warp.forward(signed)[0], evaluation.pieces


class _Numbers:
    """The model of every number that the formulas read. Those that are the same in all its rows need none."""

    def __init__(
        self, observed: Observations, surrogate: Surrogate, rows: Ints, known: Ints, table: Floats
    ) -> None:
        assert observed.read is not None
        self._curves, self._first = observed.read.curves, table[0]
        #: Which of the plain model's rows it rests on.
        self.known = known
        self.size = sum(curve.length for curve in self._curves.values())
        self._varied = np.flatnonzero(np.ptp(table, axis=0) > 0)
        self.posterior: Posterior | None = None
        if not len(self._varied):
            return
        # A long curve is linear in the numbers that are kept of it, and their models must be so too.
        zeros = np.hstack([[np.nan if c.most else 0.0] * c.table.shape[1] for c in self._curves.values()])
        x, errors = observed.x[rows[known]], np.zeros(len(known))
        samples = {
            j: Sample(observed.features, x, table[:, j], errors, zeros[j]) for j in self._varied.tolist()
        }
        surrogate.of_outputs = model = surrogate.of_outputs or SharedProcesses(noisy=False)
        model.fit(samples, Purpose.STEP, objectives=0, total=observed.total)
        self.posterior = model.posterior(samples)
        self._warp = OutputWarp.joined(self.posterior.warps)

    @classmethod
    def of(cls, observed: Observations, surrogate: Surrogate, rows: Ints) -> "_Numbers | None":
        """None if too few of the rows, or not the centre, came with their outputs."""
        assert observed.read is not None
        definition, curves, saved = observed.definition, observed.read.curves, observed.saved_rows(rows)
        if not curves and definition.formulas.outputs_of(definition.modelled_formulas):
            return None
        table = np.hstack([np.zeros((len(rows), 0)), *(curve.table[saved] for curve in curves.values())])
        known = np.flatnonzero(~np.isnan(table).any(axis=1))
        if len(known) < max(LEAST_ROWS, min(len(rows) / 2, observed.features.count + 1)):
            return None
        return cls(observed, surrogate, rows, known, table[known])

    def means(self, x: Floats) -> dict[str, Floats]:
        return self._by_name(self.posterior.means(x) if self.posterior else None, len(x))

    def left_out(self, count: int) -> dict[str, Floats]:
        """At its first rows."""
        return self._by_name(self.posterior.left_out()[:, :count] if self.posterior else None, count)

    def _by_name(self, means: Floats | None, count: int) -> dict[str, Floats]:
        table, start, found = np.tile(self._first, (count, 1)), 0, {}
        if means is not None:
            table[:, self._varied] = self._warp.backward(means.T)
        for name, curve in self._curves.items():
            end = start + curve.table.shape[1]
            found[name], start = curve.whole(table[:, start:end]), end
        return found
