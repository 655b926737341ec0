"""Checks of single values from outside. Each returns the clean value or raises a finished message."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from memde.base.arrays import Bools, Floats
from memde.base.limits import MAX_INTEGER, MAX_NAME

Scalar: TypeAlias = str | int | float | bool
_FLOATS = frozenset({float, np.float64})


def shown(value: object) -> str:
    """A value as a message quotes it, cut short when it is long."""
    if isinstance(value, np.generic):
        value = value.item()
    text = f'"{value}"' if isinstance(value, str) and value.isprintable() else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def spell(value: Scalar) -> str:
    """A value with every digit, and true and false as TOML and JSON write them."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def first_few(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def nearest(word: object, known: Iterable[str]) -> str:
    """Advice for a word that is not among the known ones."""
    from difflib import get_close_matches

    names = {name.lower(): name for name in known}
    if close := get_close_matches(str(word).lower()[:MAX_NAME], names, n=1):
        return f'did you mean "{names[close[0]]}"?'
    listed = ", ".join(list(names.values())[:20]) + (", ..." if len(names) > 20 else "")
    return f"expected one of: {listed}" if names else "none is expected here"


@contextmanager
def located(where: str) -> Iterator[None]:
    """Puts `where` before the message of a ValueError that is raised inside."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def check_keys(given: Iterable[object], known: Iterable[str], where: str) -> None:
    names = dict.fromkeys(known)
    for key in given:
        if key not in names:
            prefix = f"{where}: " if where else ""
            raise ValueError(f"{prefix}unknown key {shown(key)}; {nearest(key, names)}")


def check_table(value: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{what} must be a table of keys and values, got {shown(value)}")
    return value


def check_word(value: object, known: Iterable[str], what: str) -> str:
    names = list(known)
    if not isinstance(value, str) or value not in names:
        raise ValueError(f"unknown {what} {shown(value)}; {nearest(value, names)}")
    return value


def check_name(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip() or not value.isprintable():
        raise ValueError(f"{what} must be printable text and not empty, got {shown(value)}")
    if len(value) > MAX_NAME:
        raise ValueError(f"{what} {shown(value)} is longer than {MAX_NAME} characters")
    return value


def check_flag(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{what} must be true or false, got {shown(value)}")
    return bool(value)


def check_number(value: object, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, int | Real)):
        raise ValueError(f"{what} must be a number, got {shown(value)}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{what} must be finite, got {number}")
    _check_range(number, what, low, high)
    return number


def check_int_or_float(value: object, what: str) -> int | float:
    """A number that stays an integer if it is one, since a simulator may be able to read 2 and not 2.0."""
    number = check_number(value, what)
    return int(number) if isinstance(value, int | np.integer) and abs(number) <= MAX_INTEGER else number


def check_count(value: object, what: str, low: float = 0, high: float = math.inf) -> int:
    """A whole number. 1e4 counts as one, since that is how people write budgets."""
    if type(value) is int and low <= value <= high:
        return value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{what} must be a whole number, got {shown(value)}")
    _check_range(int(value), what, low, high)
    return int(value)


def _check_range(number: float, what: str, low: float, high: float) -> None:
    if number < low:
        raise ValueError(f"{what} must be at least {low}, got {shown(number)}")
    if number > high:
        raise ValueError(f"{what} must be at most {high}, got {shown(number)}")


def check_floats(value: object, what: str, *, complex_parts: bool = False) -> Floats:
    """A fresh float array of any shape. What is missing or masked becomes NaN; text is no number.

    With `complex_parts`, a row of complex numbers becomes its real parts and then its imaginary parts.
    """
    if type(value) is np.ndarray and value.dtype.kind == "f":
        return value.astype(np.float64)
    try:
        array = np.asarray(value if _is_bare(value) else _unmasked(value))
        if array.dtype.kind == "O" and not any(isinstance(item, str | bytes) for item in array.flat):
            array = _from_objects(array)
    except (TypeError, ValueError, OverflowError, RecursionError):
        array = np.array(None)
    if array.dtype.kind in "biuf":
        return array.astype(np.float64)
    if array.dtype.kind != "c":
        raise ValueError(f"{what} must be numbers in rows of equal length, got {shown(value)}")
    if not complex_parts:
        raise ValueError(
            f"{what} must be real and not complex: give the real and the imaginary part each by itself, "
            f"or the magnitude, got {shown(value)}"
        )
    array = np.atleast_1d(np.where(np.isnan(array), complex(math.nan, math.nan), array))
    return np.concatenate([array.real, array.imag], axis=-1).astype(np.float64)


def is_missing(value: object) -> bool:
    """Whether a single value is None, NaN, numpy's `masked`, or pandas' `NA` or `NaT`."""
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or type(value).__name__ in ("MaskedConstant", "NAType", "NaTType")


def masked_places(value: Any) -> Bools:
    """The mask of a masked array, or of lists of such arrays and numbers."""
    if isinstance(value, list | tuple):
        return np.array([masked_places(item) for item in value], bool)
    return np.broadcast_to(value.mask if _has_mask(value) else False, np.shape(value))


def _is_bare(value: Any) -> bool:
    """The usual forms, which cannot hide a mask."""
    kind = type(value)
    return kind is np.ndarray or kind is float or (kind is list and _FLOATS.issuperset(map(type, value)))


def _has_mask(value: object) -> bool:
    """As numpy's and astropy's masked arrays have. `np.asarray` would give the numbers behind the mask."""
    return isinstance(value, np.ndarray) and hasattr(value, "mask")


def _unmasked(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [item if _is_bare(item) else _unmasked(item) for item in value]
    return np.where(value.mask, np.nan, np.asarray(value)) if _has_mask(value) else value


def _from_objects(array: NDArray[Any]) -> NDArray[Any]:
    items = [math.nan if is_missing(item) else _unmasked(item) for item in array.flat]
    has_complex = any(isinstance(item, complex | np.complexfloating) for item in items)
    return np.array(items, complex if has_complex else float).reshape(array.shape)
