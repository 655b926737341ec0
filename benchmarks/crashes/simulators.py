"""The run with real workers and simulators, and its audit against their ledger and their files."""

import json
import random
import re
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.crashes.mishaps import Site
from memde_client import Client, Trial

START_SECONDS = 0.5  # from an ask to the simulator's first line, at most

Evaluation = tuple[int, int]  # a trial, and the PID of a simulator that evaluated it


@dataclass
class WorkerAudit:
    mishaps: Counter[str] = field(default_factory=Counter)
    figures: dict[str, float] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


class _Witness:
    """Notes when each result is first seen on disk. It reads the files by itself."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._done = folder, threading.Event()
        self.seen: dict[Evaluation, float] = {}
        self.waiting: set[Evaluation] = set()  # on disk just after a worker had ended
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while not self._done.wait(0.01):
            self.look()

    def look(self, pattern: str = "trial-*.json") -> set[Evaluation]:
        found = set()
        with suppress(OSError):
            for path in self._folder.glob(pattern):
                with suppress(OSError, ValueError):
                    (result,) = json.loads(path.read_text())["content"]["tell"]["results"]
                    value = result.get("outputs", {}).get("f")
                    found.add((int(result["id"]), _pid(value, result.get("failure"))))
        for run in found:
            self.seen.setdefault(run, time.time())
        return found

    def after_an_end(self) -> None:
        self.waiting |= self.look() - self.look("*.conflict.json")

    def close(self) -> None:
        self._done.set()


def _pid(value: float | None, failure: str | None) -> int:
    """The simulator's result is its PID, which is negative if it was interrupted."""
    if value is not None:
        return int(value)
    printed = re.findall(r"f = (-?\d+)", failure or "")  # the reason ends with the simulator's last lines
    return int(printed[-1]) if printed else -1


def run(folder: Path, count: int, *, seed: int = 1, without: Sequence[str] = ()) -> WorkerAudit:
    audit, pause = WorkerAudit(), random.Random(seed)
    with (
        closing(_Witness(folder / "memde-runs")) as witness,
        closing(Site(folder, seed, without, witness.after_an_end)) as site,
    ):
        for mishap in site.mishaps(count):
            site.fill()
            time.sleep(0.3 * pause.random())
            mishap()
            audit.mishaps[mishap.__name__.replace("_", " ")] += 1
        site.fill()
        with Client(site.address) as client:
            study = client.study("s")
            study.stop()
            codes = [worker.wait(120) for worker in site.workers]
            audit.problems += [f"failed at the end: {code}" for code in codes if code != 0]
            trials = {trial.id: trial for trial in study.trials()}
        audit.problems += site.problems
        audit.problems += _check(site, witness, trials, audit.figures)
    return audit


def _hung_meanwhile(site: Site, worker: int, on_disk: float, started: float) -> bool:
    """Whether the worker had the trial before its result was on disk, and hung before it could start."""
    return any(
        pid == worker and begin < on_disk + START_SECONDS and started < end + START_SECONDS
        for pid, begin, end in site.hangs
    )


def _check(
    site: Site, witness: _Witness, trials: dict[int, Trial], figures: dict[str, float]
) -> Iterator[str]:
    lines = [line.split() for line in (site.folder / "ledger").read_text().splitlines()]
    starts = [(int(id), int(worker), float(at)) for word, id, _, worker, at in lines if word == "start"]
    ended = {(int(id), int(pid)) for word, id, pid, _, _ in lines if word == "end"}
    told = [trial for trial in trials.values() if trial.state != "pending"]
    written_off = {trial.id for trial in told if "lease ran out" in (trial.failure or "")}
    recorded = {(t.id, _pid(t.value, t.failure)) for t in told if t.id not in written_off}
    conflicts = witness.look("*.conflict.json")

    yield from (f"interrupted but recorded: {run}" for run in recorded - ended)
    for trial in told:
        if trial.state == "succeeded" and trial.outputs["at"] != trial.params["x"]:
            yield f"under another point: {trial.id}"
        meant_to_fail = trial.id % 23 == 0 or trial.id % 97 == 0  # the rule of simulator.sh
        if trial.id not in written_off and (trial.state == "failed") != meant_to_fail:
            yield f"interrupted but recorded: trial {trial.id} {trial.state}"
    failed = {trial.id for trial in told if trial.failure}  # the server takes any two failures for the same
    yield from (f"lost: {run}" for run in witness.seen.keys() - recorded - conflicts if run[0] not in failed)
    first_on_disk: dict[int, float] = {}
    for (id, _), at in witness.seen.items():
        first_on_disk[id] = min(at, first_on_disk.get(id, at))
    for id, worker, at in starts:
        is_late = id in first_on_disk and at > first_on_disk[id] + START_SECONDS
        if is_late and not _hung_meanwhile(site, worker, first_on_disk[id], at):
            yield f"run again: {id}"
    yield from (f"left on disk: {run}" for run in witness.look() - conflicts)
    if "Traceback" in (site.folder / "log").read_text():
        yield "traceback: in the log"
    figures |= {
        "simulators started": len(starts),
        "interrupted": len(starts) - len(ended),
        "recorded": len(recorded),
        "real failures": len(failed - written_off),
        "seen on disk": len(witness.seen),
        "on disk when a worker ended": len(witness.waiting),
        "kept as conflicts": len(conflicts),
        "written off": len(written_off),
        "slowest stop in seconds": round(site.slowest_stop, 1),
    }
