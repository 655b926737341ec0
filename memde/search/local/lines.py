"""A global search along every axis at once, for objectives that are a sum over their variables.

Two evaluations test for that. Then each round tries one new value for each variable, and combines the gains.
The values come from parabolas, or else from the interval where the least curvature would hide a better one:
Baudis and Posik, "Global line search algorithm hybridized with quadratic interpolation and its extension to
separable functions".
"""

from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.numerics.parabolas import gap, vertex
from memde.problem.space import Space
from memde.search.options import count
from memde.search.points import Points
from memde.search.protocol import Context
from memde.search.steps import SingleSearch

DONE, TEST, SWEEP, COMBINE = range(4)
TOLERANCE = 2e-4  # of the changes seen: by so much a sum may be off, for noise and rounding
SECOND_TEST = 8  # rounds; one huge penalty value at the far point is enough to pass the first
TRIES = 4  # in a row, where failures may be chance
FEW_LEVELS = 64  # of a discrete variable, up to which every value is tried
EXPLORE_EVERY = 5  # rounds, of which one goes to the widest gaps whatever the parabolas promise
LARGEST = 1e150  # of an objective whose differences are still taken


@state("Line")
class Line:
    t: Floats  # the values tried, rising
    f: Floats  # the objective there, less that at the base
    failures: list[float] = field(default_factory=list)  # the latest values, if they failed
    refining: bool = False  # whether the value under way is a parabola's
    misses: int = 0  # of parabolas, since the last gain
    pause: int = 0  # rounds until the next parabola

    def next(self, space: Space, axis: int, explore: bool, noise: float) -> float | None:
        """The next value to try, or None if the axis has none left."""
        t, f, levels = self.t, self.f, space.levels[axis]
        if self.failures:  # beside the last one, which may have been chance
            return float(0.95 * self.failures[-1] + 0.05 * t[np.abs(t - self.failures[-1]).argmin()])
        if 0 < levels <= FEW_LEVELS:
            untried = np.setdiff1d(np.arange(levels), space.indices(axis, t))
            centres = space.places(axis, untried)
            return float(centres[np.abs(centres - t[f.argmin()]).argmin()]) if len(untried) else None
        if t[0] > 0 or t[-1] < 1:
            return 0.0 if t[0] > 0 else 1.0
        value = None if explore or self.pause else vertex(t, f, noise)
        self.refining, self.pause = value is not None, max(0, self.pause - 1)
        return gap(t, f, noise) if value is None else value

    def note(self, value: float, change: float) -> None:
        """NaN is a failure that is taken to be no chance."""
        if change < self.f.min():
            self.misses = self.pause = 0
        elif self.refining:  # rounded outputs would keep parabolas busy for ever
            self.misses, self.pause = self.misses + 1, max(0, self.misses - 1)
        change = float(self.f.max()) if np.isnan(change) else change
        ends = [end for end in self.failures if end in (0, 1)]  # or they would be tried again
        for t in (value, *ends):
            if t not in self.t:
                place = int(self.t.searchsorted(t))
                self.t, self.f = np.insert(self.t, place, t), np.insert(self.f, place, change)
        self.failures = []


