"""Sheets out of a study: to standard output, or to a file whose ending says what kind it is."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import IO

from memde import Batch
from memde.base.files import replacing
from memde.sheets.writer import Cells, check_worksheet_size, csv_lines, write_xlsx
from memde.study.spool import Spool
from memde.study.standard_errors import ERROR_ENDING
from memde.study.table import LENGTH, Table
from memde_client import Study, Trial

_KINDS = {".csv": "csv", ".xlsx": "xlsx", ".jsonl": "json", ".json": "json"}


@dataclass(frozen=True)
class Target:
    file: IO[bytes]
    kind: str  # "csv", "xlsx" or "json"

    def write_lines(self, lines: Iterable[str]) -> None:
        self.file.writelines(line.encode() for line in lines)

    def write(self, title: str, headings: Sequence[str], rows: Sequence[Cells]) -> None:
        if self.kind == "xlsx":
            write_xlsx(self.file, title, headings, rows, len(rows))
        elif self.kind == "csv":
            self.write_lines(csv_lines(headings, rows, mark=not f"{headings}{rows}".isascii()))
        else:
            self.write_lines(json.dumps({h: row.get(h) for h in headings}) + "\n" for row in rows)


@contextmanager
def target(path: Path | None, *, as_json: bool = False) -> Iterator[Target]:
    """A file is written whole, or not at all."""
    if path is None:
        yield Target(sys.stdout.buffer, "json" if as_json else "csv")
        return
    if (kind := _KINDS.get(path.suffix.lower())) is None:
        raise ValueError(f"{path}: a sheet's name must end in .xlsx, .csv or .jsonl")
    with replacing(path) as file:
        yield Target(file, kind)


def write_blank_sheet(study: Study, batch: Batch, to: Target) -> None:
    definition = study.definition
    table = Table(definition)
    takes_errors = definition.noisy and not definition.fits
    errors = [o.name + ERROR_ENDING for o in definition.objectives] if takes_errors else []
    inputs = {table.output_heading(name): name for name in definition.formulas.of_inputs}
    outputs = map(table.output_heading, definition.read_outputs)
    remarks = (
        ["trial:inactive" if "inactive" in table.headings else "inactive"] if batch.space.conditions else []
    )
    rows = []
    for id, params, inactive in zip(batch.ids.tolist(), batch.params, batch.inactive, strict=True):
        derived = {heading: params.get(name) for heading, name in inputs.items()}
        rows.append(
            {"id": id, **table.point_cells(params), **derived, **dict.fromkeys(remarks, ", ".join(inactive))}
        )
    to.write(study.name, ["id", *table.variables, *remarks, *inputs, *outputs, *errors, "failed"], rows)


def write_trials(
    study: Study, trials: Iterable[Trial], to: Target, *, vectors: bool = False
) -> tuple[int, set[str]]:
    """Returns how many there were, and the names of the vectors that were left out."""
    table, count, left_out = Table(study.definition), 0, set[str]()

    def each_trial() -> Iterator[Trial]:
        nonlocal count
        for trial in trials:
            count += 1
            if to.kind == "xlsx":
                check_worksheet_size(count, len(table.headings))
            left_out.update(() if vectors else trial.vectors)
            yield trial

    def line(trial: Trial) -> str:
        cells: dict[str, object] = dict(table.cells(trial))
        if vectors and trial.vectors:
            for name, numbers in _vectors(study, trial.id).items():
                del cells[LENGTH + name]
                cells[table.output_heading(name)] = numbers
        return json.dumps(cells) + "\n"

    if to.kind == "json":
        to.write_lines(map(line, each_trial()))
        return count, left_out
    if vectors:
        raise ValueError("--vectors needs --json or a .jsonl file; --trial ID gives one trial's as columns")
    with closing(Spool(table)) as spool:
        spool.add(each_trial())
        if to.kind == "xlsx":
            spool.write_xlsx(to.file, study.name)
        else:
            to.write_lines(spool.lines())
    return count, left_out


def write_vectors(study: Study, id: int, to: Target) -> int:
    """A column for each. Returns the number of rows."""
    if not (vectors := _vectors(study, id)):
        raise ValueError(f"trial {id} has no output that is a vector")
    names = sorted(vectors, key=lambda name: (*study.definition.read_outputs, name).index(name))
    rows = [dict(zip(names, row, strict=True)) for row in zip_longest(*map(vectors.__getitem__, names))]
    to.write(f"trial {id}", names, rows)
    return len(rows)


def _vectors(study: Study, id: int) -> dict[str, list[float | None]]:
    return {
        name: [n if math.isfinite(n) else None for n in numbers.tolist()]
        for name, numbers in sorted(study.vectors(id).items())
    }
