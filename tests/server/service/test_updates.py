"""Updates, vectors and actual settings on a server: through crashes, and for callers that lag behind."""

import shutil
from dataclasses import replace

import grpc
import numpy as np
import pytest

from memde import Optimizer
from memde_client import StudyChanged
from memde_proto import optimizer_pb2 as pb
from memde_server.store.sqlite_store import SqliteStore
from support import DEFINITION, opened

VARIABLES = {"a": {"min": 0, "max": 2}, "b": {"min": 0, "max": 2}}
TIMES = np.linspace(0, 1, 5)
GOALS = {
    "formula": {"derived": {"peak": "max(v)"}, "objective": "peak"},
    "fit": {"fits": [{"measured": {"x": [0.1, 0.6], "y": [1, 1.5]}, "simulated": {"x": "t", "y": "v"}}]},
    "front": {"derived": {"first": "v[0]", "last": "-v[-1]"}, "objectives": ["first", "last"]},
}


def step(study):
    batch = study.ask(2)
    actual = [{"a": round(batch.params[0]["a"], 1)}, None][: len(batch)]
    study.tell(
        batch.ids, outputs=[{"t": TIMES, "v": p["a"] + p["b"] * TIMES} for p in batch.params], x=actual
    )
    return batch.x.tolist()


def shared(trials):
    return [replace(trial, asked_at=0.0, told_at=None) for trial in trials]


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
def test_after_crashes_around_an_update_a_study_goes_on_as_an_optimizer_does(tmp_path, goal):
    keywords = {"variables": VARIABLES, "budget": 18, "seed": 1} | GOALS[goal]
    local = Optimizer(**keywords)
    for turn in range(3):
        with opened(tmp_path / str(turn)) as client:
            study = client.study("s") if turn else client.create_study("s", **keywords)
            if turn == 1:
                for each in (study, local):
                    each.update(variables={"c": {"min": 0, "max": 1, "was": 0.5}} | VARIABLES)
            assert [step(study) for _ in range(3)] == [step(local) for _ in range(3)]
            assert (shared(study.trials()), shared(study.front)) == (list(local.trials()), local.front)
            assert (study.notice, study.history) == (local.notice, local.history)
            for end in ("", "-wal"):  # as a crash would leave them
                shutil.copy(tmp_path / f"{turn}{end}", tmp_path / f"{turn + 1}{end}")
    local.save(tmp_path / "saved")
    loaded = Optimizer.load(tmp_path / "saved")
    assert (list(loaded.trials()), loaded.history) == (list(local.trials()), local.history)


def test_listing_and_watching_read_no_vector(rpc, monkeypatch):
    rpc("Ask")
    rpc("Tell", results=[{"id": 1, "outputs": {"cost": 1, "mass": 1}, "vectors": {"v": {"numbers": [1, 2]}}}])
    assert rpc("GetTrial", id=1).trial.result.vectors["v"].numbers == [1, 2]
    monkeypatch.delattr(SqliteStore, "vectors")
    assert rpc("ListTrials").trials[0].result.vector_lengths == {"v": 2}
    assert next(rpc("WatchStudy")).study.best.id == rpc("GetOverview").study.best.id == 1


def test_a_correction_replaces_the_curve_and_the_setting(client):
    study = client.create_study("s", variables=VARIABLES, budget=9, **GOALS["formula"])
    asked = study.ask(1).params[0]
    study.tell([1], outputs={"v": [1, 2]}, x={"a": 1})
    trial = study.correct(1, outputs={"v": [0, 2]}, x={"a": 0.5})
    assert (trial.params["a"], trial.asked, study.best.params["a"]) == (0.5, asked, 0.5)
    assert (study.vectors(1)["v"].tolist(), len(trial.earlier)) == ([0, 2], 1)


def test_a_caller_that_missed_an_update_is_not_misread(client):
    limit = {"constraints": {"mass": {"max": 3}}}
    study = client.create_study("s", variables=VARIABLES, budget=9, algorithm="de", **limit)
    first = study.ask(1)
    changed = {"variables": dict(reversed(VARIABLES.items())), "constraints": {"mass": {"max": 2}}}
    client.study("s").update(**changed)
    study.tell([1], [7], g=[-0.5], x=[[0.25, first.x[0, 1]]])  # a mass of 2.5
    assert list(study.ask(1).params[0]) == ["b", "a"]
    study.tell([2], [8], g=[-1.5])
    one, two = study.trials()
    assert (one.g, two.g, one.params) == ((0.5,), (-0.5,), first.params[0] | {"a": 0.25})


