"""Writing any number of trials as a sheet, without holding them in memory."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from memde.sheets.writer import Cells, csv_lines, write_xlsx
from memde.study.table import Table
from memde.study.trials import Trial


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
