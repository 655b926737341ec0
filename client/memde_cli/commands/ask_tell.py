"""`memde ask`, `tell`, `correct` and `release`."""

from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from memde.base.checks import Scalar, counted, nearest, shown
from memde_cli import printing, status_report
from memde_cli.flags import TRIAL_ID, Place, output_option, sheet_options, with_place

if TYPE_CHECKING:
    from memde import Batch, Receipt
    from memde.study.trials import Outcome
    from memde_cli.sheets.told import Told
    from memde_client import Study


@click.command()
@click.argument("name")
@click.option("-n", "count", type=click.IntRange(1), default=1, help="At most this many trials.")
@click.option(
    "--set", "settings", multiple=True, metavar="VARIABLE=VALUE", help="Only points with this setting."
)
@click.option("--csv", "as_csv", is_flag=True, help="Print a sheet to fill in and give to `tell --from`.")
@output_option
@with_place
def ask(
    name: str,
    count: int,
    settings: tuple[str, ...],
    as_csv: bool,
    output: Path | None,
    place: Place,
    as_json: bool,
) -> None:
    """Get points to evaluate. They wait for their results, however long that takes."""
    if as_csv and as_json:
        raise click.UsageError("give either --csv or --json")
    if output and output.exists():
        raise ValueError(f"{output} exists, and may hold results; give the new sheet another name")
    with ExitStack() as stack:
        study, to = stack.enter_context(place.study(name)), None
        if as_csv or output:
            from memde_cli.sheets import outgoing

            to = stack.enter_context(outgoing.target(output))  # a file that cannot be written costs no trial
        batch = study.ask(count, fixed=_fixed(study, settings) if settings else None)
        word, text = ("points", _points(study, batch)) if len(batch) else _no_points(study, place)
        if to:
            outgoing.write_blank_sheet(study, batch, to)
    if output and len(batch):
        text = f"wrote {output}, {counted(len(batch), 'trial')}"
    elif output:
        output.unlink()
    if output or not as_csv:
        listed = [{"id": id, "params": p} for id, p in zip(batch.ids.tolist(), batch.params, strict=True)]
        if study.definition.space.conditions:
            for trial, inactive in zip(listed, batch.inactive, strict=True):
                trial["inactive"] = inactive
        if study.definition.noisy:
            for trial, seed in zip(listed, batch.seeds.tolist(), strict=True):
                trial["seed"] = seed
        printing.result(as_json, {"status": word, "trials": listed}, text)
    elif not len(batch):
        printing.note(text)


def _fixed(study: "Study", words: tuple[str, ...]) -> dict[str, Scalar]:
    from memde_cli.sheets.told import find_setting, setting_value

    fixed = {}
    for word in words:
        if not (found := find_setting(study.definition, f"variable:{word.removeprefix('variable:')}")):
            name, equals, _ = word.partition("=")
            advice = nearest(name, study.definition.space.names) if equals else "write VARIABLE=VALUE"
            raise ValueError(f"--set {shown(word)} sets no variable; {advice}")
        if found[0].name in fixed:
            raise ValueError(f'"{found[0].name}" is given twice')
        fixed[found[0].name] = setting_value(*found)
    return fixed


def _points(study: "Study", batch: "Batch") -> str:
    trials = zip(batch.ids.tolist(), batch.params, strict=True)
    return "\n".join(f"trial {id}: {printing.point(study.definition, params)}" for id, params in trials)


def _no_points(study: "Study", place: Place) -> tuple[str, str]:
    status, name = study.status(), study.name
    if status.done:
        return "done", status_report.state(status)
    if status.paused:
        return "wait", f"wait: the study is paused; go on with {place.command('resume', name)}"
    text = f"wait: results of pending trials are needed first; see {place.command('status', name)}"
    if not any(trial.job_state for trial in study.trials("pending")):
        text += f", or hand them out again with {place.command('release', name)}"
    return "wait", text


class _TakesValues(click.Command):
    """Unknown options are let through as values, so that -1e-7 is a number."""

    ignore_unknown_options = True

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["flags"] = args[: args.index("--")] if "--" in args else list(args)
        return super().parse_args(ctx, args)


_MISSING = "the result is missing: give OUTPUT=NUMBER, one bare number, or --failed REASON"
failed_option = click.option("--failed", metavar="REASON", help="The evaluation gave no result.")


