"""`memde check`."""

import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from memde.base.checks import Scalar, check_word, located
from memde_cli import printing
from memde_cli.flags import RUNS, TRIAL_ID, Place, with_place

if TYPE_CHECKING:
    from memde.problem.definition import Definition
    from memde_cli.check_report import StoredTrial
    from memde_cli.study_setup import StudySetup


@click.command()
@click.argument("file", type=Path)
@click.argument("settings", nargs=-1, metavar="[VARIABLE=VALUE]...")
@click.option("--trial", type=TRIAL_ID, metavar="ID", help="Run this stored trial again, and compare.")
@click.option("--best", is_flag=True, help="Run the best stored trial again, and compare.")
@with_place
def check(
    file: Path, settings: tuple[str, ...], trial: int | None, best: bool, place: Place, as_json: bool
) -> None:
    """Run one evaluation, show each part, and keep its files. Nothing is recorded.

    It runs at the start values or mid-range, or at a stored trial's point.
    """
    from memde_cli import check_report, study_setup
    from memde_runner.folder import new_folder
    from memde_runner.processes import Failure

    if trial and best:
        raise click.UsageError("give either --trial or --best")
    setup = study_setup.read(file)
    simulator = setup.simulator()
    stored = _stored(setup, place, trial) if trial or best else None
    point = stored.trial.params if stored else _start(setup)
    inputs = simulator.setting(_inputs(setup.definition, point, settings))
    if simulator.slurm is not None:
        printing.note("note: this check runs on this machine, and not as a Slurm job.")
    id, seed = (stored.trial.id, stored.seed) if stored else (0, 1)
    folder = new_folder(RUNS, f"check-{id}" if id else "check")
    values = simulator.prepare(id, inputs, folder, seed)
    report = check_report.CheckReport(simulator, inputs, values, folder)
    if not as_json:
        click.echo(printing.plain(report.before()) + "\n")
    try:
        readings = simulator.readings(folder, simulator.run(values, folder, threading.Event()))
    except Failure as failure:
        raise ValueError(f"the evaluation failed: {failure}{check_report.recalled(stored)}") from None
    data, text = report.after(readings, stored)
    printing.result(as_json, data, text)
    if data["failure"]:
        raise ValueError(f"the evaluation failed: {data['failure']}")


def _start(setup: "StudySetup") -> dict[str, Scalar]:
    """The start values or mid-range, moved to meet the limits on inputs."""
    from memde.problem.region import Region
    from memde.study.keywords import define

    definition = define(**setup.keywords, rounding=setup.simulator().rounding)
    space = definition.space
    x = definition.starts if len(definition.starts) else space.middle()
    if space.limits and not space.limits.met(x)[0]:
        with located(str(setup.path)):
            x = space.decode(Region(space).nearest(space.encode(x)))
    return space.params(x)[0]


def _stored(setup: "StudySetup", place: Place, id: int | None) -> "StoredTrial":
    """That trial, or the best. The database is closed again before the simulator runs."""
    from memde.problem.differences import differences
    from memde.run.batch import trial_seeds
    from memde_cli.check_report import StoredTrial

    with place.study(setup.name) as study:
        if id is None:
            if (best := study.best) is None:
                raise ValueError(f'study "{setup.name}" has no best trial yet')
            id = best.id
        if (trial := next((trial for trial in study.trials() if trial.id == id), None)) is None:
            raise ValueError(f'study "{setup.name}" has no trial {id}')
        vectors = study.vectors(id) if trial.vectors else {}
    wanted = replace(setup.definition, budget=study.definition.budget, seed=None)
    if found := differences(study.definition, wanted):
        if set(trial.params) != set(wanted.space.names):
            raise ValueError(
                f"{setup.path} has other variables than the stored study; "
                f"take the change first: {place.command('update', setup.path)}"
            )
        printing.note(f"note: {setup.path} differs from the stored study: {'; '.join(found[:5])}")
    values: dict[str, Any] = {}
    if trial.state != "pending":
        values |= zip((o.name for o in study.definition.objectives), trial.values, strict=False)
        values |= trial.outputs | {name: vector.tolist() for name, vector in vectors.items()}
        values |= {name: n for name, n in trial.derived.items() if values and name in wanted.derived}
    return StoredTrial(trial, values, int(trial_seeds(study.seed, np.array([id]))[0]))


def _inputs(
    definition: "Definition", point: dict[str, Scalar], settings: tuple[str, ...]
) -> dict[str, Scalar]:
    """The point with the settings, and its derived inputs."""
    from memde.sheets.numbers import NumberReader
    from memde_cli.sheets.cell_values import read_value

    space, params = definition.space, dict(point)
    for setting in settings:
        name, _, text = setting.partition("=")
        variable = space.variables[space.names.index(check_word(name, space.names, "variable"))]
        with located(f'variable "{name}"'):
            params[name] = read_value(variable, text, NumberReader((), ","))
    x = space.measured_vector(params)[None]
    if faults := definition.formulas.evaluate(x).faults:
        raise ValueError(f"{faults[0]}, for {printing.assignments(params)}")
    return space.inputs(x)[0]
