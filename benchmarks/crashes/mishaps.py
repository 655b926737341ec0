"""`memde serve` and `memde work` with real simulators, and what befalls them."""

import random
import re
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import psutil

from benchmarks.crashes.commands import Command

WORKERS, SLOTS, LEASE_SECONDS = 3, 2, 2
STUDY = """
name = "s"
budget = 1_000_000
seed = {seed}
algorithm = "de"
options.population = 40
variables.x = {{ min = 0, max = 1 }}
objective.minimize = "f"
simulator.command = ["sh", '{script}', "{{{{trial}}}}", "{{{{x}}}}", "{{{{study_dir}}}}/ledger"]
"""


class Site:
    """A server, and workers that share one folder."""

    def __init__(self, folder: Path, seed: int, without: Sequence[str], look: Callable[[], None]) -> None:
        """`look` is called at each moment when a worker may have left results on disk."""
        self.folder, self._chance, self._look = folder, random.Random(seed), look
        self._without = without
        script = Path(__file__).with_name("simulator.sh")
        (folder / "s.toml").write_text(STUDY.format(seed=seed, script=script))
        (folder / "ledger").touch()
        (folder / "log").touch()
        self.address, self.workers = "127.0.0.1:0", list[Command]()
        self.problems: list[str] = []
        self.slowest_stop = 0.0
        self.hangs: list[tuple[int, float, float]] = []  # a worker's PID, from, to
        self._start_server()

    def _log(self) -> str:
        return (self.folder / "log").read_text()

    def _start_server(self) -> None:
        before = len(self._log())
        self.server = Command(self.folder, "serve", "--listen", self.address)
        while not (ready := re.search(r"listening on (\S+)\n", self._log()[before:])):
            if self.server.wait(0.02) is not None:
                raise RuntimeError(f"the server did not start: {self._log()[before:]}")
        self.address = ready[1]

    def fill(self) -> None:
        """Replaces the workers that are gone, and waits until each has started a simulator."""
        flags = "--server", self.address, "--workers", SLOTS, "--lease", LEASE_SECONDS
        while len(self.workers) < WORKERS:
            worker = Command(self.folder, "work", "s.toml", *flags, without=self._without)
            self.workers.append(worker)
            deadline = time.monotonic() + 10
            while worker.wait(0.1) is None and time.monotonic() < deadline and not worker.descendants():
                pass

    def _victim(self) -> Command:
        worker = self.workers.pop(self._chance.randrange(len(self.workers)))
        if (code := worker.wait(0)) is not None:
            self.problems.append(f"ended by itself: a worker, with {code}")
        worker.send_signal(signal.SIGCONT)
        return worker

    def _await(self, worker: Command, since: float) -> None:
        if worker.wait(since + 10 - time.monotonic()) is None:
            self.problems.append("slow to stop: a worker")
            _kill(worker)
        self.slowest_stop = max(self.slowest_stop, time.monotonic() - since)
        self._look()

    def _signal_worker(self, number: int) -> None:
        worker = self._victim()
        worker.send_signal(number)
        self._await(worker, time.monotonic())

    def _stop_signal(self) -> int:
        return self._chance.choice((signal.SIGTERM, signal.SIGINT, signal.SIGHUP))

    def kill_worker(self) -> None:
        self._signal_worker(signal.SIGKILL)

    def stop_worker(self) -> None:
        self._signal_worker(self._stop_signal())

    def signal_job(self) -> None:
        """Signals a worker, its guard and its simulators in any order, each up to 0.25 s from the worker."""
        worker, gap = self._victim(), 0.25 * self._chance.random()
        number = self._chance.choice((signal.SIGTERM, signal.SIGTERM, signal.SIGKILL))
        plan: list[tuple[float, Command | psutil.Process]] = [(2 * gap, worker)]
        plan += [(self._chance.uniform(gap, 3 * gap), process) for process in worker.descendants()]
        started = time.monotonic()
        for due, process in sorted(plan, key=lambda entry: entry[0]):
            time.sleep(max(0, started + due - time.monotonic()))
            with suppress(psutil.Error):
                process.send_signal(number)
        self._await(worker, started + 2 * gap)

    def hang_worker(self) -> None:
        """Half of the hangs last longer than a lease. Other mishaps go on meanwhile."""
        worker, seconds = self._chance.choice(self.workers), 2 * LEASE_SECONDS * self._chance.random()
        worker.send_signal(signal.SIGSTOP)
        self.hangs.append((worker.pid, time.time(), time.time() + seconds))
        threading.Timer(seconds, worker.send_signal, [signal.SIGCONT]).start()

    def kill_server(self) -> None:
        """Results gather on disk, and then a worker is killed or stopped."""
        _kill(self.server)
        time.sleep(0.9)
        self._signal_worker(self._chance.choice((signal.SIGKILL, self._stop_signal())))
        self._start_server()

    def hang_server(self) -> None:
        """Like `kill_server`, but the server hangs until the worker is gone."""
        self.server.send_signal(signal.SIGSTOP)
        time.sleep(0.9)
        self._signal_worker(signal.SIGKILL if self._chance.random() < 0.8 else signal.SIGTERM)
        self.server.send_signal(signal.SIGCONT)

    def mishaps(self, count: int) -> list[Callable[[], None]]:
        """Three in eight are `signal_job`."""
        kinds = [self.kill_server, self.hang_server, self.kill_worker, self.hang_worker, self.stop_worker]
        plan = list(islice(cycle([self.signal_job] * 3 + kinds), count))
        self._chance.shuffle(plan)
        return plan

    def close(self) -> None:
        for command in (*self.workers, self.server):
            _kill(command)


def _kill(command: Command) -> None:
    command.send_signal(signal.SIGKILL)
    command.wait()
