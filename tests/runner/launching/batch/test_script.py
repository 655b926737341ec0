"""A job's script, run by sh, and the verdict on its folder. A local run is the reference."""

import os
import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from memde_cli import study_setup
from memde_runner import attempts
from memde_runner.launching.batch.job_folder import JobFolder
from memde_runner.launching.batch.job_records import JobRecord
from memde_runner.launching.batch.outcome import JobOutcome, judge_job, recipe
from memde_runner.launching.batch.script import script
from memde_runner.launching.batch.slurm import Slurm
from memde_runner.processes import Failure
from support import gone, until

TEXT = "a'b\" $(touch pwned) `touch pwned`; *\\"
POINT = {"x": 2.0, "text": TEXT}
STUDY = """
budget = 1
variables.x = { min = 0, max = 9 }
variables.text = { choices = ["x", "y"] }
objective.minimize = "cost"
[simulator]
"""
IN_FILE = "outputs.cost = { file = 'old.txt', regex = 'cost = (.*)', take = 'min' }\n"
CASES = {
    "text stays text": (
        """env = { "A B" = "{{text}}", C = "{{text}}\\n#SBATCH" }
        command = ["{{python}}", "-c", "import os, sys; e = os.environ; print('cost =', len(sys.argv[1] + e['A B'] + e['C']))", "{{text}}"]""",  # noqa: E501
        3 * len(TEXT) + 8,
    ),
    "stages and stdin": (
        """commands = [["sh", "-c", "echo 'echo cost = {{x}}' > made"], ["sh"]]\nstdin = ["", "made"]""",
        2,
    ),
    "stdin that is missing": (
        """commands = [["true"], ["sh"]]\nstdin = ["", "made"]""",
        'stdin: there is no file "made"',
    ),
    "a program beside the study": ("command = ['./a=b']", 7),
    "an exit code": (
        "commands = [['sh', '-c', 'echo why; exit 3'], ['echo', 'cost = 1']]",
        r"sh ended with exit code 3 \(see .*\)\nwhy$",
    ),
    "a timeout": (
        "command = ['sh', '-c', 'sleep 99 & echo $! >> {{study_dir}}/pids; wait']\ntimeout = 1.5",
        "no result within the timeout of 1.5 s",
    ),
    "an old output": (IN_FILE + "copy = ['old.txt']\ncommand = ['true']", "from before this evaluation"),
    "an old output from a stage": (
        IN_FILE + "commands = [['cp', '{{study_dir}}/old.txt', '.'], ['true']]",
        "from before this evaluation",
    ),
    "an appended output": (
        IN_FILE + "copy = ['old.txt']\ncommand = ['sh', '-c', 'echo cost = 5 >> old.txt']",
        5,
    ),
    "the same output again": (
        IN_FILE + "copy = ['old.txt']\ncommand = ['sh', '-c', 'echo cost = 1 > old.txt']",
        1,
    ),
}


class Prepared:
    def __init__(self, here, name, table):
        (here / f"{name}.toml").write_text(STUDY + table)
        self.simulator = s = study_setup.read(here / f"{name}.toml").simulator()
        self.folder = folder = JobFolder(here / name)
        folder.input.mkdir(parents=True)
        values = s.prepare(1, POINT, folder.input)
        folder.script.write_text(script(s, values, folder.path, "ID"))
        self.record = JobRecord("", 1, reading=s.reading_settings(), recipe=recipe(s))

    def start(self):
        with self.folder.log.open("a") as log:
            return subprocess.Popen(["sh", self.folder.script], stdout=log, stderr=log, process_group=0)

    def verdict(self):
        """As if Slurm had forgotten the job."""
        return judge_job(self.simulator, self.record, POINT, self.folder, self.folder.state(Slurm({}), None))


