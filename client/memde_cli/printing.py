"""Results on standard output, for people or as JSON."""

import json
import math
import os
import shlex
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from itertools import groupby, islice
from typing import TYPE_CHECKING, Any

import click

from memde.driving.progress import duration
from memde.problem.digits import readable

if TYPE_CHECKING:
    from memde.problem.definition import Definition
    from memde_cli.reports import Section
    from memde_client import Status, Study, Trial

PENDING_SHOWN = 20
SPREAD_SAMPLE = 200  # trials that show how widely a constrained value varies
_ENDINGS = {
    "budget": "the budget is spent",
    "target": "the target is reached",
    "exhausted": "every point has been evaluated",
    "stopped": "stopped",
}


def plain(text: str) -> str:
    """A simulator's words with nothing left in them that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def command_line(verb: str, arguments: Iterable[object], flags: Iterable[object] = ()) -> str:
    """A memde command that a shell runs as printed, even if an argument looks like a flag."""
    words = list(map(str, arguments))
    dashed = any(word.startswith("-") for word in words)
    ordered = [*flags, "--", *words] if dashed else [*words, *flags]
    return shell_words(["memde", verb, *ordered])


def shell_words(words: Iterable[object]) -> str:
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    """What `plain` would blank out is left to the shell's printf."""
    parts = []
    for kept, characters in groupby(word, lambda c: plain(c) == c):
        text = "".join(characters)
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
        parts.append(shlex.quote(text) if kept else f"\"$(printf '{octal}')\"")
    return "".join(parts) or "''"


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


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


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


def section(part: "Section") -> str:
    return f"{part.title}\n{table(part.rows, '  ')}" if part.rows else part.title


def point(definition: "Definition", inputs: Mapping[str, object]) -> str:
    """The variables, and the derived inputs in brackets."""
    derived = {name: f"{inputs[name]:.10g}" for name in definition.formulas.of_inputs if name in inputs}
    params = assignments({name: inputs[name] for name in definition.space.names})
    return f"{params} ({assignments(derived)})" if derived else params


def assignments(values: Mapping[str, object]) -> str:
    return " ".join(f"{name}={readable(value)}" for name, value in values.items())


def state(status: "Status") -> str:
    if status.stop_reason:
        return f"done, {_ENDINGS[status.stop_reason]}"
    return "paused" if status.paused else "open"


def status_data(status: "Status") -> dict[str, Any]:
    data = asdict(status)
    data["steps"] = {
        step: {"evaluations": n, "successes": k} for step, (n, k) in data.pop("step_counts").items()
    }
    return data


def show_status(study: "Study", as_json: bool, *, details: bool = False) -> None:
    status = study.status()
    if status.revision != study.revision:  # updated during a run; a listing reads the new definition
        next(study.trials("pending"), None)
    data = status_data(status) | {"seed": study.seed}
    data["objectives"] = [asdict(objective) for objective in study.definition.objectives]
    imported = f", {status.imported} imported" if status.imported else ""
    updated = f"; definition {status.revision}" if status.revision > 1 else ""
    parts = [
        f"{status.name}: {state(status)}\n{status.evaluations} of {status.budget} evaluations, "
        f"{status.failed} failed, {status.pending} pending{imported}; seed {study.seed}{updated}"
    ]
    if status.notice:
        parts.append(f"note: {status.notice}")
    incomplete = _incomplete(study) if status.revision > 1 else []
    data |= {"incomplete": len(incomplete), "constraints": [], "fit": None}
    if incomplete:
        names = ", ".join(dict.fromkeys(name for trial in incomplete for name in trial.lacks))
        ids = " ".join(str(trial.id) for trial in incomplete[:PENDING_SHOWN]) + " ..." * (
            len(incomplete) > PENDING_SHOWN
        )
        parts.append(
            f"incomplete: {count(len(incomplete), 'trial')} without {names} ({ids}); see `memde correct`"
        )
    if status.best:
        parts += _best(study, status, status.best, data)
    if details:
        pending = list(study.trials("pending"))
        data["pending_trials"] = [asdict(trial) for trial in pending]
        parts += [_steps(status), _pending(pending)]
    result(as_json, data, "\n\n".join(part for part in parts if part))


def _incomplete(study: "Study") -> list["Trial"]:
    """The record is read only if an update has made an output necessary."""
    needs = [set(revision.definition.needed_outputs) for revision in study.history]
    changed = any(earlier != needs[-1] for earlier in needs)
    return list(study.trials("incomplete")) if changed else []


def _best(study: "Study", status: "Status", best: "Trial", data: dict[str, Any]) -> list[str]:
    """Adds the constraints and the fit to `data`."""
    from memde_cli import reports

    definition = study.definition
    sections = reports.best(definition, status, best)
    if definition.constraints:
        sample = list(islice(study.trials("succeeded"), SPREAD_SAMPLE))
        data["constraints"] = reports.constraint_states(definition, best, sample)
        sections.append(reports.constraints(definition, data["constraints"]))
    parts = ["\n".join(map(section, sections))]
    if definition.fits:
        try:
            report = study.fit()
        except ValueError as error:
            return [*parts, f"note: {error}"]
        data["fit"] = reports.fit_data(report)
        parts.append("\n".join(map(section, reports.fit(report))))
    return parts


def _steps(status: "Status") -> str:
    rows = [(step, n, k, f"{k / n:.1%}") for step, (n, k) in status.step_counts.items()]
    return table([("step", "evaluations", "successes", "rate"), *rows]) if rows else ""


def _pending(trials: Sequence["Trial"]) -> str:
    rows = [
        (t.id, duration(time.time() - t.asked_at), t.worker or "-", f"{t.job} {t.job_state}".strip())
        for t in trials[:PENDING_SHOWN]
    ]
    more = f"\nand {len(trials) - len(rows)} more" if len(trials) > len(rows) else ""
    job = "job" if any(row[3] for row in rows) else ""
    return table([("pending", "age", "worker", job), *rows]) + more if rows else ""
