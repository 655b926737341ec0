"""Explain and Predict run beside a study's other calls, and keep their models while its results stand."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from memde.analysis import regression
from memde_proto import optimizer_pb2 as pb
from memde_server.service.service import Service

X = np.random.default_rng(0).random((12, 2))


@pytest.fixture
def study(client):
    study = client.create_study("s", [(0, 1)] * 2, budget=50, algorithm="de")
    study.import_results(X, outputs=[{"value": a, "other": b} for a, b in X.tolist()])
    return study


def test_asks_and_tells_are_answered_while_a_model_is_fitted(study, monkeypatch):
    fitting, answered, fit = threading.Event(), threading.Event(), regression.overall

    def held(*arguments, **keywords):
        fitting.set()
        assert answered.wait(60)
        return fit(*arguments, **keywords)

    monkeypatch.setattr(regression, "overall", held)
    with ThreadPoolExecutor() as pool:
        importance = pool.submit(study.importance)
        assert fitting.wait(60)
        batch = study.ask(1)
        assert study.tell(batch.ids, batch.x[:, 0]).accepted
        assert not importance.done()
        answered.set()
        assert importance.result()["x1"] > 0.9


def test_models_are_kept_until_a_result_changes(study, monkeypatch):
    fits, fit = [], regression.overall
    monkeypatch.setattr(regression, "overall", lambda *a, **k: fits.append(1) or fit(*a, **k))
    study.importance("other")
    study.ask(1)
    assert study.predict(X[3], "other").value == pytest.approx(X[3, 1], abs=0.01)
    assert len(fits) == 1
    study.correct(4, outputs={"value": X[3, 0], "other": 2.0})  # which the solver does not notice
    assert study.predict(X[3], "other").value > X[3, 1] + 0.1


def test_a_study_that_is_not_open_is_predicted_from_its_file(client, study, tmp_path):
    client.backup(tmp_path / "copy.db")
    service = Service(tmp_path / "copy.db")
    point = pb.Trial(params={"x1": pb.Value(number=0.25), "x2": pb.Value(number=0.5)})
    assert service.call("Predict", pb.PredictRequest(study="s", points=[point])).value == [
        pytest.approx(0.25, abs=0.01)
    ]
    for points, cause in (([pb.Trial()], "needs params or x"), ([pb.Trial(x=[2, 0])], "inside the bounds")):
        with pytest.raises(ValueError, match=cause):
            service.call("Predict", pb.PredictRequest(study="s", points=points))
    service.close()
