"""What a stop or a crash leaves to replay, and writes that are too large for one step."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from memde import Optimizer
from memde.run.run import Run
from memde_cli.database import OpenFile
from memde_client import Client
from memde_proto import optimizer_pb2 as pb
from memde_server.store import sqlite_store
from memde_server.store.database import Database
from memde_server.store.draft import Draft
from support import opened

DE = {"bounds": [(0, 1)] * 2, "budget": 500, "algorithm": "de", "seed": 1}


def on_file(path):
    return closing(Client(OpenFile(path)))


def count(path, rows):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]


def advance(study, steps):
    for _ in range(steps):
        study.tell((batch := study.ask(1)).ids, batch.x[:, 0])
    return batch.x.tolist()


@pytest.fixture
def at_each_commit(monkeypatch, crash):
    """From its call on, lists the database as a crash before each commit would leave it."""

    def start(store):
        copies, commit = [], store.connection.commit
        monkeypatch.setattr(store.connection, "commit", lambda: copies.append(crash(len(copies))) or commit())
        return copies

    return start


@pytest.mark.parametrize("owner", [opened, on_file])
def test_a_clean_stop_leaves_nothing_to_replay(tmp_path, owner):
    twin = Optimizer(**DE)
    for _ in range(3):
        with owner(tmp_path / "db") as client:
            assert advance(client.create_study("s", **DE), 25) == advance(twin, 25)
        assert count(tmp_path / "db", "calls") == 0


def test_a_server_that_stops_cleanly_also_settles_a_study_that_nobody_opened(tmp_path, crash):
    with on_file(tmp_path / "db") as client:
        advance(client.create_study("s", **DE), 5)
        path = crash()
    assert count(path, "calls") == 10
    with opened(path):
        pass
    assert count(path, "calls") == 0


def test_a_command_that_only_reads_writes_nothing(tmp_path):
    with on_file(tmp_path / "db") as client:
        advance(client.create_study("s", **DE), 5)
    before = (tmp_path / "db").read_bytes()
    with on_file(tmp_path / "db") as client:
        assert client.study("s").evaluations == 5
    assert (tmp_path / "db").read_bytes() == before


def test_a_command_that_is_interrupted_in_the_solver_leaves_no_snapshot_of_that(tmp_path, monkeypatch):
    def interrupted(*arguments, ask=Run.ask, **keywords):
        ask(*arguments, **keywords)
        raise KeyboardInterrupt

    with on_file(tmp_path / "db") as client, monkeypatch.context() as patch:
        advance(study := client.create_study("s", **DE), 5)
        patch.setattr(Run, "ask", interrupted)
        with pytest.raises(KeyboardInterrupt):
            study.ask(1)
    with on_file(tmp_path / "db") as client:
        assert client.study("s").ask(1).ids.tolist() == [6]


def test_a_crash_leaves_few_slow_calls_to_replay(tmp_path, crash, monkeypatch):
    asks, ask = [], Run.ask
    monkeypatch.setattr(Run, "ask", lambda *call, **how: asks.append(1) or ask(*call, **how))
    monkeypatch.setattr("memde.study.journal.time", SimpleNamespace(monotonic=lambda: 0.2 * len(asks)))
    with on_file(tmp_path / "db") as client:
        advance(client.create_study("s", **DE), 20)
        assert count(crash(), "calls WHERE kind = 'ask'") == 2


@pytest.mark.slow
def test_a_crash_at_any_step_of_a_large_import_leaves_all_of_it_or_none(
    tmp_path, at_each_commit, monkeypatch
):
    monkeypatch.setattr("memde_server.store.staging.STEP", 300)
    monkeypatch.setattr("memde_server.store.snapshots.PART", 8_000)
    monkeypatch.setattr("memde.study.journal.SNAPSHOT_AFTER_CALLS", 100)  # so each import ends in a snapshot
    x = np.random.default_rng(1).random((2_100, 2))
    with closing(Client(file := OpenFile(tmp_path / "db"))) as client:
        study = client.create_study("s", [(0, 1)] * 2, budget=50, seed=1)
        study.import_results(x, x[:, 0])
        copies = at_each_commit(file._service.database)
        study.import_results(x / 2, -np.arange(2_100))
        assert [t.value for t in study.trials()] == [*x[:, 0], *-np.arange(2_100)]
    seen = []
    for path in copies:
        with on_file(path) as client:
            status = (study := client.study("s")).status()
            assert (study.ask(1).ids.tolist(), status.notice) == ([status.imported + 1], "")
        assert count(path, "trials") == status.imported + 1
        seen.append(status.imported)
    assert (seen == sorted(seen), seen.count(2_100) > 8, set(seen)) == (True, True, {2_100, 4_200})
    parts = count(tmp_path / "db", "snapshots WHERE study < 0")
    with closing(Database(tmp_path / "db")) as store:
        assert parts == -(-len(store.study("s").head().snapshot) // 8_000) > 1


@pytest.mark.slow
@pytest.mark.parametrize("call", ["ask", "tell"])
def test_a_crash_within_a_large_ask_or_tell_leaves_none_of_it(tmp_path, at_each_commit, monkeypatch, call):
    monkeypatch.setattr("memde_server.store.staging.STEP", 200)
    with closing(Client(file := OpenFile(tmp_path / "db"))) as client:
        study = client.create_study("s", **DE | {"budget": 5_000, "options": {"population": 2_000}})
        batch, copies = study.ask(1_000), at_each_commit(file._service.database)
        study.ask(1_000) if call == "ask" else study.tell(batch.ids, batch.x[:, 0])
        during, told = copies[:5], [trial.value for trial in study.trials("succeeded")]
    assert told == ([] if call == "ask" else batch.x[:, 0].tolist())
    assert count(during[3], "trials WHERE study < 0") == 600
    for path in during:
        with on_file(path) as client:
            renewal = pb.RenewLeasesRequest(study="s", ids=[1, 500])
            assert not client._connection.call("RenewLeases", renewal).finished
            study = client.study("s")
            assert [trial.state for trial in study.trials()] == ["pending"] * 1_000
            assert (len(study.tell(batch.ids, np.ones(1_000)).accepted), study.ask(1).ids[0]) == (
                1_000,
                1_001,
            )


def test_a_crash_at_any_step_of_a_large_update_leaves_all_of_it_or_none(
    tmp_path, at_each_commit, monkeypatch
):
    monkeypatch.setattr("memde_server.store.staging.STEP", 20)
    x, old = np.random.default_rng(1).random((100, 1)), {"a": {"min": 0, "max": 1}}
    with closing(Client(file := OpenFile(tmp_path / "db"))) as client:
        study = client.create_study("s", variables=old, budget=9, algorithm="de")
        study.import_results(x, x)
        copies = at_each_commit(file._service.database)
        study.update(
            variables=old | {"b": {"min": 0, "max": 3, "was": 2}}, derived={"y": "b * value"}, objective="y"
        )
    expected = {1: [((a,), a) for (a,) in x], 2: [((a, 2), 2 * a) for (a,) in x]}
    revisions = []
    for path in copies:
        with on_file(path) as client:
            study = client.study("s")
            assert [(trial.x, trial.value) for trial in study.trials()] == expected[study.revision]
            assert (study.best.id, study.notice) == (x.argmin() + 1, "")
            revisions.append(study.revision)
        assert count(path, "trials") == 100
    assert (revisions == sorted(revisions), revisions.count(1) >= 5, revisions.count(2) >= 5) == (True,) * 3


def test_other_studies_are_answered_between_the_steps_of_an_update(server, client, monkeypatch):
    monkeypatch.setattr("memde_server.store.staging.STEP", 20)
    study, other = client.create_study("s", **DE), client.create_study("other", **DE)
    study.import_results(x := np.random.default_rng(1).random((100, 2)), x[:, 0])
    step, asked = Draft.step, []
    monkeypatch.setattr(Draft, "step", lambda *call: (step(*call), asked.extend(other.ask(1).ids)))
    study.update(maximize=True, derived={"y": "2 * value"}, objective="y")
    assert asked == list(
        range(1, 12)
    )  # five steps to stage the rows, five to move them, and the mark's removal
    assert study.best.value == 2 * x[:, 0].max()


def test_what_a_crash_leaves_of_a_deleted_study_goes_with_the_next(tmp_path, at_each_commit, monkeypatch):
    monkeypatch.setitem(sqlite_store._PURGED, "trials", ("id", 10))
    monkeypatch.setattr("memde_server.store.snapshots.PART", 500)
    with closing(Client(file := OpenFile(tmp_path / "db"))) as client:
        advance(client.create_study("s", **DE), 30)
        copies = at_each_commit(file._service.database)
        client.delete_study("s")
    assert 0 < count(copies[1], "trials") < 30
    with on_file(copies[1]) as client:
        assert client.create_study("s", **DE).ask(1).ids.tolist() == [1]
        client.delete_study("s")
    tables = "trials", "requests", "snapshots", "calls", "improvements"
    assert [count(path, table) for path in (copies[1], tmp_path / "db") for table in tables] == [0] * 10
