"""Files too large to read whole, and sheets that span many blocks."""

import io
import itertools
import resource
import subprocess

import pytest

from memde.sheets import reader, text_lines
from memde.sheets.reader import Sheet
from support import MEMDE, memde

HEADING = b"a,b,cost\n"


def capped(*arguments, **keywords):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

    done = subprocess.run([*MEMDE, *arguments], capture_output=True, text=True, preexec_fn=cap, **keywords)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.slow
def test_no_command_reads_a_huge_file_whole(toy, here):
    memde("create", toy)
    with (here / "big").open("wb") as file:
        file.truncate(4 << 30)
    assert "big: this is no study file" in capped("create", "big")
    assert "big: this is no sheet" in capped("import", "toy", "big")
    with (here / "big").open("rb") as file:
        assert "this is no sheet" in capped("tell", "toy", "--from", "-", stdin=file)
        assert "standard input has a line of" in capped("step", "toy", stdin=file)
    assert "held no number" in capped("step", "toy", input="y\n" * 1000)


class Endless(io.RawIOBase):
    def __init__(self, start, repeated):
        self.taken = 0
        self._parts = itertools.chain([start], itertools.repeat(repeated * (4096 // len(repeated) + 1)))

    def readable(self):
        return True

    def readinto(self, buffer):
        part = next(self._parts)[: len(buffer)]
        buffer[: len(part)] = part
        self.taken += len(part)
        assert self.taken < 64 << 20
        return len(part)


@pytest.mark.parametrize(
    ("start", "repeated", "message"),
    [
        (b"log\n", b"step 1 residual 0.5\n", "found no row of headings"),
        (b"\n", b"\n", "found no row of headings"),
        (b"\r", b"\r", "row is longer"),
        (b"\xff\xfe", b"a\0", "row is longer"),
        (b'{"a": [', b"1,", "row is longer"),
        (b"{}\n", b'{"time": 1}\n', 'lines has the key "a"'),
        (HEADING, b"\0", "row is longer"),
        (HEADING + b'"', b"x\n", "field larger"),
        (HEADING, b"text\n", "hold no result"),
        (HEADING, b"\n", "hold no result"),
        (HEADING, b"1,2,x\n", 'row 2, column "cost": "x" is not a number'),
        (HEADING, b"1,2,3\n", "more than 20,000 rows"),
    ],
)
def test_an_endless_file_is_refused_near_its_start(monkeypatch, start, repeated, message):
    monkeypatch.setattr(reader, "MAX_ROWS", 20_000)
    monkeypatch.setattr(reader, "MAX_GAP", 1_000)
    with pytest.raises(ValueError, match=message):
        sheet = Sheet("s", io.BufferedReader(Endless(start, repeated)), ["a", "b", "cost"], [])
        for row in sheet.rows:
            with sheet.at(row, "cost") as text:
                if text:
                    sheet.numbers.read(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp932"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_lines_are_the_same_wherever_a_block_ends(monkeypatch, encoding, end):
    written = ["a,b", *(f"{n},温度" for n in range(40)), "", "last"]
    for size in range(16, 24):
        monkeypatch.setattr(text_lines, "BLOCK", size)
        assert (
            list(text_lines.read_lines(io.BytesIO(end.join(written).encode(encoding)), None, ["温度"]))
            == written
        )


@pytest.mark.parametrize(("last", "message"), [("0,5", None), ("0.5", 'row 2, column "a": "1,234" could be')])
def test_the_last_row_can_settle_how_the_first_is_read(last, message):
    def read():
        sheet = Sheet("s", f"a;b\n1,234;1\n2;1\n{last};1\n".encode(), ["a", "b"], [])
        for row in sheet.rows:
            with sheet.at(row, "a") as text:
                yield sheet.numbers.read(text)

    if message:
        with pytest.raises(ValueError, match=message):
            list(read())
    else:
        assert list(read()) == [1.234, 2, 0.5]
