"""A few kills of the crash harness. docs/benchmarks.md has the long run."""

import re
import subprocess
import sys

from support import ROOT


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
