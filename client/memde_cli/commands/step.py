"""`memde step`. The database is not held open while a person measures."""

import math
import sys
from typing import TYPE_CHECKING

import click

from memde.base.checks import shown
from memde_cli import printing, status_report
from memde_cli.flags import Place, with_place

if TYPE_CHECKING:
    from memde.problem.definition import Definition
    from memde_cli.sheets.told import Told

MAX_ANSWER = 100_000  # characters
MAX_TYPOS = 100  # in a row; more come from a file that was piped in by mistake


@click.command()
@click.argument("name")
@with_place
def step(name: str, place: Place, as_json: bool) -> None:
    """Show one point after another, and ask for its results. Trials left pending by hand come first."""
    printing.note(
        'Type each number, "failed REASON", or nothing to stop for now.\n'
        "If you set a variable otherwise, type VARIABLE=VALUE first."
    )
    while _one_trial(name, place):
        pass
    with place.study(name) as study:
        status_report.show_status(study, as_json)


def _one_trial(name: str, place: Place) -> bool:
    """Whether to go on."""
    from memde_cli.sheets.told import Told, moved_words, tell_all

    with place.study(name) as study:
        trials = [(t.id, t.params | t.derived) for t in study.trials("pending") if not t.worker]
        if not trials:
            batch = study.ask(1)
            trials = list(zip(batch.ids.tolist(), batch.params, strict=True))
    if not trials:
        return False
    (id, params), told = trials[0], Told()
    printing.note(f"\ntrial {id}: {printing.point(study.definition, params)}")
    for output in study.definition.needed_outputs:
        if not _prompt(study.definition, output, told):
            printing.note(f"Trial {id} stays pending. To go on: {place.command('step', name)}")
            return False
        if told.failure is not None:
            break
    with place.study(name) as study:
        if tell_all(study, {id: told}).conflicts:
            printing.note(f"Trial {id} got another result meanwhile, which stands; see `memde correct`.")
        elif told.x:
            printing.note(f"  {moved_words(id, params, told.x)}")
    return True


def _prompt(definition: "Definition", output: str, told: "Told") -> bool:
    """Until there is the output or a failure. False to stop."""
    for _ in range(MAX_TYPOS):
        click.echo(f"  {output}: ", nl=False, err=True)
        try:
            line = sys.stdin.readline(MAX_ANSWER)
        except KeyboardInterrupt:
            return False
        if len(line) == MAX_ANSWER:
            raise ValueError(f"standard input has a line of {MAX_ANSWER:,} characters or more")
        if not (answer := line.strip()):
            return False
        try:
            _take(definition, output, answer, told)
        except ValueError as error:
            printing.note(f"  {error}")
        if output in told.outputs or told.failure is not None:
            return True
    raise ValueError(f"{MAX_TYPOS} lines of standard input held no number; a sheet goes to `tell --from`")


def _take(definition: "Definition", output: str, answer: str, told: "Told") -> None:
    from memde.base.decoding import parse_number
    from memde.sheets.missing import says_missing
    from memde.sheets.numbers import narrow
    from memde_cli.sheets.told import find_setting, setting_value, vector_of

    word, _space, reason = answer.partition(" ")
    name, equals, text = answer.partition("=")
    as_setting = f"variable:{name.strip().removeprefix('variable:')}={text.strip()}"
    if word.lower() == "failed":
        told.failure = reason.strip() or "failed"
    elif equals and (setting := find_setting(definition, as_setting)):
        told.x[setting[0].name] = setting_value(*setting)
    elif (vector := vector_of(output, answer, {})) is not None:
        told.add(output, vector)
    elif says_missing(answer):
        told.outputs[output] = math.nan
        printing.note(f"  {shown(answer)} is a missing value, so the trial is recorded as failed.")
    elif (number := parse_number(narrow(answer))) is not None and math.isfinite(number):
        told.outputs[output] = number
    else:
        raise ValueError(f"{shown(answer)} is not a number such as 1.5 or -2e-7")
