"""The loop for a Python function, in one process and for a study on a server."""

import itertools
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

import memde
from memde.integrations.pandas import to_dataframe

LOOP = ("workers", "executor", "vectorized", "callback", "progress")
BOX = [(-5, 5)] * 2


@pytest.fixture(params=["local", "remote"])
def minimize(request, here):
    def remote(f, bounds=None, **keywords):
        loop = {key: keywords.pop(key) for key in LOOP if key in keywords}
        return request.getfixturevalue("client").create_study("s", bounds, **keywords).minimize(f, **loop)

    return partial(memde.minimize if request.param == "local" else remote, seed=1)


def test_it_keeps_every_slot_full_while_one_evaluation_hangs(minimize):
    calls, together, finish = itertools.count(), threading.Barrier(3), threading.Event()

    def f(x):
        call = next(calls)
        if call == 0:
            assert finish.wait(60)
        elif call <= 30:
            together.wait(60)
        else:
            finish.set()
        return x @ x

    with ThreadPoolExecutor(4) as pool:
        assert minimize(f, BOX, budget=40, executor=pool).evaluations == next(calls) == 40


@pytest.mark.slow
def test_it_takes_a_pool_of_processes(minimize):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        result = minimize(np.linalg.norm, BOX, budget=60, executor=pool)
    assert (result.evaluations, result.value) == (60, np.linalg.norm(result.x))


def test_a_tuple_gives_the_constraints(minimize):
    result = minimize(lambda x: (x @ x, [1 - x[0]], x[1] - 2), BOX, budget=40, inequalities=1, equalities=1)
    assert (result.x, result.feasible) == (pytest.approx([1, 2], abs=1e-3), True)


def test_a_vectorized_function_gets_whole_batches_by_position(minimize):
    shapes = []
    result = minimize(
        lambda x: shapes.append(x.shape) or (x**2).sum(axis=1),
        BOX,
        budget=130,
        algorithm="de",
        vectorized=True,
    )
    assert (shapes, result.value) == ([(60, 2), (60, 2), (10, 2)], pytest.approx(result.x @ result.x))


def test_a_vectorized_function_gets_named_columns_and_the_trials_make_a_dataframe(minimize):
    def f(p):
        return {"cost": np.where(p["a"] > 4, np.nan, p["a"] ** 2) + (p["m"] == "gold"), "id": p["a"]}

    variables = {"a": {"min": -5, "max": 5}, "m": {"choices": ["gold", "tin"]}}
    result = minimize(f, variables=variables, objective="cost", budget=80, vectorized=True, algorithm="de")
    frame = to_dataframe(result)
    assert list(frame) == ["state", "step", "a", "m", "cost", "feasible", "failed", "output:id"]
    assert (len(frame), frame["cost"].idxmin(), frame.loc[result.id, "m"]) == (80, result.id, "tin")
    assert frame["step"].tolist() == ["initial"] * 60 + ["de"] * 20
    assert (frame["state"] == "failed").tolist() == (frame["a"] > 4).tolist() == frame["cost"].isna().tolist()


def test_a_callback_sees_each_result_and_can_stop_the_run_and_progress_is_shown(minimize, capsys):
    seen = []
    result = minimize(
        lambda x: x @ x,
        BOX,
        budget=99,
        callback=lambda r: seen.append(r) or r.evaluations == 7,
        progress=True,
    )
    assert [(r.evaluations, r.stop_reason) for r in seen] == [(n, None) for n in range(1, 8)]
    assert (result.stop_reason, result.evaluations, result.value) == ("stopped", 7, seen[-1].value)
    assert f"7/99, best {result.value:.8g}" in capsys.readouterr().err


def test_an_exception_ends_the_run_and_the_evaluations_under_way_are_kept(minimize):
    calls, started, studies = itertools.count(), threading.Barrier(3), []

    def f(x):
        if (call := next(calls)) in (1, 2, 3):
            started.wait(60)
            assert call != 1, "a fault"
            time.sleep(0.3)
        return 1.0

    with pytest.raises(AssertionError, match="a fault"):
        minimize(f, BOX, budget=99, workers=3, callback=lambda result: studies.append(result.study))
    assert studies[0].evaluations == 3


def test_a_remote_loop_renews_its_leases_and_gives_back_what_it_leaves(client, here):
    study = client.create_study("s", BOX, budget=2, algorithm="de")

    def f(x):
        if study.evaluations:
            raise KeyboardInterrupt
        assert study.ask(1).ids.tolist() == [2]
        assert len(study.ask(1, wait=1.5)) == 0
        study.release([2])
        return 1.0

    with pytest.raises(KeyboardInterrupt):
        study.minimize(f, lease=1)
    assert study.ask(1).ids.tolist() == [2]


@pytest.mark.parametrize("workers", [1, 2])
def test_the_function_may_change_the_array_that_it_gets(minimize, workers):
    def f(x):
        x -= 1
        return x @ x

    result = minimize(f, BOX, budget=10, algorithm="de", workers=workers)
    assert (result.evaluations, result.value) == (10, (result.x - 1) @ (result.x - 1))
