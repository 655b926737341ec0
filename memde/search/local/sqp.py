"""Quasi-Newton SQP on the continuous variables, with each constraint's own slope.

Nocedal and Wright, "Numerical optimization", chapter 18: a BFGS model of the Lagrangian, and a line search
on the l1 merit function. A gradient costs D evaluations and a point on the line costs one, so the line is
searched with care.
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.numerics.parabolas import next_alpha
from memde.numerics.qp import bfgs, solve_qp
from memde.search.local.sqp_phases import Differences, LineSearch, NoiseProbe, Start
from memde.search.merit import outputs
from memde.search.options import count
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch

# BFGS mends a curvature that it took too low in one step, and one that it took too high only slowly.
FIRST_CURVATURE_SHARE = 1e-5  # of the measured curvature, with which it starts
RECENT = 5  # steps by which it judges its pace
NOISY = 1e-8  # the relative noise from which an objective counts as noisy
MOST_BLOCKED = 3  # lines in a row that run into failures
MOST_SETBACKS = 2  # steps without progress
ON_LIMIT = 1e-9  # of a range
FIRST_STRIDE = 0.2  # of the range, where nothing is known of the curvature


@state("SQPIterate")
class Iterate:
    u: Floats
    y: Floats  # the outputs there
    noise: Floats  # of each output, relative to its size

    @property
    def scatter(self) -> Floats:
        return np.asarray(self.noise * np.abs(self.y))


@state("SQPModel")
class QuadraticModel:
    jacobian: Floats  # (axes, outputs)
    curvature: Floats  # along each axis, at the start
    hessian: Floats
    multipliers: Floats
    penalties: Floats
    step: Floats | None = None  # since the jacobian was measured
    #: Of the limits on inputs. They are known exactly, and every point is moved to meet them.
    input_multipliers: Floats | None = field(default=None, metadata={"added": True})


@state("SQPProgress")
class Progress:
    steps: int = 0
    setbacks: int = 0
    blocked: int = 0  # lines in a row
    reach: float = FIRST_STRIDE  # how far the first point on a line may be
    step_error: float = 0.0  # by how many decades the latest steps were longer or shorter than planned
    values: list[float] = field(default_factory=list)  # the objective after each of the latest steps


@state("QuasiNewton")
class SQP(SingleSearch):
    name: ClassVar[str] = "sqp"

    iterations: int = count(200, "the most steps in one search")

    #: Whether it keeps the last search's noise and curvature, since only an integer or a choice has changed.
    warm: bool = False
    central: bool = True  # whether it takes central differences
    phase: Start | NoiseProbe | Differences | LineSearch | None = None  # None when it has finished
    here: Iterate = field(default_factory=lambda: Iterate(np.zeros(0), np.zeros(0), np.zeros(0)))
    model: QuadraticModel | None = None
    progress: Progress = field(default_factory=Progress)

    def start(self, context: Context, population: Points) -> None:
        start, model = population[[self.row]], self.model
        y = outputs(start, context.tolerances)[0]
        self.here, self.progress = Iterate(start.u[0], y, self.here.noise), Progress()
        if context.space.levels.all():
            self.phase = None
        else:
            self.phase = NoiseProbe() if np.isfinite(y).all() else Start()
        usable = model is not None and np.isfinite(model.hessian).all() and model.hessian.diagonal().min() > 0
        self.warm &= bool(usable) and len(y) == 1  # a constraint's noise holds only near its edge
        self.model = model if self.warm else None
        if self.model:
            self.model.step = None

    def outlook(self, context: Context) -> float:
        values = self.progress.values
        gains = -np.diff(values)
        if self.warm and len(gains):
            return float(min(values[-2:]) - 3 * abs(gains[-1]))
        if len(values) < RECENT or gains[-2:].sum() > max(0, gains[:2].sum()):  # its gains are growing
            return -np.inf
        return min(values) - 20 * (max(values) - min(values))

    def overshoot(self, context: Context, far: Points) -> float:
        """How many times too high the curvature at its start puts the rise to these points; 0 if unknown."""
        if len(self.here.y) > 1 or self.model is None or self.progress.steps:
            return 0.0
        far = far[far.succeeded]
        with np.errstate(all="ignore"):
            rises = np.square(far.u - self.here.u)[:, context.space.levels == 0] @ self.model.curvature / 2
            return float(rises.sum() / np.abs(far.f - self.here.y[0]).sum())

    def precision(self) -> Floats | None:
        """The inverse of a covariance with which a random search could go on from here, if it knows one."""
        here, progress = self.here, self.progress
        if len(here.y) > 1 or self.model is None or progress.steps < len(self.model.hessian) + RECENT:
            return None
        if progress.step_error > (1.3 if here.noise[0] > NOISY else 0.8):  # its curvature would only mislead
            return None
        hessian, rise = self.model.hessian, max(np.ptp(progress.values), 100 * here.scatter[0])
        with np.errstate(all="ignore"):
            precision = hessian * (len(hessian) / rise) + np.eye(len(hessian)) / 0.05**2
        return precision if np.isfinite(precision).all() else None

    def propose(self, context: Context, population: Points) -> Floats | None:
        free = context.space.levels == 0
        match self.phase:
            case None:
                return None
            case Start():
                return self.here.u[None].copy()
            case NoiseProbe() if context.region.limits:  # a line that crosses one would have a kink
                inside = context.random_points(1)[0]
                moves = self.phase.towards((inside - self.here.u)[free])
            case NoiseProbe():
                moves = self.phase.moves(context.rng, self.here.u[free])
            case _:
                moves = self.phase.moves()
        u = np.tile(self.here.u, (len(moves), 1))
        u[:, free] += moves
        return np.clip(u, 0, 1)

    def learn(self, context: Context, results: Points) -> None:
        y, free, here = outputs(results, context.tolerances), context.space.levels == 0, self.here
        with np.errstate(all="ignore"):  # what overflows is caught as a direction that is not finite
            match self.phase:
                case Start():
                    here.u, here.y = results.u[0].copy(), y[0]
                    self.phase = None if np.isnan(y[0, 0]) else NoiseProbe()
                    if self.warm and self.phase:
                        self._plan_differences(context, central=False)
                case NoiseProbe() if (noise := self.phase.noise(here.y, y)) is not None:
                    here.noise = noise
                    self._plan_differences(context, central=True)
                case Differences():
                    moves = (results.u - here.u)[:, free] if context.region.limits else None
                    if found := self.phase.derivatives(here.u[free], y - here.y, moves):
                        self._plan_line(context, self._updated_model(context, *found))
                case LineSearch() if self.model:
                    self._learn_line(context, self.phase, self.model, results.u[0], y[0])

    def _plan_differences(self, context: Context, *, central: bool) -> None:
        """Their lengths balance the error from noise against that from curvature."""
        free = context.space.levels == 0
        here, model, x = self.here, self.model, self.here.u[free]
        self.central = central
        if model is None:
            h = np.full(len(x), np.clip(np.median(here.noise) ** (1 / 3), 1e-4, 0.02))
        else:
            scatter, early = here.scatter, self.progress.steps < len(x)
            curvature = np.maximum(model.hessian.diagonal(), model.curvature if early else 0)
            best = 2 * np.sqrt((scatter[0] + model.multipliers @ scatter[1:]) / curvature)
            h = np.clip(best * (30 if central else 1), 1e-10 if len(here.y) == 1 else 1e-8, 0.02)
        if limits := context.region.limits:
            blocked = ~limits.inequalities_met(here.u + h[:, None] * np.eye(len(free))[free])
            self.phase = Differences.of(x, h, len(here.y) + len(x), central=central, blocked=blocked)
        else:
            self.phase = Differences.of(x, h, len(here.y), central=central)

    def _updated_model(self, context: Context, jacobian: Floats, curvatures: Floats) -> QuadraticModel:
        model, constraints = self.model, jacobian.shape[1] - 1
        if model is None:
            least = np.linalg.norm(jacobian[:, 0]) / FIRST_STRIDE
            if constraints:
                curvature = np.full(len(jacobian), least or 1.0)
            else:
                curvature = np.fmax(np.abs(curvatures[:, 0]), np.abs(jacobian[:, 0]) + 1e-9 * least)
            hessian = np.diag(curvature) * (1 if constraints else FIRST_CURVATURE_SHARE)
            model = QuadraticModel(jacobian, curvature, hessian, np.zeros(constraints), np.zeros(constraints))
            self.model, self.central = model, False
        elif model.step is not None:
            change = (jacobian - model.jacobian) @ np.append(1, model.multipliers)
            if (limits := context.region.limits) and model.input_multipliers is not None:
                ends, free = np.tile(self.here.u, (2, 1)), context.space.levels == 0
                ends[1, free] -= model.step
                now, before = limits.slopes(ends, free)[1]
                change += model.input_multipliers @ (now - before)
            model.hessian = bfgs(model.hessian, model.step, change)
        model.jacobian, model.step = jacobian, None
        return model

    def _with_margins(self, model: QuadraticModel, y: Floats) -> Floats:
        """The constraints with a margin, so that a point on their edge is feasible despite noise."""
        margin = 2 * self.here.scatter[1:] + 1e-10 * np.abs(model.jacobian[:, 1:]).sum(axis=0)
        return np.asarray(y[1:] + margin)

    def _merit(self, model: QuadraticModel, y: Floats) -> float:
        merit = float(y[0] - self.here.y[0] + model.penalties @ np.maximum(self._with_margins(model, y), 0))
        return merit if np.isfinite(merit) else np.inf

    def _plan_line(self, context: Context, model: QuadraticModel) -> None:
        free = context.space.levels == 0
        x, g, gradient = self.here.u[free], self._with_margins(model, self.here.y), model.jacobian[:, 0]
        normals, distances, lengths = _limits_on_inputs(context, self.here.u)
        a = np.vstack([model.jacobian[:, 1:].T, normals, np.eye(len(x)), -np.eye(len(x))])
        room = np.concatenate([distances, 1 - x, x])
        near = room < (np.inf if len(g) else ON_LIMIT)
        if len(g) == 0:  # only the bounds that it is on count; the line bends along the others
            a, room = a[near], room[near]
        self.phase = None
        if not np.isfinite(model.hessian).all():
            return
        # Where the linear constraints cannot be met, meet a share of what each misses.
        for share in (1, 0.5, 0.1, 0.01, 0):
            b = np.concatenate([-np.where(g > 0, share * g, g), room])
            if solution := solve_qp(model.hessian, gradient, a, b):
                break
        else:
            return
        direction, model.multipliers = solution[0], solution[1][: len(g)]
        if len(distances):
            multipliers = np.zeros(len(near))
            multipliers[near] = solution[1][len(g) :]
            model.input_multipliers = multipliers[: len(distances)] / lengths
        model.penalties = np.maximum(1.5 * model.multipliers, (model.penalties + 1.5 * model.multipliers) / 2)
        descent = float(gradient @ direction - share * model.penalties @ np.maximum(g, 0))
        if not np.isfinite(direction).all() or not descent < 0:
            self._set_back(context, model)
            return
        first = 1.0 if len(g) else min(1.0, self.progress.reach / np.abs(direction).max())
        self.phase = LineSearch(direction, descent, [0.0, first], [self._merit(model, self.here.y)])

    def _learn_line(
        self, context: Context, line: LineSearch, model: QuadraticModel, u: Floats, y: Floats
    ) -> None:
        if np.isnan(y[0]):
            line.failures += 1
            if line.failures == 1:  # perhaps by chance
                line.alphas[-1] *= 0.9
                return
        merit = self._merit(model, y)
        if merit < min(line.merits):
            line.lowest = np.append(u, y)
        line.merits.append(merit)
        alpha = next_alpha(np.array(line.alphas), np.array(line.merits), line.descent, exact=len(y) == 1)
        if alpha is not None:
            line.alphas.append(alpha)
            return
        self.progress.blocked = self.progress.blocked + 1 if line.failures > 1 else 0
        if self.progress.blocked == MOST_BLOCKED:  # at the edge of a failing region, which has no slope
            self.phase = None
        elif line.lowest is None:
            self._set_back(context, model)
        else:
            self._take_step(context, line, model, line.lowest)

    def _take_step(self, context: Context, line: LineSearch, model: QuadraticModel, lowest: Floats) -> None:
        free = context.space.levels == 0
        here, progress, axes = self.here, self.progress, len(model.hessian)
        u, here.y = np.split(lowest, [len(here.u)])
        model.step, here.u = (u - here.u)[free], u
        progress.steps += 1
        length, gain = float(np.abs(model.step).max()), line.merits[0] - min(line.merits)
        progress.values = [*progress.values, float(here.y[0])][-RECENT:]
        progress.reach = min(FIRST_STRIDE, max(3 * length, progress.reach / 3))
        if progress.steps > axes + 1:  # until then, it is learning the curvature
            error = abs(np.log10(line.alphas[np.argmin(line.merits)]))
            progress.step_error += 0.25 * (error - progress.step_error)
        misled = len(here.y) == 1 and here.noise[0] > NOISY and progress.step_error > 0.35  # by noisy slopes
        if progress.steps >= self.iterations or (misled and progress.steps > 2 * axes):
            self.phase = None
        elif gain < 30 * here.scatter[0] or length < 1e-11:
            self._set_back(context, model)
        else:
            self._plan_differences(context, central=self.central)

    def _set_back(self, context: Context, model: QuadraticModel) -> None:
        """No progress: try central differences, and give up if they do no better."""
        self.progress.setbacks += 1
        tried = self.progress.setbacks > MOST_SETBACKS or (self.central and model.step is None)
        if tried or not model.hessian.diagonal().min() > 0:
            self.phase = None
        else:
            self._plan_differences(context, central=True)


def _limits_on_inputs(context: Context, u: Floats) -> tuple[Floats, Floats, Floats]:
    """Along the continuous axes: each one's normal, its distance, and the length of its slope."""
    free = context.space.levels == 0
    if context.region.limits is None:
        return np.zeros((0, free.sum())), np.zeros(0), np.zeros(0)
    (c,), (slopes,) = context.region.limits.slopes(context.space.snap(u[None]), free)
    lengths = np.where(slopes.any(axis=1), np.linalg.norm(slopes, axis=1), np.inf)
    distances = np.where(slopes.any(axis=1), np.fmax(-c / lengths, 1e-12), 1.0)
    return slopes / lengths[:, None], distances, lengths
