"""A global search along every axis at once, for objectives that are a sum over their variables.

Two evaluations test for that. Then each round tries one new value for each variable, and combines the gains.
The values come from parabolas, or else from the interval where the least curvature would hide a better one:
Baudis and Posik, "Global line search algorithm hybridized with quadratic interpolation and its extension to
separable functions".
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.algorithms.options import count
from memde.algorithms.steps import SingleSearch
from memde.arrays import Floats, Ints
from memde.points import Points
from memde.protocol import Context
from memde.state import state

DONE, TEST, SWEEP, COMBINE = range(4)
RESOLUTION = 1e-10


def next_value(t: Floats, f: Floats, explore: bool, noise: float) -> float | None:
    """Where to look on a line with samples f at rising t."""
    if t[0] > 0 or t[-1] < 1:
        return 0.0 if t[0] > 0 else 1.0
    width, above = np.diff(t), f - f.min()
    if len(t) > 2 and not explore:
        slope = np.diff(above) / width
        curvature = np.diff(slope) / (width[:-1] + width[1:])
        i = np.flatnonzero((slope[:-1] <= 0) & (slope[1:] >= 0) & (curvature > 0))
        shift = -(slope[i] + curvature[i] * width[i]) / (2 * curvature[i])
        lowest = np.where(np.abs(shift) > RESOLUTION, above[i + 1] - curvature[i] * shift**2, np.inf)
        if len(i) and lowest.min() < -noise:
            k = lowest.argmin()
            left, right = width[i[k]], width[i[k] + 1]
            if max(left, right) > 30 * min(left, right):  # so lopsided that parabolas would creep
                return float(t[i[k] + 1] + (4 * left if right > left else -4 * right))
            return float(t[i[k] + 1] + shift[k])
    depth = np.sqrt(above + max(noise, 1e-2 * np.median(above)))
    ease = width / (depth[:-1] + depth[1:] + 1e-150)
    j = ease.argmax()
    return float(t[j] + width[j] / 2) if width[j] > RESOLUTION else None


@state
class Lines(SingleSearch):
    name: ClassVar[str] = "lines"

    patience: int = count(30, "rounds in a row with no gain that end a search")

    phase: int = DONE
    base: Points | None = None
    partner: Points | None = None
    # For each variable, the values tried and the objective there, less that at the base.
    t: list[Floats] = field(default_factory=list)
    f: list[Floats] = field(default_factory=list)
    axes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    rounds: int = 0
    barren: int = 0
    #: Whether the last test found a sum.
    additive: bool = False

    def start(self, context: Context, population: Points) -> None:
        self.base, self.additive = population[[self.row]], False
        partners = np.flatnonzero(
            population.succeeded & (population.f != self.base.f) & (np.abs(population.f) < 1e150)
        )
        self.phase = TEST if len(partners) and not population.c.size and abs(self.base.f[0]) < 1e150 else DONE
        if self.phase:
            self.partner = population[[int(context.rng.choice(partners))]]

    def propose(self, context: Context, population: Points) -> Floats | None:
        if self.base is None or self.partner is None or self.phase == DONE:
            return None
        x, y = self.base.u[0], self.partner.u[0]
        if self.phase == TEST:
            half = context.rng.permutation(len(x)) < len(x) / 2
            return np.array([np.where(half, x, y), np.where(half, y, x)])
        if self.phase == COMBINE:
            return np.array(
                [[t[f.argmin()] if f.min() < 0 else now for t, f, now in zip(self.t, self.f, x, strict=True)]]
            )
        values = [self._next(context, axis) for axis in range(len(x))]
        self.axes = np.flatnonzero([value is not None for value in values])
        if len(self.axes) == 0 or self.barren >= self.patience:
            self.phase, self.t, self.f = DONE, [], []
            return None
        u = np.tile(x, (len(self.axes), 1))
        u[np.arange(len(u)), self.axes] = [value for value in values if value is not None]
        return u

    def _noise(self) -> float:
        assert self.base is not None
        return float(1e-14 * abs(self.base.f[0]))

    def _next(self, context: Context, axis: int) -> float | None:
        t, f, levels = self.t[axis], self.f[axis], int(context.space.levels[axis])
        if not 0 < levels <= 64:
            return next_value(t, f, self.rounds % 5 == 4, self._noise())
        untried = np.setdiff1d(np.arange(levels), np.minimum(t * levels, levels - 1).astype(int))
        centres = (untried + 0.5) / levels
        return float(centres[np.abs(centres - t[f.argmin()]).argmin()]) if len(untried) else None

    def learn(self, context: Context, results: Points) -> None:
        assert self.base is not None and self.partner is not None
        base, usable = float(self.base.f[0]), np.abs(results.f) < 1e150
        if self.phase == TEST:
            changes = np.append(np.where(usable, results.f, np.nan), self.partner.f[0]) - base
            self.additive = bool(abs(changes[0] + changes[1] - changes[2]) <= 2e-4 * np.abs(changes).max())
            self.phase, self.rounds, self.barren = SWEEP if self.additive else DONE, 0, 0
            self.t, self.f = (
                [np.array([value]) for value in self.base.u[0]],
                [np.zeros(1) for _ in self.base.u[0]],
            )
        elif self.phase == SWEEP:
            for axis, u, f, fine in zip(self.axes, results.u, results.f, usable, strict=True):
                if u[axis] not in self.t[axis]:
                    place = int(self.t[axis].searchsorted(u[axis]))
                    self.t[axis] = np.insert(self.t[axis], place, u[axis])
                    self.f[axis] = np.insert(self.f[axis], place, f - base if fine else self.f[axis].max())
            self.rounds += 1
            self.barren += 1
            if sum(f.min() for f in self.f) < -100 * self._noise():
                self.phase = COMBINE
        else:
            promised, self.phase = sum(f.min() for f in self.f), SWEEP
            if usable[0] and results.f[0] < base:
                self.base, self.f, self.barren = results[:], [f - f.min() for f in self.f], 0
            elif usable[0] and results.f[0] - base > -promised:  # not a sum after all
                self.phase = DONE
