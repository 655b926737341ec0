"""Rounding errors: when two numbers count as the same, and how text for people hides the difference."""

import math

#: Two numbers that differ by less than this share are the same number, computed or written in two ways.
ROUNDING_TOLERANCE = 1e-12
# Text for people hides less than that: the error of a round trip such as exp(log(20)) = 19.999999999999996.
HIDDEN_ERROR = 1e-13
SHORT_DIGITS = 9  # about one arbitrary number in a thousand is that close to one with so few digits


def looks_equal(a: float, b: float) -> bool:
    """Whether they differ by no more than `readable` hides."""
    return math.isclose(a, b, rel_tol=HIDDEN_ERROR)


def readable(value: object) -> str:
    """Every digit, unless only a rounding error tells the value from a short number. Then it is that one."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        short = float(f"{value:.{SHORT_DIGITS}g}")
        if short != value and looks_equal(short, value):
            return str(short).removesuffix(".0")
    return str(value)
