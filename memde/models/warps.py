"""One family of monotone maps of [0, 1] onto itself, for inputs and for outputs.

A warp of strength b takes t to log(1 + (e^b - 1) t) / b. For b = 0 that is t. If t spans a positive
quantity from low to high, b = log(high / low) gives that quantity's logarithm. A negative b gives the
mirror image.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from memde.base.arrays import Floats

LEAST_STRENGTH = 1e-4  # nearer to zero, the formulas lose their digits


def nonzero(strength: Floats) -> Floats:
    return np.where(np.abs(strength) < LEAST_STRENGTH, LEAST_STRENGTH, strength)


def warp(t: Floats, strength: Floats) -> tuple[Floats, Floats]:
    """The values and their slopes."""
    growth = np.expm1(strength)
    inner = growth * t
    return np.log1p(inner) / strength, growth / (strength * (1 + inner))


def unwarp(w: Floats, strength: Floats) -> Floats:
    return np.asarray(np.expm1(strength * w) / np.expm1(strength))


def into_cube(w: Floats, strength: Floats) -> Floats:
    """As `unwarp`, with the ends exact and nothing beyond them."""
    return np.where(w >= 1, 1.0, np.minimum(unwarp(np.maximum(w, 0), strength), 1))


def by_strength(t: Floats, w: Floats, strength: Floats) -> Floats:
    """The derivative of the values w with respect to the strength."""
    return np.asarray((t * np.exp(strength) / (1 + np.expm1(strength) * t) - w) / strength)


@dataclass(frozen=True)
class OutputWarp:
    """From an output's range to the model's units. Beyond that range it goes on as a straight line.

    If its fields are arrays, it warps as many outputs at once, along the last axis.
    """

    low: Any
    span: Any
    strength: Any
    origin: Any = 0.0  # the warped value that the model counts from
    unit: Any = 1.0

    def each(self) -> list["OutputWarp"]:
        """Of one for several outputs."""
        fields = np.broadcast_arrays(self.low, self.span, self.strength, self.origin, self.unit)
        return [OutputWarp(*row) for row in np.transpose(fields).tolist()]

    @classmethod
    def joined(cls, warps: Sequence["OutputWarp"]) -> "OutputWarp":
        return cls(*np.array([(w.low, w.span, w.strength, w.origin, w.unit) for w in warps]).T)

    def _oriented(self, y: Floats) -> Floats:
        """Counted from the end that is stretched, where every digit matters."""
        return np.asarray(np.where(self.strength > 0, y - self.low, self.low + self.span - y) / self.span)

    def forward(self, y: Floats) -> tuple[Floats, Floats]:
        """The values and their slopes."""
        t = self._oriented(y)
        inside = np.minimum(np.maximum(t, 0), 1)
        w, slope = warp(inside, np.array(abs(self.strength)))
        w = np.copysign(1, self.strength) * (w + slope * (t - inside))
        return (w - self.origin) / self.unit, slope / (self.span * self.unit)

    def of(self, y: float) -> float:
        return float(self.forward(np.array(y))[0])

    def by_strength(self, y: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The derivatives of these values, and of their slopes' logarithms, with respect to the strength."""
        strength, sign = np.array(abs(self.strength)), np.copysign(1, self.strength)
        t, growth = np.minimum(np.maximum(self._oriented(y), 0), 1), np.expm1(strength)
        log_slopes = (growth + 1) / growth - 1 / strength - t * (growth + 1) / (1 + growth * t)
        moves = by_strength(t, sign * (values * self.unit + self.origin), strength)
        return moves / self.unit, sign * log_slopes

    def backward(self, values: Floats) -> Floats:
        strength = np.array(abs(self.strength))
        w = np.copysign(1, self.strength) * (values * self.unit + self.origin)
        inside = np.minimum(np.maximum(w, 0), 1)
        t = unwarp(inside, strength)
        t = t + (w - inside) / warp(t, strength)[1]
        return np.asarray(self.low + self.span * np.where(self.strength > 0, t, 1 - t))
