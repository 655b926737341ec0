"""Measurements that a simulation should match, and the residuals between the two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import (
    check_count,
    check_floats,
    check_keys,
    check_name,
    check_number,
    check_table,
    check_word,
    located,
)
from memde.base.limits import MAX_FITS, MAX_MEASUREMENTS
from memde.problem import curves

MISFIT = "misfit"  # the objective of a study with fits
RESIDUALS = "residuals"  # the output of a study that is told its residuals
LOSSES = ("squares", "huber", "cauchy")
LOSS_SCALE = 2.0  # sigmas
MOST_MODELLED = 400  # residuals that a search gets


class Mismatch(ValueError):
    """A simulation that cannot be compared with the measurements. Its trial fails."""


@dataclass(frozen=True)
class Fit:
    """One curve, or some numbers. Without `x`, the simulated and the measured numbers are paired in order."""

    simulated: str  # an output or a derived value
    measured: tuple[float, ...]
    simulated_x: str | None = None
    x: tuple[float, ...] = ()
    sigma: tuple[float, ...] = ()  # none, one for all, or one for each measurement
    weight: float = 1.0
    loss: str = "squares"
    loss_scale: float | None = None  # in sigmas: where a robust loss leaves the square
    name: str = ""
    #: The places, from 0, of the measurements that were given as NaN or masked. The fields above lack those.
    missing: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        check_name(self.simulated, "a fit's simulated y")
        object.__setattr__(self, "name", check_name(self.name or self.simulated, "a fit's name"))
        with located(f'fit "{self.name}"'):
            self._check()

    def _check(self) -> None:
        self._check_measurements()
        object.__setattr__(self, "weight", check_number(self.weight, "weight", 0))
        if self.loss_scale is not None:
            object.__setattr__(self, "loss_scale", check_number(self.loss_scale, "loss_scale"))
        for what, least in (("sigma", min(self.sigma, default=1)), ("loss_scale", self.scale)):
            if least <= 0:
                raise ValueError(f"{what} must be above 0, got {least:g}")
        if check_word(self.loss, LOSSES, "loss") == "squares" and self.loss_scale is not None:
            raise ValueError('loss_scale goes with loss = "huber" or "cauchy"')
        if self.loss != "squares" and not self.sigma and self.loss_scale is None:
            raise ValueError("a robust loss needs sigma or loss_scale, to tell an outlier from scatter")

    def _check_measurements(self) -> None:
        """A measurement that lacks its y, its x or its sigma is left out."""
        y, x, sigma = map(_list, (self.measured, self.x, self.sigma), ("measured y", "measured x", "sigma"))
        if not len(y) and (self.simulated != RESIDUALS or len(x) or len(sigma) > 1):
            raise ValueError("there are no measurements")
        if self.simulated_x is not None:
            check_name(self.simulated_x, "simulated x")
        if bool(len(x)) != (self.simulated_x is not None):
            raise ValueError("give an x for both the measured and the simulated curve, or for neither")
        for what, given, allowed in (("x", x, (0, len(y))), ("sigma", sigma, (0, 1, len(y)))):
            if len(given) not in allowed:
                raise ValueError(f"{what} has {len(given)} numbers for {len(y)} measurements")
        taken = ~np.isnan(y)
        for numbers in filter(len, (x, sigma)):
            taken &= ~np.isnan(numbers)
        if len(y) and not taken.any():
            raise ValueError("every measurement is missing")
        last = len(y) + len(self.missing) - 1
        missing = {
            check_count(place, "the place of a missing measurement", 0, last) for place in self.missing
        }
        if len(missing) < len(self.missing) or (missing and not taken.all()):
            raise ValueError("give each missing measurement once: either as NaN, or by its place")
        object.__setattr__(self, "missing", tuple(sorted(missing) or np.flatnonzero(~taken).tolist()))
        for key, numbers in (("measured", y), ("x", x), ("sigma", sigma)):
            object.__setattr__(self, key, tuple((numbers[taken] if len(numbers) > 1 else numbers).tolist()))

    @cached_property
    def gaps(self) -> Bools:
        """For each measurement as it was given, whether it is missing."""
        return np.isin(np.arange(len(self.measured) + len(self.missing)), self.missing)

    @cached_property
    def _arrays(self) -> tuple[Floats, Floats, Floats]:
        return np.array(self.x), np.array(self.measured or 0.0), np.array(self.sigma or 1.0)

    @property
    def names(self) -> tuple[str, ...]:
        """The outputs or derived values that it reads."""
        return (self.simulated,) if self.simulated_x is None else (self.simulated_x, self.simulated)

    def at_measurements(self, values: Mapping[str, Floats]) -> Floats:
        """The simulation's number for each measurement. `values` are one trial's, each as a vector."""
        if self.simulated_x is not None:
            x, y = (self._finite(name, values[name]) for name in self.names)
            try:
                return curves.interpolated(x, y, self._arrays[0])
            except ValueError as error:
                raise self._mismatch(str(error)) from None
        y, needed = values[self.simulated], len(self.gaps)
        if len(y) == needed and self.missing:
            return self._finite(self.simulated, np.where(self.gaps, 0.0, y))[~self.gaps]
        y = self._finite(self.simulated, y)
        # A simulator may leave out the numbers that were not measured, or give one for all measurements.
        counts = (needed,) if self.simulated == RESIDUALS else (len(self.measured), 1)
        if needed and len(y) not in counts:
            raise self._mismatch(f"{len(y)} numbers came, and {needed} are needed")
        return np.broadcast_to(y, len(self.measured) or len(y))

    def _finite(self, name: str, numbers: Floats) -> Floats:
        if not (finite := np.isfinite(numbers)).all():
            at = int(finite.argmin())
            raise self._mismatch(f'number {at + 1} of "{name}" is {numbers[at]}')
        return numbers

    def check_range(self, values: Mapping[str, Floats]) -> None:
        """That a new result's curve reaches all measurements. A recorded result keeps its verdict."""
        if self.simulated_x is not None and (why := curves.why_short(values[self.simulated_x], self._places)):
            raise self._mismatch(why)

    def notes(self, values: Mapping[str, Floats]) -> list[str]:
        """On what is left out of the comparison with one trial's values, or is only guessed in it."""
        notes = []
        if self.missing:
            places = ", ".join(str(place + 1) for place in self.missing[:10])
            notes.append(
                f"missing or masked measurements are left out, {len(self.missing)} of {len(self.gaps)} "
                f"(number {places}{', ...' if len(self.missing) > 10 else ''})"
            )
        if self.simulated_x is not None:
            x = values[self.simulated_x]
            notes += [curves.why_short(x, self._places), curves.why_coarse(x, self._places)]
        return [f'In fit "{self.name}", {note}.' for note in notes if note]

    @cached_property
    def _places(self) -> Floats:
        return np.unique(self.x)

    def _mismatch(self, text: str) -> Mismatch:
        return Mismatch(f'fit "{self.name}": {text}')

    def deviations(self, simulated: Floats) -> Floats:
        """Of the numbers `at_measurements` from the measured ones, in sigmas."""
        _, measured, sigma = self._arrays
        return np.asarray((simulated - measured) / sigma)

    def residuals(self, simulated: Floats) -> Floats:
        """For the same numbers. Their squares sum to this fit's part of the misfit."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(self.with_loss(self.deviations(simulated)) * self.weight**0.5)

    @property
    def scale(self) -> float:
        """Where a robust loss leaves the square, in sigmas."""
        return LOSS_SCALE if self.loss_scale is None else self.loss_scale

    def with_loss(self, deviations: Floats) -> Floats:
        """Numbers with the same signs, whose squares are the losses."""
        if self.loss == "squares":
            return deviations
        z = np.abs(deviations) / self.scale
        loss = np.log1p(z * z) if self.loss == "cauchy" else np.where(z <= 1, z * z, 2 * z - 1)
        return np.asarray(np.sign(deviations) * self.scale * np.sqrt(loss))

    def without_loss(self, r: Floats) -> Floats:
        """The inverse of `with_loss`, for deviations of up to 1e40 times the scale."""
        if self.loss == "squares":
            return r
        loss = np.square(r / self.scale)
        if self.loss == "cauchy":
            z = np.sqrt(np.expm1(np.minimum(loss, 185)))
        else:
            z = np.where(loss <= 1, np.sqrt(loss), (np.minimum(loss, 2e40) + 1) / 2)
        return np.asarray(np.sign(r) * self.scale * z)

    def influence(self, deviations: Floats) -> Floats:
        """Two rows: the loss's slope at each deviation, and its curvature, as parts of the square's."""
        z = np.minimum(np.abs(deviations) / self.scale, 1e50)
        if self.loss == "cauchy":
            return np.array([1 / (1 + z * z), (1 - z * z) / (1 + z * z) ** 2])
        shares = 1 / np.maximum(z, 1) if self.loss == "huber" else np.ones(len(z))
        return np.array([shares, np.floor(shares)])


def _list(given: object, what: str) -> Floats:
    numbers = np.atleast_1d(check_floats(given, what))
    if numbers.ndim > 1 or np.isinf(numbers).any():
        raise ValueError(f"{what} must be a list of finite numbers")
    return numbers


def all_residuals(fits: Sequence[Fit], values: Mapping[str, Floats]) -> Floats:
    return np.concatenate([fit.residuals(fit.at_measurements(values)) for fit in fits])


def compressed(residuals: Floats) -> Floats:
    """At most MOST_MODELLED numbers with the same sum of squares.

    Neighbours on a curve respond alike to the parameters, so each block of them is kept as its sum. The last
    number is the length of what that leaves out, which is mostly the scatter of the measurements.
    """
    if len(residuals) <= MOST_MODELLED:
        return residuals
    edges = np.linspace(0, len(residuals), MOST_MODELLED).astype(np.int64)
    sizes = np.diff(edges)
    means = np.add.reduceat(residuals, edges[:-1]) / sizes
    return np.append(means * np.sqrt(sizes), np.linalg.norm(residuals - means.repeat(sizes)))


def of_residuals(count: object, **loss: Any) -> Fit:
    """For a caller who computes the residuals. With a count of True, the first result shows it."""
    length = 0 if count is True else check_count(count, "the number of residuals", 1, MAX_MEASUREMENTS)
    return Fit(RESIDUALS, (0.0,) * length, **loss)


def from_tables(tables: object) -> tuple[Fit, ...]:
    """From `[{"measured": {"x": [...], "y": [...]}, "simulated": {"x": name, "y": name}}]`, or from Fits."""
    listed = tables if isinstance(tables, list | tuple) else [tables]
    check_count(len(listed), "the number of fits", 0, MAX_FITS)
    return tuple(
        item if isinstance(item, Fit) else _from_table(item, f"fit {i + 1}") for i, item in enumerate(listed)
    )


def _from_table(given: object, where: str) -> Fit:
    table = dict(check_table(given, where))
    check_keys(table, ("measured", "simulated", "sigma", "weight", "loss", "loss_scale", "name"), where)
    curves = []
    for key in ("measured", "simulated"):
        curve = table.pop(key, None)
        if not isinstance(curve, Mapping):
            curve = {"y": curve}
        check_keys(curve, ("x", "y"), f"{where}: {key}")
        if curve.get("y") is None:
            raise ValueError(f"{where}: {key} is missing, or has no y")
        curves.append(curve)
    measured, simulated = curves
    return Fit(simulated["y"], measured["y"], simulated.get("x"), measured.get("x", ()), **table)
