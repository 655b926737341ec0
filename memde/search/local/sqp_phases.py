"""The state of each phase of SQP. `moves` gives the offsets from the iterate that a phase wants evaluated."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state
from memde.numerics.differences import EPSILON, PROBE, noise_of, slopes

FIRST_SPAN, MOST_SPAN, SPAN_GROWTH = 2e-4, 0.01, 12
LEAST_MOVE = 0.02  # of an offset: what a limit leaves of it along a direction that counts
ONE_SIDED_PROBE = (PROBE + 1.3) / 2.3  # beside a bound or a constraint
RETRIES = 3  # of a difference that failed


@state("SQPStart")
class Start:
    """The start has no result yet."""


@state("SQPNoiseProbe")
class NoiseProbe:
    """A few points on a short line, whose scatter is the noise."""

    span: float = FIRST_SPAN
    places: Floats = field(default_factory=PROBE.copy)

    def moves(self, rng: np.random.Generator, x: Floats) -> Floats:
        direction = rng.uniform(0.5, 1, len(x)) * rng.choice([-1, 1], len(x))
        near_bound = np.minimum(x, 1 - x) < self.span
        direction = np.where(near_bound, np.copysign(direction, 0.5 - x), direction)
        self.places = (ONE_SIDED_PROBE if near_bound.any() else PROBE).copy()
        return np.outer(self.places, self.span * direction)

    def towards(self, direction: Floats) -> Floats:
        """The same on one side, along a given line."""
        self.places = ONE_SIDED_PROBE.copy()
        return np.outer(self.places, self.span * direction / max(np.abs(direction).max(), self.span))

    def noise(self, here: Floats, y: Floats) -> Floats | None:
        """Of each output, relative to its size. None if the line must be longer."""
        fine = ~np.isnan(y[:, 0])
        changes = np.vstack([np.zeros(len(here)), y[fine] - here])
        if len(np.unique(changes[:, 0])) < min(4, len(changes)) and self.span < MOST_SPAN and len(here) == 1:
            self.span *= SPAN_GROWTH  # too few digits to see anything this close
            return None
        scatter = noise_of(np.append(0.0, self.places[fine]), changes)
        sizes = np.maximum(np.abs(here), np.abs(changes).max(axis=0) + 1e-300)
        return np.asarray(np.clip(scatter / sizes, EPSILON, 1))


@state("SQPDifferences")
class Differences:
    offsets: Floats  # (2, axes)
    changes: Floats  # (2, axes, outputs), NaN until known
    wanted: Bools  # (2, axes)
    central: bool
    rounds: int = 0

    @classmethod
    def of(
        cls, x: Floats, h: Floats, outputs: int, *, central: bool, blocked: Bools | bool = False
    ) -> "Differences":
        """Along an axis that is `blocked` ahead, the first difference goes back if it can."""
        first = np.where((x + h > 1) | (blocked & (x >= h)), -h, h)
        second = np.where((x - first < 0) | (x - first > 1), 2 * first, -first)
        wanted = np.repeat([[True], [central]], len(x), axis=1)
        offsets = (x + np.array([first, second])) - x  # as they are after rounding
        return cls(offsets, np.full((2, len(x), outputs), np.nan), wanted, central)

    def moves(self) -> Floats:
        side, axis = self.wanted.nonzero()
        moves = np.zeros((len(axis), self.offsets.shape[1]))
        moves[np.arange(len(axis)), axis] = self.offsets[side, axis]
        return moves

    def derivatives(self, x: Floats, changes: Floats, moves: Floats | None) -> tuple[Floats, Floats] | None:
        """First and second ones (axes, outputs). None if some differences must be made again.

        Under limits on inputs, the true `moves` differ from the offsets. They are then differenced like
        further outputs, and the slopes follow by least squares. Across an equality there is none.
        """
        if moves is not None:
            changes = np.hstack([changes, np.where(np.isnan(changes[:, :1]), np.nan, moves)])
        self.changes[self.wanted] = changes
        self.wanted &= np.isnan(self.changes[:, :, 0])
        self.rounds += 1
        if self.rounds <= RETRIES:  # perhaps by chance
            self.offsets = np.where(self.wanted, (x + 0.9 * self.offsets) - x, self.offsets)
        else:  # at the edge of a failing region: try the other side
            other = self.wanted[0] & (self.rounds == RETRIES + 1 and not self.central)
            self.wanted = np.array([np.zeros_like(other), other])
        if self.wanted.any():
            return None
        first, second = slopes(self.offsets[0], self.changes[0], self.offsets[1], self.changes[1])
        if moves is None:
            return first, second
        first = np.asarray(np.linalg.lstsq(first[:, -len(x) :], first[:, : -len(x)], LEAST_MOVE)[0], float)
        return first, np.full_like(first, np.nan)


@state("SQPLineSearch")
class LineSearch:
    direction: Floats
    descent: float  # the merit's slope along the direction
    alphas: list[float]  # tried along it; the last is to be evaluated
    merits: list[float]
    lowest: Floats | None = None  # the lowest point on the line, then its outputs
    failures: int = 0

    def moves(self) -> Floats:
        return self.alphas[-1] * self.direction[None]
