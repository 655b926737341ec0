"""Servers that are killed, and databases that are opened again."""

import signal
import sqlite3
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from memde import Optimizer
from memde.search.catalog import describe
from memde.search.papers.recipes import ENGINES, SEARCHES
from memde_client import Client, ServerError
from support import opened


def objective(study, x):
    values = (x**2).sum(axis=1)
    values[np.sin(30 * x[:, 0]) > 0.9] = np.nan
    return values, None if study.name == "lines" else 1 - x[:, 1]


@pytest.mark.slow
def test_a_server_killed_again_and_again_gives_the_points_of_an_optimizer_for_every_algorithm(server_process):
    client, rng = Client(server_process.address), np.random.default_rng(1)
    pairs = []
    cases = {a.name: (a.name, {"population": 8} if "population" in a.options else {}) for a in describe()} | {
        s: ("de", {"population": 8, "local_search": s})
        for s in ("lines", "neighbours", "lattice", "cma", "sqp")
    }
    for name, (algorithm, options) in cases.items():
        keywords = {"bounds": [(-5, 5)] * 3, "budget": 120, "seed": 3, "algorithm": algorithm}
        keywords |= {"options": options, "inequalities": int(name != "lines")}
        keywords |= {"integrality": [0, 0, name in ("neighbours", "lattice")]}
        pairs.append((client.create_study(name, **keywords), Optimizer(**keywords)))

    steps_at_kills = set()
    for turn in range(1, 2_000):
        running = [(study, local) for study, local in pairs if not local.done]
        for study, local in running:
            n = int(rng.integers(1, 6)) if rng.random() < 0.8 else None
            got, expected = study.ask(n), local.ask(n)
            assert (got.ids.tolist(), got.x.tobytes()) == (expected.ids.tolist(), expected.x.tobytes())
        steps = {step for _, local in running for step in local.pending.steps}
        if turn in (24, 70) or not steps <= steps_at_kills:
            steps_at_kills |= steps
            server_process.kill()
            server_process.start()
        for study, local in running:
            pending = local.pending
            rows = rng.permutation(len(pending))[: rng.integers(1, 9)]
            for each in (study, local):
                each.tell(pending.ids[rows], *objective(study, pending.x[rows]))
            if turn == 10:
                for each in (study, local):
                    each.extend(5)
                    each.import_results([0.5, 1.5, 1], *objective(study, np.array([[0.5, 1.5, 1]])))

    assert {"initial", *ENGINES, *SEARCHES} <= steps_at_kills
    for study, local in pairs:
        status = study.status()
        assert (status.evaluations, status.notice, status.best.id) == (125, "", local.best.id)
        assert status.step_counts == local.step_counts


def test_a_call_waits_out_a_restart(server_process):
    study = Client(server_process.address).create_study("s", [(0, 1)], budget=9)
    batch = study.ask(1)
    server_process.kill()
    restart = threading.Timer(0.3, server_process.start)
    restart.start()
    assert study.tell(batch.ids, [1.0]).accepted == (1,)
    restart.join()


def test_sigterm_answers_a_long_poll_and_leaves_one_file(server_process, here):
    study = Client(server_process.address).create_study("s", [(0, 1)], budget=9)
    study.pause()
    threading.Timer(0.5, server_process.process.send_signal, [signal.SIGTERM]).start()
    assert len(study.ask(wait=100)) == 0
    assert server_process.process.wait(30) == 0
    assert "study 's' created" in server_process.process.stderr.read()
    assert sorted(file.name for file in here.iterdir()) == ["served.db", "served.db.lock"]


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE snapshots SET state = substr(state, 20)",
        "DELETE FROM snapshots",
        "UPDATE calls SET number = 1 WHERE kind = 'ask'",
    ],
)
def test_a_solver_that_cannot_be_replayed_is_rebuilt_with_every_result_and_open_id(tmp_path, crash, damage):
    with opened(tmp_path / "db") as client:
        study = client.create_study("s", [(0, 1)] * 2, budget=20, algorithm="de", options={"population": 6})
        asked = study.ask(5)
        study.tell([1, 2, 3], [3.0, 1.0, np.nan])
        study.extend(4)
        path = crash()
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(damage)

    with opened(path) as client:
        study = client.study("s")
        status = study.status()
        assert "rebuilt" in status.notice
        assert (status.evaluations, status.failed, status.best.id, status.budget) == (3, 1, 2, 24)
        assert study.pending.x.tobytes() == asked.x[3:].tobytes()
        assert study.tell([2, 4, 5], [1.0, 2.0, 2.0]).accepted == (4, 5)
        while len(batch := study.ask()):
            study.tell(batch.ids, batch.x.sum(axis=1))
        assert [trial.id for trial in study.trials()] == list(range(1, 25))


def test_a_restart_gives_every_lease_its_full_time_again(tmp_path):
    with opened(tmp_path / "db") as client:
        client.create_study("s", [(0, 1)], budget=3).ask(3, lease=1)
    time.sleep(1.1)
    with opened(tmp_path / "db") as client:
        assert len(client.study("s").ask(3)) == 0
        assert client.study("s").ask(3, wait=30).ids.tolist()[0] == 1


@pytest.mark.parametrize("jump", [-1e8, 1e8])
def test_a_jump_of_the_clock_neither_ends_a_lease_nor_stretches_one(client, monkeypatch, jump):
    study = client.create_study("s", [(0, 1)], budget=2)
    study.ask(1, lease=600)
    study.ask(1, lease=0.2)
    jumped = SimpleNamespace(time=lambda: time.time() + jump, monotonic=time.monotonic)
    for module in ("leases", "served_study"):  # not for the client, whose gRPC reads the clock in two ways
        monkeypatch.setattr(f"memde_server.service.{module}.time", jumped)
    assert study.ask(2, wait=30).ids.tolist() == [2]


def test_an_exception_in_one_solver_changes_nothing_and_spares_the_others(client, monkeypatch):
    broken = client.create_study("broken", [(0, 1)], budget=99, algorithm="lshade")
    other = client.create_study("other", [(0, 1)], budget=99, algorithm="de")
    broken.tell(broken.ask().ids, np.arange(18))
    batch = broken.ask()
    with monkeypatch.context() as patch:
        patch.setattr("memde.search.papers.lshade.LShade.absorb", lambda *arguments: int("a fault"))
        with pytest.raises(ServerError, match="a fault"):
            broken.tell(batch.ids, np.zeros(len(batch)))
        assert (len(other.ask()), broken.evaluations) == (60, 18)
    assert len(broken.tell(batch.ids, np.zeros(len(batch))).accepted) == len(batch)
