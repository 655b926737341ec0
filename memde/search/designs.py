"""Plain designs, for screening: points that are laid out beforehand and do not depend on any result."""

import math
from abc import ABC, abstractmethod
from dataclasses import field
from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.base.limits import MAX_POPULATION_CELLS
from memde.problem.region import Region
from memde.problem.space import Space
from memde.search.options import count
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

BLOCK = 256  # points that are laid out at once
LEAST_ALLOWED = 8  # of a block; if the limits on inputs allow fewer, the region is sampled
LARGEST_HYPERCUBE = 10_000  # a larger budget gets several
# The work on a grid under limits on inputs, in nodes times variables.
MOST_SCANNED = 100_000  # in search of the next allowed node
MOST_COUNTED = 2_000_000  # to count the allowed nodes
GOLDEN = 618_033_988_749_895, 10**15  # the golden ratio less 1, as a fraction


def _digests(space: Space, u: Floats) -> Ints:
    """Equal for points that differ by rounding errors alone."""
    cells = np.floor(space.snap(u) * 2**30 + 1 / math.pi).astype(np.int64)
    return np.asarray(cells @ np.random.default_rng(0).integers(2**63, size=u.shape[1]))


@state("Design")
class Design(ABC):
    """Its points follow from the seed, and not from the run's generator, so batch sizes change nothing."""

    name: ClassVar[str]
    summary: ClassVar[str]
    distinct: ClassVar[bool] = True
    reads_observations: ClassVar[bool] = False

    queue: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # laid out, and not yet proposed
    done: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # digests of those, and of the record
    blocks: int = 0

    @abstractmethod
    def _block(self, context: Context, rng: np.random.Generator) -> Floats:
        """Some further points, which the limits on inputs allow. None at all if it has ended."""

    def finished(self, context: Context) -> bool:
        """Whether it has proposed all its points, whatever the budget."""
        return False

    def _lay_out(self, context: Context) -> None:
        if not self.blocks:  # after a rebuild, the trials that are out are not among the adopted
            self._exclude(context, np.vstack([context.starts, context.under_way()]))
        repeats = 0
        while not len(self.queue):
            self.blocks += 1
            u = self._block(context, np.random.default_rng([context.seed, self.blocks]))
            self.queue = self._new(context, u)
            repeats += len(u)
            if not len(u):
                return
            if not len(self.queue) and repeats > 2 * len(self.done) and self._may_repeat:
                self.queue = u  # few points are left, if any; without noise, the run finds those

    @property
    def _may_repeat(self) -> bool:
        return True

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        if not wanted:
            return None
        if context.unused_starts:
            return Proposal(context.starts[-context.unused_starts :][:wanted].copy(), self.name)
        self._lay_out(context)
        u, self.queue = self.queue[:wanted].copy(), self.queue[wanted:]
        return Proposal(u, self.name) if len(u) else None

    def at_settings(self, context: Context, region: Region, wanted: int) -> Floats:
        """Points for the run to move into the region of an ask's settings. None at all if it has none."""
        self._lay_out(context)
        u, self.queue = self.queue[:wanted].copy(), self.queue[wanted:]
        return u

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        return 0

    def adopt(self, context: Context, results: Points) -> None:
        self._exclude(context, results.u)

    def _exclude(self, context: Context, u: Floats) -> Floats:
        """Takes points that are not to be proposed, and returns those that it did not know."""
        if len(self.queue):
            self.queue = self.queue[~np.isin(_digests(context.space, self.queue), _digests(context.space, u))]
        return self._new(context, u)

    def _new(self, context: Context, u: Floats) -> Floats:
        digests = _digests(context.space, u)
        new = np.sort(np.unique(digests, return_index=True)[1])
        new = new[~np.isin(digests[new], self.done)]
        self.done = np.append(self.done, digests[new])
        return u[new]


