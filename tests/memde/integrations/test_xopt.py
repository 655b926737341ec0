"""The generator inside Xopt."""

import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pandas as pd
import pytest
from gest_api.vocs import VOCS

from memde.integrations.gest import MemdeGenerator

pytestmark = pytest.mark.needs(module="xopt")


@pytest.fixture(scope="module")
def xopt():
    """Xopt imports torch to serialize its own models. Where that is not installed, its names will do."""
    with pytest.MonkeyPatch.context() as patch:
        if not find_spec("torch"):
            unused = type("Unused", (), {})
            names = dict.fromkeys(["Tensor", "device", "dtype", "float32", "float64"], unused)
            torch = SimpleNamespace(nn=SimpleNamespace(Module=unused), **names)
            patch.setitem(sys.modules, "torch", torch)
            patch.setitem(sys.modules, "torch.nn", torch.nn)
        return import_module("xopt")


def simulate(inputs):
    if inputs["y"] > 4:
        raise RuntimeError("diverged")
    return {"f": (inputs["x"] - 1) ** 2 + inputs["y"] ** 2 + inputs["n"] + inputs["k"], "c": inputs["x"]}


def make(xopt, seed, budget=200, kind="Xopt", evaluator=(), **keywords):
    vocs = VOCS(
        variables={"x": [-5, 5], "y": [-5, 5], "n": {1, 2, 4}},
        objectives={"f": "MINIMIZE"},
        constraints={"c": ["LESS_THAN", 3]},
        constants={"k": 10},
    )
    return getattr(xopt, kind)(
        generator=MemdeGenerator(vocs, budget=budget, seed=seed),
        evaluator=xopt.Evaluator(function=simulate, max_workers=4, **dict(evaluator)),
        strict=False,
        **keywords,
    )


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as executor:
        yield {"executor": executor}


def assert_same_record(run):
    ours = [(*t.params.values(), t.value) for t in run.generator.optimizer.trials("succeeded")]
    theirs = [(r.x, r.y, [1, 2, 4].index(r.n), r.f) for r in run.data.dropna(subset="f").itertuples()]
    assert sorted(ours) == sorted(theirs)


def test_it_runs_after_random_points_through_failures_and_past_its_budget(xopt, threads, tmp_path):
    stop = xopt.stopping_conditions.MaxEvaluationsCondition(max_evaluations=70)
    run = make(xopt, 1, budget=50, evaluator=threads, stopping_condition=stop)
    run.random_evaluate(5, seed=1)
    run.evaluate_data({"x": 0.0, "y": 4.5, "n": 1})
    run.run()
    assert_same_record(run)
    opt = run.generator.optimizer
    assert (opt.evaluations, len(list(opt.trials("failed")))) == (64, run.data.xopt_error.sum())
    assert opt.best.value < run.data.f[:5].min()
    run.dump(str(tmp_path / "dump.yaml"))
    assert "memde" in (tmp_path / "dump.yaml").read_text()


@pytest.mark.parametrize("how", ["data", "add_data", "while pending"])
def test_an_earlier_run_is_taken_in_at_its_own_points(xopt, threads, how):
    first = make(xopt, 1, evaluator=threads)
    first.random_evaluate(3, seed=1)
    for _ in range(3):
        first.step()
    assert first.data["_id"].isna().sum() == 3
    second = make(xopt, 2, evaluator=threads, **({"data": first.data} if how == "data" else {}))
    pending = second.generator.suggest(4) if how == "while pending" else None
    if how != "data":
        second.add_data(first.data)
    if pending:
        second.evaluate_data(pd.DataFrame(pending))
    second.step()
    assert_same_record(second)
    assert second.generator.optimizer.evaluations == len(second.data) - 15


def test_removed_rows_are_forgotten(xopt, threads):
    run = make(xopt, 1, evaluator=threads)
    run.step()
    run.remove_data([run.data.f.idxmin()])
    run.step()
    assert_same_record(run)


def test_it_runs_asynchronously(xopt, threads):
    run = make(xopt, 1, budget=10, kind="AsynchronousXopt", evaluator=threads)
    while run.n_data < 20:
        run.step()
    assert_same_record(run)


def test_the_front_of_two_objectives_is_that_of_its_table(xopt):
    vocs = VOCS(variables={"x": [0, 1], "y": [0, 1]}, objectives={"cost": "MINIMIZE", "gain": "MAXIMIZE"})
    evaluator = xopt.Evaluator(function=lambda p: {"cost": p["x"] + p["y"], "gain": p["x"] ** 0.5})
    run = xopt.Xopt(generator=MemdeGenerator(vocs, budget=15, seed=1), evaluator=evaluator)
    for _ in range(15):
        run.step()
    rows = sorted(zip(run.data.cost, run.data.gain, strict=True))
    front = [a for a in rows if not any(b != a and b[0] <= a[0] and b[1] >= a[1] for b in rows)]
    assert [trial.values for trial in run.generator.optimizer.front] == front
    assert len(front) >= 8
