"""Sheets out of a study and into it. A sheet is read and checked whole before anything is told."""

import csv
import io
import json
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from memde import Batch, Receipt
from memde.checks import Scalar, shown
from memde_cli.cells import write_cell
from memde_cli.columns import Columns, Told
from memde_cli.sheets import Row, Sheet
from memde_client import Study


@contextmanager
def _utf8_stdout() -> Iterator[TextIO]:
    out = io.TextIOWrapper(sys.stdout.buffer, "utf-8", newline="")
    try:
        yield out
    finally:
        out.detach()


def _write_csv(headings: Sequence[str], rows: Iterable[Mapping[str, Scalar | None]], *, mark: bool) -> None:
    with _utf8_stdout() as out:
        out.write("\ufeff" * mark)  # without it, Excel reads UTF-8 in the local code page
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(map(write_cell, headings))
        writer.writerows([write_cell(row.get(heading)) for heading in headings] for row in rows)


def write_blank_sheet(study: Study, batch: Batch) -> None:
    columns = Columns(study.definition)
    headings = ["id", *columns.variables, *columns.needed, "failed"]
    points = zip(batch.ids.tolist(), batch.params, strict=True)
    rows = [{"id": id, **columns.point_cells(params)} for id, params in points]
    _write_csv(headings, rows, mark=not f"{headings}{rows}".isascii())


def export(study: Study, state: str | None, *, as_json: bool) -> None:
    columns = Columns(study.definition)
    rows = map(columns.cells, study.trials(state))
    if as_json:
        sys.stdout.writelines(json.dumps(row) + "\n" for row in rows)
        return
    # The last trial can bring a new output, so the rows wait on disk until the headings are known.
    headings = dict.fromkeys(
        ["id", "state", "step", *columns.variables, *columns.needed, "feasible", "failed"]
    )
    plain = "".join(headings).isascii()
    with tempfile.TemporaryFile("w+", encoding="utf-8") as spool:
        for row in rows:
            headings |= dict.fromkeys(row)
            line = json.dumps(row, ensure_ascii=False)
            plain &= line.isascii()
            spool.write(line + "\n")
        spool.seek(0)
        _write_csv(list(headings), map(json.loads, spool), mark=not plain)


def tell_sheet(study: Study, file: Path, encoding: str | None, decimal: str | None) -> tuple[Receipt, int]:
    """Returns the receipt, and how many rows have no result yet."""
    columns = Columns(study.definition)
    sheet = columns.read(file, ["id"], encoding, decimal)
    pending = {trial.id: trial for trial in study.trials("pending")}
    status = study.status()
    told: dict[int, Told] = {}
    for row in sheet.rows:
        if result := columns.result(sheet, row):
            id = _id(sheet, row, told, last=status.evaluations + status.imported + status.pending)
            if id in pending:
                columns.check_point(sheet, row, pending[id])
            told[id] = result
    results = list(told.values())
    receipt = study.tell(
        list(told), outputs=[r.outputs for r in results], failed=[r.failure for r in results]
    )
    return receipt, len(sheet.rows) - len(told)


def _id(sheet: Sheet, row: Row, seen: Mapping[int, Told], last: int) -> int:
    with sheet.at(row, "id") as text:
        number = sheet.numbers.read(text)
        if not number.is_integer() or not 1 <= number <= last:
            raise ValueError(f"no trial has the id {shown(text)}")
        if number in seen:
            raise ValueError(f"trial {text} has a result in an earlier row too")
        return int(number)


def import_sheet(study: Study, file: Path, encoding: str | None, decimal: str | None) -> dict[str, int]:
    """Rows that the study has already are passed over, so importing a file again does no harm."""
    columns = Columns(study.definition)
    sheet = columns.read(file, list(columns.variables), encoding, decimal)
    filled = [(columns.point(sheet, row), told) for row in sheet.rows if (told := columns.result(sheet, row))]
    keys = [(tuple(params.values()), _outcome(told, study.objective)) for params, told in filled]
    unknown = set(keys)
    for trial in study.trials():
        if trial.state != "pending":
            unknown.discard((tuple(trial.params.values()), trial.value))
    new = [row for row, key in zip(filled, keys, strict=True) if key in unknown]
    if new:
        outputs, failed = [told.outputs for _, told in new], [told.failure for _, told in new]
        study.import_results([params for params, _ in new], outputs=outputs, failed=failed)
    return {"imported": len(new), "known": len(filled) - len(new), "empty": len(sheet.rows) - len(filled)}


def _outcome(told: Told, objective: str) -> float | None:
    failed = told.failure is not None or not all(abs(n) < float("inf") for n in told.outputs.values())
    return None if failed else told.outputs[objective]
