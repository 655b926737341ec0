"""One family of monotone maps of [0, 1] onto itself, for inputs and for outputs.

With bend b, t goes to log(1 + (e^b - 1) t) / b. For b = 0 that is t. If t spans a positive quantity from low
to high, b = log(high / low) gives that quantity's logarithm. A negative b is the mirror image.
"""

from dataclasses import dataclass

import numpy as np

from memde.base.arrays import Floats

LEAST_BEND = 1e-4  # nearer to zero, the formulas lose their digits


def nonzero(bend: Floats) -> Floats:
    return np.where(np.abs(bend) < LEAST_BEND, LEAST_BEND, bend)


def warp(t: Floats, bend: Floats) -> tuple[Floats, Floats]:
    """The values and their slopes."""
    growth = np.expm1(bend)
    inner = growth * t
    return np.log1p(inner) / bend, growth / (bend * (1 + inner))


def unwarp(w: Floats, bend: Floats) -> Floats:
    return np.asarray(np.expm1(bend * w) / np.expm1(bend))


def by_bend(t: Floats, w: Floats, bend: Floats) -> Floats:
    """The derivative of the values w with respect to the bend."""
    return np.asarray((t * np.exp(bend) / (1 + np.expm1(bend) * t) - w) / bend)


@dataclass(frozen=True)
class OutputWarp:
    """From an output's range to the model's units. Beyond that range it goes on as a straight line."""

    low: float
    span: float
    bend: float
    origin: float = 0.0  # the warped value that the model counts from
    unit: float = 1.0

    def _oriented(self, y: Floats) -> Floats:
        """Counted from the end that is stretched, where every digit matters."""
        return (y - self.low) / self.span if self.bend > 0 else (self.low + self.span - y) / self.span

    def forward(self, y: Floats) -> tuple[Floats, Floats]:
        """The values and their slopes."""
        t = self._oriented(y)
        inside = np.minimum(np.maximum(t, 0), 1)
        w, slope = warp(inside, np.array(abs(self.bend)))
        w = np.copysign(1, self.bend) * (w + slope * (t - inside))
        return (w - self.origin) / self.unit, slope / (self.span * self.unit)

    def by_bend(self, y: Floats, values: Floats) -> tuple[Floats, Floats]:
        """The derivatives of these values, and of their slopes' logarithms, with respect to the bend."""
        bend, sign = np.array(abs(self.bend)), np.copysign(1, self.bend)
        t, growth = np.minimum(np.maximum(self._oriented(y), 0), 1), np.expm1(bend)
        log_slopes = (growth + 1) / growth - 1 / bend - t * (growth + 1) / (1 + growth * t)
        return by_bend(t, sign * (values * self.unit + self.origin), bend) / self.unit, sign * log_slopes

    def backward(self, values: Floats) -> Floats:
        bend, w = np.array(abs(self.bend)), np.copysign(1, self.bend) * (values * self.unit + self.origin)
        inside = np.minimum(np.maximum(w, 0), 1)
        t = unwarp(inside, bend)
        t = t + (w - inside) / warp(t, bend)[1]
        return np.asarray(self.low + self.span * (t if self.bend > 0 else 1 - t))
