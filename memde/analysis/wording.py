"""Numbers and lists as an explanation's sentences have them."""

from collections.abc import Iterable


def number(value: float, *others: float, digits: int = 4) -> str:
    """With enough digits to tell it from the others."""
    while digits < 12 and any(o != value and f"{o:.{digits}g}" == f"{value:.{digits}g}" for o in others):
        digits += 1
    return f"{float(f'{value:.{digits}g}') + 0.0:.12g}"


def change(amount: float, of: float) -> str:
    """An amount, and its share of a value where that says something."""
    share = f" ({number(100 * amount / abs(of), digits=2)}%)" if 1e-6 * abs(of) < amount < abs(of) else ""
    return number(amount, digits=2) + share


def listed(words: Iterable[str], conjunction: str = "and", most: int = 11) -> str:
    """As in "a, b and c". If there are more than `most`, the last item counts the rest."""
    *first, last = words
    if len(first) >= most:
        first, last = first[: most - 1], f"{len(first) + 2 - most} more"
    return f"{', '.join(first)} {conjunction} {last}" if first else last
