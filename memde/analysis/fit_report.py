"""The best fit: its curves, and how well the measurements determine its parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from memde.analysis.fit_errors import TOO_FEW, Errors, Optimum, errors_of, named
from memde.analysis.fit_slopes import around, slopes_of
from memde.base.arrays import Bools, Floats, Ints
from memde.models.violations import signed_excess
from memde.problem.constraints import signed_limits
from memde.problem.definition import Definition
from memde.problem.fits import Fit
from memde.run.batch import Best
from memde.search.fitting.tuning import MOST_VARIABLES
from memde.study.scoring import fitted_values

MOST_COMPARED, MOST_READ = 100, 4_000_000  # trials beyond two for each parameter, and their residuals in all
DECADES = 1_000  # the ratio of a parameter's bounds from which its logarithm is modelled
SMALL = 0.02  # of its range: a value below this has a scale of its own
MOST_RESIDUAL = 1e50  # beyond, its fourth power overflows
LEAST_INLIERS = 0.4  # the mean curvature of a robust loss, below which it ignores too many measurements
# A measurement is no degree of freedom if its weighted residual stays below this share of the others'.
WEIGHTLESS, WEIGHTLESS_UNSEEN = 1e-3, 1e-9  # where its weight is known to be that small, and where not
IDLE_LOSS = 0.01  # of a robust loss's scale: if all residuals are smaller, the scale is far too large


@dataclass(frozen=True, eq=False)
class Curve:
    """One fit, with a number for each measurement."""

    name: str
    x: Floats  # empty if the fit has none
    measured: Floats
    simulated: Floats
    residuals: Floats  # simulated - measured, divided by sigma if there is one


@dataclass(frozen=True, eq=False)
class FitReport:
    id: int  # of the best trial
    params: dict[str, float]  # the variables that are continuous, active and not fixed
    standard_errors: dict[str, float]  # infinite where the data do not determine one, NaN where unknown
    correlations: Floats  # in the order of `params`
    curves: tuple[Curve, ...]
    notes: tuple[str, ...]  # what its reader should know, such as parameters that cannot be told apart


class _Parameters:
    """The active continuous variables around a point, counted in parts of their ranges."""

    def __init__(self, definition: Definition, x: Floats) -> None:
        variables, self._x, self._space = definition.variables, x, definition.space
        self._active = self._space.active_variables(x[None])[0]
        active = np.flatnonzero(self._active).tolist()
        self.columns = [i for i in active if variables[i].continuous and variables[i].min < variables[i].max]
        self.others = [i for i in active if i not in self.columns]
        self.names = [variables[i].name for i in self.columns]
        self.values, space = x[self.columns], definition.space
        low, high = space.lower[self.columns], space.upper[self.columns]
        wide = (low > 0) & (high > DECADES * low)
        self._log = np.array([variables[i].log for i in self.columns], bool) | wide
        self._units = high - low
        self._units[self._log] = np.log(high[self._log] / low[self._log])
        #: The change of each value for a small offset, per unit.
        self.rates = self._units * np.where(self._log, self.values, 1)
        #: A value far below its range may show that the bounds are too wide, or may just be near zero.
        self.scales = [np.ones(len(low))]
        sizes = np.where(self._log, 1, np.abs(self.values) / self.rates)
        if (small := (sizes > 0) & (sizes < SMALL)).any():
            self.scales.append(np.where(small, np.maximum(5 * sizes, 1e-12), 1))
        below, above = np.abs(self._offsets(np.array([low, high])))
        # One that is written rounded gets no nearer to a bound than its format allows.
        self.below, self.above = np.where(space.ends()[:, self.columns] == self.values, 0.0, [below, above])

    def _offsets(self, values: Floats) -> Floats:
        changes = values - self.values
        with np.errstate(invalid="ignore", divide="ignore"):
            changes[:, self._log] = np.log(values[:, self._log] / self.values[self._log])
        return np.asarray(changes / self._units)

    def offsets(self, x: Floats) -> Floats:
        """NaN for a point that differs in another variable."""
        alike = (x[:, self.others] == self._x[self.others]).all(axis=1)
        alike &= (self._space.active_variables(x) == self._active).all(axis=1)
        return np.where(alike[:, None], self._offsets(x[:, self.columns]), np.nan)


def trials_to_compare(
    definition: Definition, best: Best | None, ids: Ints, x: Floats, values: Floats
) -> Ints:
    """The best trial, then those that show the slopes there. A trial with no misfit has NaN."""
    if not definition.fits:
        raise ValueError("this study has no fits")
    if best is None:
        raise ValueError("no trial has succeeded yet, so there is no fit to show")
    parameters, others = _Parameters(definition, best.x), np.flatnonzero(values < MOST_RESIDUAL**2)
    if not 0 < len(parameters.names) <= MOST_VARIABLES:
        return np.array([best.id])
    measurements = sum(len(fit.measured) for fit in definition.fits)
    count = 2 * len(parameters.names) + min(MOST_COMPARED, MOST_READ // measurements)
    offsets, scales = parameters.offsets(x[others]), parameters.scales
    rows = np.unique(np.concatenate([around(offsets / scale, count) for scale in scales]))
    return np.append(best.id, ids[others[rows]])


def fit_report(
    definition: Definition, ids: Ints, x: Floats, c: Floats, outputs: Iterable[Mapping[str, float | Floats]]
) -> FitReport:
    """For `trials_to_compare`, with each one's point, its signed constraints, and its outputs and vectors."""
    fits, parameters = definition.fits, _Parameters(definition, x[0])
    simulated = np.empty((len(x), sum(len(fit.measured) for fit in fits)))
    for row, (point, told) in enumerate(zip(x, outputs, strict=True)):
        values = fitted_values(definition, point, told)
        if row == 0:  # the best trial
            notes = [note for fit in fits for note in fit.notes(values)]
        simulated[row] = np.concatenate([fit.at_measurements(values) for fit in fits])
    parts = np.split(simulated[0].copy(), np.cumsum([len(fit.measured) for fit in fits])[:-1])
    curves = tuple(
        Curve(fit.name, np.array(fit.x), np.array(fit.measured), y, fit.deviations(y))
        for fit, y in zip(fits, parts, strict=True)
    )
    notes += _notes_on_losses(fits, curves)
    if len(parameters.names) > MOST_VARIABLES:
        note = f"Standard errors are given for up to {MOST_VARIABLES} parameters."
        return FitReport(int(ids[0]), {}, {}, np.zeros((0, 0)), curves, (*notes, note))
    errors = _errors(definition, parameters, curves, x, simulated, c)
    variables = [definition.variables[i] for i in parameters.others]
    if names := [v.name for v in variables if v.min < v.max]:
        rest = "; the others' hold with the best trial's values" if parameters.names else ""
        errors.notes.append(f"Integers, steps and choices have no standard error ({named(names)}){rest}.")
    return FitReport(
        int(ids[0]),
        dict(zip(parameters.names, parameters.values.tolist(), strict=True)),
        dict(zip(parameters.names, (errors.standard * parameters.rates).tolist(), strict=True)),
        errors.correlations,
        curves,
        (*notes, *errors.notes),
    )


