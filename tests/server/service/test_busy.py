"""One study at long work, and a server that is stuck or stopped."""

import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from memde.run.run import Run
from memde_client import Client, Unavailable
from memde_proto import optimizer_pb2 as pb
from memde_server.server import Server
from support import opened, until

DE = {"bounds": [(0, 1)], "budget": 500, "algorithm": "de", "seed": 1}


@pytest.fixture
def stuck(monkeypatch):
    """`with stuck(name, call)` makes the call, and holds it in that method of `Run` until the block ends."""

    @contextmanager
    def stuck(name, call):
        entered, go, real = threading.Event(), threading.Event(), getattr(Run, name)

        def held(*arguments, **keywords):
            if not entered.is_set():
                entered.set()
                assert go.wait(60)
            return real.fget(*arguments) if name == "best" else real(*arguments, **keywords)

        monkeypatch.setattr(Run, name, property(held) if name == "best" else held)
        with ThreadPoolExecutor(4) as pool:
            future = pool.submit(call)
            try:
                assert entered.wait(60)
                yield future, pool
            finally:
                go.set()

    return stuck


def renew(study, ids):
    return study._call("RenewLeases", pb.RenewLeasesRequest(study=study.name, ids=ids)).finished


@pytest.mark.parametrize(
    ("name", "work"),
    [
        ("ask", lambda study: study.ask(1)),
        ("tell", lambda study: study.tell([2], [0.0])),
        ("best", lambda study: study.status()),
        ("adopt", lambda study: study.import_results([0.5], [0.0])),
        ("learn", lambda study: study.correct(1, 0.0)),
        ("snapshot", lambda study: study.correct(1, 0.0)),
    ],
)
def test_all_else_is_answered_while_a_study_is_busy(client, channel, stuck, tmp_path, name, work):
    busy, other = (client.create_study(name, **DE) for name in ("busy", "other"))
    busy.tell(busy.ask(2, lease=600).ids[:1], [7.0])
    usual = sys.getswitchinterval()
    with stuck(name, lambda: work(busy)) as (future, _):
        assert health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), 30).status == 1
        assert other.tell(other.ask(1).ids, [1.0]).accepted == (1,)
        assert renew(busy, [1, 2]) == [1]
        listed = [(each.name, each.evaluations, each.pending, each.best.value) for each in client.studies()]
        assert listed == [("busy", 1, 1, 7.0), ("other", 1, 0, 1.0)]
        client.backup(tmp_path / "copy")
        assert not future.done()
    future.result()
    until(lambda: sys.getswitchinterval() >= usual)


def test_a_study_that_opens_for_a_listing_holds_up_no_other(tmp_path, stuck):
    with opened(tmp_path / "db") as client:
        for name in "ab":
            client.create_study(name, **DE).ask(1, lease=600)
    with opened(tmp_path / "db") as client:
        with stuck("restore", client.studies) as (listing, _):
            assert client.study("b").tell([1], [1.0]).accepted == (1,)
            assert not client._connection.call(
                "RenewLeases", pb.RenewLeasesRequest(study="a", ids=[1])
            ).finished
        assert [(each.name, each.evaluations) for each in listing.result()] == [("a", 0), ("b", 1)]


def test_a_lease_outlasts_the_call_that_its_worker_waits_for(client, stuck):
    study = client.create_study("s", **DE)
    study.ask(1, lease=1.5)
    with stuck("adopt", lambda: study.import_results([0.5], [0.0])) as (_, pool):
        time.sleep(1.8)
        asked = pool.submit(study.ask, 1)
        time.sleep(0.1)
    assert asked.result().ids.tolist() == [3]


def test_a_dead_workers_lease_ends_in_a_study_that_is_always_busy(client, monkeypatch):
    study, ask = client.create_study("s", **DE), Run.ask
    monkeypatch.setattr(Run, "ask", lambda *call, **how: time.sleep(0.2) or ask(*call, **how))
    study.ask(1, lease=0.3)
    assert any(study.ask(1).ids[0] == 1 for _ in range(20))


def test_no_lease_runs_while_the_database_is_stuck(server, client):
    study = client.create_study("s", **DE)
    study.ask(1, lease=1.5)
    with server._service.database.connection:
        time.sleep(1.8)
    assert study.ask(1).ids.tolist() == [2]


@pytest.mark.slow
def test_no_lease_runs_while_the_server_is_stopped(server_process):
    study = Client(server_process.address).create_study("s", **DE | {"budget": 1})
    study.ask(1, lease=1.5)
    server_process.process.send_signal(signal.SIGSTOP)
    time.sleep(1.8)
    server_process.process.send_signal(signal.SIGCONT)
    assert len(study.ask(1)) == 0
    assert study.ask(1, wait=60).ids.tolist() == [1]


def test_a_write_that_fails_for_one_study_undoes_the_call_that_another_is_busy_with(server, stuck):
    client = Client(server.address, retry_seconds=0)
    busy, other = (client.create_study(name, **DE) for name in ("busy", "other"))
    first, batch, db = busy.ask(1), other.ask(), server._service.database._db
    with stuck("tell", lambda: busy.tell(first.ids, [1.0])) as (future, _):
        db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(Unavailable, match="full"):
            other.tell(batch.ids, failed="x" * 3_000)
        db.execute("PRAGMA max_page_count = 1000000")
    with pytest.raises(Unavailable, match="not recorded"):
        future.result()
    assert (busy.evaluations, busy.tell(first.ids, [1.0]).accepted, busy.status().notice) == (0, (1,), "")


def test_a_stop_waits_for_the_call_under_way(tmp_path, stuck):
    server = Server(tmp_path / "db")
    with Client(server.address, retry_seconds=0) as client:
        study = client.create_study("s", **DE)
        with stuck("tell", lambda: study.tell(study.ask(1).ids, [1.0])) as (_, pool):
            closing = pool.submit(server.close)
            time.sleep(0.2)
            assert not closing.done()
    closing.result()
    with opened(tmp_path / "db") as client:
        assert client.study("s").evaluations == 1


def test_calls_from_many_threads_with_slow_steps_among_them_count_once_each(client, monkeypatch):
    tell = Run.tell
    monkeypatch.setattr(
        Run, "tell", lambda run, ids, *rest: time.sleep(ids[0] % 4 / 150) or tell(run, ids, *rest)
    )
    studies = [client.create_study(name, **DE | {"budget": 60}) for name in "abc"]

    def work(study):
        told = []
        while len(batch := study.ask(1)):
            told += study.tell(batch.ids, batch.x[:, 0]).accepted
        return told

    with ThreadPoolExecutor(9) as pool:
        told = list(pool.map(work, studies * 3))
    for i, study in enumerate(studies):
        assert sorted(id for ids in told[i::3] for id in ids) == list(range(1, 61))
        assert [trial.value for trial in study.trials()] == [trial.params["x1"] for trial in study.trials()]
