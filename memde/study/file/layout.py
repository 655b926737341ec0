"""Writes and reads the file.

It has a line with the format version and two lengths, then the study with its trials, then the solver's
snapshot, and in a checkpoint the log. The snapshot stands apart, so that the trials open without it.
"""

import re
from dataclasses import replace
from io import SEEK_END, BytesIO
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from memde.base.codec import dumps, loads, state
from memde.base.files import replacing
from memde.study.file import released
from memde.study.file.log import Log, framed
from memde.study.memory import MemoryStore
from memde.study.rows import Rows
from memde.study.store import Change, Store, read_rows

VERSION = 3
_BODY_START = re.compile(rb'.{12}\{"dict":', re.DOTALL)


@state("Changes")
class LogEntry:
    changes: list[Change]


def write(path: Path, store: Store, snapshot: bytes | None = None) -> int:
    """All that the store has, or with a newer snapshot in place of its own. Returns the file's size."""
    head = store.head()
    rows = read_rows(store, head.revisions[-1].definition, np.arange(1, head.last_id + 1))
    rows.results.vectors = {row: store.vectors(row + 1) for row in rows.results.lengths}
    calls, snapshot = (head.calls, head.snapshot) if snapshot is None else ([], snapshot)
    changes = [*(Change(revision=each) for each in head.revisions), Change(rows, calls, head.settings)]
    body = dumps({"changes": list(map(_packed, changes))})
    with replacing(path) as file:
        file.writelines([f"memde optimizer {VERSION} {len(body)} {len(snapshot)}\n".encode(), body, snapshot])
        return file.tell()


def log_entry(changes: list[Change]) -> bytes:
    return framed(LogEntry(list(map(_packed, changes))))


def read(path: Path) -> MemoryStore:
    with path.open("rb") as file:
        version, *lengths = _first_line(path, file.readline(64))
        try:
            seekable = file if file.seekable() else BytesIO(file.read())
            body, snapshot, entries = _parts(path, seekable, version, *lengths)
            if version < VERSION:
                return released.store_of(path, body, snapshot, entries)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        except MemoryError:
            raise ValueError(f"{path} is damaged, or too large for the memory that is left") from None
    store = MemoryStore()
    store.write(Change(snapshot=snapshot))
    for change in [*body["changes"], *(change for entry in entries for change in entry.changes)]:
        store.write(_unpacked(change))
    return store


def _first_line(path: Path, line: bytes) -> tuple[int, int, int]:
    """The version, and the lengths of the body and of the snapshot."""
    marked = re.match(rb"memde optimizer (\d{1,9}) ", line)
    if marked and int(marked[1]) > VERSION:
        raise ValueError(f"{path} has format {int(marked[1])}, from a newer memde; this one reads {VERSION}")
    header = re.match(rb"memde optimizer (\d+) (\d{1,18}) (\d{1,18})\n", line)
    if header is None:
        raise ValueError(f"{path} is not a file from Optimizer.save, or its first line is damaged")
    return int(header[1]), int(header[2]), int(header[3])


def _parts(
    path: Path, file: BinaryIO, version: int, body_length: int, snapshot_length: int
) -> tuple[Any, bytes, list[Any]]:
    """The body, the snapshot and the log's entries. A length is checked before that much is read."""
    start, opening, size = file.tell(), file.read(32), file.seek(0, SEEK_END)
    if start + body_length > size or not _BODY_START.match(opening):
        raise ValueError("it is damaged or cut short; use a copy")
    file.seek(start)
    body = loads(file.read(body_length))
    if ("changes" in body) != (version == VERSION):
        raise ValueError("its first line is damaged: the format in it is wrong; use a copy")
    end = min(size, start + body_length + snapshot_length)
    snapshot = file.read(end - start - body_length)
    log = Log(path, file, end, size, "Changes" if version == VERSION else "Entry")
    log.check_start(snapshot)
    return body, snapshot, list(log.entries())


def _packed(change: Change) -> Change:
    """Without residuals, and with the details that neighbouring trials share written once."""
    if not change.rows:
        return replace(change, rows=None)
    rows, runs = change.rows, [list(run) for _, run in groupby(change.rows.details, id)]
    details = [{"count": len(run), "details": dict(run[0])} for run in runs]
    return replace(change, rows=Rows(rows.ids, rows.x, replace(rows.results, residuals={}), list(details)))


def _unpacked(change: Change) -> Change:
    if change.rows:
        change.rows.details = [run["details"] for run in change.rows.details for _ in range(run["count"])]
    return change
