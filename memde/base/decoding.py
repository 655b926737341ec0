"""Text as people and programs save it: byte-order marks, UTF-16, code pages, Fortran's numbers."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)

# Fortran drops the E from an exponent of three digits: 1.0-100.
NUMBER = (
    r"[-+\u2212]?(?:(?:[0-9]++\.[0-9]*+|\.[0-9]++)[-+][0-9]{3}(?![0-9.])"
    r"|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdDqQ][-+\u2212]?[0-9]+)?)"
)
_WHOLE = re.compile(NUMBER)
_SPELLING = str.maketrans("dDqQ\u2212", "eeee-")


def encoding_of(head: bytes, stated: str | None = None) -> str:
    """The encoding that a file's first bytes give away, else the `stated` one, else UTF-8.

    Decoding with it leaves a byte-order mark in the text.
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return stated or "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text of a file, with \\n for every line end. A byte that is not UTF-8 becomes a lone surrogate."""
    encoding = encoding_of(data, encoding)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    return "\n".join(split_lines(text.lstrip("\ufeff").rstrip("\x1a")))


def split_lines(text: str) -> list[str]:
    """At any line end. Some programs end a line with several carriage returns before the line feed."""
    if "\r" not in text:
        return text.split("\n")
    *ended, last = text.split("\n")
    parts = [*(part.rstrip("\r") for part in ended), last]
    return [line for part in parts for line in part.split("\r")]


def check_encoding(name: object) -> str:
    try:
        b"a".decode(str(name), "replace")  # also refuses codecs that are not for text
        return codecs.lookup(str(name)).name
    except (LookupError, ValueError):
        raise ValueError(f'unknown encoding "{name}"; try one such as utf-8, cp1252 or cp932') from None


def to_float(digits: str) -> float:
    return float(re.sub(r"(?<=[0-9.])(?=[-+])", "e", digits.translate(_SPELLING)))


def parse_number(text: str) -> float | None:
    """The number that is the whole text, or None."""
    return to_float(text.strip()) if _WHOLE.fullmatch(text.strip()) else None