def _notes_on_losses(fits: Sequence[Fit], curves: Sequence[Curve]) -> list[str]:
    """Of a robust loss whose scale is so large that it lets outliers pull the fit."""
    notes = []
    for fit, curve in zip(fits, curves, strict=True):
        sizes = np.abs(curve.residuals)
        usual, largest = float(np.median(sizes)), float(sizes.max())
        if fit.loss != "squares" and usual > 0 and largest < IDLE_LOSS * fit.scale:
            notes.append(
                f'In fit "{fit.name}", the loss "{fit.loss}" acts as plain squares, since loss_scale is '
                f"{fit.scale:g} and no residual exceeds {largest:.2g}. Set it near {3 * usual:.2g}."
            )
    return notes


def _errors(
    definition: Definition,
    parameters: _Parameters,
    curves: Sequence[Curve],
    x: Floats,
    simulated: Floats,
    c: Floats,
) -> Errors:
    """Uses up `simulated`, which may be large."""
    fits, count = definition.fits, len(parameters.names)
    if not count:
        return Errors.unknown(0)
    limits = [constraint.name for constraint, _ in signed_limits(definition.output_constraints)]
    slack = -signed_excess(c[:1], definition.tolerances)[0]
    if (slack < 0).any():
        return Errors.unknown(count, "No trial meets the constraints yet, so there are no standard errors.")
    pairs = list(zip(fits, curves, strict=True))
    shares, curvatures = np.hstack([fit.influence(curve.residuals) for fit, curve in pairs])
    if not all(np.abs(curve.residuals).max() < MOST_RESIDUAL for curve in curves):
        return Errors.unknown(count, "The residuals are too large for standard errors. Give a sigma.")
    weights = np.concatenate([_weights(fit) for fit in fits])
    simulated -= simulated[0].copy()
    simulated *= weights
    residuals = np.concatenate([curve.residuals * fit.weight**0.5 for fit, curve in pairs])
    counted = _counted(residuals, simulated, weights)
    if (inliers := curvatures[counted].mean()) < LEAST_INLIERS:
        note = "The robust loss takes most measurements for outliers, so there are no standard errors."
        return Errors.unknown(count, f"{note} Raise sigma or loss_scale, or extend the study.")
    # Huber, "Robust statistics", section 7.6: for squares, this is the residuals themselves.
    influence = residuals * (shares / inliers)
    offsets = parameters.offsets(x[1:])
    further = np.column_stack([simulated @ influence, np.nan_to_num(c - c[0])])
    if (slopes := slopes_of(offsets, parameters.scales, simulated[1:], further[1:])) is None:
        return Errors.unknown(count, TOO_FEW.format("the standard errors"))
    equalities = np.arange(len(slack)) >= definition.inequalities
    if on_inputs := definition.space.limits:
        steps = np.where(parameters.above > parameters.below, 1e-7, -1e-7) * np.sqrt(parameters.scales[-1])
        moved = np.tile(x[0], (count + 1, 1))
        moved[1:, parameters.columns] += np.diag(steps * parameters.rates)
        values = np.nan_to_num(on_inputs.signed(moved)[0])
        of_limits = (values[1:] - values[0]) / steps[:, None]
        slopes = replace(slopes, further=np.hstack([slopes.further, of_limits]))
        equalities = np.append(equalities, np.arange(values.shape[1]) >= on_inputs.inequalities)
        limits, slack = [*limits, *on_inputs.names], np.append(slack, -values[0])
    best = Optimum(
        parameters.names,
        parameters.below,
        parameters.above,
        sizes=np.maximum(np.abs(parameters.values) / parameters.rates, 1e-6),
        misfit=sum(float(np.square(fit.residuals(curve.simulated)).sum()) for fit, curve in pairs),
        scatter=float(influence @ influence),
        measurements=int(counted.sum()),
        has_sigma=all(fit.sigma and fit.weight == 1 for fit in fits if fit.weight),
        limits=limits,
        slack=slack,
        equalities=equalities,
    )
    return errors_of(best, slopes)


def _counted(residuals: Floats, changes: Floats, weights: Floats) -> Bools:
    """The measurements that have a say. A weight of 0, also one inside a caller's residuals, gives none."""
    least = np.where(weights <= WEIGHTLESS * weights.max(), WEIGHTLESS, WEIGHTLESS_UNSEEN)
    sizes, moves = np.abs(residuals), np.maximum(changes.max(axis=0), -changes.min(axis=0))
    counted = (sizes > least * sizes.max()) | (moves > least * moves.max())
    return np.asarray(counted if counted.any() else weights > 0)


def _weights(fit: Fit) -> Floats:
    return np.broadcast_to(fit.weight**0.5 / np.array(fit.sigma or 1.0), len(fit.measured))
