"""The lines of a sheet in any encoding, read a block at a time so that a wrong file is never read whole."""

import codecs
from collections.abc import Callable, Collection, Iterator
from typing import IO

from memde.base.decoding import check_encoding, encoding_of, split_lines

BLOCK = 1 << 20  # bytes
MAX_ROW = 8 << 20  # characters

# The last is for UTF-8 with a stray byte.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "mac_roman", "cp850", "cp932", "gbk", "cp949", "utf-8")


def read_lines(
    source: IO[bytes],
    encoding: str | None,
    words: Collection[str],
    guessing: Callable[[str], None] = lambda page: None,
    start: bytes = b"",
) -> Iterator[str]:
    """Lines without their ends. The `words` that may occur tell code pages apart.

    `guessing` is told of a code page that the file does not state. `start` was read from it already.
    """
    head = start + source.read(BLOCK)
    stated = check_encoding(encoding) if encoding else None
    encoding = encoding_of(head, stated)
    blocks = _blocks(head.removeprefix(codecs.BOM_UTF8), source)
    if encoding == "utf-8":
        texts = _guessed(blocks, words, guessing)
    else:
        texts = codecs.iterdecode(blocks, encoding, "replace")
    rest = next(texts, "").lstrip("\ufeff")
    for text in texts:
        whole = rest.rstrip("\r")  # a line feed may follow
        *lines, last = split_lines(whole)
        yield from lines
        rest = last + rest[len(whole) :] + text
        check_length(len(rest) - len(text))
    yield from split_lines(rest.rstrip("\x1a"))


def check_length(characters: int) -> None:
    if characters > MAX_ROW:
        raise ValueError(f"this is no sheet: a row is longer than {MAX_ROW:,} characters")


def _blocks(block: bytes, source: IO[bytes]) -> Iterator[bytes]:
    """Each ends after a byte below 0x30 if it can: in no code page is that part of a longer character."""
    while more := source.read(BLOCK):
        end = len(block.rstrip(bytes(range(0x30, 0x100)))) or len(block)
        yield block[:end]
        block = block[end:] + more
    yield block


def _guessed(
    blocks: Iterator[bytes], words: Collection[str], guessing: Callable[[str], None]
) -> Iterator[str]:
    """UTF-8 until a byte is not, and then the code page in which the words have occurred most."""
    foreign = [word.casefold() for word in words if not word.isascii()]
    counts = dict.fromkeys(_CODE_PAGES, 0)
    unicode = True
    for block in blocks:
        text = block.decode("utf-8", "replace")
        unicode = unicode and text.encode() == block
        if not unicode:
            if foreign:
                for page in counts:
                    counts[page] += sum(map(block.decode(page, "replace").casefold().count, foreign))
            page = max(counts, key=counts.__getitem__)
            guessing(page)
            text = block.decode(page, "replace")
        else:
            counts["utf-8"] += sum(map(text.casefold().count, foreign))
        yield text
