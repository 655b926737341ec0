"""A study file as the command uses it: the stored study that it stands for, and its simulator."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from memde import study_file
from memde.base.arrays import Floats
from memde.base.checks import Scalar, check_keys
from memde.problem.definition import Definition
from memde.problem.digits import ROUNDING_TOLERANCE, looks_equal, readable
from memde.problem.succession import moved
from memde.study.keywords import define, redefine
from memde.study.update import Update, revised
from memde_cli import printing
from memde_client import Client, NoSuchStudy, Study, StudyExists, Trial
from memde_runner.placeholders import check_program
from memde_runner.simulator import Simulator
from memde_runner.simulator_table import KEYS, simulator_from_table

TRIALS_COMPARED = 1_000  # to tell whether an update changes what the simulator got


class StudyFile:
    def __init__(self, contents: study_file.Contents) -> None:
        self.path, self.name, self.definition = contents.path, contents.name, contents.definition
        self.keywords = contents.keywords  # for `Client.create_study`
        self.simulator_table, self._columns = contents.simulator_table, contents.columns
        check_keys(self.simulator_table or (), KEYS, f"{self.path}: [simulator]")

    def open(self, client: Client, *, joining: bool = False, **flags: int | None) -> Study:
        """Create the study, or find it. A larger budget than it has extends it, unless only `joining`."""
        keywords: dict[str, Any] = self.keywords | {
            key: value for key, value in flags.items() if value is not None
        }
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
                f"`{printing.command_line('update', [self.path])}` on the same database or server. "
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
        elif flags.get("budget") is not None and budget < study.budget:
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
            warnings += _spelling_warnings(simulator, old, new)
        if simulator and len(x):
            warnings += _stale(simulator, old, new, x)
        if update.best_before:
            warnings += _narrow_misses(update.best_before, new)
        return study, update, warnings

    def simulator(self, *, here: bool = True) -> Simulator:
        """Checked only when it is needed: a machine that steps by hand need not have the program.

        `here` is whether it will run on this machine, unless as a job.
        """
        simulator = self._simulator
        if here and simulator.slurm is None:
            with self._naming_the_table():
                check_program(simulator)
        return simulator

    @cached_property
    def _simulator(self) -> Simulator:
        if self.simulator_table is None:
            raise ValueError(
                f"{self.path}: there is no [simulator] to run; add one, or step by hand with `memde ask`"
            )
        with self._naming_the_table():
            return simulator_from_table(
                self.simulator_table, self.path.resolve().parent, self.definition, self._columns
            )

    @contextmanager
    def _naming_the_table(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{self.path}: [simulator]: {error}") from None


def read(path: Path) -> StudyFile:
    contents = study_file.read(path)
    for text in (*contents.notes, *contents.near_misses()):
        printing.note(f"note: {path}: {text}")
    return StudyFile(contents)


def _narrow_misses(best: Trial, new: Definition) -> Iterator[str]:
    """A bound that is copied from a report lacks the rounding error that the report hides."""
    for v in new.variables:
        value = best.params.get(v.name)
        if v.continuous and isinstance(value, float):
            bound = min(max(value, v.min), v.max)
            if bound != value and looks_equal(bound, value):
                yield (
                    f"Trial {best.id}, the best so far, has {v.name} = {value}, which misses the bound "
                    f"{bound} by a rounding error. To keep it inside, write that number in full."
                )


def _spelling_warnings(simulator: Simulator, old: Definition, new: Definition) -> Iterator[str]:
    """For the placeholders that write 2 for an integer, and 2.0 for a real number."""
    before, after, in_file = map(_integer_inputs, (old, new, simulator.definition))
    places = {field.name: where for where, field, _ in simulator.placeholders() if not field.writes_a_real}
    for name, where in places.items():
        if name not in after:
            continue
        if before.get(name) and not after[name]:
            yield (
                f'"{name}" was an integer, but {where} will now get it with a decimal point. If the '
                'simulator needs an integer, give variables type = "int", and constants no decimal point.'
            )
        elif name in new.space.names and after[name] != in_file[name]:
            yield (
                f'As before, {where} gets "{name}" {"without" if after[name] else "with"} a decimal point, '
                "but `memde check` reads only this file and writes it the other way. To settle that, give it "
                'type = "int", or a "was" with a decimal point.'
            )


def _integer_inputs(definition: Definition) -> dict[str, bool]:
    """For each constant, variable and derived input, whether the simulator gets it as an integer."""
    space = definition.space
    numbers = {**definition.constants, **space.derived(space.middle())[0]}
    whole = {name: isinstance(number, int) for name, number in numbers.items()}
    return whole | {v.name: v.whole for v in definition.variables if not v.has_text}


def _stale(simulator: Simulator, old: Definition, new: Definition, x: Floats) -> Iterator[str]:
    """A warning for each placeholder that would now be filled in otherwise for the trials at `x`."""
    # Where a constant becomes a variable, the user says what the earlier trials had.
    stated = {v.name: v.was for v in new.variables if v.name in old.constants and not v.has_text}
    old = replace(
        old, constants={**old.constants, **{k: float(n) for k, n in stated.items() if n is not None}}
    )
    before = [{**old.constants, **inputs} for inputs in old.space.inputs(x)]
    after = [{**new.constants, **inputs} for inputs in new.space.inputs(moved(old, new, x))]
    for name, where in {field.name: where for where, field, _ in simulator.placeholders()}.items():
        pairs = ((a[name], b[name]) for a, b in zip(before, after, strict=True) if name in a and name in b)
        if changed := next(((a, b) for a, b in pairs if a != b and not _same_number(a, b)), None):
            was, now = map(readable, changed)
            yield (
                f'The earlier results are stale: {where} uses "{name}", which was {was} for an earlier trial '
                f"and would now be {now}. They still count, and may be the best. To keep them apart, give "
                'the study another name, or make a changed constant a fixed variable with "was".'
            )


def _same_number(a: Scalar, b: Scalar) -> bool:
    """A formula that is only rearranged may differ in its last bits."""
    return not (isinstance(a, str) or isinstance(b, str)) and math.isclose(a, b, rel_tol=ROUNDING_TOLERANCE)
