"""From a point of the cube to a near one that meets the limits on inputs, by local moves alone."""

from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.numerics.projection import linearized, project
from memde.problem.input_limits import InputLimits
from memde.problem.space import Space
from memde.problem.switches import Switches

CELLS = 2_000_000  # numbers in one array; more points are repaired in parts
# An equality that is missed by more than this share of its spread over the box is repaired, though it is met.
CLOSE = 1e-14
DESCENT_STEPS = 30
# Random changes of several discrete variables at once. They are fewer where each needs a projection.
JUMPS, FITTED_JUMPS = 400, 40
PROBES = 256  # random points that show the spread of each limit's values


class Repair:
    """It draws nothing from a run's generator: the same point always gives the same result."""

    def __init__(self, space: Space, limits: InputLimits) -> None:
        self._space, self._limits = space, limits
        used = np.isin(space.free, limits.columns) & (space.width > 0)
        used[list(space.fixed)] = False
        self._ordered, self._continuous = used & ~space.categorical, used & ~space.discrete
        self._discrete = used & space.discrete
        self.low, self.high = space.box.snap(np.array([[0.0], [1.0]]).repeat(space.dimension, axis=1))
        self.equalities = len(limits.names) - limits.inequalities

    def values(self, u: Floats) -> Floats:
        """The signed values, with integers and steps as if continuous. NaN where a formula has no value."""
        c, defined = self._limits.signed(self._space.relaxed(u))
        return np.where(defined[:, None], c, np.nan)

    @cached_property
    def switches(self) -> Switches | None:
        """The amounts that a limit counts as present or absent, if there are any."""
        if not self._limits.may_jump:
            return None
        found = Switches(
            self._space,
            self._decoded_values,
            self._ordered & ~self._space.structural & (self._space.levels != 2),
        )
        return found if found.axes.any() else None

    def _decoded_values(self, u: Floats) -> Floats:
        return self._limits.check(self._space.decode(u)).signed

    def absent(self, u: Floats) -> Bools:
        """For each row, the amounts that are switched off. A small step cannot switch one on."""
        return self.switches.are_off(u) if self.switches else np.zeros(u.shape, bool)

    def slopes(self, u: Floats, axes: Bools) -> tuple[Floats, Floats]:
        """The values (k, m) and their slopes (k, m, axes) as inequalities. An equality is two of them."""
        c, slopes = linearized(self.values, u, axes, self.high)
        if switches := self.switches:  # a jump is no slope
            slopes[switches.counts[:, None] | (switches.jumping[:, None] & self.absent(u)[:, None, axes])] = 0
        first = self._limits.inequalities
        return np.hstack([c, -c[:, first:]]), np.hstack([slopes, -slopes[:, first:]])

    @cached_property
    def _spreads(self) -> Floats:
        """Half the median absolute deviation of each signed value. Halving first avoids an overflow."""
        c = self.values(np.random.default_rng(0).random((PROBES, self._space.dimension)))
        c = c[np.isfinite(c).all(axis=1)]
        spreads = np.median(np.abs(c / 2 - np.median(c / 2, axis=0)), axis=0) if len(c) else c.sum(axis=0)
        return np.where(spreads > 0, spreads, 1.0)

    def met(self, u: Floats) -> Bools:
        return self._limits.met(self._space.decode(u))

    def inequalities_met(self, u: Floats) -> Bools:
        check = self._limits.check(self._space.decode(u))
        return np.asarray(check.defined & ~check.broken[:, : self._limits.inequalities].any(axis=1))

    def violations(self, u: Floats) -> Floats:
        """0 where the limits are met, and infinite where a formula has no value."""
        c, broken, defined = self._limits.check(self._space.decode(u))
        with np.errstate(over="ignore"):
            missed = np.where(broken, np.abs(c) / self._spreads + 1e-300, 0).sum(axis=1)
        return np.where(defined, missed, np.inf)

    def __call__(self, u: Floats) -> tuple[Floats, Bools]:
        """The points, and which of them meet the limits."""
        check = self._limits.check(self._space.decode(u))
        c, met = check.signed, check.met
        due = ~met
        if self.equalities and self._continuous.any():
            due |= (np.abs(c) > CLOSE * self._spreads)[:, -self.equalities :].any(axis=1)
        u, rows = u.copy(), np.flatnonzero(due)
        width = max(self._space.dimension, c.shape[1])
        jumps = JUMPS if self._discrete.any() else 0
        tries = max(2 * int(self._ordered.sum()), jumps, c.shape[1]) + 1  # for each point, at most
        size = max(1, CELLS // (width * tries))
        for part in (rows[i : i + size] for i in range(0, len(rows), size)):
            moved = self._moved(u[part])
            fine = self.met(moved)
            u[part[fine]], met[part[fine]] = moved[fine], True
        return u, met

    def neighbours(self, u: Floats) -> Floats:
        """Allowed points near an allowed one: with other values of discrete variables, or other amounts."""
        others = u[None][:0]
        if self.switches:
            others, met = self(self.switches.changes(u))
            others = others[met & (self.absent(others) != self.absent(u[None])).any(axis=1)]
        if not self._discrete.any():
            return others
        tries = self._rounded(self._shifted(u[None], self._jumps))
        tries = tries[self.met(tries)]
        nearest = np.square(tries - u).sum(axis=1).argsort(kind="stable")[:FITTED_JUMPS]
        return np.vstack([tries[nearest], others])

    def _project(self, u: Floats, axes: Bools, *, switch_on: bool = False) -> tuple[Floats, Bools]:
        if not (switches := self.switches):
            return project(self.values, self._limits.inequalities, u, axes, self.low, self.high)

        def sloping(u: Floats) -> Floats:
            return np.where(switches.counts, 0.0, self.values(u))

        kept = None if switch_on else self.absent(u)
        return project(sloping, self._limits.inequalities, u, axes, self.low, self.high, kept)

    def _moved(self, u: Floats) -> Floats:
        """First with the amounts that are present already, and if those will not do, with others."""
        if not self.switches:
            return self._slid(u)
        moved = self._slid(self.switches.switched_off(u))
        if len(rows := np.flatnonzero(~self.met(moved))):
            with_others = self._project(u[rows], self._ordered, switch_on=True)[0]
            moved[rows] = self._slid(self.switches.switched_off(with_others))
        return moved

    def _slid(self, u: Floats) -> Floats:
        """Projects as if all variables were continuous, rounds, and then searches the discrete values."""
        target, arrived = self._project(u, self._ordered)
        if not self._discrete.any():
            return target
        target = np.where(arrived[:, None], target, u)
        u = self._rounded(target)
        for search in (self._descend, self._jump):
            if len(rows := np.flatnonzero(~self.met(u))):
                u[rows] = search(u[rows], target[rows])
        return u

    def _rounded(self, u: Floats) -> Floats:
        """With the continuous variables fitted to the rounded values of the others."""
        u = np.where(self._discrete, self._space.box.snap(u), u)
        return self._project(u, self._continuous)[0] if self._continuous.any() else u

    def _shifted(self, u: Floats, moves: Ints) -> Floats:
        """Each point with each move: (k * moves, D)."""
        return self._space.shifted(u.repeat(len(moves), axis=0), np.tile(moves, (len(u), 1)))

    def _best(self, tries: Floats, target: Floats) -> tuple[Floats, Floats]:
        """For each target, the nearest of its least violating tries, and that violation."""
        missed = self.violations(tries).reshape(len(target), -1)
        tries, rows = tries.reshape(*missed.shape, -1), np.arange(len(target))
        least = missed <= (1 + 1e-6) * missed.min(axis=1, keepdims=True)
        chosen = np.where(least, np.square(tries - target[:, None]).sum(axis=2), np.inf).argmin(axis=1)
        return tries[rows, chosen], missed[rows, chosen]

    @cached_property
    def _single_moves(self) -> Ints:
        moves = (np.flatnonzero(self._discrete)[:, None] == np.arange(len(self._discrete))).astype(np.int64)
        return np.vstack([moves, -moves])

    def _descend(self, u: Floats, target: Floats) -> Floats:
        """One discrete variable at a time goes to its next value."""
        rows, missed = np.arange(len(u)), self.violations(u)
        for _ in range(DESCENT_STEPS):
            moved, now = self._best(self._shifted(u[rows], self._single_moves), target[rows])
            better = now < (1 - 1e-9) * missed[rows]
            u[rows[better]], missed[rows[better]] = moved[better], now[better]
            if not len(rows := rows[better & (now > 0)]):
                break
        return self._rounded(u)

    @cached_property
    def _jumps(self) -> Ints:
        rng, axes = np.random.default_rng(0), self._discrete
        count = FITTED_JUMPS if self._continuous.any() else JUMPS
        moves = rng.standard_normal((count, len(axes))) * np.geomspace(0.7, 6, count)[:, None]
        moves *= axes & (rng.random(moves.shape) < 3 / axes.sum())
        return np.unique(np.vstack([np.rint(moves).astype(np.int64), self._single_moves[:count]]), axis=0)

    def _jump(self, u: Floats, target: Floats) -> Floats:
        return self._best(self._rounded(self._shifted(u, self._jumps)), target)[0]