@click.command(cls=_TakesValues)
@click.argument("name")
@click.argument("id", type=TRIAL_ID, required=False)
@click.argument("values", nargs=-1)
@failed_option
@click.option(
    "--from", "file", type=Path, metavar="FILE", help="A filled-in sheet, in place of ID and VALUES."
)
@click.option(
    "--as-written", is_flag=True, help="Take the sheet's settings, though they look like other trials'."
)
@sheet_options
@with_place
def tell(
    name: str,
    id: int | None,
    values: tuple[str, ...],
    failed: str | None,
    file: Path | None,
    as_written: bool,
    sheet: dict[str, Any],
    place: Place,
    as_json: bool,
) -> None:
    """Give a trial's result: OUTPUT=NUMBER for each output, or one bare number for the objective.

    NUMBER+-ERROR gives a standard error too. A vector is OUTPUT=[1,2,3], OUTPUT=@FILE or
    OUTPUT=@FILE:COLUMN. VARIABLE=VALUE says that the trial was run with another setting than was asked for.
    """
    if (file is None) == (id is None) or (file and failed is not None):
        raise click.UsageError("give either a trial's ID with its result, or --from FILE")
    with place.study(name) as study, printing.new_notice(study):
        if file is None:
            told = _told(study, values, sheet)
            if not told.outputs and failed is None:
                raise ValueError(_MISSING)
            x = [told.x] if told.x else None
            receipt = study.tell([id], outputs=[told.outputs], failed=[failed], x=x)
            at = f" at {printing.assignments(told.x)}" if told.x else ""
        else:
            from memde.sheets.reader import SheetOptions
            from memde_cli.sheets.incoming import tell_sheet

            receipt, notes = tell_sheet(study, file, SheetOptions(**sheet), as_written=as_written)
            printing.notes(notes)
            at = ""
    _show_receipt(receipt, at, as_json)


@click.command(cls=_TakesValues)
@click.argument("name")
@click.argument("id", type=TRIAL_ID)
@click.argument("values", nargs=-1)
@failed_option
@sheet_options
@with_place
def correct(
    name: str,
    id: int,
    values: tuple[str, ...],
    failed: str | None,
    sheet: dict[str, Any],
    place: Place,
    as_json: bool,
) -> None:
    """Replace a mistyped result, given whole as for `tell`. The record keeps both.

    VARIABLE=VALUE alone keeps the result, and changes the setting under which it is recorded.
    """
    with place.study(name) as study, printing.new_notice(study):
        told = _told(study, values, sheet)
        if told.outputs or failed is not None:
            result: dict[str, Any] = {"outputs": told.outputs, "failed": failed}
        elif told.x:
            result = _standing_result(study, id)
        else:
            raise ValueError(_MISSING)
        trial = study.correct(id, **result, x=[told.x] if told.x else None)
    at = f", at {printing.assignments(trial.params)}" if trial.asked or told.x else ""
    before = "".join(f"\n  before: {_outcome(earlier)}" for earlier in trial.earlier)
    printing.result(as_json, asdict(trial), f"trial {id}: {_outcome(trial)}{at}{before}")


def _told(study: "Study", values: tuple[str, ...], sheet: dict[str, Any]) -> "Told":
    from memde_cli.sheets.told import parse_words

    return parse_words(study.definition, values, sheet, click.get_current_context().meta["flags"])


def _standing_result(study: "Study", id: int) -> dict[str, Any]:
    from memde.study.table import numbers_by_name

    vectors, definition = study.vectors(id), study.definition
    trial = next(trial for trial in study.trials() if trial.id == id)
    if trial.state == "pending":
        raise ValueError(f"trial {id} has no result to correct; tell it one")
    numbers, outputs = numbers_by_name(definition, trial), {**trial.outputs, **vectors}
    for name in definition.scored:
        if name in numbers and not outputs.keys() >= set(definition.formulas.outputs_of([name])):
            outputs[name] = numbers[name]  # it was told as a bare value
    return {"outputs": outputs, "failed": trial.failure}


def _outcome(outcome: "Outcome") -> str:
    vectors = {name: f"[{length} numbers]" for name, length in outcome.vectors.items()}
    return outcome.failure or printing.assignments({**outcome.outputs, **vectors}) or str(outcome.value)


def _show_receipt(receipt: "Receipt", at: str, as_json: bool) -> None:
    lines = [f"trial {id}: recorded{at}" for id in receipt.accepted]
    lines += [f"trial {id}: duplicate, it has this result already" for id in receipt.duplicates]
    if as_json or lines:
        printing.result(as_json, asdict(receipt), "\n".join(lines))
    if receipt.conflicts:
        ids = ", ".join(map(str, receipt.conflicts))
        raise ValueError(
            f"conflict: trial {ids} already has another result or setting, which stands; see `memde correct`"
        )


@click.command()
@click.argument("name")
@click.argument("ids", nargs=-1, type=TRIAL_ID)
@with_place
def release(name: str, ids: tuple[int, ...], place: Place, as_json: bool) -> None:
    """Give pending trials to the next asker: these IDS, or all."""
    with place.study(name) as study:
        released = study.release(ids or None)
    printing.result(as_json, {"released": released}, f"released: {' '.join(map(str, released)) or 'none'}")
