"""Tells from the sizes of the objectives' values which results are no measurements.

This is the one verdict for the best trial, the front, the list of trials, the search and the explanations.

A solver that diverges prints 4e100, and a wrapper returns 1e10 or -9999 when it has no result. Such a value
stands far apart from results that come in company. Each rule here errs towards believing a result, since a
real best must never vanish. Values have the sign that is minimized, so negative ones are on the good side.
"""

import math
from collections.abc import Callable
from dataclasses import field
from functools import partial

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.codec import state
from memde.models.penalties import HUGE
from memde.problem.definition import Definition

COMPANY, NEAR = 3, 100.0  # so many different results, each within this factor of the next, are real
ASTRONOMICAL = 1e30  # from here on, company shows nothing, because diverged runs have it too
GAP = 1e7  # the factor by which a diverged result exceeds the others, and 1
# Results that span decades leave wide gaps. Each decade of lone results widens the gap by this many decades.
WIDENING = 3
# A placeholder is a number that people choose: all nines, or a power of ten, perhaps with a little added.
LEAST_PLACEHOLDER, ADDED = 999.0, 1e-4
NINES_GAP, POWER_GAP = 2.0, 50.0  # the factors by which those must exceed the others
DOUBTFUL = 1e3  # the factor from which a lone result that is believed deserves a look


@state("Sizes")
class Sizes:
    """What the verdicts need to know of one objective's values so far."""

    usual: float = 0.0  # the largest size that has company; 0 while none has
    first: float = 0.0  # the same, when there first was one
    lowest: float = -LEAST_PLACEHOLDER / NINES_GAP + 0.5  # the lowest value within `usual`, if that is lower
    lone: list[float] = field(default_factory=list)  # the values beyond `usual`, but for placeholders

    @property
    def bounds(self) -> tuple[float, float]:
        """A value between these is real, whatever comes later, and shows nothing new."""
        return max(self.lowest, -self.usual), self.usual

    def observe(self, f: Floats) -> None:
        """Take further results. A failure is NaN."""
        low, high = self.bounds
        f = f[(f < low) | (f > high)]
        f = f[~np.logical_or(*_placeholders(f))]
        values = np.union1d(self.lone, f[np.abs(f) > self.usual])
        sizes = np.sort(np.append(np.abs(values), np.full(COMPANY if self.usual else 0, self.usual)))
        for chain in np.split(sizes, np.flatnonzero(sizes[1:] / NEAR > sizes[:-1]) + 1):
            if len(chain) >= COMPANY and (chain[0] < ASTRONOMICAL or chain[0] == self.usual):
                self.usual = float(chain[-1])
                self.first = self.first or self.usual
        known = np.append(values, f)
        self.lowest = float(known.min(where=known >= -self.usual, initial=self.lowest))
        values = values[np.abs(values) > self.usual]
        self.lone = np.unique(np.where(np.abs(values) < ASTRONOMICAL, values, _decade(values))).tolist()

    def _reach(self) -> tuple[float, float]:
        """The largest size that is believed, and the size from which a result has diverged."""
        reach = base = max(self.usual, 1.0)
        limit = GAP * base
        for size in sorted(abs(value) for value in self.lone if abs(value) > base):
            if size >= min(limit, HUGE):
                break
            reach = size
            limit = GAP * reach * min(reach / base, ASTRONOMICAL) ** WIDENING
        return reach, min(limit, max(HUGE, NEAR * reach))

    def classes(self, f: Floats) -> Floats:
        """For each value, a number that always gets the same verdict as it does; 0 if that is "real"."""
        low, high = self.bounds
        nines, powers = _placeholders(f)
        round_numbers = np.where(nines, f, np.where(powers, _power(f), _decade(f)))
        unusual = (f < low) | (f > high)
        return np.where(unusual & (nines | powers | (np.abs(f) >= GAP)), round_numbers, 0.0)

    def implausible(self, f: Floats, *, alone: bool) -> Bools:
        """`alone`: it is the only objective. Its search may then converge far below its first results."""
        if not self.usual:
            return np.zeros(len(f), bool)
        f, (reach, limit) = self.classes(f), self._reach()
        nines, powers = _placeholders(f)
        far = (np.abs(f) >= limit) & ((f < 0) | (f >= ASTRONOMICAL) | (not alone))
        far_nines = nines & ((f > NINES_GAP * reach) | (f < NINES_GAP * self.lowest))
        return np.asarray(far | far_nines | (powers & (f > POWER_GAP * reach)))

    def hopeless(self, f: Floats) -> Bools:
        """Those on the good side that further results will hardly confirm. A search must not chase them."""
        certain = (f <= -ASTRONOMICAL) | np.logical_or(*_placeholders(f))
        return np.asarray(self.implausible(f, alone=True) & (f < 0) & certain)

    def is_untested(self, f: float, target: float) -> bool:
        is_early = not self.usual and len(self.lone) <= COMPANY
        return is_early and abs(f) >= max(ASTRONOMICAL, GAP * abs(target))

    def doubtful(self, f: Floats, *, alone: bool) -> Bools:
        """Of values that are believed: those that stand so far apart that the user should check them."""
        if not self.usual:
            others = min(map(abs, self.lone)) if len(self.lone) > 1 else 0.0
            apart = np.abs(f) >= max(ASTRONOMICAL, GAP * others)
        else:
            apart = (np.abs(f) > DOUBTFUL * max(self.usual, 1.0)) | (f < -GAP * max(self.first, 1.0))
        return np.asarray(apart & ((f < 0) | (not alone)))


