"""How people and programs write that a value is missing."""

import re

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.sheets.text import fold

_SPELLINGS = re.compile(
    r"[-+]?(?:[qs]?nan(?:\(\w*\)|[qs%])?|1\.#(?:[qs]nan|ind)0*)"  # as C, Fortran and Windows print it
    r"|n[./]? ?[ad]\.?|n[./] ?m\.?|k\. ?a\.?|<na>|nat|\\n"
    r"|#(?:n/?a|n/a n/a|nv|n/[bd])"  # Excel's #N/A, also in other languages
    r"|[(<]?(?:null|none|nil|missing|undefined)[)>]?|no data|not (?:available|applicable|measured|determined)"
    r"|[-\u2010-\u2015\u2212\u30fc]+|\.+|\?+"
)
_SYMBOLS = ("nA", "Na", "Nd", "nD")  # a unit, two elements and the refractive index

# SCPI's infinity and its "not a number", netCDF's default fill value, and the largest 32-bit float.
_RESERVED = (9.9e37, 9.91e37, 9.96921e36, 3.402823e38)
_CUSTOMARY = (
    *(-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999),
    *(9999, 9999.9, 99999, 999999, -32767, -32768, 1e30, -1e30),
)


def says_missing(text: str) -> bool:
    """Whether the text says that there is no value, as NA does. An empty cell says nothing."""
    return text not in _SYMBOLS and bool(_SPELLINGS.fullmatch(fold(text)))


def reserved_fill_values(column: Floats) -> Bools:
    """Where the column has a number that instruments and file formats reserve for "no value"."""
    reserved = np.asarray(np.isclose(np.abs(column)[:, None], _RESERVED, rtol=1e-6).any(axis=1))
    others_are_as_large = (np.abs(column[~reserved]) > 1e30).any()
    return np.zeros(len(column), bool) if others_are_as_large else reserved


def likely_fill_values(column: Floats) -> Bools:
    """Where the column has a number such as -9999 that stands apart from its other numbers."""
    customary = np.isin(column, _CUSTOMARY)
    others = column[~customary & ~np.isnan(column)]
    if not others.size:
        return np.zeros(len(column), bool)
    low, high = float(others.min()), float(others.max())
    margin = 10 * (high - low)
    only_negative = (column < 0) & (low >= 0)
    apart: Bools = only_negative | (column < low - margin) | (column > high + margin)
    return customary & apart
