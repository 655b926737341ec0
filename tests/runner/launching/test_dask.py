"""A real Dask scheduler and worker processes, which cannot see the study's folder."""

import fnmatch
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import distributed
import pytest

import memde
from memde_cli import study_setup
from memde_runner.launching.bundle import Bundle
from support import gone, memde_json, opened, refused, until

STUDY = """
name = "far"
budget = 99
seed = 1
variables.a = { min = -5, max = 5 }
derived.peak = "max(curve)"
objective.minimize = "cost"
[simulator]
command = ["./solve", "{{study_dir}}/my data/offset.txt", "{{trial}}", "GATE"]
templates = ["model.in"]
"""
# While the gate exists, trials after the fourth wait there.
SOLVE = """#!/bin/sh
if [ "$2" -gt 4 ] && [ -e "$3" ]; then echo $$ $PPID >> "$3"; while [ -e "$3" ]; do sleep 0.05; done; fi
[ "$2" = 3 ] && { echo no mesh; exit 7; }
echo "{\\"curve\\": [0.1, $2, -1]}"
awk "BEGIN { printf \\"cost = %.17g\\n\\", ($(cat model.in) - $(cat "$1")) ^ 2 }"
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start(
            "scheduler",
            "--host=127.0.0.1",
            "--port=0",
            "--dashboard-address=127.0.0.1:0",
            "--scheduler-file=at",
        )
        until(lambda: (folder / "at").exists() and (folder / "at").read_text().strip().endswith("}"))
        self.address = json.loads((folder / "at").read_text())["address"]

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--no-dashboard"]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self):
        flags = "--host=127.0.0.1 --dashboard-address=127.0.0.1:0 --nthreads=2 --no-nanny --local-directory=."
        return self.start("worker", self.address, *flags.split())


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


@pytest.fixture
def far(here):
    (here / "study/my data").mkdir(parents=True)
    files = {
        "far.toml": STUDY.replace("GATE", str(here / "gate")),
        "solve": SOLVE,
        "model.in": "{{a}}",
        "secret": "",
    }
    for name, text in (files | {"my data/offset.txt": "1.5"}).items():
        (here / "study" / name).write_text(text)
    (here / "study/solve").chmod(0o755)
    (here / "gate").touch()
    yield here / "study/far.toml"
    (here / "gate").unlink(missing_ok=True)


def waiting(here, count):
    """The simulators at the gate, each with its Dask worker."""
    until(lambda: len((here / "gate").read_text().splitlines()) >= count)
    return [tuple(map(int, line.split())) for line in (here / "gate").read_text().splitlines()]


@pytest.mark.slow
def test_a_run_grows_with_its_cluster_and_outlives_a_killed_worker(cluster, far, spawn, here):
    first = cluster.add_worker()
    run = spawn("run", far, "--dask", cluster.address, "--budget", 30, "--json")
    waiting(here, 2)
    shutil.rmtree(far.parent)
    cluster.add_worker()
    victims = [pid for pid, worker in waiting(here, 4) if worker == first.pid]
    first.kill()
    until(lambda: all(map(gone, victims)))
    (here / "gate").unlink()
    out, errors = run.communicate(timeout=100)
    assert (run.returncode, len(victims), "Traceback" in errors) == (0, 2, False), errors
    assert (json.loads(out)["evaluations"], json.loads(out)["failed"]) == (30, 1)
    assert json.loads(out)["best"]["value"] == pytest.approx(
        (json.loads(out)["best"]["params"]["a"] - 1.5) ** 2
    )
    assert "no mesh" in memde_json("export", "far", "--state=failed")["failed"]

    with distributed.Client(cluster.address) as client:
        result = memde.minimize(lambda x: x @ x, [(-1, 1)] * 2, budget=30, executor=client.get_executor())
    assert (result.evaluations, result.study.definition.workers) == (30, 2)


@pytest.mark.slow
def test_ctrl_c_ends_the_simulators_on_the_cluster_and_a_lost_scheduler_ends_the_run(
    cluster, far, spawn, here
):
    cluster.add_worker()
    run = spawn("run", far, "--dask", cluster.address, "--workers", 2)
    simulators = [pid for pid, _ in waiting(here, 2)]
    run.terminate()
    assert run.wait(60) == 128 + 15
    until(lambda: all(map(gone, simulators)))

    run = spawn("run", far, "--dask", cluster.address, "--workers", 2)
    waiting(here, 4)
    cluster.processes[0].kill()
    _, errors = run.communicate(timeout=100)
    assert (run.returncode, "Traceback" in errors, "Dask cluster" in errors) == (1, False, True), errors
    assert [memde_json("status", "far")[key] for key in ("evaluations", "failed")] == [4, 1]


def test_only_the_files_that_the_study_file_names_are_sent(far):
    files = Bundle.of(study_setup.read(far).simulator()).files
    assert sorted(path.name for path in files) == ["model.in", "offset.txt", "solve"]
    assert "tcp://HOST:PORT" in refused("run", far, "--dask", "nonsense://")


def test_the_database_is_not_sent_by_any_name(far):
    for name in ("my data/store", "my data/store-wal", "my data/store.lock"):
        (far.parent / name).touch()
    (far.parent / "my data/alias").hardlink_to(far.parent / "my data/store")
    far.write_text(far.read_text() + 'copy = ["my data"]')
    files = Bundle.of(study_setup.read(far).simulator(), far.parent / "my data/store").files
    assert sorted(path.name for path in files) == ["model.in", "my data", "offset.txt", "solve"]


def kept_results(folder):
    """Unlike rglob, os.walk passes over a trial's folder that goes meanwhile."""
    return [
        Path(at, name) for at, _, names in os.walk(folder) for name in fnmatch.filter(names, "trial-*.json")
    ]


def test_results_that_a_killed_run_never_had_are_found_on_the_nodes(cluster, far, spawn, here):
    cluster.add_worker()
    flags = far, "--dask", cluster.address, "--workers", 2, "--budget", 6
    far.write_text('algorithm = "de"' + far.read_text())
    run = spawn("run", *flags)
    waiting(here, 2)
    until(lambda: not kept_results(cluster.folder))
    run.send_signal(signal.SIGSTOP)
    (here / "gate").unlink()
    until(lambda: sum(file.stat().st_size > 0 for file in kept_results(cluster.folder)) == 2)
    run.kill()
    run.wait()
    (far.parent / "solve").write_text("#!/bin/sh\nexit 1")
    status = memde_json("run", *flags)
    assert (status["evaluations"], status["failed"]) == (6, 1)
    assert not [*cluster.folder.rglob("trial-*.json"), *here.rglob("trial-*.json")]
    with opened(here / "memde.db") as client:
        study = client.study("far")
        assert [study.vectors(id)["curve"].tolist() for id in (1, 5, 6)] == [
            [0.1, id, -1] for id in (1, 5, 6)
        ]
        assert [trial.derived["peak"] for trial in study.trials("succeeded")] == [1, 2, 4, 5, 6]
