"""A result as a person gives it, and the words of a command that state one.

A shell loop tells plain numbers, so whatever else is needed is imported on first use.
"""

import math
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from memde.base.checks import Scalar, shown
from memde.base.decoding import parse_number
from memde.base.limits import MAX_NUMBERS
from memde.problem.definition import Definition
from memde.problem.digits import readable
from memde.problem.variables import Variable
from memde.sheets.missing import says_missing
from memde.sheets.text import fold
from memde.study.results import Receipt
from memde.study.standard_errors import ERROR_ENDING
from memde_client import Study

_ACTUAL = re.compile(r"[\W_]*(?:actual|real|true|set|used|measured)[\W_]*")


@dataclass(slots=True)
class Told:
    outputs: dict[str, float | list[float]] = field(default_factory=dict)
    failure: str | None = None
    #: The variables that were set otherwise than the trial has them.
    x: dict[str, Scalar] = field(default_factory=dict)

    def add(self, name: str, value: float | list[float]) -> None:
        """Refuses the vector that passes a trial's limit, before any other is read."""
        if isinstance(value, list):
            count = sum(len(each) for each in (value, *self.outputs.values()) if isinstance(each, list))
            if count > MAX_NUMBERS:
                raise ValueError(
                    f'with "{name}", the trial\'s vectors have more than {MAX_NUMBERS:,} numbers'
                )
        self.outputs[name] = value


def tell_all(study: Study, by_id: Mapping[int, Told]) -> Receipt:
    results = by_id.values()
    x = [told.x for told in results] if any(told.x for told in results) else None
    outputs, failed = [told.outputs for told in results], [told.failure for told in results]
    return study.tell(list(by_id), outputs=outputs, failed=failed, x=x)


def parse_words(
    definition: Definition, words: Iterable[str], options: Mapping[str, Any], flags: Collection[str]
) -> Told:
    """OUTPUT=NUMBER, OUTPUT=[...], OUTPUT=@FILE, VARIABLE=VALUE or a bare number.

    `options` are the `SheetOptions` for files. A word among `flags` is a mistyped flag, and no output.
    """
    told = Told()
    for word in words:
        if word.startswith("--") and word in flags:
            raise _no_number(word, definition)
        if setting := find_setting(definition, word):
            variable, text = setting
            if variable.name in told.x:
                raise ValueError(f'"{variable.name}" is given twice')
            told.x[variable.name] = setting_value(variable, text)
        else:
            for name, value in _outputs(definition, word, options).items():
                if name in told.outputs:
                    raise ValueError(f'"{name}" is given twice')
                told.add(name, value)
    return told


def find_setting(definition: Definition, word: str) -> tuple[Variable, str] | None:
    """A variable's name stands for the output of that name if the study reads one."""
    output = word.rpartition("=")[0]
    for variable in sorted(definition.variables, key=lambda v: -len(v.name)):
        name = variable.name
        if word.startswith(f"variable:{name}="):
            return variable, word.removeprefix(f"variable:{name}=")
        if word.startswith(f"{name}=") and output not in definition.read_outputs:
            return variable, word.removeprefix(f"{name}=")
    return None


def setting_value(variable: Variable, text: str) -> Scalar:
    from memde.sheets.numbers import NumberReader
    from memde_cli.sheets.cell_values import measured_value

    try:
        if not text:
            raise ValueError("its value is missing")
        return measured_value(variable, text, NumberReader((), ","))
    except ValueError as error:
        reason = str(error).partition("; say which")[0]
        raise ValueError(f'variable "{variable.name}": {reason}') from None


def moved_words(id: int, asked: Mapping[str, Scalar], x: Mapping[str, Scalar]) -> str:
    settings = (f"{name}={readable(value)} (not {readable(asked[name])})" for name, value in x.items())
    return f"trial {id} is recorded at {', '.join(settings)}"


def resembled_variable(definition: Definition, output: str) -> str | None:
    """For a further output that may have been meant as a setting, such as "Temp" or "temp_actual"."""
    if output in definition.read_outputs or output in definition.derived or output.endswith(ERROR_ENDING):
        return None
    from difflib import get_close_matches

    names = {fold(name): name for name in definition.space.names}
    close = get_close_matches(_ACTUAL.sub("", fold(output)), names, n=1, cutoff=0.75)
    return names[close[0]] if close else None


def vector_of(name: str, text: str, options: Mapping[str, Any]) -> list[float] | None:
    """From [1, 2, 3], from @FILE and its column of that name, or from @FILE:COLUMN."""
    if text.startswith("["):
        from memde_cli.sheets.cell_values import read_vector

        return read_vector(text)
    if not text.startswith("@"):
        return None
    from memde.sheets.measured import read_columns
    from memde.sheets.reader import SheetOptions

    file, _, column = text[1:].rpartition(":")
    if not file or Path(text[1:]).exists():
        file, column = text[1:], name
    wanted = int(column) if column.isdecimal() else column
    (numbers,) = read_columns(Path(file).expanduser(), [wanted], SheetOptions(**options), gaps=False)
    return [float(number) for number in numbers]


def _outputs(definition: Definition, word: str, options: Mapping[str, Any]) -> dict[str, float | list[float]]:
    if "=@" in word:  # the file's name may hold an equals sign
        name, _, file = word.partition("=@")
        text = f"@{file}"
    else:
        name, _, text = word.rpartition("=")
    name = _output_name(definition, name)
    if (vector := vector_of(name, text, options)) is not None:
        return {name: vector}
    text, *errors = re.split(r"\+/?-|\u00b1", text, maxsplit=1)
    number = parse_number(text)
    if number is None:
        if text.lower().lstrip("+-") not in ("inf", "infinity") and not says_missing(text):
            raise _no_number(word, definition)
        is_further = name not in (*definition.read_outputs, *definition.derived, definition.objective)
        if is_further and says_missing(text):
            warnings.warn(f'"{name}" is missing, and is left out', stacklevel=1)
            return {}
        number = math.nan
    outputs: dict[str, float | list[float]] = {name: number}
    for error_text in errors:
        error = parse_number(error_text)
        if error is None and says_missing(error_text):
            warnings.warn(f'the standard error of "{name}" is missing, and is left out', stacklevel=1)
        elif error is None or error < 0:
            raise ValueError(f'"{word}": a standard error is a number of 0 or more, as in {name}=1.5+-0.1')
        else:
            outputs[name + ERROR_ENDING] = error
    if not math.isfinite(number):
        words = f'"{name}" is not a finite number; in the objective or a constraint, that is a failure'
        warnings.warn(words, stacklevel=1)
    return outputs


def _output_name(definition: Definition, name: str) -> str:
    if not name:
        return definition.objective
    if name.startswith("output:") and name not in definition.read_outputs:
        return name.removeprefix("output:")
    if name.startswith("variable:"):
        raise ValueError(f"the study has no variable {shown(name.removeprefix('variable:'))}")
    if name in definition.formulas.of_inputs:
        raise ValueError(f'"{name}" is computed from the variables; give those that were set otherwise')
    variable = name if name in definition.space.names else resembled_variable(definition, name)
    if variable:
        prefix = "variable:" if variable in definition.read_outputs else ""
        words = f'"{name}" is taken as an output; a setting is given as {prefix}{variable}=VALUE'
        warnings.warn(words, stacklevel=1)
    return name


def _no_number(word: str, definition: Definition) -> ValueError:
    example = next(iter(definition.needed_outputs), definition.objective)
    return ValueError(f'"{word}" is neither a number nor OUTPUT=NUMBER, such as {example}=1.5')
