"""A few kills of the crash harness. benchmarks/crashes/README.md has the long runs."""

import re
import subprocess
import sys

import pytest

from support import ROOT

pytestmark = pytest.mark.slow


def harness(*flags):
    command = [sys.executable, "-m", "benchmarks.crashes", "--kills=10", *flags]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200)


def test_no_acknowledged_result_is_lost_or_counted_twice_and_every_study_finishes():
    done = harness()
    assert done.returncode == 0, done.stdout + done.stderr
    acknowledged, repeated = map(int, re.findall(r"(?:results|tells): (\d+)", done.stdout))
    assert acknowledged > 400 and repeated > 0


def test_without_the_commit_the_harness_finds_lost_results():
    done = harness("--without-commit")
    assert (done.returncode, "'lost'" in done.stdout) == (1, True), done.stdout + done.stderr


def test_real_workers_lose_no_result_on_disk_and_record_no_interrupted_evaluation():
    done = harness("--simulators")
    assert done.returncode == 0, done.stdout + done.stderr
    figures = {name: float(number) for name, number in re.findall(r"(.+): ([\d.]+)\n", done.stdout)}
    assert min(figures[name] for name in ("interrupted", "recorded", "on disk when a worker ended")) > 0


def test_without_their_safeguards_the_harness_finds_both():
    done = harness("--simulators", "--kills=13", "--without", "delivery", "settling")
    assert done.returncode == 1, done.stdout + done.stderr
    assert all(f"'{problem}'" in done.stdout for problem in ("lost", "run again", "interrupted but recorded"))