@state("Lines")
class Lines(SingleSearch):
    name: ClassVar[str] = "lines"

    patience: int = count(30, "rounds in a row with no gain that end a search")

    phase: int = DONE
    base: Points | None = None
    partner: Points | None = None
    lines: list[Line] = field(default_factory=list)
    axes: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # that each point of the round changes
    noise: float = 0.0  # as a share of the objective
    #: The successes beside a failure, less the failures there.
    recoveries: int = field(default=0, metadata={"stored": "luck"})
    tests: int = 0  # in a row
    rounds: int = 0
    idle: int = field(default=0, metadata={"stored": "barren"})  # rounds without a gain
    #: Whether the last test found a sum.
    additive: bool = False

    def start(self, context: Context, population: Points) -> None:
        self.base, self.additive = population[[self.row]], False
        self.noise, self.lines, self.tests, self.rounds, self.idle = 1e-14, [], 0, 0, 0
        usable = population.succeeded & (np.abs(population.f) < LARGEST)
        partners = np.flatnonzero(usable & (population.f != self.base.f))
        self.phase = TEST if len(partners) and usable[self.row] and not population.c.size else DONE
        if self.phase == TEST:
            self.partner = population[[int(context.rng.choice(partners))]]

    def propose(self, context: Context, population: Points) -> Floats | None:
        if self.base is None or self.partner is None or self.phase == DONE:
            return None
        x, y = self.base.u[0], self.partner.u[0]
        if self.phase == TEST:  # in a sum, the changes of the two halves add up to that of the whole
            half = context.rng.permutation(len(x)) < len(x) / 2
            return np.array([np.where(half, x, y), np.where(half, y, x)])
        if self.phase == COMBINE:
            lowest = [line.t[line.f.argmin()] for line in self.lines]
            return np.where([[line.f.min() < 0 for line in self.lines]], lowest, x)
        explore = (self.rounds + 1) % EXPLORE_EVERY == 0
        values = [line.next(context.space, i, explore, self._noise()) for i, line in enumerate(self.lines)]
        self.axes = np.flatnonzero([value is not None for value in values])
        if len(self.axes) == 0 or self.idle >= self.patience:
            self.phase, self.lines = DONE, []
            return None
        u = np.tile(x, (len(self.axes), 1))
        u[np.arange(len(u)), self.axes] = [value for value in values if value is not None]
        return u

    def _noise(self) -> float:
        assert self.base is not None
        return float(self.noise * abs(self.base.f[0]))

    def _promised(self) -> float:
        return float(sum(line.f.min() for line in self.lines))

    def learn(self, context: Context, results: Points) -> None:
        assert self.base is not None
        changes = np.where(np.abs(results.f) < LARGEST, results.f, np.nan) - self.base.f[0]
        if self.phase == TEST:
            self._learn_test(changes)
            return
        if self.phase == SWEEP:
            self._learn_sweep(context, results.u, changes)
        else:
            self._learn_combination(results, float(changes[0]))
        if self.phase == SWEEP and self.rounds == SECOND_TEST:
            self.phase = TEST

    def _learn_test(self, changes: Floats) -> None:
        assert self.base is not None and self.partner is not None
        self.tests += 1
        if np.isnan(changes).any() and self.tests < TRIES:
            return
        whole = self.partner.f[0] - self.base.f[0]
        self.additive = bool(abs(changes.sum() - whole) <= TOLERANCE * max(abs(whole), *np.abs(changes)))
        self.phase = SWEEP if self.additive else DONE
        self.tests, self.partner = 0, self.base
        if not self.additive:
            self.lines = []
        elif not self.lines:
            self.lines = [Line(np.array([value]), np.zeros(1)) for value in self.base.u[0]]

    def _learn_sweep(self, context: Context, u: Floats, changes: Floats) -> None:
        for axis, row, change in zip(self.axes.tolist(), u, changes.tolist(), strict=True):
            line, failed = self.lines[axis], np.isnan(change)
            if line.failures:
                self.recoveries += -1 if failed else 1
            tries = 1 if context.space.levels[axis] or self.recoveries < -TRIES else TRIES
            if failed and len(line.failures) + 1 < tries:
                line.failures.append(float(row[axis]))
            else:
                line.note(float(row[axis]), change)
        self.rounds, self.idle = self.rounds + 1, self.idle + 1
        if self._promised() < -3 * self._noise():
            self.phase = COMBINE

    def _learn_combination(self, results: Points, change: float) -> None:
        assert self.base is not None
        shortfall, self.phase = change - self._promised(), SWEEP
        if change < 0:
            self.base, self.idle = results[:], 0
            for line in self.lines:
                line.f = line.f - line.f.min()
        elif shortfall > TOLERANCE * np.median(np.concatenate([np.abs(line.f) for line in self.lines])):
            self.phase, self.lines = DONE, []  # not a sum after all
        elif change >= 0:  # the gains were noise
            self.noise = max(self.noise, shortfall / (abs(self.base.f[0]) + 1e-300) / 3)
            for line in self.lines:
                line.f = np.abs(line.f)
