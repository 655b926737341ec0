"""The value of a variable or a vector in a cell, or in a word of a command."""

import json
import math

from memde.base.checks import Scalar, shown, spell
from memde.problem.variables import Variable
from memde.sheets.missing import says_missing
from memde.sheets.numbers import NumberReader
from memde.sheets.text import fold


def measured_value(variable: Variable, text: str, numbers: NumberReader) -> Scalar:
    """Where a trial was run, also outside the bounds. A choice may be in another case or number format."""
    if variable.ordered:
        return variable.value(variable.measured(numbers.read(text)))
    choices = variable.every_choice
    found = [c for c in choices if spell(c) == text]
    found = found or [c for c in choices if fold(spell(c)) == fold(text)]
    numeric = [c for c in choices if not isinstance(c, str | bool)]
    if not found and numeric and numbers.accepts(text):
        found = [c for c in numeric if c == numbers.read(text)]
    if len(found) > 1:
        raise ValueError(f"{shown(text)} could be any of the choices {shown(found)}")
    return found[0] if found else variable.value(variable.measured(str(text)))


def is_left_out(variable: Variable, text: str) -> bool:
    """Whether a cell gives no value for a variable with a condition, as it need not where that is false."""
    is_choice = any(fold(spell(choice)) == fold(text) for choice in variable.every_choice)
    return bool(variable.when) and (not text or says_missing(text)) and not is_choice


def read_value(variable: Variable, text: str, numbers: NumberReader) -> Scalar:
    """The same, for a value that the variable may take."""
    return variable.value(variable.number(measured_value(variable, text, numbers)))


def read_vector(text: str) -> list[float] | None:
    """The numbers of a cell such as [1, 2.5, NA]. One that is missing is NaN."""
    if not (text.startswith("[") and text.rstrip().endswith("]")):
        return None
    written = text.rstrip()[1:-1].split(",")
    words = ("null" if says_missing(word.strip().strip("\"'")) else word for word in written)
    try:
        items = json.loads(f"[{','.join(words)}]", parse_int=float)
    except (ValueError, RecursionError):
        return None
    if not items or not all(item is None or isinstance(item, float) for item in items):
        return None
    return [math.nan if item is None else item for item in items]
