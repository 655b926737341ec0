"""The commands that step a study by hand, or from a shell script."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from memde_cli import report
from memde_cli.common import Place, with_place

if TYPE_CHECKING:
    from memde import Receipt


@click.command()
@click.argument("name")
@click.option("-n", "count", type=click.IntRange(1), default=1, help="At most this many trials.")
@with_place
def ask(name: str, count: int, place: Place, as_json: bool) -> None:
    """Get points to evaluate. They wait for their results, however long that takes."""
    with place.connect() as client:
        study = client.study(name)
        batch = study.ask(count)
        status = None if len(batch) else study.status()
    trials = list(zip(batch.ids.tolist(), batch.params, strict=True))
    if status is None:
        word, text = "points", "\n".join(f"trial {id}: {report.assignments(params)}" for id, params in trials)
    elif status.done:
        word, text = "done", report.state(status)
    elif status.paused:
        word, text = "wait", f"wait: the study is paused; go on with {place.command('resume', name)}"
    else:
        word, text = (
            "wait",
            f"wait: results of pending trials are needed first; see {place.command('status', name)}",
        )
    report.result(as_json, {"status": word, "trials": [{"id": id, "params": p} for id, p in trials]}, text)


# Unknown options are let through as values, so that -1e-7 is a number.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("name")
@click.argument("id", type=click.IntRange(1, 2**63 - 1))
@click.argument("values", nargs=-1)
@click.option("--failed", metavar="REASON", help="The evaluation gave no result.")
@with_place
def tell(
    name: str, id: int, values: tuple[str, ...], failed: str | None, place: Place, as_json: bool
) -> None:
    """Give a trial's result: OUTPUT=NUMBER for each output, or one bare number for the objective."""
    if not values and failed is None:
        raise ValueError("the result is missing: give OUTPUT=NUMBER, one bare number, or --failed REASON")
    with place.connect() as client:
        study = client.study(name)
        receipt = study.tell([id], outputs=[_outputs(values, study.objective)], failed=[failed])
    _show_receipt(receipt, as_json)


def _outputs(values: tuple[str, ...], objective: str) -> dict[str, float]:
    from memde_client.text import parse_number

    outputs = {}
    for word in values:
        name, _, text = word.rpartition("=")
        number = math.nan if text.lower().lstrip("+-") in ("nan", "inf", "infinity") else parse_number(text)
        if number is None or word.startswith("--"):
            raise ValueError(f'"{word}" is neither a number nor OUTPUT=NUMBER, such as {objective}=1.5')
        name = name or objective
        if name in outputs:
            raise ValueError(f'"{name}" is given twice')
        outputs[name] = number
        if not math.isfinite(number):
            report.note(
                f'"{name}" is not a finite number; in the objective or a constraint, that is a failure'
            )
    return outputs


def _show_receipt(receipt: "Receipt", as_json: bool) -> None:
    lines = [f"trial {id}: recorded" for id in receipt.accepted]
    lines += [f"trial {id}: duplicate, it has this result already" for id in receipt.duplicates]
    if as_json or lines:
        report.result(as_json, asdict(receipt), "\n".join(lines))
    if receipt.conflicts:
        raise ValueError(f"conflict: trial {receipt.conflicts[0]} already has another result, which stands")


@click.command()
@click.argument("name")
@click.argument("ids", nargs=-1, type=click.IntRange(1, 2**63 - 1))
@with_place
def release(name: str, ids: tuple[int, ...], place: Place, as_json: bool) -> None:
    """Give pending trials to the next asker: these IDS, or all."""
    with place.connect() as client:
        released = client.study(name).release(ids or None)
    report.result(as_json, {"released": released}, f"released: {' '.join(map(str, released)) or 'none'}")
