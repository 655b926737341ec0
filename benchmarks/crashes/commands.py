"""The command `memde` in a process of its own, forked from one that has done the imports, which is quick."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from memde_cli.main import main
from memde_client.delivery import Delivery
from memde_runner.interruptions import Observer

#: Methods that can be switched off, to show that the audit can fail.
SAFEGUARDS = {"delivery": (Delivery, "deliver_others"), "settling": (Observer, "ended")}
_PRELOADED = ("memde_cli.working", "memde_server.server", "memde.search.catalog", "rich.progress")


def _run(folder: Path, arguments: list[str], without: Sequence[str]) -> None:
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # under nohup, a worker would rightly go on
    os.chdir(folder)
    log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    for word in without:
        setattr(*SAFEGUARDS[word], lambda *arguments, **keywords: set())
    sys.argv = ["memde", *arguments]
    main()


class Command:
    def __init__(self, folder: Path, *arguments: object, without: Sequence[str] = ()) -> None:
        os.environ.update(GRPC_VERBOSITY="NONE", GRPC_ENABLE_FORK_SUPPORT="0")  # as `main` would, in time
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([__name__, *_PRELOADED])
        self._child = context.Process(target=_run, args=(folder, list(map(str, arguments)), without))
        self._child.start()
        self._process = psutil.Process(self._child.pid)
        self.pid = self._process.pid

    def wait(self, seconds: float | None = None) -> int | None:
        """The exit code, or None if it is still running by then."""
        self._child.join(seconds)
        return self._child.exitcode

    def send_signal(self, number: int) -> None:
        with suppress(psutil.NoSuchProcess):
            self._process.send_signal(number)

    def descendants(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return self._process.children(recursive=True)
        return []
