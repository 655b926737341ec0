"""Signals that reach a simulator before its worker."""

import platform
import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from memde_cli import study_setup
from memde_runner import attempts
from memde_runner.processes import Cancelled, Failure
from support import gone, until

HEAD = 'budget = 9\nvariables.x = { min = 0, max = 1 }\nobjective.minimize = "f"\n[simulator]\n'
# The shell writes its own PID and its solver's.
SOLVER = "sh -c 'echo $PPID $$ > ../../pids; exec sleep 100'"
KERNEL = tuple(map(int, re.findall(r"\d+", platform.release())[:2]))


def evaluate(folder, script, cancel=None, more="", **keywords):
    (folder / "study.toml").write_text(f"{HEAD}command = ['sh', '-c', '''{script} ''']\n{more}")
    simulator = study_setup.read(folder / "study.toml").simulator()
    return attempts.evaluate(
        simulator, 7, {"x": 0.5}, folder / "runs", cancel or threading.Event(), **keywords
    )


def pids(folder):
    return list(map(int, until(lambda: (folder / "pids").exists() and (folder / "pids").read_text().split())))


@pytest.mark.parametrize(
    ("script", "victim", "number"),
    [
        (f"{SOLVER}; :", 0, signal.SIGTERM),
        (f"{SOLVER}; :", 0, signal.SIGKILL),
        (f"{SOLVER}; exit", 1, signal.SIGHUP),
        (f"{SOLVER} || exit 1", 1, signal.SIGTERM),
        (f"{SOLVER}; echo f = 2", 1, signal.SIGKILL),
        (f"trap 'exit 0' TERM; {SOLVER} & wait", 0, signal.SIGTERM),
        (f"trap 'exit 3' TERM; {SOLVER} & wait", 0, signal.SIGTERM),
        (
            """sh -c 'trap "exit 0" TERM; echo $PPID $$ > ../../pids; while :; do sleep 0.05; done'; :""",
            1,
            signal.SIGTERM,
        ),
        pytest.param(
            f"exec 2> /dev/null; {SOLVER}; echo f = 2",
            1,
            signal.SIGTERM,
            marks=pytest.mark.xfail(
                KERNEL < (6, 15), reason="Linux hides the exit status of another's child"
            ),
        ),
    ],
)
def test_an_end_that_a_stop_follows_is_neither_a_result_nor_a_failure(tmp_path, script, victim, number):
    cancel, saved = threading.Event(), []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(evaluate, tmp_path, f"echo f = 1; {script}", cancel, save=saved.append)
        both = pids(tmp_path)
        time.sleep(0.7)
        psutil.Process(both[victim]).send_signal(number)
        until(lambda: gone(both[0]))
        time.sleep(0.3)  # the gap before the worker's own signal
        cancel.set()
        with pytest.raises(Cancelled):
            running.result()
    assert (saved, list((tmp_path / "runs").iterdir())) == ([], [])


@pytest.mark.slow
def test_a_simulator_that_is_killed_with_no_stop_to_follow_is_a_failure(tmp_path):
    with pytest.raises(Failure, match="ended by a signal: Killed"):
        evaluate(tmp_path, "echo f = 1; kill -KILL $$")


def test_the_files_of_an_interrupted_evaluation_stay_if_all_are_kept(tmp_path):
    cancel = threading.Event()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(evaluate, tmp_path, f"touch mesh; {SOLVER}", cancel, 'keep = "all"')
        pids(tmp_path)
        cancel.set()
        assert isinstance(running.exception(), Cancelled)
    assert len(list(tmp_path.glob("runs/*/mesh"))) == 1


@pytest.mark.parametrize("safe", [True, False])
def test_a_folder_goes_only_after_its_result_is_safe(tmp_path, safe):
    seen = []

    def save(outputs):
        seen.append((outputs, len(list(tmp_path.glob("runs/*")))))
        return safe

    evaluate(tmp_path, "echo f = 1", save=save)
    assert (seen, len(list(tmp_path.glob("runs/*")))) == ([({"f": 1}, 1)], 0 if safe else 1)