class Outliers:
    """The verdicts on rows of objectives, each with the sign that is minimized. A failure is NaN.

    A verdict rests on all results so far, so a later result can change it.
    """

    def __init__(self, definition: Definition, sizes: list[Sizes]) -> None:
        self.definition, self._alone = definition, not definition.further_objectives
        exact = definition.formulas.of_inputs  # No simulator has a part in these, so they cannot diverge.
        self._judged = {j: each for j, each in enumerate(sizes) if definition.objectives[j].name not in exact}
        self._bounds = {j: each.bounds for j, each in self._judged.items()}

    def observe(self, f: Floats) -> None:
        for j, sizes in self._judged.items():
            sizes.observe(f[:, j])
            self._bounds[j] = sizes.bounds

    def all_usual(self, f: Floats) -> bool:
        """Whether these results are real whatever comes later, and need not be observed."""
        for j, (low, high) in self._bounds.items():
            # Every tell comes here, and plain numbers compare much quicker than arrays.
            column = f[:, j]
            least, greatest = column.item(column.argmin()), column.item(column.argmax())
            if math.isnan(least):
                least, greatest = np.fmin.reduce(column), np.fmax.reduce(column)
            if least < low or greatest > high:
                return False
        return True

    def classes(self, f: Floats) -> Floats:
        """For each number of `f`, one that always gets the same verdict; 0 if that is "real"."""
        classes = np.zeros(f.shape)
        for j, sizes in self._judged.items():
            classes[:, j] = sizes.classes(f[:, j])
        return classes

    def implausible(self, f: Floats) -> Bools:
        """For each number of `f`: whether it keeps its trial from being the best or on the front."""
        return self._of_unusual(f, partial(Sizes.implausible, alone=self._alone))

    def hopeless(self, f: Floats) -> Bools:
        """For each row: whether it is too good to be true, so that no search should chase it."""
        return np.asarray(self._of_unusual(f, Sizes.hopeless).any(axis=1))

    def _of_unusual(self, f: Floats, verdict: Callable[[Sizes, Floats], Bools]) -> Bools:
        verdicts = np.zeros_like(f, bool)
        for j, (low, high) in self._bounds.items():
            if j >= f.shape[1]:  # A repeated point comes with its first objective alone.
                break
            unusual = ((f[:, j] < low) | (f[:, j] > high)) & np.isfinite(f[:, j])
            if unusual.any():
                verdicts[unusual, j] = verdict(self._judged[j], f[unusual, j])
        return verdicts

    def doubtful(self, f: Floats) -> Bools:
        """For each number of `f` that is believed: whether the user should check it."""
        verdicts = np.zeros(f.shape, bool)
        for j, sizes in self._judged.items():
            verdicts[:, j] = sizes.doubtful(f[:, j], alone=self._alone)
        return verdicts

    def is_untested(self, f: float, target: float) -> bool:
        """Whether the first objective beats the target beyond all measure, too early for a verdict."""
        return 0 in self._judged and self._judged[0].is_untested(f, target)


def _power(f: Floats) -> Floats:
    """The power of ten below each size, with the value's sign. Single precision may miss one by a little."""
    exponent = np.floor(np.log10(np.clip(np.abs(f), 1.0, 1e307)) + 1e-7)
    return np.asarray(np.copysign(10.0**exponent, f))


def _decade(f: Floats) -> Floats:
    """A number in the same decade that is no placeholder."""
    return math.pi * _power(f)


def _placeholders(f: Floats) -> tuple[Bools, Bools]:
    """Which values are all nines, as -999.9 is, and which are powers of ten."""
    leading, large = f / _power(f), np.abs(f) >= LEAST_PLACEHOLDER
    nines = (np.abs(10 - leading[:, None] - [1e-2, 1e-3, 1e-4, 1e-5]) <= 1e-6).any(axis=1)
    nines |= np.abs(f) == 10 * np.abs(_power(f)) - 1
    return large & nines, large & ~nines & (leading <= 1 + ADDED)
