"""Trials as the rows of a table."""

import json
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO

from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.sheets.text import fold
from memde.sheets.writer import Cells, csv_lines, write_xlsx
from memde.study.trials import Trial
from memde.study.update import named_values

OWN = ("id", "state", "step", "feasible", "failed")
#: What people put in the column `failed` of a row that did not fail.
NOT_FAILED = ("", "0", "no", "false", "-")
#: Before a variable's name: the value that was asked for. Before a vector's: how many numbers it has.
ASKED, LENGTH = "asked:", "length:"


def numbers_by_name(definition: Definition, trial: Trial) -> dict[str, float]:
    """Its outputs and derived values, also if it was told as a value with g and h."""
    if trial.value is None:
        return trial.outputs | trial.derived
    named = named_values(definition, trial.values, trial.g, trial.h) | {definition.objective: trial.value}
    return named | trial.outputs | trial.derived


class Table:
    """Each variable and output is headed by its name, with a prefix where that name is taken."""

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.variables = {f"variable:{v.name}" if v.name in OWN else v.name: v for v in definition.variables}
        self.needed = {self.output_heading(name): name for name in definition.needed_outputs}
        names = dict.fromkeys([*definition.formulas.of_inputs, definition.objective, *definition.scored])
        self._computed = [
            self.output_heading(name) for name in (*names, *definition.read_outputs, *definition.derived)
        ]
        #: Further outputs come after these.
        self.headings = list(dict.fromkeys(["id", "state", "step", *self.variables, *self._computed, *OWN]))

    def output_heading(self, name: str) -> str:
        taken = name in OWN or name in self.variables or name.startswith(("output:", ASKED, LENGTH))
        return f"output:{name}" if taken else name

    def point_cells(self, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        return {heading: params[variable.name] for heading, variable in self.variables.items()}

    def cells(self, trial: Trial) -> dict[str, Scalar | None]:
        numbers, failure = numbers_by_name(self.definition, trial), trial.failure
        cells: dict[str, Scalar | None] = {
            "id": trial.id,
            "state": trial.state,
            "step": trial.step,
            **self.point_cells(trial.params),
            **{ASKED + name: value for name, value in (trial.asked or {}).items()},
            **dict.fromkeys(self._computed),
            **{self.output_heading(name): n for name, n in numbers.items() if math.isfinite(n)},
            **{LENGTH + name: length for name, length in trial.vectors.items()},
            "feasible": None if trial.value is None else trial.feasible,
            "failed": f"failed: {failure}"
            if failure is not None and fold(failure) in NOT_FAILED
            else failure,
        }
        remarks = {
            "outside": trial.outside,
            "implausible": trial.implausible,
            "lacks": ", ".join(trial.lacks),
        }
        for heading, text in remarks.items():
            if text:
                cells[f"trial:{heading}" if heading in cells else heading] = text
        return cells

    def ordered(self, met: Iterable[str]) -> list[str]:
        """Its headings with those that the rows brought. An asked value stands beside the actual one."""
        headings = dict.fromkeys([*self.headings, *met])
        beside = {
            heading: ASKED + v.name for heading, v in self.variables.items() if ASKED + v.name in headings
        }
        return list(dict.fromkeys(h for heading in headings for h in (heading, beside.get(heading, heading))))


class Spool:
    """The last trial can bring a new output, so the rows wait on disk until the headings are known."""

    def __init__(self, table: Table) -> None:
        self._table, self._headings, self.count = table, dict.fromkeys(table.headings), 0
        self._ascii = "".join(table.headings).isascii()
        self._file = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115 (`close` closes it)

    def add(self, trials: Iterable[Trial]) -> None:
        for row in map(self._table.cells, trials):
            self._headings |= dict.fromkeys(row)
            line = json.dumps(row, ensure_ascii=False)
            self._ascii &= line.isascii()
            self._file.write(line + "\n")
            self.count += 1

    def _rows(self) -> Iterator[Cells]:
        self._file.seek(0)
        return map(json.loads, self._file)

    def lines(self) -> Iterator[str]:
        """As CSV."""
        return csv_lines(self._table.ordered(self._headings), self._rows(), mark=not self._ascii)

    def write_xlsx(self, file: IO[bytes], title: str) -> None:
        write_xlsx(file, title, self._table.ordered(self._headings), self._rows(), self.count)

    def close(self) -> None:
        self._file.close()
