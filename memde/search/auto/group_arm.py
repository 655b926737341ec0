"""The opening of a search with many variables: it moves groups of them, and splits those that matter.

If all variables matter, that takes one run for each, as moving them singly does. If few do, it takes far
fewer: Bettonvil and Kleijnen, "Searching for important factors in simulation models with many factors:
sequential bifurcation". If the budget ends it early, the models move the remaining groups as wholes.
"""

import math
from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.features import log_strengths
from memde.models.warps import into_cube, nonzero, warp
from memde.search.auto import tuning
from memde.search.auto.arm import Offer
from memde.search.auto.sampling import SampleArm
from memde.search.auto.shared import Shared
from memde.search.local.neighbours import changes
from memde.search.points import Points
from memde.search.protocol import Context

# Of the budget: the most that groups may take, and the most if all variables are moved singly.
SHARE, SINGLES_SHARE = 0.55, 0.7
MOVE, MOVE_SPREAD = 0.07, 0.25  # of each range; it differs between variables, so that no effects cancel
NOISY_PROBES = 0.25  # Under noise all variables move at once, in so many runs for each.
GROUP_SIZE = 0.7  # times the root of the number of variables
# Shares of all effects on an output. A group with less than the first on every output is not split. If so
# many first groups each have the second on some output, all variables are taken to matter.
NEGLIGIBLE, MATTERS, JUDGED_GROUPS = 0.01, 0.03, 4
NEAR_MIDDLE = 0.05  # Without a start, the base lies within this share of the middle, off any symmetry.
SAME = 1e-9  # a distance in the cube
ENOUGH_RESULTS = 0.5  # for each variable: with so many from before, the search on models takes over at once


@state("GroupProbe")
class Probe:
    axes: Ints
    base: Floats
    u: Floats
    #: The rest of the group that it halves, and that group's effect. The rest's effect is the difference.
    rest: Ints | None = None
    whole: Floats | None = None
    again: bool = False  # whether it goes the other way, after a failure
    outputs: Floats | None = None  # once they are in


@state("MovedGroup")
class Group:
    axes: Ints
    effect: Floats  # on each objective and each constraint
    again: bool = False


