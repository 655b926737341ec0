"""Many callers at once, and calls at and past the limits."""

import threading
from contextlib import closing

import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from memde.base.limits import MAX_BATCH
from memde_client import Client
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import MAX_REQUEST_BYTES, SERVICE
from memde_server.server import Server
from memde_server.service.served_study import ServedStudy
from support import memde, memde_json, refused, until


@pytest.mark.slow
def test_500_long_polls_cost_a_tell_nothing_and_each_gets_its_own_trial(server, client, channel, monkeypatch):
    study = client.create_study("s", [(0, 1)], budget=1_000, algorithm="de", options={"population": 500})
    first, asks, ask = study.ask(), [], ServedStudy.hand_out
    monkeypatch.setattr(ServedStudy, "hand_out", lambda *call, **how: asks.append(1) or ask(*call, **how))
    stub = channel.unary_unary(f"/{SERVICE}/Ask", pb.AskRequest.SerializeToString, pb.AskResponse.FromString)
    polls = [stub.future(pb.AskRequest(study="s", wait_seconds=100)) for _ in range(500)]
    until(lambda: len(asks) > 500)

    health = health_pb2_grpc.HealthStub(channel)
    for id in first.ids[:20]:
        assert study.tell([id], [1.0]).accepted == (id,)
        assert health.Check(health_pb2.HealthCheckRequest(), timeout=30).status == 1
    assert len(asks) <= 501 + 20  # a tell wakes one of them, not all
    assert not any(poll.done() for poll in polls)
    study.tell(first.ids[20:], np.ones(480))
    assert sorted(poll.result(60).trials[0].id for poll in polls) == list(range(501, 1_001))


def test_a_poll_that_is_given_up_lets_the_next_in_line_have_the_trial(rpc, channel):
    rpc("Ask", whole_batch=True)
    stub = channel.unary_unary(f"/{SERVICE}/Ask", pb.AskRequest.SerializeToString, pb.AskResponse.FromString)
    gone, brief, patient = (stub.future(pb.AskRequest(study="s", wait_seconds=s)) for s in (100, 0.2, 100))
    assert brief.result(30).status == pb.ASK_STATUS_WAIT
    gone.cancel()
    rpc("ReleaseTrials", ids=[2, 3])
    assert patient.result(30).trials[0].id in (2, 3)


@pytest.mark.slow
def test_a_backup_of_a_busy_server_has_every_result_acknowledged_before_it(server, client, here):
    study = client.create_study("s", [(0, 1)] * 300, budget=10**6, algorithm="de", options={"population": 50})
    busy = threading.Event()

    def work():
        while not busy.is_set():
            study.tell((batch := study.ask()).ids, batch.x.sum(axis=1))

    (worker := threading.Thread(target=work)).start()
    try:
        before = until(lambda: study.evaluations >= 1_000 and study.evaluations)
        assert memde_json("backup", "copy.db", "--db", "memde.db")["bytes"] > 2 * 2**20
    finally:
        busy.set()
        worker.join()
    with closing(Server(here / "copy.db")) as other, Client(other.address) as reader:
        status, copied = reader.study("s").status(), list(reader.study("s").trials("succeeded"))
    assert (status.notice, status.evaluations) == ("", len(copied))
    assert before <= len(copied) < study.evaluations
    assert copied == list(study.trials())[: len(copied)]
    assert "never overwrites" in refused("backup", "copy.db", "--server", server.address)
    memde("backup", "again.db", "--db", "copy.db")
    assert memde_json("status", "s", "--db", "again.db")["evaluations"] == len(copied)


def test_writes_during_a_backup_stay_out_of_it_and_a_second_one_waits(server, client, here):
    study = client.create_study(
        "s", [(0, 1)] * 1_000, budget=10**6, algorithm="de", options={"population": 300}
    )

    def generations(count):
        for _ in range(count):
            study.tell((batch := study.ask(300)).ids, batch.x.sum(axis=1))

    generations(4)
    parts = client._connection.transport.backup()
    data = next(parts)
    generations(3)  # more than SQLite would keep in its log
    with pytest.raises(ConnectionError, match="another backup"):
        Client(server.address, retry_seconds=0).backup("second.db")
    (here / "copy.db").write_bytes(data + b"".join(parts))
    assert memde_json("status", "s", "--db", "copy.db")["evaluations"] == 1_200
    client.backup("second.db")
    assert sorted(file.name for file in here.glob("*second*")) == ["second.db"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": [(0, 1)] * 5_001}, "at most 5000 variables"),
        ({"algorithm": "de", "options": {"population": 10**9}}, "at most 100000"),
        ({"bounds": [(0, 1)] * 2_000, "algorithm": "lshade"}, "population"),
        ({"inequalities": 10**9}, "at most 5000"),
        ({"name": "n" * 201}, "longer than 200"),
    ],
)
def test_a_study_past_a_limit_is_refused(client, keywords, message):
    with pytest.raises(ValueError, match=message):
        client.create_study(**{"name": "s", "bounds": [(0, 1)], "budget": 9} | keywords)


def test_a_call_past_a_limit_is_refused_and_a_long_reason_is_cut(rpc):
    rpc("Ask", count=10**18)
    for fields, code in [
        ({"results": [{"id": 1, "failure": ""}] * (MAX_BATCH + 1)}, "INVALID_ARGUMENT"),
        ({"results": [{"id": 1, "failure": "x" * 2**20}]}, "INVALID_ARGUMENT"),
        ({"results": [{"id": 1, "failure": "x" * MAX_REQUEST_BYTES}]}, "RESOURCE_EXHAUSTED"),
    ]:
        with pytest.raises(grpc.RpcError) as error:
            rpc("Tell", **fields)
        assert error.value.code().name == code
    assert rpc("Tell", results=[{"id": 1, "failure": "é" * 100_000}]).accepted == [1]
    assert rpc("ListTrials").trials[0].result.failure == "é" * 4_000


@pytest.mark.slow
def test_the_longest_names_and_largest_results_still_fit_a_stock_client(client):
    name = "\N{ROCKET}" * 196
    study = client.create_study(
        "s", variables={f"{name}{i}": {"min": 0, "max": 1} for i in range(1_000)}, budget=20
    )
    outputs = {f"{name}{i}": 1.0 for i in range(600)}
    for id in study.ask(12).ids.tolist():
        study.tell([id], outputs={"value": -id, **outputs})
    study.correct(12, outputs={"value": -13, **outputs})
    assert [len(trial.outputs) for trial in study.trials()] == [601] * 12
    assert len(study.status().best.earlier) == 1
    assert len(client._connection.call("GetOverview", pb.GetOverviewRequest(study="s")).improvements) == 12


def test_a_large_import_goes_in_parts(client):
    study = client.create_study("s", [(0, 1)] * 1_000, budget=9, algorithm="de")
    x = np.random.default_rng(1).random((2_200, 1_000))
    assert x.nbytes > MAX_REQUEST_BYTES
    assert study.import_results(x, x[:, 0]).tolist() == list(range(1, 2_201))
