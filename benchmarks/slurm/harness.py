"""One study of jobs, the mishaps that befall it, and the audit of its record against Slurm's logs."""

import os
import random
import signal
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from benchmarks.slurm.cluster import Cluster, wait_until
from memde_client import Client
from memde_server.server import Server

STUDY = """
name = "shaken"
budget = {jobs}
workers = {workers}
seed = 1
algorithm = "de"
options.population = 40
variables.x = {{ min = -1, max = 1 }}
objective.minimize = "cost"
simulator.command = ["sh", "{{{{study_dir}}}}/simulate.sh", "{{{{x}}}}", "{seconds}"]
simulator.slurm = {{ poll_seconds = 0.5, file_wait_seconds = 2 }}
"""
# Like many solvers, it answers SIGTERM with a wrong number and exit code 0.
SIMULATOR = """
trap 'echo "cost = 99"; exit 0' TERM
[ ! -e stale ] || { echo "cost = 98"; exit 0; }
: > stale
sleep "$2" & wait
echo "cost = $1"; echo "job = $SLURM_JOB_ID"
"""
# It stands before the real sbatch, and kills memde at the moment that the file `kill` names.
SBATCH = """#!/bin/sh
when=$(cat kill 2>/dev/null) && rm kill
case $when in
  "before sbatch") kill -KILL $PPID; exit 1 ;;
  "during a slow sbatch") kill -KILL $PPID; sleep 4 ;;
  "after sbatch, whose answer is lost") {sbatch} "$@" >/dev/null 2>&1; kill -KILL $PPID; exit 1 ;;
  "after sbatch") answer=$({sbatch} "$@"); kill -KILL $PPID; echo "$answer"; exit ;;
esac
exec {sbatch} "$@"
"""
AT_SUBMISSION = (
    "before sbatch",
    "during a slow sbatch",
    "after sbatch, whose answer is lost",
    "after sbatch",
)
UNTIL_FORGOTTEN = "and away until its jobs are forgotten"
KILLS = (*AT_SUBMISSION, "at any moment", UNTIL_FORGOTTEN)


class Harness:
    def __init__(
        self, cluster: Cluster, folder: Path, jobs: int, seconds: float, workers: int, *, forget: bool = False
    ) -> None:
        """With `forget`, memde's records of its jobs are deleted at each kill, for the audit to notice."""
        self._cluster, self._folder, self._jobs, self._forget = cluster, folder, jobs, forget
        (folder / "bin").mkdir(parents=True)
        (folder / "study.toml").write_text(STUDY.format(jobs=jobs, seconds=seconds, workers=workers))
        (folder / "simulate.sh").write_text(SIMULATOR)
        (folder / "bin/sbatch").write_text(SBATCH.format(sbatch=cluster.bin / "sbatch"))
        (folder / "bin/sbatch").chmod(0o755)
        self._env = os.environ | cluster.env | {"PATH": f"{folder / 'bin'}:{cluster.env['PATH']}"}
        self._earlier = set(cluster.submitted())
        self._cancelled: set[str] = set()
        self._random = random.Random(1)
        self.happened: Counter[str] = Counter()

    def run(self, mishaps: Sequence[str]) -> dict[str, int]:
        """The mishaps are spread evenly over the first three quarters of the jobs. Returns the audit."""
        self._start()
        try:
            for number, mishap in enumerate(mishaps, 1):
                self._wait(self._has_submitted(0.75 * self._jobs * number / len(mishaps)), "more jobs")
                still_runs = self._process.poll() is None
                self.happened[mishap] += 1 if still_runs and self._befall(mishap) else 0
            code = self._process.wait(600)
        finally:
            self._process.kill()
            self._process.wait()
        wait_until(lambda: not self._cluster.jobs(), "an empty queue")
        log = (self._folder / "log").read_text()
        errors = log.count("Traceback") + log.count("\nmemde: ") + (1 if code else 0)
        return self._audit() | {"errors": errors}

    def _start(self) -> None:
        with (self._folder / "log").open("a") as log:
            command = [sys.executable, "-m", "memde_cli", "run", "study.toml"]
            self._process = subprocess.Popen(command, cwd=self._folder, env=self._env, stdout=log, stderr=log)

    def _submitted(self) -> list[str]:
        return [id for id in self._cluster.submitted() if id not in self._earlier]

    def _has_submitted(self, count: float) -> Callable[[], bool]:
        return lambda: len(self._submitted()) >= count

    def _wait(self, condition: Callable[[], object], what: str) -> bool:
        """Returns false if the study has ended first."""
        wait_until(lambda: self._process.poll() is not None or condition(), what)
        return self._process.poll() is None

    def _befall(self, mishap: str) -> bool:
        """Returns whether the mishap took place before the study ended."""
        cluster = self._cluster
        if mishap in (*KILLS, "Ctrl-C"):
            return self._kill(mishap)
        if mishap == "restart the controller":
            cluster.stop_controller()
            said = (self._folder / "log").stat().st_size
            noticed = self._wait(lambda: "Slurm" in (self._folder / "log").read_text()[said:], "a note")
            cluster.start_controller()
            return noticed
        if not self._wait(lambda: cluster.jobs("RUNNING"), "a running job"):
            return False
        if mishap == "kill the node":
            cluster.crash_node()
            return True
        newest = max(cluster.jobs("RUNNING"), key=int, default=None)
        if newest is None:
            return False
        if mishap == "cancel":
            self._cancelled.add(newest)
            cluster.run("scancel", newest)
        else:
            cluster.run("scontrol", "requeue", newest)
        return True

    def _kill(self, when: str) -> bool:
        if when in AT_SUBMISSION:
            (self._folder / "kill").write_text(when)
        else:
            self._wait(self._has_submitted(len(self._submitted()) + 1), "a sign of life")
            time.sleep(self._random.uniform(0, 1.5))
            self._process.send_signal(signal.SIGINT if when == "Ctrl-C" else signal.SIGKILL)
        if self._process.wait(120) not in (-signal.SIGKILL, 128 + signal.SIGINT):
            return False
        if when == UNTIL_FORGOTTEN:
            wait_until(lambda: not self._cluster.jobs("all"), "Slurm to forget the jobs")
        if self._forget:
            for record in self._folder.glob("memde-runs/*/jobs/*.json"):
                record.unlink()
        self._start()
        return True

    def _audit(self) -> dict[str, int]:
        submitted, completions = self._submitted(), self._cluster.completions()
        by_trial: dict[int, list[str]] = defaultdict(list)
        for id in submitted:
            by_trial[int(completions[id][0].removeprefix("shaken-"))].append(id)
        # Only these may have a successor. Slurm itself requeues the jobs of a dead node.
        ended = {id for id in self._cancelled if completions[id][1] != "COMPLETED"}
        with closing(Server(self._folder / "memde.db")) as server, Client(server.address) as client:
            trials = list(client.study("shaken").trials())
        results = [trial for trial in trials if trial.state == "succeeded"]
        recorded = {f"{trial.outputs.get('job', 0):.0f}": trial for trial in results}
        return {
            "jobs": len(submitted),
            "results": len(results),
            "submitted twice": sum(id not in ended for ids in by_trial.values() for id in ids[:-1]),
            "lost": sum(completions[id][1] == "COMPLETED" and id not in recorded for id in submitted),
            "wrong": sum(trial.value != trial.params["x"] for trial in results)
            + sum(id not in by_trial[trial.id] or id != trial.job for id, trial in recorded.items()),
            "failed or pending": len(trials) - len(results),
        }
