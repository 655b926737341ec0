"""A study's trials as the rows of a sheet, in both directions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import click

from memde.checks import Scalar, shown
from memde.definition import Definition
from memde_cli.cells import fold, read_value
from memde_cli.common import needed_outputs
from memde_cli.sheets import Row, Sheet, read_sheet
from memde_client import Trial
from memde_client.templates import spell

OWN = ("id", "state", "step", "feasible", "failed")
_NOT_FAILED = ("", "0", "no", "false", "-")


@dataclass(frozen=True)
class Told:
    outputs: dict[str, float]
    failure: str | None


class Columns:
    """Each variable and output is headed by its name, with a prefix where that name is taken."""

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self.variables = {f"variable:{v.name}" if v.name in OWN else v.name: v for v in definition.variables}
        self.needed = {self._output_heading(name): name for name in needed_outputs(definition)}

    def _output_heading(self, name: str) -> str:
        taken = name in OWN or name in self.variables or name.startswith("output:")
        return f"output:{name}" if taken else name

    def point_cells(self, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        return {heading: params[variable.name] for heading, variable in self.variables.items()}

    def cells(self, trial: Trial) -> dict[str, Scalar | None]:
        outputs = self._derived(trial) | trial.outputs
        return {
            "id": trial.id,
            "state": trial.state,
            "step": trial.step,
            **self.point_cells(trial.params),
            **dict.fromkeys(self.needed),
            **{self._output_heading(name): n for name, n in outputs.items() if math.isfinite(n)},
            "feasible": None if trial.value is None else trial.feasible,
            "failed": f"failed: {trial.failure}" if _no_failure(trial.failure) else trial.failure,
        }

    def _derived(self, trial: Trial) -> dict[str, float]:
        """The outputs of a result that was told as a value with g and h."""
        if trial.value is None:
            return {}
        outputs, g, h = {}, iter(trial.g), iter(trial.h)
        for c in self._definition.constraints:
            if c.min is not None:
                outputs[c.name] = c.min - next(g)
            if c.max is not None:
                outputs[c.name] = c.max + next(g)
            if c.equals is not None:
                outputs[c.name] = c.equals + next(h)
        return outputs | {self._definition.objective: trial.value}

    def read(self, file: Path, keys: list[str], encoding: str | None, decimal: str | None) -> Sheet:
        """`keys` head the columns that say which point a row is about."""
        try:
            with click.open_file(str(file), "rb") as source:
                data = source.read()
        except OSError as error:
            raise ValueError(f"cannot read {file}: {error.strerror}") from None
        required = [*keys, *self.needed]
        optional = [heading for heading in (*OWN, *self.variables) if heading not in required]
        choices = [spell(choice) for variable in self.variables.values() for choice in variable.choices]
        return read_sheet(str(file), data, required, optional, choices, encoding, decimal)

    def point(self, sheet: Sheet, row: Row) -> dict[str, Scalar]:
        params = {}
        for heading, variable in self.variables.items():
            with sheet.at(row, heading) as text:
                params[variable.name] = read_value(variable, text, sheet.numbers)
        return params

    def check_point(self, sheet: Sheet, row: Row, trial: Trial) -> None:
        """Catches a sheet of another study, and one in which only some columns were sorted."""
        for heading, variable in self.variables.items():
            with sheet.at(row, heading) as text:
                value = trial.params[variable.name]
                if not text:
                    continue
                if variable.kind == "choice":
                    same = read_value(variable, text, sheet.numbers) == value
                else:
                    same = sheet.numbers.shows(text, float(value))
                if not same:
                    raise ValueError(
                        f"trial {trial.id} has {shown(value)} here, not {shown(text)}; "
                        "if another point was measured, give it with `memde import`"
                    )

    def result(self, sheet: Sheet, row: Row) -> Told | None:
        """None for a row that is not filled in yet. In columns beyond the study's, text is passed over."""
        reason = row.cells.get("failed", "")
        failure = None if _no_failure(reason) else reason
        if failure is None and not row.cells.keys() & self.needed:
            return None
        outputs = {}
        for heading in dict.fromkeys([*self.needed, *row.cells]):
            with sheet.at(row, heading) as text:
                if heading in self.needed and failure is None:
                    outputs[self.needed[heading]] = (
                        math.nan if fold(text) == "nan" else sheet.numbers.read(text)
                    )
                elif heading not in OWN and heading not in self.variables and sheet.numbers.accepts(text):
                    outputs[heading.removeprefix("output:")] = sheet.numbers.read(text)
        return Told(outputs, failure)


def _no_failure(reason: str | None) -> bool:
    """What people put in the column `failed` of a row that did not fail."""
    return reason is not None and fold(reason) in _NOT_FAILED