def test_a_client_that_knows_no_revisions_goes_on_by_name_and_is_told_what_it_lacks(rpc):
    rpc("Ask", count=2)
    added = [*DEFINITION["variables"], {"name": "h", "min": 0, "max": 1, "was": {"number": 0.5}}]
    changed = DEFINITION | {"variables": added, "constraints": [{"name": "mass", "max": 2}]}
    rpc("UpdateStudy", definition=changed)
    rpc("Tell", results=[{"id": 1, "value": 1, "g": [-0.5], "outputs": {"cost": 1, "mass": 2.5}}])
    assert rpc("GetTrial", id=1).trial.result.g == [0.5]
    for method, fields, message in [
        ("Tell", {"results": [{"id": 2, "value": 1, "g": [-0.5]}]}, "tell the outputs cost, mass by name"),
        ("Ask", {"omit_params": True}, "changed the study's variables"),
        ("ImportResults", {"trials": [{"x": [0, 0, 0], "result": {"failure": ""}}]}, "use params"),
        ("UpdateStudy", {"definition": changed | {"noisy": True}, "revision": 1}, "another update meanwhile"),
    ]:
        with pytest.raises(grpc.RpcError, match=message):
            rpc(method, **fields)
    assert set(rpc("Ask").trials[0].params) == {"a", "m", "h"}


def test_a_reply_shows_a_client_for_one_objective_only_what_it_knows(rpc):
    definition = DEFINITION | {
        "derived": [{"name": "twice", "text": "2 * a"}],
        "objectives": [{"name": "cost"}, {"name": "life", "maximize": True}],
        "constraints": [{"name": "twice", "max": 1}, {"name": "mass", "max": 3}],
        "algorithm": "gde3",
    }
    shown = rpc("CreateStudy", study="t", definition=definition).study.definition
    assert [[item.name for item in part] for part in (shown.objectives, shown.constraints)] == [
        ["cost"],
        ["mass"],
    ]
    (trial,) = rpc("Ask", study="t").trials
    assert trial.params["twice"].number == 2 * trial.x[0] <= 1
    told = {"id": 1, "value": 1, "g": [-1], "outputs": {"cost": 1, "life": 5, "mass": 2}}
    rpc("Tell", study="t", results=[told])
    assert rpc("GetStudy", study="t").study.best.result.values == [1, 5]


def test_a_free_trial_that_an_update_left_outside_is_not_handed_out_but_can_be_told(client):
    study = client.create_study("s", [(0, 1)], budget=9, x0=[[0.9], [0.1]], algorithm="de")
    study.release(study.ask(2).ids)
    study.update([(0, 0.5)])
    assert study.ask(1).ids.tolist() == [2]
    assert "was not run" in next(study.trials()).failure
    assert (study.tell([1], [3.0]).accepted, study.failed, study.best) == ((1,), 0, None)


def test_an_update_that_cannot_be_written_changes_nothing(client, server, monkeypatch):
    study = client.create_study("s", [(0, 1)], budget=9, constraints={"mass": {"max": 3}})
    study.import_results([[0.1], [0.2]], [1, 2], g=[-0.5, -2])
    before = list(study.trials())
    monkeypatch.setattr("memde_server.store.snapshots.Snapshots.write", lambda *arguments: 1 / 0)
    with pytest.raises(RuntimeError, match="changed nothing"):
        study.update(constraints={"mass": {"max": 2}})
    assert (list(study.trials()), study.status().revision, study.best.id) == (before, 1, 1)


def test_a_tell_for_another_study_of_the_name_is_refused(client):
    study = client.create_study("s", [(0, 1)], budget=9)
    study.ask(1)
    request = pb.TellRequest(study="s", uid="another", results=[pb.Result(id=1, value=1)])
    with pytest.raises(StudyChanged, match="created again"):
        study._call("Tell", request)
    assert study.evaluations == 0
