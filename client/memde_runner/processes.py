"""Running one command so that a timeout, a stop or the worker's death ends all that it started."""

import atexit
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

from memde_runner import guard
from memde_runner.folder import STDERR, STDOUT
from memde_runner.interruptions import Observer


class Failure(Exception):
    """The evaluation gave no result. The message is the reason to record."""


class Cancelled(Exception):
    """The evaluation was stopped from outside, which says nothing about its point."""


class _Guard:
    """This process's end of the pipe to `guard`, which starts with the first command."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._running: set[int] = set()
        self._starting = 0
        self._closed = False
        atexit.register(self._close)

    def start(self) -> int:
        """Returns its PID. One that was killed is replaced."""
        with self._lock:
            if self._process is None or (self._process.poll() is not None and not self._closed):
                if self._process:
                    self._process.communicate()
                self._process = subprocess.Popen(
                    [sys.executable, "-P", guard.__file__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    bufsize=0,
                    start_new_session=True,
                )
                self._write("?\n" * self._starting + "".join(f"?\n+{pid}\n" for pid in self._running))
            return self._process.pid

    def starting(self) -> None:
        with self._lock:
            self._starting += 1
            self._write("?\n")

    def started(self, pid: int) -> None:
        """0 if it could not start."""
        with self._lock:
            self._starting -= 1
            if pid:
                self._running.add(pid)
            self._write(f"+{pid}\n")

    def ended(self, pid: int) -> None:
        with self._lock:
            self._running.discard(pid)
            self._write(f"-{pid}\n")

    def _write(self, lines: str) -> None:
        if self._process and self._process.stdin and not self._closed:
            with suppress(BrokenPipeError):
                self._process.stdin.write(lines.encode())

    def _close(self) -> None:
        with self._lock:
            self._closed = True
        if self._process:
            self._process.communicate()


_GUARD = _Guard()


def execute(
    command: Sequence[str],
    folder: Path,
    env: Mapping[str, str],
    deadline: float,
    cancel: threading.Event,
    stdin: Path | None = None,
) -> None:
    """Appends its output to the folder's two logs. TimeoutError at the deadline, on the monotonic clock."""
    if cancel.is_set():
        raise Cancelled
    env = {**env, guard.MARK: str(_GUARD.start())}
    _GUARD.starting()
    try:
        process = _start(command, folder, env, stdin)
    except Exception:
        _GUARD.started(0)
        raise
    try:
        _GUARD.started(process.pid)
        with closing(Observer(process.pid, folder / STDERR)) as observer:
            _follow(process, observer, deadline, cancel)
    finally:
        if process.returncode is None:
            guard.end_trees({process.pid})
        left_children = guard.kill_group(process.pid)
        process.wait()
        _GUARD.ended(process.pid)
    if cancel.is_set():
        raise Cancelled
    observer.ended(process.returncode, left_children=left_children)
    program = Path(command[0]).name
    if process.returncode < 0:
        raise Failure(f"{program} was ended by a signal: {signal.strsignal(-process.returncode)}")
    if process.returncode:
        raise Failure(f"{program} ended with exit code {process.returncode}")


def _follow(
    process: subprocess.Popen[bytes], observer: Observer, deadline: float, cancel: threading.Event
) -> None:
    def wait() -> None:
        observer.wait_for_exit()
        process.wait()

    # A thread of its own sees the end at once, where polling would leave the slot idle for a while.
    waiter = threading.Thread(target=wait, daemon=True)
    waiter.start()
    pause = 0.01
    waiter.join(pause)
    while waiter.is_alive():
        if cancel.is_set():
            raise Cancelled
        if time.monotonic() > deadline:
            raise TimeoutError
        observer.look()
        _GUARD.start()
        pause = min(0.1, 2 * pause)
        waiter.join(pause)


def _start(
    command: Sequence[str], folder: Path, env: Mapping[str, str], stdin: Path | None
) -> subprocess.Popen[bytes]:
    with (
        (folder / STDOUT).open("ab") as stdout,
        (folder / STDERR).open("ab") as stderr,
        open(stdin or os.devnull, "rb") as given,
    ):
        try:
            # A session of its own: Ctrl-C does not reach it, and its children can be ended with it.
            # No preexec_fn: without one Python uses vfork, which does not run gRPC's fork handlers.
            return subprocess.Popen(
                command,
                cwd=folder,
                env=env,
                stdin=given,
                stdout=stdout,
                stderr=stderr,
                start_new_session=True,
            )
        except OSError as error:
            raise Failure(f"cannot start {command[0]}: {error.strerror}") from None
