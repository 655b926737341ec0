"""What the command sets up from a study file: the stored study that it stands for, and its simulator."""

from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from memde import study_file
from memde.base.checks import check_keys, located
from memde.study.keywords import define, redefine
from memde.study.update import Update, revised
from memde_cli import printing, shell
from memde_cli.update_warnings import narrow_misses, spelling_warnings, stale_results
from memde_client import Client, NoSuchStudy, Study, StudyExists
from memde_runner.placeholders import check_program
from memde_runner.simulator import Simulator
from memde_runner.simulator_table import KEYS, simulator_from_table

TRIALS_COMPARED = 1_000  # to tell whether an update changes what the simulator got
MOST_WARNINGS = 10  # of one kind, since a vector has a placeholder for each number


class StudySetup:
    def __init__(self, contents: study_file.Contents) -> None:
        self.path, self.name, self.definition = contents.path, contents.name, contents.definition
        self.keywords = contents.keywords  # for `Client.create_study`
        self.simulator_table, self._columns = contents.simulator_table, contents.columns
        self._table_place = f"{self.path}: [simulator]"
        check_keys(self.simulator_table or (), KEYS, self._table_place)

    def open(self, client: Client, *, joining: bool = False, **flags: int | None) -> Study:
        """Create the study, or find it. A larger budget than it has extends it, unless only `joining`."""
        given = {key: value for key, value in flags.items() if value is not None}
        keywords: dict[str, Any] = self.keywords | given
        rounding = None
        with suppress(ValueError):  # a machine that only creates the study need not have the templates
            rounding = self.simulator(here=False).rounding
        try:
            first_budget = client.study(self.name).first_budget
        except NoSuchStudy:
            return client.create_study(self.name, **keywords, rounding=rounding)
        budget, keywords["budget"] = define(**keywords).budget, first_budget
        if joining:  # these concern the solver, not whoever evaluates for it
            keywords = {key: value for key, value in keywords.items() if key not in ("seed", "workers")}
        try:
            study = client.create_study(self.name, **keywords)
        except StudyExists as error:
            raise ValueError(
                f"{self.path}: {error}. To take the change and keep every result, run "
                f"`{shell.command_line('update', [self.path])}` on the same database or server. "
                "To start anew, give the study another name"
            ) from None
        whole = {v.name for v in self.definition.variables if v.whole}  # no format rounds these
        stored = {
            v.name: v.rounding for v in study.definition.variables if v.rounding and v.name not in whole
        }
        if rounding not in (None, stored) and study.uid:  # a server of the first release has no updates
            changes = study.update(rounding=rounding).changes
            printing.note(f"The study now follows the formats of the placeholders: {'; '.join(changes[:5])}")
        if not joining and (more := budget - study.budget) > 0:
            study.extend(more)
        elif "budget" in given and budget < study.budget:
            printing.note(f"The study keeps its budget of {study.budget}: a budget can only grow.")
        return study

    def update(self, client: Client, *, dry_run: bool = False) -> tuple[Study, Update, list[str]]:
        """Give the stored study this file's definition. Also returns warnings for the user."""
        study, keywords, simulator, warnings = client.study(self.name), dict(self.keywords), None, []
        try:
            simulator = None if self.simulator_table is None else self.simulator(here=False)
        except ValueError as error:
            warnings.append(f"{error}. The study cannot be run from this file here.")
        if simulator:
            keywords["rounding"] = simulator.rounding
        old, x = study.definition, np.array([t.x for t in islice(study.trials(), TRIALS_COMPARED)])
        update = study.update(dry_run=dry_run, **keywords)
        new = revised(old, redefine(old, keywords))
        if simulator:
            warnings += islice(spelling_warnings(simulator, old, new), MOST_WARNINGS)
        if simulator and len(x):
            warnings += islice(stale_results(simulator, old, new, x), MOST_WARNINGS)
        if update.best_before:
            warnings += narrow_misses(update.best_before, new)
        return study, update, warnings

    def simulator(self, *, here: bool = True) -> Simulator:
        """Checked only when it is needed: a machine that steps by hand need not have the program.

        `here` is whether it will run on this machine, unless as a job.
        """
        simulator = self._simulator
        if here and simulator.slurm is None:
            with located(self._table_place):
                check_program(simulator)
        return simulator

    @cached_property
    def _simulator(self) -> Simulator:
        if self.simulator_table is None:
            raise ValueError(
                f"{self.path}: there is no [simulator] to run; add one, or step by hand with `memde ask`"
            )
        with located(self._table_place):
            study_dir = self.path.resolve().parent
            return simulator_from_table(self.simulator_table, study_dir, self.definition, self._columns)


def read(path: Path) -> StudySetup:
    contents = study_file.read(path)
    for text in (*contents.notes, *contents.near_misses()):
        printing.note(f"note: {path}: {text}")
    return StudySetup(contents)
