"""An external program: its inputs, its commands and its outputs, in a given folder."""

import dataclasses
import json
import logging
import math
import os
import shutil
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

from memde.base import tokens
from memde.base.checks import Scalar
from memde.driving.evaluator import Tells
from memde.problem.definition import Definition
from memde.problem.variables import Variable
from memde.run.batch import Batch
from memde.study.scoring import score
from memde.study.telling import check_results
from memde_runner.folder import PARAMS, STDERR, STDOUT
from memde_runner.processes import Failure, execute
from memde_runner.reading.cells import UnreadableOutput
from memde_runner.reading.leftovers import Leftovers
from memde_runner.reading.output_text import tail
from memde_runner.reading.outputs import OutputReading, OutputSource, read_outputs
from memde_runner.rounding import as_written, finest, rounding_of
from memde_runner.templates import Field, Template, fields, render

#: A vector is a list, so that outputs go into JSON as they are.
Outputs: TypeAlias = dict[str, float | list[float]]

_log = logging.getLogger(__name__)
_OUTPUT_LISTS = ("needed", "optional", "single")


@dataclass(frozen=True)
class Simulator:
    """A study file's [simulator] table. Files are keyed by their place in the evaluation's folder."""

    study_dir: Path
    definition: Definition
    commands: tuple[tuple[str, ...], ...]
    needed: tuple[str, ...]  # the outputs that it must give, the objective first
    optional: tuple[str, ...]  # those of formulas on which no objective, constraint or fit rests
    single: tuple[str, ...]  # those that must be one number
    templates: Mapping[str, Template]
    copy: Mapping[str, Path]
    link: Mapping[str, Path]
    env: Mapping[str, str]
    outputs: Mapping[str, OutputSource]
    timeout: float | None
    retries: int
    keep: str
    encoding: str | None
    stdin: tuple[str, ...] = ()  # for each command a file in the folder, or "" for none
    slurm: Mapping[str, Any] | None = None  # the table as it stands in the file
    _warned: set[object] = dataclasses.field(default_factory=set, compare=False, repr=False)

    @cached_property
    def finest_fields(self) -> dict[str, Field]:
        """For each variable without steps, values or choices, its placeholder with the most digits."""
        by_name = defaultdict(list)
        for _, field, _ in self.placeholders():
            by_name[field.name].append(field)
        free = (v for v in self.definition.variables if not (v.listed or v.step))
        return {v.name: finest(v, by_name[v.name]) for v in free if v.name in by_name}

    @cached_property
    def _formats(self) -> list[tuple[Variable, str]]:
        """The variables that reach the program only rounded, and how."""
        written = (v for v in self.definition.variables if v.name in self.finest_fields)
        return [(v, r) for v in written if (r := rounding_of(self.finest_fields[v.name], whole=v.whole))]

    @property
    def rounding(self) -> dict[str, str]:
        """As the study's keyword, which makes it ask only for what the formats can write."""
        return {v.name: rounding for v, rounding in self._formats if v.continuous}

    def rounded(self, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """What the formats change of a point all the same, such as one asked for before they were there."""
        actual = {
            v.name: v.value(as_written(float(params[v.name]), rounding))
            for v, rounding in self._formats
            if v.name in params
        }
        return {name: value for name, value in actual.items() if value != params[name]}

    def setting(self, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """A point as the program gets it, with the derived inputs that follow from that."""
        if not (actual := self.rounded(params)):
            return dict(params)
        space = self.definition.space
        return space.inputs(space.measured_vector({**params, **actual})[None])[0]

    def values(self, id: int, params: Mapping[str, Scalar], seed: int = 1) -> dict[str, Scalar]:
        """What placeholders stand for."""
        return {
            "study_dir": str(self.study_dir),
            "python": sys.executable,
            "trial": id,
            "seed": seed,
            **self.definition.formulas.constants,
            **self.setting(params),
        }

    def prepare(
        self, id: int, params: Mapping[str, Scalar], folder: Path, seed: int = 1
    ) -> dict[str, Scalar]:
        """Fills the folder, and returns the `values`. An OSError here is not the point's fault."""
        values = self.values(id, params, seed)
        for name in (*self.copy, *self.link, *self.templates):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, source in self.copy.items():
            if source.is_dir():
                shutil.copytree(source, folder / name, dirs_exist_ok=True)
            else:
                shutil.copy2(source, folder / name)
        for name, template in self.templates.items():
            template.write(folder / name, values)
        (folder / PARAMS).write_text(json.dumps(self.setting(params), indent=2) + "\n")
        for name, source in self.link.items():
            (folder / name).symlink_to(source)
        return values

    def run(self, values: Mapping[str, Scalar], folder: Path, cancel: threading.Event) -> Leftovers:
        """Runs the commands. Returns what tells their files from older ones."""
        env = {**os.environ, "PWD": str(folder), **{k: render(v, values) for k, v in self.env.items()}}
        env.pop(tokens.VARIABLE, None)  # what a simulator prints can end up in the store
        deadline = time.monotonic() + (self.timeout or math.inf)
        try:
            self.check_widths(values)
            leftovers = Leftovers(folder, self.output_files, self.encoding)
            for stage, command in enumerate(self.commands):
                line = self.command_line(command, values, folder)
                execute(line, folder, env, deadline, cancel, self._stdin_of(stage, values, folder))
                if stage + 1 < len(self.commands):
                    leftovers.after_stage(line, self.study_dir)
            return leftovers
        except TimeoutError:
            raise self.failure(f"no result within the timeout of {self.timeout:g} s", folder) from None
        except Failure as error:
            raise self.failure(str(error), folder) from None

    @property
    def output_files(self) -> set[str]:
        return {STDOUT, *(source.file for source in self.outputs.values())}

    def read(self, folder: Path, leftovers: Leftovers | None = None) -> Outputs:
        """The outputs in the folder of commands that have ended well."""
        outputs = {name: reading.value for name, reading in self.readings(folder, leftovers).items()}
        for name in self.optional:
            if name not in outputs:
                self._warn_once(name, f'the simulator gave no output "{name}", so its formulas have no value')
        return outputs

    def readings(self, folder: Path, leftovers: Leftovers | None = None) -> dict[str, OutputReading]:
        """As `read`, with the place of each output."""
        try:
            return read_outputs(
                folder, self.needed, self.outputs, self.encoding, leftovers, self.optional, self.single
            )
        except UnreadableOutput as error:
            raise self.failure(str(error), folder) from None

    def reading_settings(self) -> dict[str, Any]:
        """As JSON, for reading a job's folder after the study file has changed."""
        outputs = {name: dataclasses.asdict(source) for name, source in self.outputs.items()}
        lists = {key: list(getattr(self, key)) for key in _OUTPUT_LISTS}
        return {**lists, "outputs": outputs, "encoding": self.encoding}

    def with_reading(self, settings: Mapping[str, Any]) -> "Simulator":
        changes: dict[str, Any] = {key: tuple(settings[key]) for key in _OUTPUT_LISTS}
        outputs = {name: OutputSource(**source) for name, source in settings["outputs"].items()}
        return dataclasses.replace(self, outputs=outputs, encoding=settings["encoding"], **changes)

    def fault(self, params: Mapping[str, Scalar], outputs: Outputs) -> str | None:
        """Why the study will fail these outputs. They are told all the same: an update may mend the cause."""
        if self.definition.plain:
            return None
        fault, _ = judge(self.definition, self.setting(params), outputs)
        return fault

    def tells(
        self,
        batch: Batch,
        outputs: Outputs | None,
        failure: str | None = None,
        actual: Mapping[str, Scalar] | None = None,
    ) -> Tells:
        """What to tell of the evaluation of one trial. `actual` is what `rounded` gave when it began."""
        result: dict[str, Any] = {"outputs": [outputs]} if failure is None else {"failed": failure}
        if actual is None:
            actual = self.rounded(batch.params[0])
        if actual:
            result["x"] = [dict(actual)]
        return [{"ids": [int(batch.ids[0])], **result}]

    def command_line(self, command: tuple[str, ...], values: Mapping[str, Scalar], folder: Path) -> list[str]:
        """A program given as ./name is taken from beside the study file, unless the folder has it."""
        program, *arguments = (render(word, values) for word in command)
        if "/" in program and not (folder / program).exists() and (self.study_dir / program).exists():
            program = str(self.study_dir / program)
        return [program, *arguments]

    def placeholders(self) -> Iterator[tuple[str, Field, Template | None]]:
        """Each, with its place as a message names it, and its template if it is in one."""
        for name, template in self.templates.items():
            yield from ((f'template "{name}"', field, template) for field in template.fields)
        words = [word for command in self.commands for word in command]
        for where, texts in (("the command", words), ("env", self.env.values()), ("stdin", self.stdin)):
            yield from ((where, field, None) for text in texts for field in fields(text))

    def warn_of(self, where: str, field: Field, value: Scalar) -> None:
        """Says, once for a placeholder, that a solver may not read the value as it is meant."""
        if problem := field.overflow(value):
            advice = "where the solver reads by columns, widen it or lower its precision"
            self.warn_once_of(where, field, f"{problem}; {advice}")
        elif problem := field.too_long(value):
            self.warn_once_of(where, field, problem)

    def warn_once_of(self, where: str, field: Field, problem: str, topic: str = "width") -> None:
        """The numbers of a vector count as one placeholder."""
        vector = self._vector_of.get(field.name)
        self._warn_once((where, topic, (vector, field.spec) if vector else field), f"{where}: {problem}")

    @cached_property
    def _vector_of(self) -> dict[str, str]:
        return {
            name: vector for vector, names in self.definition.formulas.input_vectors.items() for name in names
        }

    def _warn_once(self, subject: object, text: str) -> None:
        if subject not in self._warned:
            self._warned.add(subject)
            _log.warning("warning: %s", text)

    def check_widths(self, values: Mapping[str, Scalar]) -> None:
        for where, field, template in self.placeholders():
            if field.name not in values:
                continue
            overflow = field.overflow(values[field.name]) if template and field.touches else None
            if overflow:
                raise Failure(f"{where}: {overflow}, and would run into its neighbour")
            self.warn_of(where, field, values[field.name])

    def _stdin_of(self, stage: int, values: Mapping[str, Scalar], folder: Path) -> Path | None:
        """A file that several commands share may be written by one of the first."""
        if not self.stdin or not self.stdin[stage]:
            return None
        name = render(self.stdin[stage], values)
        if (folder / name).is_file():
            return folder / name
        if self.stdin[stage] in self.stdin[stage + 1 :]:
            return None
        raise Failure(f'stdin: there is no file "{name}" in the evaluation\'s folder')

    def failure(self, cause: str, folder: Path) -> Failure:
        lines = [f"{cause} (see {folder})"]
        for log in (folder / STDOUT, folder / STDERR):
            if log.is_file():
                lines += tail(log, 1_000, self.encoding).strip().splitlines()[-5:]
        return Failure("\n".join(lines))


def judge(definition: Definition, params: Mapping[str, Scalar], outputs: Outputs) -> tuple[str | None, float]:
    """Why the study will fail these outputs, if it will, and the first objective's value.

    Outputs that were read can fail where a formula has no value, or a curve stops short.
    """
    results = check_results(definition, 1, outputs=[outputs])
    score(definition, results, definition.space.measured_vector(params)[None])
    return results.reasons.get(0), float(results.values[0])