@state("GroupArm")
class GroupArm(SampleArm):
    base: Floats | None = None  # the point from which variables move
    base_outputs: Floats | None = None
    targets: Floats | None = None  # where each goes at first, and after a failure
    waiting: list[Probe] = field(default_factory=list)
    arrived: list[Probe] = field(default_factory=list)  # before the base's result
    groups: list[Group] = field(default_factory=list)
    out: int = 0
    judged: bool = False  # whether it has been decided if all variables matter
    singly: bool = False
    finished: bool = False

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        if not self.sampled:
            self.sampled = True
            if (first := self._first_points(context)) is not None:
                return Offer(first, "initial")
        if self.finished or context.spent >= (SINGLES_SHARE if self.singly else SHARE) * context.budget:
            self.finished = True
            return None
        if self.base is not None and self.base_outputs is None:
            self._find_base(context, self.base)
        if self.base is None:
            if not len(context.observed.order):
                return None
            best = context.observed.order[0]
            self._begin(context, context.observed.u[best].copy())
            self.base_outputs = context.observed.y[best].copy()
        if self._all_matter(context):
            self._move_singly()
        if probe := self.waiting.pop(0) if self.waiting else self._split(context):
            self.out += 1
            return Offer(probe.u[None], "initial", probe)
        self.finished = not self.out and self.base_outputs is not None
        return None

    def _first_points(self, context: Context) -> Floats | None:
        known = len(context.observed.successes)  # The models learn from those outside the study too.
        self.finished = known >= ENOUGH_RESULTS * context.dimension
        if context.unused_starts and context.updated:
            # The run puts the update's first points in their place.
            return context.random_points(context.unused_starts)
        if context.unused_starts:
            points = context.region.nearest(context.starts[-context.unused_starts :])
        elif known:
            return None
        else:
            strengths = tuning.FIRST_SAMPLE_LOG_SHARE * log_strengths(context.space)
            middle = into_cube(
                0.5 + NEAR_MIDDLE * context.rng.uniform(-1, 1, (1, context.dimension)), nonzero(strengths)
            )
            points = context.region.nearest(middle)
        if context.workers > len(points) and not known:  # They cannot wait for the results.
            self._begin(context, context.space.snap(points[:1])[0])
        return points

    def _begin(self, context: Context, base: Floats) -> None:
        space = context.space
        self.base, self.base_outputs, self.arrived = base, None, []
        self.targets = _targets(context, base)
        active = space.active(base[None])[0]
        axes = np.flatnonzero(active & ~space.categorical)
        if context.noisy:
            shape = max(4, round(NOISY_PROBES * len(axes))), len(base)
            moved = np.where(context.rng.random(shape) < 0.5, self.targets[0], self.targets[1])
            moved = np.where(space.categorical, context.rng.random(shape), moved)
            self.waiting = [Probe(axes[:1], base, row, again=True) for row in moved]
            return
        room = SHARE * context.budget - context.spent
        count = max(min(math.sqrt(len(axes)) / GROUP_SIZE, room / 2), context.workers - 1, 2)
        self.waiting = [self._probe(part) for part in np.array_split(axes, math.ceil(count)) if len(part)]
        for axis, place in changes(space, base, np.ones(len(base), np.int64)):
            if space.categorical[axis]:
                u = np.where(np.arange(len(base)) == axis, place, base)
                self.waiting.append(Probe(np.array([axis]), base, u, again=True))

    def _probe(self, axes: Ints, *, again: bool = False) -> Probe:
        assert self.base is not None
        assert self.targets is not None
        u = self.base.copy()
        u[axes] = self.targets[int(again), axes]
        return Probe(axes, self.base, u, again=again)

    def _find_base(self, context: Context, base: Floats) -> None:
        """Take its result if that has come. If it has failed, the opening begins again from the best."""
        observed = context.observed
        rows = np.flatnonzero(np.abs(observed.u - base).max(axis=1) < SAME)
        under_way = (np.abs(context.under_way() - base).max(axis=1, initial=0) < SAME).any()
        if len(rows) and observed.succeeded[rows[0]]:
            self.base_outputs = observed.y[rows[0]].copy()
            while self.arrived:
                self._note(self.arrived.pop(0))
        elif len(rows) or not under_way:
            self.base, self.waiting = None, []

    def _shares(self) -> Floats:
        """For each group, its largest share of all effects on an output."""
        effects = np.abs([group.effect for group in self.groups])
        return np.asarray((effects / (np.linalg.norm(effects, axis=0) + 1e-300)).max(axis=1))

    def _all_matter(self, context: Context) -> bool:
        """Whether the first groups show that, and the budget allows a run for each variable."""
        if self.judged or len(self.groups) < JUDGED_GROUPS:
            return False
        self.judged = True
        affordable = context.dimension + context.spent <= SINGLES_SHARE * context.budget
        return affordable and bool((self._shares() > MATTERS).all())

    def _move_singly(self) -> None:
        """A slope from the difference of two groups also holds their interaction, so singles are better."""
        tested = [(group.axes, group.again) for group in self.groups]
        untested = [(probe.axes, probe.again) for probe in self.waiting]
        singles = [
            (axis, again) for axes, again in tested + untested if len(axes) > 1 for axis in axes[:, None]
        ]
        self.groups = [group for group in self.groups if len(group.axes) == 1]
        others = [probe for probe in self.waiting if len(probe.axes) == 1]
        self.waiting = [self._probe(axis, again=again) for axis, again in singles] + others
        self.singly = True

    def _split(self, context: Context) -> Probe | None:
        """The first half of the group that matters most."""
        if not self.groups:
            return None
        shares, sizes = self._shares(), np.array([len(group.axes) for group in self.groups])
        worth = np.where((sizes > 1) & (shares > NEGLIGIBLE), shares * sizes, 0)
        if not worth.any():
            return None
        group = self.groups.pop(int(worth.argmax()))
        half, rest = np.array_split(group.axes, 2)
        probe = self._probe(half, again=group.again)
        probe.rest, probe.whole = rest, group.effect
        return probe

    def absorb(self, context: Context, shared: Shared, note: Probe | None, results: Points) -> int:
        if note is None:
            return 0
        self.out -= 1
        if self.base is not None and np.array_equal(note.base, self.base):
            observed = context.observed
            rows = observed.rows_of(context.new_ids)
            note.outputs = (
                observed.y[rows[0]].copy() if observed.succeeded[rows].any() else np.full(1, np.nan)
            )
            if self.base_outputs is None:
                self.arrived.append(note)
            else:
                self._note(note)
        return 0

    def _note(self, probe: Probe) -> None:
        assert probe.outputs is not None
        assert self.base_outputs is not None
        if np.isfinite(probe.outputs).all():
            effect = probe.outputs - self.base_outputs
            self.groups.append(Group(probe.axes, effect, probe.again))
            if probe.rest is not None and probe.whole is not None:
                self.groups.append(Group(probe.rest, probe.whole - effect, probe.again))
            return
        if not probe.again:
            self.waiting.append(self._probe(probe.axes, again=True))
        elif len(probe.axes) > 1:
            self.waiting += map(self._probe, np.array_split(probe.axes, 2))
        if probe.rest is not None:
            self.waiting.append(self._probe(probe.rest, again=probe.again))


def _targets(context: Context, base: Floats) -> Floats:
    """Two rows: where each variable goes at first, and after a failure. It goes up if there is room.

    Neighbours in a design tend to be alike, so a group that moves one way is a useful direction.
    """
    space, strengths = context.space, nonzero(log_strengths(context.space) / 2)
    moves = MOVE * (1 + MOVE_SPREAD * context.rng.uniform(-1, 1, len(base)))
    up, down = space.snap(into_cube(warp(base, strengths)[0] + np.array([moves, -moves]), strengths))
    steps = (~space.categorical).astype(np.int64)
    next_up, next_down = space.shifted(np.array([base, base]), np.array([steps, -steps]))
    up, down = np.maximum(up, next_up), np.minimum(down, next_down)
    upwards = up - base >= (base - down) / 2
    return np.array([np.where(upwards, up, down), np.where(upwards, down, up)])
