"""An objective that is a sum of maxima, restated without kinks for a solver of smooth problems."""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.common.problem import Floats

#: The terms of the objective, which is the sum of each term's largest number, and scaled constraints g <= 0.
Pieces = tuple[Sequence[Floats], Floats]


class Epigraph:
    """A term of several numbers becomes an extra variable, which each of them must stay below.

    A point z has the point u of the cube first, and then the extra variables, which cost no evaluation.
    """

    def __init__(self, evaluate: Callable[[Floats], Pieces], start: Floats, margin: float) -> None:
        self._evaluate, self._start, self.dimension = evaluate, start, len(start)
        terms, g = evaluate(start)
        self._known = {start.tobytes(): np.hstack([*terms, g])}
        self._slopes_at: bytes | None = None
        #: The latest slopes of all numbers by u, with the terms first and then the constraints.
        self.slopes = np.zeros((0, self.dimension))
        #: The objective is divided by this.
        self.unit = 1.0
        sizes = [len(term) for term in terms]
        owners = np.repeat(np.arange(len(sizes) + 1), [*sizes, len(g)])
        self._in_term = owners == np.arange(len(sizes))[:, None]
        self._in_maximum = self._in_term[np.array(sizes) > 1]
        self._is_plain = self._in_term[np.array(sizes) == 1].any(axis=0)
        self.is_constraint = owners == len(sizes)
        self._margins = margin * self.is_constraint
        self.bounds = [(0.0, 1.0)] * self.dimension + [(-np.inf, np.inf)] * len(self._in_maximum)
        self.has_limits = not self._is_plain.all()

    def numbers(self, z: Floats) -> Floats:
        u = z[: self.dimension].clip(0, 1)
        if u.tobytes() not in self._known:
            self._known[u.tobytes()] = self._evaluated(u)
        return self._known[u.tobytes()]

    def _evaluated(self, u: Floats) -> Floats:
        terms, g = self._evaluate(u)
        return np.hstack([*terms, g])

    def has_slopes_at(self, z: Floats) -> bool:
        return z[: self.dimension].clip(0, 1).tobytes() == self._slopes_at

    def take_slopes(self, z: Floats, steps: Floats) -> None:
        """By forward differences, or backward ones at the upper bound."""
        u = z[: self.dimension].clip(0, 1)
        here, steps = self.numbers(u), np.where(u + steps > 1, -steps, steps)
        self.slopes = np.array([self._evaluated(u + step) - here for step in np.diag(steps)]).T / steps
        self._slopes_at = u.tobytes()

    def steepness(self) -> float:
        """The length of the objective's gradient at the start, where the slopes must have been taken."""
        largest = np.where(self._in_term, self.numbers(self._start), -np.inf).argmax(axis=1)
        return float(np.linalg.norm(self.slopes[largest].sum(axis=0)))

    def start(self) -> Floats:
        numbers = self.numbers(self._start) / self.unit
        return np.append(self._start, [numbers[members].max() for members in self._in_maximum])

    def value(self, z: Floats) -> float:
        return float(self.numbers(z)[self._is_plain].sum() / self.unit + z[self.dimension :].sum())

    def slacks(self, z: Floats) -> Floats:
        """None may be negative."""
        slacks = z[self.dimension :] @ self._in_maximum - self.numbers(z) / self._units() - self._margins
        return np.asarray(slacks[~self._is_plain])

    def value_slopes(self) -> Floats:
        by_u: Floats = self.slopes[self._is_plain].sum(axis=0) / self.unit
        return np.concatenate([by_u, np.ones(len(self._in_maximum))])

    def slack_slopes(self) -> Floats:
        slopes = np.hstack([-self.slopes / self._units()[:, None], self._in_maximum.T])
        return np.asarray(slopes[~self._is_plain])

    def _units(self) -> Floats:
        return np.where(self.is_constraint, 1.0, self.unit)
