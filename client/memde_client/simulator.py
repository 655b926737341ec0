"""One evaluation of an external program: a folder of its own, the inputs, the commands, the outputs."""

import json
import math
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from memde.checks import Scalar
from memde_client.outputs import Source, UnreadableOutput, read_outputs
from memde_client.processes import STDERR, STDOUT, Cancelled, Failure, execute
from memde_client.templates import Template, render
from memde_client.text import tail
from memde_proto import tokens

PARAMS = "params.json"


@dataclass(frozen=True)
class Simulator:
    """A study file's [simulator] table. Files are keyed by their place in the evaluation's folder."""

    study_dir: Path
    commands: tuple[tuple[str, ...], ...]
    needed: tuple[str, ...]  # the outputs that it must give, the objective first
    templates: Mapping[str, Template]
    copy: Mapping[str, Path]
    link: Mapping[str, Path]
    env: Mapping[str, str]
    outputs: Mapping[str, Source]
    timeout: float | None
    retries: int
    keep: str
    encoding: str | None

    def values(self, id: int, params: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """What placeholders stand for."""
        return {"study_dir": str(self.study_dir), "python": sys.executable, "trial": id, **params}

    def evaluate(
        self, id: int, params: Mapping[str, Scalar], runs: Path, cancel: threading.Event
    ) -> dict[str, float]:
        """The outputs for a point. Each attempt has a new folder under `runs`."""
        retries = self.retries
        while True:
            folder, keep = new_folder(runs, str(id)), False
            try:
                outputs = self.attempt(self.prepare(id, params, folder), folder, cancel)
                keep = self.keep == "all"
                return outputs
            except Failure:
                keep = True
                if not retries:
                    raise
                if cancel.is_set():
                    raise Cancelled from None
                retries -= 1
            finally:
                if not keep:
                    shutil.rmtree(folder, ignore_errors=True)

    def prepare(self, id: int, params: Mapping[str, Scalar], folder: Path) -> dict[str, Scalar]:
        """Fills the folder, and returns the `values`. An OSError here is not the point's fault."""
        values = self.values(id, params)
        for name in (*self.copy, *self.link, *self.templates):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name, source in self.copy.items():
            if source.is_dir():
                shutil.copytree(source, folder / name, dirs_exist_ok=True)
            else:
                shutil.copy2(source, folder / name)
        for name, template in self.templates.items():
            template.write(folder / name, values)
        (folder / PARAMS).write_text(json.dumps(dict(params), indent=2) + "\n")
        for name, source in self.link.items():
            (folder / name).symlink_to(source)
        return values

    def attempt(
        self, values: Mapping[str, Scalar], folder: Path, cancel: threading.Event
    ) -> dict[str, float]:
        """Runs the commands in a prepared folder, and reads the outputs."""
        env = {**os.environ, "PWD": str(folder), **{k: render(v, values) for k, v in self.env.items()}}
        env.pop(tokens.VARIABLE, None)  # what a simulator prints can end up in the store
        deadline = time.monotonic() + (self.timeout or math.inf)
        try:
            for command in self.commands:
                execute(self.command_line(command, values, folder), folder, env, deadline, cancel)
            return read_outputs(folder, self.needed, self.outputs, self.encoding)
        except TimeoutError:
            raise self._failure(f"no result within the timeout of {self.timeout:g} s", folder) from None
        except (Failure, UnreadableOutput) as error:
            raise self._failure(str(error), folder) from None

    def command_line(self, command: tuple[str, ...], values: Mapping[str, Scalar], folder: Path) -> list[str]:
        """A program given as ./name is taken from beside the study file, unless the folder has it."""
        program, *arguments = (render(word, values) for word in command)
        if "/" in program and not (folder / program).exists() and (self.study_dir / program).exists():
            program = str(self.study_dir / program)
        return [program, *arguments]

    def _failure(self, cause: str, folder: Path) -> Failure:
        lines = [f"{cause} (see {folder})"]
        for log in (folder / STDOUT, folder / STDERR):
            if log.is_file():
                lines += tail(log, 1_000, self.encoding).strip().splitlines()[-5:]
        return Failure("\n".join(lines))


def new_folder(runs: Path, label: str) -> Path:
    """A folder that no other attempt, worker or earlier run has."""
    runs.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{label}-", dir=runs.absolute()))
    shutil.copymode(runs, folder)
    return folder
