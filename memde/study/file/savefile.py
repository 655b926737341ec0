"""The file that `Optimizer.save` writes.

A line with the format version and two lengths, then the definition with the record, then the solver's
state. A checkpoint appends its log.
"""

import re
import warnings
from io import SEEK_END, BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from memde.base.arrays import Ints
from memde.base.codec import Retired, dumps, loads, uses_added_fields
from memde.base.files import replacing
from memde.problem.definition import Definition
from memde.run.rebuild import step_counts
from memde.run.run import Run
from memde.study.file import log
from memde.study.from_record import run_of
from memde.study.record import PENDING, Record

# Format 1 lacks formulas, vectors, several objectives, actual settings and earlier definitions. A run
# without those is still written in it, so the first release can read its results.
VERSION = 2
_BODY_START = re.compile(rb'.{12}\{"dict":', re.DOTALL)


def version_of(definition: Definition, record: Record) -> int:
    return 1 if definition.is_of_first_format and not uses_added_fields(record) else VERSION


def write(path: Path, run: Run, record: Record, version: int | None = None) -> int:
    """Returns the file's size."""
    version = version or version_of(run.definition, record)
    head = {
        "definition": run.definition.to_json(),
        "budget": run.budget,
        "stopped": run.stop_reason == "stopped",
        "record": record.compact(),
    }
    # The solver's state stands apart, so that the record opens even where that layout has changed.
    body, snapshot = dumps(head), run.snapshot()
    with replacing(path) as file:
        file.writelines([f"memde optimizer {version} {len(body)} {len(snapshot)}\n".encode(), body, snapshot])
        return file.tell()


def read(path: Path) -> tuple[Run, Record]:
    with path.open("rb") as file:
        lengths = _lengths(path, file.readline(64))
        try:
            head, snapshot, entries = _parts(
                path, file if file.seekable() else BytesIO(file.read()), *lengths
            )
            definition, record = Definition.from_json(head["definition"]), head["record"]
            firsts = []
            for entry in entries:
                for asked in entry.asks:
                    record.add(asked.x, asked.steps)
                if entry.ids.max(initial=0) > record.count:
                    entry.ids = _ids_without_lost_imports(path, entry, record)
                firsts.append(record.tell(entry.ids, entry.results, entry.x)[0])
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        except MemoryError:
            raise ValueError(f"{path} is damaged, or too large for the memory that is left") from None
    try:
        run = Run.restore(definition, snapshot)
        for entry, first in zip(entries, firsts, strict=True):
            if any(run.ask(asked.n).x.tobytes() != asked.x.tobytes() for asked in entry.asks):
                raise ValueError("a replay gave other points, as it can after an upgrade or on another CPU")
            x = None if entry.x is None else entry.x[first]
            run.tell(entry.ids[first], entry.results.numbers(definition).rows(first), x)
    except Retired as retired:
        steps = step_counts(retired, record.told_steps())
        run = _from_record(definition, head, record, steps)
        run.set_workers(retired.remains.workers)
    except ValueError as error:
        warnings.warn(f"{path}: {error}; the solver was rebuilt from the saved results", stacklevel=3)
        run = _from_record(definition, head, record, {})
    if run.is_of_earlier_release:
        ids = np.flatnonzero(record.compact().status != PENDING) + 1
        run.rank_anew(ids, record.x[ids - 1], record.results(ids).numbers(definition))
    return run, record


def _ids_without_lost_imports(path: Path, entry: log.Entry, record: Record) -> Ints:
    """Version 0.2 left imports out of a checkpoint's log, so its later ids are too high."""
    pending = np.flatnonzero(record.status[: record.count] == PENDING) + 1
    if len(pending) != len(entry.ids) or (np.diff(entry.ids) != 1).any():
        raise ValueError(
            "its log lacks results that were imported during the run, so the later results cannot be matched "
            "with their points"
        )
    warnings.warn(
        f"{path}: the results that were imported during the run are not in it; import them again",
        stacklevel=4,
    )
    return pending


def _lengths(path: Path, line: bytes) -> tuple[int, int]:
    marked = re.match(rb"memde optimizer (\d{1,9}) ", line)
    if marked and int(marked[1]) > VERSION:
        raise ValueError(f"{path} has format {int(marked[1])}, from a newer memde; this one reads {VERSION}")
    header = re.match(rb"memde optimizer \d+ (\d{1,18}) (\d{1,18})\n", line)
    if header is None:
        raise ValueError(f"{path} is not a file from Optimizer.save, or its first line is damaged")
    return int(header[1]), int(header[2])


def _parts(path: Path, file: BinaryIO, body: int, state: int) -> tuple[Any, bytes, list[log.Entry]]:
    """What follows the first line. A length is checked before that much is read."""
    start, opening, size = file.tell(), file.read(32), file.seek(0, SEEK_END)
    if start + body > size or not _BODY_START.match(opening):
        raise ValueError("it is damaged or cut short; use a copy")
    file.seek(start)
    head, end = loads(file.read(body)), min(size, start + body + state)
    snapshot = file.read(end - start - body)
    log.check_start(file, end, snapshot)
    return head, snapshot, list(log.entries(file, end, size, path))


def _from_record(definition: Definition, head: Any, record: Record, steps: dict[str, list[int]]) -> Run:
    run = run_of(definition, record, head["budget"], steps)
    if head["stopped"]:
        run.stop()
    return run
