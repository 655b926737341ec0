"""The part of the cube that the limits on inputs allow: its nearest points, samples of it, and its size."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from memde.base.arrays import Floats
from memde.problem.input_limits import InputLimits
from memde.problem.repair import Repair
from memde.problem.space import Space

# The first allowed points are sought in three ways, in this order.
REPAIRS = 48  # random points that are repaired
SCREENED = 16_384  # random points of which the least violating are repaired
MOST_TRIED = 2**23  # random points that are only tested, where no slope leads to the region
MOST_WORK = 500_000_000  # bounds those two: the points times the operations for each
MOST_COUNTED = 50_000  # points of a finite space that are listed to count the allowed ones
MOST_LISTED = 4_000_000  # and that are listed to find one
MOST_SIFTED = 12  # constraints, among which those that conflict are singled out
# The first points are spread over the region by random walks, in rounds of some steps.
WALKERS, STEPS = 200, 8
ROUNDS, ROUNDS_WITH_EQUALITIES = 25, 3
# In a sample of up to MOST_SPREAD points, each is the most remote of so many candidates.
CANDIDATES, MOST_SPREAD = 10, 200
BISECTIONS, REPAIRED_BISECTIONS = 24, 5  # towards a point that no repair reaches; fewer with equalities


class Region:
    """Without limits it is the cube, and its methods return their points as they are and draw nothing.

    All that it holds follows from the definition, so none of it is saved. It is computed when first needed.
    """

    def __init__(self, space: Space, starts: Floats | None = None) -> None:
        self.space, self._starts = space, np.zeros((0, space.dimension)) if starts is None else starts
        self.repair = Repair(space, space.limits) if space.limits else None
        #: `repair`, if there are constraints and not only formulas that must have a value.
        self.limits = self.repair if space.limits and space.limits.constraints else None

    def nearest(self, u: Floats) -> Floats:
        """For each row of the cube, a near one that is allowed. An allowed row stays."""
        if self.repair is None or not len(u):
            return u
        moved, met = self.repair(u)
        if not met.all():
            moved[~met] = self._approach(self.repair, u[~met])
        return moved

    def allowed_points(self, x: Floats) -> Floats:
        """As `nearest`, for users' points. An allowed one keeps every digit."""
        if not self.space.limits or (met := self.space.limits.met(x)).all():
            return x
        return np.where(met[:, None], x, self.space.decode(self.nearest(self.space.encode(x))))

    def filled(self, u: Floats, rng: np.random.Generator) -> Floats:
        """For a sample. The rows that are not allowed give way to points spread over the region."""
        if self.repair is None or (met := self.repair.met(u)).all():
            return self.nearest(u)
        u, count = u.copy(), int(np.count_nonzero(~met))
        u[met] = self.nearest(u[met])
        if 1 < len(u) <= MOST_SPREAD:
            candidates = self.sample(CANDIDATES * count, rng)
            u[~met] = _apart(candidates, u[met], count, self._cloud.std(axis=0) + 1e-9)
        else:
            u[~met] = self.sample(count, rng)
        return u

    def sample(self, count: int, rng: np.random.Generator, steps: int = STEPS) -> Floats:
        """Random allowed points. With fewer `steps`, more of them are the same each time."""
        if self.repair is None:
            return rng.random((count, self.space.dimension))
        if self.repair.switches:
            return self._mixtures(self.repair, count, rng)
        return _walk(self.repair, self._cloud[rng.integers(WALKERS, size=count)], self._cloud, rng, steps)

    def _mixtures(self, repair: Repair, count: int, rng: np.random.Generator) -> Floats:
        """No walk leads from one set of amounts to another, so each point draws a set, and then sizes."""
        u, met = repair(rng.random((count, self.space.dimension)))
        resized, fine = repair(np.where(repair.absent(u), u, rng.random(u.shape)))
        u[fine] = resized[fine]
        return np.where((met | fine)[:, None], u, self._found[rng.integers(len(self._found), size=count)])

    def points(self) -> Iterator[Floats]:
        """All those of a finite space, a part at a time."""
        for u in self.space.every_point():
            yield u[self.repair.met(u)] if self.repair else u

    @cached_property
    def size(self) -> int | None:
        """How many points it has; None if there is no end to them, or they are too many to count."""
        size = self.space.size
        if self.repair is None or size is None:
            return size
        return sum(map(len, self.points())) if size <= MOST_COUNTED else None

    @property
    def has_points(self) -> bool:
        """Whether an allowed point can be found."""
        return not self.space.limits or len(self._found) > 0

    def check(self) -> None:
        """ValueError if no allowed point can be found."""
        if self.space.limits and not self.has_points:
            raise ValueError(self._why_empty(self.space.limits))

    @cached_property
    def _found(self) -> Floats:
        assert self.space.limits
        return self._search(self.space.limits, thorough=True)

    @cached_property
    def _cloud(self) -> Floats:
        """Allowed points, spread about evenly."""
        assert self.repair
        self.check()
        rng, cloud = np.random.default_rng(0), np.resize(self._found, (WALKERS, self.space.dimension))
        if self.repair.switches:
            return self._mixtures(self.repair, WALKERS, rng)
        for _ in range(ROUNDS_WITH_EQUALITIES if self.repair.equalities else ROUNDS):
            cloud = _walk(self.repair, cloud, cloud, rng, STEPS)
        return cloud

    def _search(self, limits: InputLimits, *, thorough: bool) -> Floats:
        space, rng, repair = self.space, np.random.default_rng(0), Repair(self.space, limits)
        most, d = MOST_WORK // (limits.operations + 3 * len(space.names)), space.dimension
        u, met = repair(np.vstack([self._starts[:REPAIRS], rng.random((REPAIRS, d))]))
        if met.any():
            return u[met]
        u = rng.random((max(REPAIRS, min(SCREENED, most // 100)), d))
        missed = repair.violations(u)
        best, met = repair(u[missed.argsort(kind="stable")[:REPAIRS]])
        if met.any() or not thorough:
            return best[met]
        if space.size is not None and space.size <= min(most, MOST_LISTED):
            return next((part[:WALKERS] for part in self.points() if len(part)), u[:0])
        if space.fixed:  # an ask cannot wait for millions of tries
            return u[:0]
        c, slopes = repair.slopes(best, ~space.categorical)
        if np.isnan(c).any() or ((c > 0) & ~slopes.any(axis=2)).any():  # no slope leads there
            for _ in range(min(MOST_TRIED, most) // len(u)):
                u = rng.random(u.shape)
                if len(hits := u[limits.met(space.relaxed(u))]):
                    repaired, met = repair(hits)
                    if met.any():
                        return repaired[met]
        return u[:0]

    def _why_empty(self, limits: InputLimits) -> str:
        """Names constraints of which none can be spared: Chinneck's deletion filter."""
        if len(limits.constraints) <= MOST_SIFTED:
            for spared in limits.constraints:
                others = limits.only([c for c in limits.constraints if c is not spared])
                if not len(self._search(others, thorough=False)):
                    limits = others
        if not limits.constraints:
            why = limits.why_not(self.space.middle()[0])
            if limits.required:
                return f"no point was found at which all these variables are active: {why}"
            return f"no point was found inside the bounds at which every formula has a value: {why}"
        *first, last = dict.fromkeys(f'"{c.vector or c.name}"' for c in limits.constraints)
        which = (
            f"the constraints {', '.join(first)} and {last} together" if first else f"the constraint {last}"
        )
        among = "among the variables' values" if self.space.discrete.any() else "inside the bounds"
        if self.space.fixed:
            return f"no point was found with these settings that meets {which}"
        return (
            f"no point was found {among} that meets {which}; "
            "loosen a limit or widen a bound, or give such a point as the start"
        )

    def _approach(self, repair: Repair, target: Floats) -> Floats:
        """By bisection, from the nearest point that is known to be allowed."""
        cloud = self._cloud
        u, outer = cloud[(np.square(cloud).sum(axis=1) - 2 * target @ cloud.T).argmin(axis=1)], target
        for _ in range(REPAIRED_BISECTIONS if repair.equalities else BISECTIONS):
            middle = (u + outer) / 2
            moved, met = repair(middle) if repair.equalities else (middle, repair.met(middle))
            u, outer = np.where(met[:, None], moved, u), np.where(met[:, None], outer, middle)
        return np.asarray(u)


def _walk(repair: Repair, u: Floats, cloud: Floats, rng: np.random.Generator, steps: int) -> Floats:
    """Metropolis steps along the cloud's differences, which have the region's shape, and at random.

    Ter Braak, "A Markov chain Monte Carlo version of the genetic algorithm differential evolution".
    """
    u, each, deviations = u.copy(), (len(u), 1), cloud.std(axis=0)
    for _ in range(steps):
        a, b = cloud[rng.integers(len(cloud), size=(2, len(u)))]
        sizes = np.where(rng.random(each) < 0.3, 10 ** rng.uniform(-4, 0, each), deviations)
        noise = rng.standard_normal(u.shape) * sizes
        noisy_points = rng.random(each) < 0.6
        noisy_axes = rng.random(u.shape) < np.where(rng.random(each) < 0.5, 1, 1.5 / u.shape[1])
        tries = u + rng.uniform(0, 2, each) / np.sqrt(u.shape[1]) * (a - b)
        tries += np.where(noisy_points & noisy_axes, noise, 0.0)
        rows = np.flatnonzero(((tries >= 0) & (tries <= 1)).all(axis=1))
        rows = rows[repair.inequalities_met(tries[rows])]
        if repair.equalities:
            tries[rows], met = repair(tries[rows])
            rows = rows[met]
        u[rows] = tries[rows]
    return u


def _apart(candidates: Floats, known: Floats, count: int, scales: Floats) -> Floats:
    """One after another, the candidate that is furthest from all before it."""
    z, distances, chosen = candidates / scales, np.full(len(candidates), np.inf), []
    for point in known / scales:
        distances = np.minimum(distances, np.square(z - point).sum(axis=1))
    for _ in range(count):
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.square(z - z[chosen[-1]]).sum(axis=1))
    return candidates[chosen]
