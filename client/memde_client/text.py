"""Text files as people save them."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def encoding_of(start: bytes) -> str:
    """From a file's first bytes. A byte-order mark stays in the text, so encoding it again restores it."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    pairs = start[: min(len(start), 64) // 2 * 2]
    for zeros, others, encoding in (
        (pairs[1::2], pairs[::2], "utf-16-le"),
        (pairs[::2], pairs[1::2], "utf-16-be"),
    ):
        if zeros and not any(zeros) and all(others):
            return encoding
    return "utf-8"
