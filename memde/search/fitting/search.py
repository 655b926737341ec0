"""Gauss-Newton in a trust region, with one run for a step.

After Cartis, Fiala, Marteau and Roberts, "Improving the flexibility and robustness of model-based
derivative-free optimization solvers". The covariance of the slopes stands in for their test of the geometry.
"""

import math
from dataclasses import field
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.violations import excess, linear_violation
from memde.search.fitting import tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.local_model import LocalModel, PredictedStep, informed
from memde.search.fitting.rows import has_residuals, points_at
from memde.search.fitting.starts import first_widths, near_zero
from memde.search.fitting.taylor import FLAT, Lengths, Taylor
from memde.search.points import Points
from memde.search.protocol import Context

STEP, PROBE = "gauss-newton", "slopes"  # as trials are recorded
UNKNOWN = 1e-3 * FLAT  # the error of a slope that no result bears on


@state("FitPrediction")
class Forecast:
    """What a step that is out should bring."""

    merit: float  # of the centre then
    gain: float
    noise: float  # of the merit
    length: float
    trusted: bool  # whether the slopes were good enough that a failure is the radius's fault
    main: bool  # or else it fills a batch


class NextPoint(NamedTuple):
    u: Floats
    step: str
    forecast: Forecast | None = None


@state("GaussNewton")
class GaussNewton:
    centre: Points
    residuals: Floats  # at the centre
    widths: Floats  # of the axes, as far as they are searched
    scale: Floats  # the widths, less where the residuals are sensitive
    lengths: Lengths
    radius: float
    floor: float  # below which the radius goes only if the slopes are good
    tolerance: float  # the part of the misfit that is not worth a step
    effects: Floats  # how fast the residuals change along each axis; empty until that is known
    sizes: Floats  # the same for each constraint, along its steepest direction
    penalty: float = 0.0  # for a violation, in the merit
    ended: bool = False
    fell_short: bool = False  # whether the last step fell short
    growing: bool = False  # whether it did well, and only the radius held it back
    probes: int = 0  # since the last step
    ahead: Floats | None = None  # the main step that is out
    extras: int = 0  # points that have been added to it
    merits: list[float] = field(default_factory=list)  # after the latest steps
    out: int = 0  # its points with no result yet
    tested: float = 1.0  # the noise length that was last put to the test
    tuned: int = -1  # how many results there were when the lengths were last chosen

    @classmethod
    def at(cls, context: Context, axes: Axes, row: int) -> "GaussNewton":
        """A search from that row of the observations."""
        centre, residuals = points_at(context.observed, [row]), context.observed.residuals[row].copy()
        widths = axes.widths * first_widths(context) * near_zero(context, centre.u[0], 1.0)
        lengths = Lengths(tuning.usual_noise(noisy=context.noisy), tuning.USUAL_REACH)
        radius, none = tuning.FIRST_RADIUS, np.zeros(0)
        floor = tuning.FIRST_FLOOR * radius
        return cls(centre, residuals, widths, widths.copy(), lengths, radius, floor, tuning.ROUGH, none, none)

    @property
    def fine(self) -> bool:
        return self.tolerance == tuning.FINE

    def refine(self) -> None:
        """Go on to the last digits."""
        self.tolerance, self.ended, self.probes, self.merits = tuning.FINE, False, 0, []
        self.radius, self.fell_short, self.tested = max(self.radius, tuning.REFINING_RADIUS), False, 1.0

    def merit(self, context: Context, f: float, c: Floats) -> float:
        return f + self.penalty * self._violation(context, c) if f < math.inf else f

    def _violation(self, context: Context, c: Floats) -> float:
        if not len(self.sizes):
            return 0.0
        return float(linear_violation(excess(c[None], context.tolerances), self.sizes)[0])

    def model(self, context: Context, axes: Axes) -> LocalModel:
        """With each new result, the scale and the lengths take a step towards what the results favour."""
        fresh = self.tuned != context.observed.total
        if fresh:
            self._rescale(context)
        model = LocalModel(context, axes, self.centre, self.residuals, self.scale, self.lengths)
        if fresh and model.taylor.spare >= 2:
            noise, reach = tuning.LENGTH_MOVES[context.observed.total % len(tuning.LENGTH_MOVES)]
            tried = [self.lengths.times(noise, reach), self.lengths.times(1 / noise, 1 / reach)]
            if self.fell_short and tuning.NOISY_RADIUS > self.radius > 3 * self.lengths.noise:
                tried.append(self.lengths.times(self.radius / self.lengths.noise, 2))
            if self.fell_short and self._noise_matters(context):
                tried += [self.lengths.times(0.03, reach) for reach in (1, 0.2)]
            fits = [model.taylor, *(Taylor(model.changes, lengths) for lengths in tried)]
            model.taylor = max(fits, key=lambda fit: fit.evidence + _prior(context, fit.lengths))
            self.lengths = model.taylor.lengths
        self.tuned = context.observed.total
        return model

    def _rescale(self, context: Context) -> None:
        self.widths = np.maximum(self.widths, near_zero(context, self.centre.u[0], 0.0))
        effects = self.effects * self.widths if len(self.effects) else self.effects
        if (felt := effects > 0).any():
            usual = np.median(effects[felt])
            wanted = self.widths * (usual / np.maximum(effects, usual)) ** tuning.SCALE_POWER
            self.scale *= np.clip(wanted / self.scale, 1 / tuning.SCALE_CHANGE, tuning.SCALE_CHANGE)

    def propose(self, context: Context, axes: Axes) -> NextPoint | None:
        """None if it must wait for results, or has `ended`."""
        endless = context.noisy and self.fine  # it takes steps and measures slopes in turn
        if endless and context.spent % 2 and (point := self.slopes(context, axes)):
            return point
        if self.ahead is None:
            point = self._step_or_probe(context, self.model(context, axes))
        elif self.extras <= context.dimension + 1:
            point = self._extra(context, self.model(context, axes), self.ahead)
        else:
            point = None
        if point is not None:
            self.out += 1
        if point is None and endless and (point := self.slopes(context, axes)):
            self.ended = False
        return point

    def _step_or_probe(self, context: Context, model: LocalModel) -> NextPoint | None:
        for _ in range(tuning.MOST_SHRINKS):
            error = _largest(model.covariance(self.radius))
            trusted = error <= tuning.TRUSTED * max(self.radius, self.lengths.noise)
            if error > UNKNOWN:
                if (point := self._probe(context, model, UNKNOWN)) or self._waits(context):
                    return point
            elif self.fell_short and not (trusted or self.probes) and (point := self._probe(context, model)):
                return point
            self._note_effects(model)
            step = model.step(self.radius)
            forecast = self._forecast(context, model, step, trusted=trusted, main=True)
            if self._worth_a_run(context, model, step, forecast):
                self.ahead, self.extras, self.probes = step.u, 0, 0
                return NextPoint(step.u, STEP, forecast)
            # The models promise too little. That may be the fault of the radius, or of the slopes.
            small = self.tolerance * float(self.centre.f[0])
            if self.radius <= tuning.LAST_RADIUS:
                break
            if forecast.gain < -small or (model.cells[model.movable(self.radius)] > 0).any():
                self._shrink(self.radius / 3)
                continue
            if context.noisy or error <= self._least_error or model.hidden_gain(self.radius) <= small:
                break
            if not trusted and ((point := self._probe(context, model)) or self._waits(context)):
                return point
            self._shrink(self.radius / 10)
        point = self._test_of_noise(context, model)
        self.ended = point is None
        return point

    def _shrink(self, radius: float) -> None:
        self.radius = max(radius, tuning.LAST_RADIUS)
        self.floor = min(self.floor, self.radius)

    @property
    def _least_error(self) -> float:
        """Of a slope, which probes cannot much improve on."""
        return tuning.TRUSTED * self.lengths.probe(tuning.LEAST_PROBE)

    def _waits(self, context: Context) -> bool:
        return self.out > 0 and self.probes < tuning.most_probes(context)

    def _probe(self, context: Context, model: LocalModel, enough: float = 0.0) -> NextPoint | None:
        """None if the pending points will make the slopes good `enough`, or no point helps."""
        covariance = model.covariance(self.radius, context.under_way())
        enough = max(enough, tuning.TRUSTED * self.radius, self._least_error)
        if _largest(covariance) <= enough or self.probes >= tuning.most_probes(context):
            return None
        length = max(tuning.PROBE_LENGTH * self.radius, self.lengths.probe(tuning.LEAST_PROBE))
        u = model.probe(covariance, length)
        self.probes = tuning.most_probes(context) if u is None else self.probes + 1
        return None if u is None else NextPoint(u, PROBE)

    def _noise_matters(self, context: Context) -> bool:
        """Whether the models' noise may be what stops the search, in a study that is not said to have any."""
        least = tuning.LEAST_PROBE * self.lengths.reach if self.fine else tuning.MUCH_NOISE
        return self.lengths.noise > least and not context.noisy

    def _test_of_noise(self, context: Context, model: LocalModel) -> NextPoint | None:
        """Strong curvature looks like noise from afar. Before a search ends, a close point tells which."""
        noise = self.lengths.noise
        if not (self._noise_matters(context) and noise < self.tested / 2):
            return None
        self.tested, self.fell_short = noise, True
        self.radius = max(self.radius, noise / 3, tuning.MUCH_NOISE)
        u = model.probe(model.covariance(0.0), noise / 20)
        return None if u is None else NextPoint(u, PROBE)

    def slopes(self, context: Context, axes: Axes) -> NextPoint | None:
        """A point for the standard errors, or None if the results show the slopes at the centre."""
        model = self.model(context, axes)
        covariance = model.covariance(0.0, context.under_way())
        length = self.lengths.probe(tuning.LAST_PROBE)
        if _largest(covariance) <= (0 if context.noisy else tuning.LAST_ERROR * length):
            return None
        u = model.probe(covariance, length * (context.rng.uniform(0.7, 2) if context.noisy else 1))
        if u is None:
            return None
        self.out += 1
        return NextPoint(u, PROBE)

    def _extra(self, context: Context, model: LocalModel, ahead: Floats) -> NextPoint | None:
        """For idle workers: a shorter step, the slopes where the main step leads, and a longer step."""
        pending, last = context.under_way(), context.dimension + 1
        while self.extras <= last:
            turn, self.extras = self.extras, self.extras + 1
            base = model.offsets(ahead[None])[0]
            if turn in (0, last):
                step = model.step(self.radius * (tuning.LONGER if turn else tuning.SHORTER))
                forecast = self._forecast(context, model, step, trusted=False, main=False)
                apart = np.linalg.norm(model.offsets(step.u[None])[0] - base) > 0.2 * step.length
                if apart and forecast.gain > 0:
                    return NextPoint(step.u, STEP, forecast)
                continue
            distance = float(np.linalg.norm(base))
            length = max(tuning.AHEAD_PROBE * distance, self.lengths.probe(tuning.LEAST_PROBE))
            s = model.offsets(pending) - base
            stale = model.taylor.covariance + distance**2 * np.eye(len(base))
            movable = model.movable(self.radius)
            covariance = informed(stale, s[np.isfinite(s).all(axis=1)], self.lengths)
            covariance = np.where(np.outer(movable, movable), covariance, 0.0)
            u = model.probe(covariance, length, ahead) if _largest(covariance) > 2 * length else None
            if u is not None:
                return NextPoint(u, PROBE)
            self.extras = last
        return None

    def _note_effects(self, model: LocalModel) -> None:
        self.effects = np.zeros(len(self.scale))
        self.effects[model.ordered] = np.linalg.norm(model.jacobian, axis=1) / self.scale[model.ordered]
        if not len(self.sizes):
            sizes = np.linalg.norm(model.taylor.slopes[:, model.count :], axis=0)
            self.sizes = np.maximum(sizes, 1e-3 * np.abs(self.centre.c[0])) + 1e-150

    def _forecast(
        self, context: Context, model: LocalModel, step: PredictedStep, *, trusted: bool, main: bool
    ) -> Forecast:
        r, c = np.split(model.smoothed, [model.count])
        f = model.loss.misfit(r)
        if len(c) and main:
            less = self._violation(context, c) - self._violation(context, step.c)
            # The penalty must exceed the multipliers, and make a step that gains feasibility a gain.
            price_of_step = (step.f - f) / less if less > 0 else 0
            needed = max(float(np.abs(step.multipliers * self.sizes).max()), price_of_step)
            self.penalty = max(2 * needed, self.penalty / 2, 0.01 * f, 1e-150)
        merit, noise = self.merit(context, f, c), model.taylor.noise
        gain = merit - self.merit(context, step.f, step.c)
        noise *= 2 * math.sqrt((f + noise**2) / min(model.count, tuning.INDEPENDENT))
        if context.noisy:
            merit += model.taylor.noise**2
        return Forecast(merit, gain, noise if model.taylor.spare > 1 else 0.0, step.length, trusted, main)

    def _worth_a_run(
        self, context: Context, model: LocalModel, step: PredictedStep, forecast: Forecast
    ) -> bool:
        if step.length <= tuning.LAST_RADIUS or forecast.gain <= 0:
            return False
        c = model.smoothed[model.count :]
        if self._violation(context, step.c) < 0.5 * self._violation(context, c):
            return True
        if context.noisy:
            return self.fine or forecast.gain > forecast.noise / 4
        lost = forecast.noise if self.fell_short and forecast.trusted else 0.0
        return forecast.gain > max(self.tolerance * forecast.merit, lost)

    def absorb(self, context: Context, forecast: Forecast | None, row: int | None) -> bool:
        """Take the result in that row; there is none for a repeat. Returns whether it is the new centre."""
        observed, merit = context.observed, math.inf
        self.out -= 1
        if row is not None and has_residuals(observed)[row] and not observed.outside[row]:
            merit = self.merit(context, float(observed.f[row, 0]), observed.c[row])
        before = self.merit(context, float(self.centre.f[0]), self.centre.c[0])
        if row is None:
            moved = False
        elif context.noisy:
            moved = forecast is not None and merit < forecast.merit + 3 * forecast.noise
        else:
            # Until the constraints' sizes are known, the merit leaves the violation out.
            no_less_feasible = len(self.sizes) > 0 or observed.told_violations[row] <= self.centre.v[0]
            moved = merit < before and no_less_feasible
        if row is not None and moved:
            self.centre, self.residuals = points_at(observed, [row]), observed.residuals[row].copy()
        if forecast is None:
            if row is not None and merit == math.inf:
                self.radius = max(tuning.AFTER_FAILURE * self.radius, tuning.LAST_RADIUS)
        elif forecast.main:
            self._adapt(context, forecast, merit)
            self.ahead = None
            self.merits = [*self.merits, merit if moved else before][-tuning.many_steps(context) :]
        elif moved:
            self.radius, self.fell_short = max(forecast.length, tuning.LAST_RADIUS), False
        return moved

    def _adapt(self, context: Context, forecast: Forecast, merit: float) -> None:
        ratio, length = (forecast.merit - merit) / forecast.gain, forecast.length
        if context.noisy and abs(forecast.merit - forecast.gain - merit) < 2 * forecast.noise:
            ratio = max(ratio, tuning.POOR)
        self.fell_short = ratio < tuning.POOR
        self.growing = ratio >= tuning.GOOD and length > 0.9 * self.radius
        if ratio >= tuning.GOOD:
            self.radius = max(self.radius / 2, tuning.GROWTH * length, self.floor)
        elif not self.fell_short:
            self.radius = max(self.radius / 2, length, self.floor)
        elif forecast.trusted:
            self.radius = min(self.radius, length) / 2
            self.floor = min(self.floor, tuning.FLOOR * self.radius)
        else:
            self.radius = max(min(self.radius / 2, length), self.floor)
            self.floor *= tuning.FLOOR_DECAY
        least = self.lengths.noise / 2 if context.noisy else tuning.LAST_RADIUS
        self.radius = min(max(self.radius, least), tuning.MOST_RADIUS / float(self.widths.min()))

    def gained(self, steps: int) -> float:
        """From the first to the last of so many of its latest steps; infinite until there are as many."""
        return abs(self.merits[-steps] - self.merits[-1]) if len(self.merits) >= steps else math.inf

    @property
    def falling(self) -> bool:
        return self.gained(3) > tuning.FALLING * float(self.centre.f[0])


def _largest(covariance: Floats) -> float:
    """The deviation in the worst direction."""
    return math.sqrt(max(0.0, float(np.linalg.eigvalsh(covariance)[-1])))


def _prior(context: Context, lengths: Lengths) -> float:
    noise = math.log(lengths.noise / tuning.usual_noise(noisy=context.noisy)) / tuning.NOISE_SPREAD
    return -(noise**2 + (math.log(lengths.reach / tuning.USUAL_REACH) / tuning.REACH_SPREAD) ** 2) / 2