@state("SobolDesign")
class Sobol(Design):
    """Sobol, "On the distribution of points in a cube and the approximate evaluation of integrals"."""

    name: ClassVar[str] = "sobol"
    summary: ClassVar[str] = "a plain design: a scrambled Sobol sequence, even at every length"

    def _block(self, context: Context, rng: np.random.Generator) -> Floats:
        from scipy.stats.qmc import Sobol

        turn, block = divmod(self.blocks - 1, 2**30 // BLOCK)
        sequence = Sobol(context.dimension, seed=np.random.default_rng([context.seed, 0, turn]))
        u = (sequence.fast_forward(block * BLOCK) if block else sequence).random(BLOCK)
        if not (repair := context.region.repair):
            return np.asarray(u)
        met = repair.met(u)
        return context.region.filled(u[met] if met.sum() >= LEAST_ALLOWED else u[: BLOCK // 8], rng)


@state("LatinHypercubeDesign")
class LatinHypercube(Design):
    """McKay, Beckman and Conover, "A comparison of three methods for selecting values of input variables".

    Further points, after an extension or a rebuild, go where the earlier ones have left strata empty.
    """

    name: ClassVar[str] = "lhs"
    summary: ClassVar[str] = "a plain design: a Latin hypercube as large as the budget"

    earlier: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    def _block(self, context: Context, rng: np.random.Generator) -> Floats:
        largest = min(LARGEST_HYPERCUBE, MAX_POPULATION_CELLS // 20 // context.dimension)
        size = max(1, min(context.budget - context.spent, largest))
        earlier = self.earlier.reshape(-1, context.dimension)[: largest - size]
        u = np.zeros((size, context.dimension))
        for axis in range(context.dimension):
            places = _empty_strata(context.space, axis, earlier[:, axis], size, rng)
            u[:, axis] = rng.permutation(places)[:size]
        u = context.region.filled(u, rng)
        self.earlier = np.vstack([earlier, u])
        return u

    def _exclude(self, context: Context, u: Floats) -> Floats:
        u = super()._exclude(context, u)
        self.earlier = np.vstack([self.earlier.reshape(-1, context.dimension), u])[:LARGEST_HYPERCUBE]
        return u


def _empty_strata(space: Space, axis: int, earlier: Floats, size: int, rng: np.random.Generator) -> Floats:
    """A random place in each stratum of an axis that no earlier value has taken; at least `size` of them."""
    strata = size + len(earlier)
    places = (np.arange(strata) + rng.random(strata)) / strata
    if space.levels[axis]:
        # Strata with the same value share a label, and each earlier point takes one of them.
        labels, taken = space.indices(axis, places), space.indices(axis, earlier)
    else:
        labels, taken = np.arange(strata), np.minimum(earlier * strata, strata - 1) // 1
    taken = np.sort(taken)
    uses = taken.searchsorted(labels, "right") - taken.searchsorted(labels)
    return np.asarray(places[np.arange(strata) - labels.searchsorted(labels) >= uses])


@state("GridDesign")
class Grid(Design):
    """Its nodes come in a scattered order, so that a part of them is spread over the box."""

    name: ClassVar[str] = "grid"
    summary: ClassVar[str] = "a plain design: every combination of evenly spaced values"

    points: int | None = count(
        None, "the values of each ordered variable; by default, as many as the budget allows", 2, 10**6
    )

    counts: list[int] = field(default_factory=list)  # of the values along each axis
    visited: int = 0  # nodes of that grid

    @property
    def _may_repeat(self) -> bool:
        return self.points is None

    def finished(self, context: Context) -> bool:
        if self.points is None or context.unused_starts:
            return False
        self._lay_out(context)
        return not len(self.queue)

    def adopt(self, context: Context, results: Points) -> None:
        """After a rebuild it keeps to the grid of the first budget, if that is where the record lies."""
        super().adopt(context, results)
        if not self.counts and self.points is None and context.spent:
            space, counts = context.space, _largest_grid(context, context.first_budget - len(context.starts))
            values = (_values(space, axis, 4 * n - 3) for axis, n in enumerate(counts))
            gaps = np.array([_gaps(along, u) for along, u in zip(values, results.u.T, strict=True)])
            if np.mean(gaps.max(axis=0) < 1e-9) > 0.5:
                self.counts = counts

    def at_settings(self, context: Context, region: Region, wanted: int) -> Floats:
        """The nodes of the other variables. The rest of the grid stays as it is."""
        self._lay_out(context)
        space, fixed = context.space, np.isin(np.arange(context.dimension), list(region.space.fixed))
        used = np.setdiff1d(self.done, _digests(space, self.queue.reshape(-1, space.dimension)))
        counts, first = np.where(fixed, 1, self.counts).tolist(), 0
        for _ in range(2 + len(used) + MOST_SCANNED // BLOCK // space.dimension):
            u = region.space.snap(_nodes(space, counts, first, BLOCK))
            first += len(u)
            u = u[region.repair.met(u)] if region.repair else u
            digests, rows = np.unique(_digests(space, u), return_index=True)
            if len(u := u[np.sort(rows[~np.isin(digests, used)])][:wanted]):
                self._exclude(context, u)
                break
            if first == math.prod(counts):
                finer = np.where(fixed, 1, _counts(space, *(2 * n - 1 for n in counts))).tolist()
                if self.points or finer == counts:
                    break
                counts, first = finer, 0
        return u

    def _block(self, context: Context, rng: np.random.Generator) -> Floats:
        space, repair = context.space, context.region.repair
        if not self.counts:
            left = context.budget - context.spent
            self.counts = _counts(space, self.points) if self.points else _largest_grid(context, left)
        for _ in range(max(2, MOST_SCANNED // BLOCK // space.dimension)):
            if self.visited == math.prod(self.counts):
                if self.points:
                    return self.queue[:0].reshape(0, space.dimension)
                self.counts, self.visited = _counts(space, *(2 * n - 1 for n in self.counts)), 0
            u = _nodes(space, self.counts, self.visited, BLOCK)
            self.visited += len(u)
            if len(allowed := u[repair.met(u)] if repair else u):
                return allowed
        return context.region.sample(BLOCK, rng)  # the region falls between the nodes


def _counts(space: Space, *wanted: int) -> list[int]:
    """Every choice, and no more values than a variable has."""
    most = np.where(space.width > 0, np.where(space.levels > 0, space.levels, 10**6), 1)
    return list(np.where(space.categorical, most, np.minimum(wanted, most)).tolist())


def _values(space: Space, axis: int, count: int) -> Floats:
    if not (levels := space.levels[axis]):
        return np.linspace(0, 1, count)
    if count >= levels:
        return space.places(axis, np.arange(levels))
    low, high = space.places(axis, np.array([0, levels - 1]))
    return space.places(axis, space.indices(axis, np.linspace(low, high, count)))


def _gaps(values: Floats, u: Floats) -> Floats:
    """To the nearest of these rising values."""
    above = np.minimum(values.searchsorted(u), len(values) - 1)
    return np.asarray(np.minimum(np.abs(values[above] - u), np.abs(values[above - 1] - u)))


def _nodes(space: Space, counts: list[int], first: int, most: int) -> Floats:
    """In the order of the multiples of a stride that is prime to the grid's size."""
    size = math.prod(counts)
    stride = size * GOLDEN[0] // GOLDEN[1] + pow(3, 2 * size.bit_length(), size // 10**12 + 1)
    while math.gcd(stride, size) > 1:
        stride += 1
    numbers = np.arange(first, min(first + most, size), dtype=object if size > 2**31 else int) * stride % size
    u = np.zeros((len(numbers), len(counts)))
    for axis, n in enumerate(counts):
        u[:, axis] = _values(space, axis, n)[(numbers % n).astype(np.int64)]
        numbers = numbers // n
    return u


def _largest_grid(context: Context, budget: int) -> list[int]:
    """With at most that many allowed nodes, but with both ends of every range."""
    space, limits = context.space, context.region.limits

    def affordable(counts: list[int]) -> bool:
        size = math.prod(counts)
        if size <= budget or limits is None or size * len(counts) > MOST_COUNTED:
            return size <= budget
        return bool(limits.met(_nodes(space, counts, 0, size)).sum() <= budget)

    low, high = 2, 10**6
    while low < high:
        middle = min((low + high + 1) // 2, 2 * low)
        low, high = (middle, high) if affordable(_counts(space, middle)) else (low, middle - 1)
    counts, more = _counts(space, low), _counts(space, low + 1)
    if limits is None:  # what is left of the budget gives the first axes one more value
        for axis in range(len(counts)):
            larger = more[: axis + 1] + counts[axis + 1 :]
            if affordable(larger):
                counts = larger
    return counts


DESIGNS: dict[str, type[Design]] = {design.name: design for design in (Sobol, LatinHypercube, Grid)}
