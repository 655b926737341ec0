"""`memde explain`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from memde.base.checks import Scalar, spell
from memde_cli import printing
from memde_cli.flags import Place, with_place

if TYPE_CHECKING:
    from memde.analysis.findings import Explanation
    from memde.problem.definition import Definition

# A list shows so many items, and counts the rest. With more variables than that, it shows fewer.
MOST_SHOWN, FEWER_SHOWN = 20, 10
BAR = 20  # characters for an importance of 1


@click.command()
@click.argument("name")
@click.option("--output", metavar="NAME", help="Show what matters to this output. [default: the objective]")
@with_place
def explain(name: str, output: str | None, place: Place, as_json: bool) -> None:
    """Say what matters, what holds the best design back, and whether more runs would help."""
    from memde_client import Client

    # It may compute for seconds, so it serves a database file meanwhile.
    with Client(place.transport(serve=True, brief=True)) as client:
        study = client.study(name)
        found = study.explain(output)
    parts = [_design(name, study.definition, found), *_limits(found), _importances(found), _leeways(found)]
    parts += [
        _section("Limits that conflict", [conflict.text for conflict in found.conflicts]),
        _section("Where runs fail", [region.text for region in found.failure_regions]),
        _section("Would more runs help?", [found.outlook.text] if found.outlook else []),
        _section("Notes", list(found.notes)),
    ]
    printing.result(as_json, asdict(found), printing.joined(parts, "\n\n"))


def _section(title: str, lines: list[str]) -> str:
    return "\n  ".join([title, *lines]) if lines else ""


def _most_shown(found: "Explanation") -> int:
    return FEWER_SHOWN if len(found.params) > MOST_SHOWN else MOST_SHOWN


def _leading(found: "Explanation", lines: list[str]) -> list[str]:
    most = _most_shown(found)
    return [*lines[:most], f"and {len(lines) - most} more"] if len(lines) > most else lines


def _table(found: "Explanation", rows: Sequence[tuple[str, ...]]) -> list[str]:
    """Only the rows that are shown set the columns' widths."""
    shown = printing.table(rows[: _most_shown(found)]).splitlines()
    return _leading(found, shown + [""] * (len(rows) - len(shown)))


def _design(name: str, definition: "Definition", found: "Explanation") -> str:
    from memde_cli.vector_reports import condensed, grids

    if not found.best_id:
        return f"{name}: there is no best design yet"
    which = "best" if found.feasible else "least infeasible"
    single = {key: v for key, v in condensed(definition, found.params).items() if not isinstance(v, list)}
    params = [(key, "=", _brief(value)) for key, value in single.items()]
    vectors = grids(definition, found.params, set(definition.space.names) - found.params.keys(), _brief)
    numbers = {c.name for c in definition.constraints if c.vector}
    values = [(key, "=", f"{value:.6g}") for key, value in found.values.items() if key not in numbers]
    title = f"{name}: the {which} design is trial {found.best_id}"
    if len(found.params) > MOST_SHOWN:  # the most important first
        ranks = {effect.name: rank for rank, effect in enumerate(found.effects)}
        params.sort(key=lambda row: ranks.get(row[0], 0))
        title += " (--json has the whole lists)"
    results = _table(found, values)
    if len(values) > _most_shown(found):
        results[-1] = "and others"  # An explanation does not hold all outputs, so they cannot be counted.
    return printing.joined(
        [_section(title, _table(found, params)) or title, *vectors, _section("with", results)]
    )


def _brief(value: Scalar) -> str:
    return f"{value:.6g}" if isinstance(value, float) else spell(value)


def _limits(found: "Explanation") -> list[str]:
    holding = [limit.text for limit in found.limits if limit.active or not limit.met]
    others = [limit.text for limit in found.limits if limit.met and not limit.active]
    holding, others = _leading(found, holding), _leading(found, others)
    if found.best_id and not holding:
        holding = ["No constraint or bound is seen to."]
    return [_section("What holds it back", holding), _section("Other limits", others)]


def _importances(found: "Explanation") -> str:
    rows = [(e.name, f"{e.importance:4.0%}", "#" * round(BAR * e.importance)) for e in found.effects]
    lines = _table(found, rows)
    if rest := found.effects[_most_shown(found) :]:
        lines[-1] += f", with {sum(effect.importance for effect in rest):.0%} together"
    return _section(f"What matters to {found.output}, over the whole box", [*lines, found.quality.text])


def _leeways(found: "Explanation") -> str:
    rows = [(effect.name, effect.leeway.text) for effect in found.effects if effect.leeway]
    title = "How far each variable can move alone, for a loss of 1% (and what stops it)"
    return _section(title, _table(found, rows))
