"""One evaluation of an external program, in a folder of its own and with no shell."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from memde.checks import Scalar
from memde_client.outputs import last_lines, read_outputs
from memde_client.templates import render
from memde_client.text import encoding_of

STDOUT, STDERR = "stdout.txt", "stderr.txt"


class Failure(Exception):
    """The evaluation gave no result. The message is the reason to record."""


class Cancelled(Exception):
    """The evaluation was stopped from outside, which says nothing about its point."""


@dataclass(frozen=True)
class Template:
    path: str  # within the study's folder, and within each evaluation's
    text: str
    encoding: str
    mode: int

    @classmethod
    def read(cls, folder: Path, path: str) -> "Template":
        if Path(path).is_absolute() or ".." in Path(path).parts:
            raise ValueError(f'template "{path}" must be a path inside the study file\'s folder')
        try:
            data, mode = (folder / path).read_bytes(), (folder / path).stat().st_mode
            encoding = encoding_of(data)
            return cls(path, data.decode(encoding, "surrogateescape"), encoding, mode & 0o777)
        except (OSError, UnicodeError) as error:
            raise ValueError(f'cannot read template "{path}": {getattr(error, "strerror", error)}') from None


@dataclass(frozen=True)
class Simulator:
    command: tuple[str, ...]
    templates: tuple[Template, ...]
    timeout: float | None
    study_dir: Path
    outputs: tuple[str, ...]  # those that it must give, the objective first

    def prepare(self, params: Mapping[str, Scalar]) -> tuple[list[str], dict[Template, bytes]]:
        """The command and the input files for a point. ValueError if they cannot work."""
        values = {"study_dir": str(self.study_dir), "python": sys.executable, **params}
        files = {}
        for template in self.templates:
            try:
                files[template] = render(template.text, values).encode(template.encoding, "surrogateescape")
            except ValueError as error:
                raise ValueError(f'template "{template.path}": {error}') from None
        program, *arguments = (render(argument, values) for argument in self.command)
        if not any(Path(program) == Path(template.path) and "/" in program for template in self.templates):
            found = shutil.which(self.study_dir / program if "/" in program else program)
            if found is None:
                raise ValueError(
                    f'cannot run "{program}": it must be on the PATH, '
                    'or an executable file given by a path from the study file, such as "./solver"'
                )
            program = os.path.abspath(found)
        return [program, *arguments], files

    def evaluate(
        self, id: int, params: Mapping[str, Scalar], runs: Path, cancel: threading.Event
    ) -> dict[str, float]:
        """The outputs for a point. A failure keeps its folder under `runs`; other folders are removed."""
        command, files = self.prepare(params)
        runs.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=f"{id}-", dir=runs))
        (folder / "params.json").write_text(json.dumps(dict(params), indent=2) + "\n")
        for template, data in files.items():
            (folder / template.path).parent.mkdir(parents=True, exist_ok=True)
            (folder / template.path).write_bytes(data)
            (folder / template.path).chmod(template.mode | 0o600)
        try:
            _execute(command, folder, self.timeout, cancel)
            outputs = read_outputs(folder / STDOUT, self.outputs)
            for name in self.outputs:
                if not abs(outputs[name]) < float("inf"):
                    raise Failure(f'output "{name}" is not a finite number')
        except Cancelled:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        except (Failure, ValueError, FileNotFoundError) as error:
            tail = [
                line
                for name in (STDOUT, STDERR)
                if (folder / name).exists()
                for line in last_lines(folder / name, 5)
            ]
            raise Failure("\n".join([f"{error} (see {folder})", *tail])) from None
        shutil.rmtree(folder, ignore_errors=True)
        return outputs


def _execute(command: list[str], folder: Path, timeout: float | None, cancel: threading.Event) -> None:
    with (folder / STDOUT).open("wb") as stdout, (folder / STDERR).open("wb") as stderr:
        try:
            # A session of its own: Ctrl-C does not reach it, and its children can be ended with it.
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except OSError as error:
            raise Failure(f"cannot start {command[0]}: {error.strerror}") from None
    started = time.monotonic()
    try:
        while process.poll() is None:
            elapsed = time.monotonic() - started
            if timeout is not None and elapsed > timeout:
                raise Failure(f"no result within the timeout of {timeout:g} s")
            if cancel.wait(min(0.1, 0.001 + elapsed / 50)):
                raise Cancelled
    finally:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if process.returncode and cancel.is_set():  # a batch system signals the worker and its children together
        raise Cancelled
    if process.returncode < 0:
        raise Failure(f"the simulator was ended by a signal: {signal.strsignal(-process.returncode)}")
    if process.returncode:
        raise Failure(f"the simulator ended with exit code {process.returncode}")
