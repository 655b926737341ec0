r"""Whether a regular expression's group cuts a number in a way that the pattern does not ask for.

What a pattern names beside its group is meant: `-?(\S+)` reads a magnitude. A wildcard such as `.*` or `\D*`
names nothing, so a sign or a digit that it swallows is lost by accident.
"""

import re

from memde.base.decoding import parse_number
from memde_runner.reading.cells import leading_number
from memde_runner.reading.patterns import Pattern

# An item of a pattern is a wildcard if it matches one of these besides the character in question.
_ANY_TEXT = "x~"
_ANY_SYMBOL = "~"  # for a suffix, which \w and [a-z] do name

_NOTHING_MORE = re.compile(r"$|\s(?!\w+illion|thousand)\D*$")
_BEFORE_EXPONENT = re.compile(r"\d\.?[eEdD]$")
_EXPONENT = re.compile(r"\.?[eEdDqQ][-+\u2212]?[\d*]|[eEdD][-+]?$")
_OVERFLOWED = re.compile(r"\.#|[#*]{2}|#[A-Z]")
_SCALED = re.compile(r"(?:[kKmMGunpf\u00b5\u03bcij]|(?i:meg))\b")


def is_cut(pattern: Pattern, found: re.Match[str]) -> bool:
    text, captured = found.string, found[1].strip()
    fixed_width = pattern.group.startswith("(.{") and "," not in pattern.group
    if not captured or fixed_width:
        return False
    start = found.start(1) + found[1].index(captured)
    end = start + len(captured)
    left = text[max(0, start - 30) : start].rpartition("\n")[2]
    right = text[end : end + 60].partition("\n")[0]
    if left[-1:] in " =\t" and _NOTHING_MORE.match(right):
        return False
    if _loses_beginning(pattern, found, captured, start, left):
        return True
    return parse_number(captured) is not None and _loses_end(pattern, found, captured, end, left, right)


def _loses_beginning(pattern: Pattern, found: re.Match[str], captured: str, start: int, left: str) -> bool:
    def is_lost(distance: int, *, repeated: bool = True) -> bool:
        return not pattern.asks_for(found, start - distance, _ANY_TEXT, repeated=repeated)

    if _BEFORE_EXPONENT.search(left):
        return is_lost(1)
    if captured[0] in "-+\u2212" or not left:
        return False
    if left[-1] in "-+\u2212":
        if _BEFORE_EXPONENT.search(left[:-1]):
            return is_lost(2)
        return left[-1] != "+" and not _is_hyphen(left[:-1], captured) and is_lost(1)
    if left[-1].isdigit():
        if re.search(r"\.\{\d+\}$", pattern.before) and re.search(r"\.\d+$", left) and "." in captured:
            return False  # the pattern counts its way to the second of two numbers that touch
        # If a field is missing, \d+\s*(\S+) splits the one that is there.
        return is_lost(1, repeated=not pattern.group_takes(left[-1] + captured))
    if re.search(r"(?<![.A-Za-z])\.$", left):
        # A row of dots such as [ .]+ also swallows the point of .5
        return is_lost(1, repeated=left[-2:-1].isdigit())
    if re.search(r"(?<![\d.,])\d{1,3},$", left) and captured.isdigit():
        return "," not in pattern.before and is_lost(1)
    return False


def _is_hyphen(left: str, captured: str) -> bool:
    """As in run-5 or the range 1.5-2.5. Fortran's numbers touch in the same way, but have more digits."""
    if left[-1:].isalpha():
        return re.fullmatch(r"\d+", captured) is not None
    if left[-1:].isdigit():
        return re.search(r"\.\d{3}|\d[eEdD][-+]", captured) is None
    return left.endswith("-")


def _loses_end(
    pattern: Pattern, found: re.Match[str], captured: str, end: int, left: str, right: str
) -> bool:
    def is_lost(distance: int, unlike: str = _ANY_TEXT, *, repeated: bool = True) -> bool:
        return not pattern.asks_for(found, end + distance, unlike, repeated=repeated)

    if not right or leading_number(captured + right) == parse_number(captured):
        return False  # the number ends here, or goes on with nothing but zeros, as 12.0 does after 12
    if _OVERFLOWED.match(right):
        return True
    if _EXPONENT.match(right):
        return is_lost(1 if right.startswith(".") else 0)
    if "." in captured and re.match(r"[-+]\d{3}(?![\d.])", right):  # Fortran's 1.0-100
        return is_lost(0)
    if digits := re.match(r"\.?\d+", right):
        may_take_more = pattern.group_takes(captured + right[0])
        if "." in captured and not may_take_more and re.match(r"\d+\.\d", right):
            return False  # the group counts the decimals of the first of two numbers that touch
        if right[0] == ".":
            lost = is_lost(0) or found.end() < end + 2
        else:
            lost = is_lost(0, repeated=not may_take_more)
        # To ask for a cut in the decimals is not to ask for the loss of an exponent.
        return lost or bool(_EXPONENT.match(right, digits.end()) and is_lost(digits.end()))
    if right[0] == ",":
        in_a_row = not left or left.rstrip().endswith(",") or re.match(r",[^,\s]*\.[^,\s]*,", right)
        return not in_a_row and re.match(r",[-+]?\.?\d", right) is not None and is_lost(0)
    if right[0].isalpha():
        return _SCALED.match(right) is not None and is_lost(0, _ANY_SYMBOL)
    if re.match(r"-\d*\.\d+(?![\d.]*[ij])|[-#*_](?!\d)", right):  # another number, or a symbol
        return False
    spaces = len(right) - len(right.lstrip())
    if spaces and right[spaces : spaces + 1] not in "0123456789/":  # 1.000 e 6, 1.5 x 10^3
        return is_lost(spaces, "5~")
    return is_lost(0)