def test_a_job_ends_as_a_local_run_does(here):
    (here / "old.txt").write_text("cost = 1\n")
    (here / "a=b").write_text("#!/bin/sh\necho cost = 7\n")
    (here / "a=b").chmod(0o755)
    jobs = {name: Prepared(here, name, table) for name, (table, _) in CASES.items()}
    processes = [job.start() for job in jobs.values()]

    def local(job):
        try:
            return attempts.evaluate(job.simulator, 1, POINT, here / "local", threading.Event())["cost"]
        except Failure as failure:
            return str(failure)

    with ThreadPoolExecutor(len(jobs)) as threads:
        references = list(threads.map(local, jobs.values()))
    for (name, job), process, reference in zip(jobs.items(), processes, references, strict=True):
        process.wait()
        verdict, expected = job.verdict(), CASES[name][1]
        for result in (verdict.reason or verdict.outputs["cost"], reference):
            assert re.search(expected, result) if isinstance(expected, str) else result == expected, name
        assert not verdict.doubtful
    assert all(map(gone, (here / "pids").read_text().split()))
    assert not list(here.rglob("pwned"))


def test_a_signal_gives_no_result_and_the_next_start_has_a_clean_folder(here):
    solver = "trap 'echo cost = 99; exit' TERM; ls; : > began; [ -e ../../go ] || sleep 60; echo cost = 3"
    job = Prepared(here, "job", f'command = ["sh", "-c", "{solver}"]')
    process = job.start()
    until((job.folder.path / "run-1/began").exists)
    os.killpg(process.pid, signal.SIGTERM)
    process.wait()
    assert "cost = 99" in (job.folder.path / "run-1/stdout.txt").read_text()
    assert (job.verdict().outcome, job.verdict().doubtful) == (JobOutcome.VANISHED, True)

    # Slurm's own words, which are all that is left of a job that it has forgotten.
    for words, outcome, reason in [
        ("*** JOB 7 ON n CANCELLED AT 2026-01-01T00:00:00 DUE TO PREEMPTION ***", "INTERRUPTED", "PREEMPTED"),
        ("*** JOB 7 ON n CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***", "FAILED", "its time limit"),
        ("Exceeded job memory limit", "FAILED", "ran out of memory"),
        ("StepId=7.batch exceeded memory limit (9 > 5), being killed", "FAILED", "ran out of memory"),
        ("Detected 1 oom-kill event(s) in StepId=7.batch.", "FAILED", "ran out of memory"),
    ]:
        with job.folder.log.open("a") as log:
            print("memde: start 1\nslurmstepd: error:", words, file=log)
        assert job.verdict().outcome.name == outcome and reason in job.verdict().reason

    (here / "go").touch()
    job.start().wait()
    assert job.verdict().outputs == {"cost": 3}
    assert "began" not in (job.folder.path / "run-2/stdout.txt").read_text()


@pytest.mark.slow
def test_time_spent_suspended_does_not_count_against_the_timeout(here):
    solver = ": > began; until [ -e ../../go ]; do sleep 0.1; done; echo cost = 3"
    job = Prepared(here, "job", f'command = ["sh", "-c", "{solver}"]\ntimeout = 4')
    process = job.start()
    until((job.folder.path / "run-1/began").exists)
    os.killpg(process.pid, signal.SIGSTOP)
    time.sleep(4.1)
    (here / "go").touch()
    os.killpg(process.pid, signal.SIGCONT)
    process.wait()
    assert job.verdict().outputs == {"cost": 3}


@pytest.mark.parametrize("late", ["run-1/stdout.txt", "run-1.end"])
def test_a_file_that_has_not_arrived_whole_is_waited_for(here, late):
    job = Prepared(here, "job", "command = ['echo', 'cost = 123']")
    job.start().wait()
    whole = (job.folder.path / late).read_bytes()
    for size in range(len(whole)):
        (job.folder.path / late).write_bytes(whole[:size])
        assert job.verdict().doubtful and job.verdict().outputs is None
    (job.folder.path / late).write_bytes(whole)
    assert job.verdict().outputs == {"cost": 123}


def test_so_is_a_file_that_the_job_itself_did_not_see(here):
    job = Prepared(here, "job", IN_FILE + "command = ['true']")
    job.start().wait()
    assert job.verdict().doubtful and 'wrote no file "old.txt"' in job.verdict().reason
    (job.folder.path / "run-1/old.txt").write_text("cost = 4\n")
    assert job.verdict().outputs == {"cost": 4}
