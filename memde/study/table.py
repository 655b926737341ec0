"""Trials as the rows of a table."""

import math
from collections.abc import Iterable, Mapping

from memde.base.checks import Scalar, first_few
from memde.problem.constraints import tightest_first
from memde.problem.definition import Definition
from memde.sheets.text import fold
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
        self._on_numbers = [c for c in definition.output_constraints if c.vector]
        names = dict.fromkeys([*definition.formulas.of_inputs, definition.objective, *definition.scored])
        derived = (name for name in definition.derived if name not in definition.formulas.numbers)
        self._computed = [self.output_heading(name) for name in (*names, *definition.read_outputs, *derived)]
        #: Further outputs come after these.
        self.headings = list(dict.fromkeys(["id", "state", "step", *self.variables, *self._computed, *OWN]))

    def output_heading(self, name: str) -> str:
        taken = name in OWN or name in self.variables or name.startswith(("output:", ASKED, LENGTH))
        return f"output:{name}" if taken else name

    def point_cells(self, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        return {heading: params[variable.name] for heading, variable in self.variables.items()}

    def cells(self, trial: Trial) -> dict[str, Scalar | None]:
        numbers, failure = numbers_by_name(self.definition, trial), trial.failure
        if failure is not None and fold(failure) in NOT_FAILED:  # or it would be read back as no failure
            failure = f"failed: {failure}"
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
            "failed": failure,
        }
        remarks = {
            "inactive": ", ".join(trial.inactive),
            "outside": trial.outside,
            "implausible": trial.implausible,
            "lacks": ", ".join(trial.lacks),
            "misses": "" if trial.feasible else self._misses(numbers),
        }
        for heading, text in remarks.items():
            if text:
                cells[f"trial:{heading}" if heading in cells else heading] = text
        return cells

    def _misses(self, numbers: Mapping[str, float]) -> str:
        """The numbers of vectors that miss their limits, the worst first."""
        missed = (c for c in self._on_numbers if c.margin(numbers.get(c.name, math.nan))[0] < 0)
        return first_few([c.name for c in tightest_first(missed, numbers)])

    def ordered(self, met: Iterable[str]) -> list[str]:
        """Its headings with those that the rows brought. An asked value stands beside the actual one."""
        headings = dict.fromkeys([*self.headings, *met])
        beside = {
            heading: ASKED + v.name for heading, v in self.variables.items() if ASKED + v.name in headings
        }
        return list(dict.fromkeys(h for heading in headings for h in (heading, beside.get(heading, heading))))
