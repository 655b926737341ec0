"""The file that `Optimizer.save` writes: a line with the format version, then the content as state."""

import os
import re
import warnings
from pathlib import Path

import numpy as np

from memde.definition import Definition
from memde.record import IMPORTED, PENDING, Record
from memde.run import Run
from memde.state import dumps, loads

VERSION = 1


def write(path: Path, run: Run, record: Record) -> None:
    """Replace the file in one step: after a crash it holds either the old run or the new one."""
    head = {
        "definition": run.definition.to_json(),
        "budget": run.budget,
        "stopped": run.stop_reason == "stopped",
        "record": record.compact(),
    }
    # The solver's state stands apart, so that the record opens even where that layout has changed.
    body = dumps(head)
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.writelines([f"memde optimizer {VERSION} {len(body)}\n".encode(), body, run.snapshot()])
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def read(path: Path) -> tuple[Run, Record]:
    data = path.read_bytes()
    header = re.match(rb"memde optimizer (\d{1,9}) (\d{1,18})\n", data)
    if header is None:
        raise ValueError(f"{path} is not a file from Optimizer.save")
    if int(header[1]) > VERSION:
        raise ValueError(f"{path} has format {int(header[1])}, from a newer memde; this one reads {VERSION}")
    end = header.end() + int(header[2])
    try:
        head = loads(data[header.end() : end])
        definition, record = Definition.from_json(head["definition"]), head["record"]
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    try:
        return Run.restore(definition, data[end:]), record
    except ValueError as error:
        warnings.warn(f"{path}: {error}; the solver was rebuilt from the saved results", stacklevel=3)
    run = _rebuilt(definition, head["budget"], record)
    if head["stopped"]:
        run.stop()
    return run, record


def _rebuilt(definition: Definition, budget: int, record: Record) -> Run:
    ids, told = np.arange(1, record.count + 1), record.status != PENDING
    return Run.rebuild(
        definition,
        budget=budget,
        ids=ids[told],
        x=record.x[told],
        values=record.values[told],
        c=record.c[told],
        imported=record.status[told] == IMPORTED,
        pending_ids=ids[~told],
        pending_x=record.x[~told],
    )
