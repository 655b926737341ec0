"""`run` and `work`, with real simulators that get interrupted."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from memde import minimize
from support import gone, memde, memde_json, refused, until


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def uninterrupted(budget=24):
    keywords = {"budget": budget, "seed": 1, "algorithm": "de", "options": {"population": 6}}
    best = minimize(lambda x: x[0] * x[0] + x[1] * x[1], [(-5, 5)] * 2, **keywords)
    return dict(zip("ab", best.x.tolist(), strict=True))


def hanging(spawn, *arguments):
    """A command with two simulators in mid-evaluation. Later simulators do not hang."""
    Path("hang").touch()
    process = spawn(*arguments, "--workers", 2)
    until(lambda: len(lines("hanging")) == 2)
    return process


def test_run_optimizes_and_evaluates_nothing_twice_when_run_again(toy, here):
    status = memde_json("run", toy, "--workers", 3)
    assert (status["done"], status["evaluations"], status["best"]["params"]) == (True, 24, uninterrupted())
    assert memde_json("run", toy) == status
    assert (len(lines("calls")), (here / "memde-runs").exists()) == (24, False)

    assert memde_json("run", toy, "--budget", 30)["evaluations"] == 30
    memde("extend", "toy", 6)
    assert memde_json("run", toy)["best"]["params"] == uninterrupted(36)
    assert len(lines("calls")) == 36


def test_ctrl_c_ends_the_simulators_releases_their_trials_and_says_how_to_go_on(toy, spawn):
    run = hanging(spawn, "run", toy)
    assert memde_json("status", "toy")["pending"] == 2  # through the server inside `run`
    run.send_signal(signal.SIGINT)
    _, errors = run.communicate(timeout=30)

    assert run.returncode == 130
    assert f"memde run {toy} --workers 2" in errors
    for pid in lines("hanging"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)
    assert [trial["id"] for trial in memde_json("ask", "toy", "-n", 2)["trials"]] == [1, 2]


def test_a_killed_run_goes_on_without_waiting_for_its_leases(toy, spawn):
    run = hanging(spawn, "run", toy, "--lease", 1_000)
    run.kill()
    run.wait()
    Path("hang").unlink()
    status = memde_json("run", toy)
    assert (status["evaluations"], status["failed"], status["best"]["params"]) == (24, 0, uninterrupted())


def test_no_simulator_outlives_a_worker_that_is_killed(toy, spawn):
    hanging(spawn, "run", toy).kill()
    assert until(lambda: all(map(gone, lines("hanging"))), 20)


@pytest.mark.slow
def test_thousands_of_simulators_start_beside_grpc_with_no_hang_and_no_noise(toy):
    text = toy.read_text().replace("population = 6", "population = 40")
    toy.write_text(
        text[: text.index("command")] + 'commands = [["true"], ["true"], ["true"], ["echo", "{{a}}"]]'
    )
    done = memde("run", toy, "--workers", 8, "--budget", 500)
    assert "500 of 500 evaluations, 0 failed" in done.stdout
    assert [line for line in done.stderr.splitlines() if not line.startswith(("toy: ", "To search"))] == []


def test_a_worker_killed_in_mid_evaluation_stalls_nothing(toy, spawn, server_process):
    place = "--server", server_process.address
    doomed = hanging(spawn, "work", toy, "--lease", 1, *place)
    survivor = spawn("work", toy, *place)
    until(lambda: len(lines("hanging")) == 3)
    doomed.kill()
    Path("hang").unlink()

    assert survivor.wait(60) == 0
    status = memde_json("status", "toy", *place)
    assert (status["evaluations"], status["failed"], status["best"]["params"]) == (24, 0, uninterrupted())


def test_a_worker_keeps_its_results_while_the_server_is_away(toy, spawn, server_process):
    worker = hanging(spawn, "work", toy, "--server", server_process.address)
    server_process.kill()
    Path("hang").unlink()
    server_process.start()
    assert worker.wait(60) == 0
    assert len(lines("calls")) == 24


def test_a_worker_on_a_database_takes_it_over_from_a_dead_server(toy, spawn, server_process):
    worker = hanging(spawn, "work", toy, "--db", server_process.db)
    server_process.kill()
    Path("hang").unlink()
    assert worker.wait(60) == 0
    assert len(lines("calls")) == 24


def test_a_simulator_that_always_fails_stops_the_run_early_and_shows_why(toy, here):
    (here / "simulate.sh").write_text("echo 'no licence [bold]\033[2J' >&2; exit 9")
    errors = memde("run", toy, code=1).stderr
    assert "exit code 9" in errors
    assert "no licence [bold] [2J" in errors
    assert memde_json("status", "toy")["evaluations"] == 10


def test_so_does_a_formula_that_never_has_a_value(toy):
    toy.write_text(
        toy.read_text().replace('minimize = "cost"', 'minimize = "f"\n[derived]\nf = "log(-1 - cost)"')
    )
    assert "the first 10 evaluations all failed" in memde("run", toy, code=1).stderr
    assert len(lines("calls")) == 10


def test_a_changed_study_file_is_refused_with_the_difference(toy):
    memde("create", toy)
    toy.write_text(toy.read_text().replace("a = { min = -5", "a = { min = -6"))
    assert 'variable "a" min is -5.0 in the study, but -6.0 here' in refused("run", toy, "--budget", 99)
    assert memde_json("status", "toy")["budget"] == 24


def kept():
    return list(Path("memde-runs").glob("trial-*.json"))


@pytest.mark.slow
def test_sigterm_ends_a_worker_whose_server_hangs_and_the_next_one_delivers(toy, spawn, server_process):
    place = "--server", server_process.address
    worker = hanging(spawn, "work", toy, *place)
    server_process.process.send_signal(signal.SIGSTOP)
    Path("hang").unlink()
    until(lambda: len(kept()) == 2)
    worker.terminate()
    _, errors = worker.communicate(timeout=10)
    assert (worker.returncode, "has not confirmed trials 1, 2" in errors) == (128 + 15, True)

    server_process.kill()
    server_process.start()
    assert memde_json("work", toy, *place)["best"]["params"] == uninterrupted()
    assert (len(lines("calls")), Path("memde-runs").exists()) == (24, False)


@pytest.mark.parametrize("order", [1, -1])
def test_a_stop_of_the_whole_job_records_nothing_in_either_order(toy, spawn, here, order):
    script = here / "simulate.sh"
    script.write_text(f"trap 'exit 0' TERM; echo cost = -1\n{script.read_text()}")
    run = psutil.Process(hanging(spawn, "run", toy).pid)
    time.sleep(1)
    for process in [run, *run.children()][::order]:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
        time.sleep(0.15)
    until(lambda: gone(run.pid))
    assert memde_json("status", "toy")["evaluations"] == 0


def test_a_guard_that_is_killed_is_replaced(toy, spawn):
    run = psutil.Process(hanging(spawn, "run", toy).pid)

    def guards():
        return {child for child in run.children() if str(child.pid) not in lines("hanging")}

    (first,) = guards()
    first.kill()
    (second,) = until(lambda: guards() - {first})
    until(lambda: second.status() == psutil.STATUS_SLEEPING)
    run.kill()
    assert until(lambda: all(map(gone, lines("hanging"))), 20)


def test_a_refused_renewal_lets_the_simulators_finish_and_keeps_their_results(toy, spawn, server_process):
    place = "--server", server_process.address
    worker = hanging(spawn, "work", toy, "--lease", 1, *place)
    memde("delete", "toy", "--yes", *place)
    assert any("those under way finish first" in line for line in worker.stderr)
    Path("hang").unlink()
    assert (worker.wait(60), len(lines("calls")), len(kept())) == (1, 2, 2)


@pytest.mark.slow
@pytest.mark.parametrize("slow_one", ["here", "elsewhere", "on a dead worker"])
def test_quick_failures_wait_for_a_slow_evaluation(toy, spawn, here, server_process, slow_one):
    place, script = ("--server", server_process.address), here / "simulate.sh"
    script.write_text(f'mkdir "$3/first" || exit 1\n{script.read_text()}')
    toy.write_text(toy.read_text().replace("population = 6", "population = 24"))
    Path("hang").touch()
    if slow_one != "here":
        other = spawn("work", toy, "--lease", 4, *place)
        until(lambda: lines("hanging"))
    worker = spawn("work", toy, "--workers", 1 + (slow_one == "here"), *place)
    assert any("10 evaluations have failed" in line for line in worker.stderr)
    assert memde_json("status", "toy", *place)["evaluations"] == 10
    if slow_one == "on a dead worker":
        other.kill()
        assert (worker.wait(60), "all failed" in worker.stderr.read()) == (1, True)
    else:
        Path("hang").unlink()
        assert (worker.wait(60), memde_json("status", "toy", *place)["failed"]) == (0, 23)


@pytest.mark.parametrize("db", ["data/deep/s.db", "outside/s.db"])
def test_a_database_among_the_files_to_copy_is_refused(toy, here, db):
    (here / "data/deep").mkdir(parents=True)
    (here / "outside").mkdir()
    (here / "data/link").symlink_to(here / "outside")
    toy.write_text(toy.read_text() + 'copy = ["data"]')
    assert f"holds the database {db}" in refused("run", toy, "--db", db)
    assert not Path(db).exists()
