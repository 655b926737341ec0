"""Each side of a constraint or of a variable's range as one inequality, and how far it is eased."""

import math
from dataclasses import dataclass

import numpy as np

from memde.analysis.evidence import Evidence
from memde.base.arrays import Floats
from memde.problem.input_limits import ROUNDING

CONSTRAINT, INPUT_CONSTRAINT, BOUND, OBJECTIVE = "constraint", "input constraint", "bound", "objective"
# A constraint is eased by a share of its limit, and a bound by a share of the range; but by no more than a
# share of the spread of the constraint's values, or of the bound itself.
# A limit of 0 has only that spread to go by.
EASE, MOST_EASE = 0.05, 0.1
NEAR = 0.2  # Within this share of that easing, a limit is near enough to ask what easing would gain.


@dataclass(frozen=True)
class Side:
    name: str
    kind: str
    word: str  # "min", "max" or "equals"; an equality has two sides
    limit: float
    sign: float  # 1 if values above the limit miss it, else -1
    ease: float
    tolerance: float = 0.0
    spread: float = 0.0  # of the constraint's values, or the variable's range
    column: int = -1  # of a bound's variable

    @property
    def eased(self) -> float:
        return float(f"{self.limit + self.sign * self.ease:.15g}")

    def excess(self, values: Floats | float) -> Floats:
        """Positive where it is missed."""
        return np.asarray(self.sign * (values - self.limit) - self.tolerance)


def constraint_sides(evidence: Evidence) -> list[Side]:
    sides = []
    for c in evidence.definition.constraints:
        kind = INPUT_CONSTRAINT if c.name in evidence.definition.formulas.of_inputs else CONSTRAINT
        values = np.unique(evidence.column(c.name))
        values = values[~np.isnan(values)]
        spread = float(np.ptp(np.quantile(values, [0.05, 0.95]))) if len(values) else 0.0
        each = ("min", c.min, -1), ("max", c.max, 1), ("equals", c.equals, -1), ("equals", c.equals, 1)
        for word, limit, sign in each:
            if limit is None:
                continue
            tolerance = c.tolerance if word == "equals" else 0.0
            if kind == INPUT_CONSTRAINT:
                tolerance += ROUNDING * abs(limit)
            # Values that vary by little more than the tolerance show nothing about a suitable easing.
            ease = _ease(limit, spread if spread > 10 * tolerance else 0.0)
            sides.append(Side(c.name, kind, word, limit, sign, ease, tolerance, spread))
    return sides


def _ease(limit: float, spread: float) -> float:
    if not limit:
        return _round(EASE * spread or EASE)
    return _round(min(EASE * abs(limit), MOST_EASE * spread or math.inf))


def bound_sides(evidence: Evidence) -> list[Side]:
    """Those that the best trial is at. Steps are eased by whole steps, and listed values have no bounds.

    Nor has a count that switches variables on, since a further value would need further variables.
    """
    if (best := evidence.best) is None:
        return []
    space, sides = evidence.space, []
    low, high = space.ends()
    for column in space.free[~space.structural].tolist():
        v = space.variables[column]
        if v.listed or low[column] == high[column] or v.name in best.inactive:
            continue
        for word, limit, sign in (("min", float(low[column]), -1), ("max", float(high[column]), 1)):
            share = MOST_EASE * abs(limit) or math.inf
            ease = _round(share if v.log else min(EASE * (v.max - v.min), share))
            near = abs(best.x[column] - limit) <= NEAR * ease
            if step := v.spacing:
                ease = step * max(1, round(ease / step))
            if near and not (v.log and limit + sign * ease <= 0):
                sides.append(
                    Side(v.name, BOUND, word, limit, sign, ease, spread=v.max - v.min, column=column)
                )
    return sides


def _round(size: float) -> float:
    return float(f"{size:.2g}")
