"""Results on standard output, for people or as JSON."""

import json
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import click

from memde.problem.digits import readable

if TYPE_CHECKING:
    from memde.problem.definition import Definition
    from memde_client import Study


def plain(text: str) -> str:
    """A simulator's words with nothing left in them that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def note(text: str) -> None:
    click.echo(plain(text), err=True)


def notes(texts: Iterable[str]) -> None:
    for text in texts:
        note(f"note: {text}")


@contextmanager
def new_notice(study: "Study") -> Iterator[None]:
    """Surrounds a change of the results, and prints the notice that it brings, as of a diverged run."""
    before = study.notice
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the standard error that was told")  # the notice has it
        yield
    with suppress(ConnectionError):  # the results are recorded, and that must be said
        if (after := study.notice) and after != before:
            notes([after])


def result(as_json: bool, data: object, text: str) -> None:
    click.echo(json.dumps(_finite(data)) if as_json else plain(text))


def _finite(data: object) -> object:
    """JSON has no NaN or infinity."""
    if isinstance(data, dict):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def table(rows: Iterable[Sequence[object]], indent: str = "") -> str:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def section(title: str, rows: Sequence[Sequence[object]]) -> str:
    """A table under its title. Without rows it is empty."""
    return f"{title}\n{table(rows, '  ')}" if rows else ""


def joined(parts: Iterable[str], gap: str = "\n") -> str:
    """Empty parts leave no gap."""
    return gap.join(part for part in parts if part)


def point(definition: "Definition", inputs: Mapping[str, object]) -> str:
    """The active variables, in brackets the derived inputs and inactive ones, and then the long vectors."""
    from memde_cli.vector_reports import condensed, grids

    space = definition.space
    inactive = space.inactive(space.measured_vector(inputs)[None])[0] if space.conditions else ()
    params = condensed(definition, {name: inputs[name] for name in space.names})
    known = {name: inputs[name] for name in definition.formulas.of_inputs if name in inputs}
    derived = {
        name: f"{n:.10g}" for name, n in condensed(definition, known).items() if not isinstance(n, list)
    }
    active = {name: n for name, n in params.items() if name not in inactive and not isinstance(n, list)}
    resting = [name for name in inactive if name in params]
    remarks = joined([assignments(derived), f"inactive: {', '.join(resting)}" if resting else ""], "; ")
    first = joined([assignments(active), remarks and f"({remarks})"], " ")
    return "\n".join([first, *grids(definition, inputs, inactive)])


def assignments(values: Mapping[str, object]) -> str:
    return " ".join(f"{name}={readable(value)}" for name, value in values.items())
