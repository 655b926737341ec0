import subprocess
import sys
from itertools import pairwise
from types import SimpleNamespace

import pytest

import memde
from memde.run.run import Run

KEYWORDS = {"bounds": [(-5, 5)] * 3, "budget": 120, "seed": 1}


def f(x):
    return float("nan") if x[0] > 4 else float(abs(x - 1).sum())


def points(result):
    return [(t.params, t.value, t.step) for t in result.study.trials()]


def interrupted(path, calls, **keywords):
    left = iter(range(calls))
    with pytest.raises(StopIteration):
        memde.minimize(lambda x: (next(left), f(x))[1], checkpoint=path, **KEYWORDS | keywords)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
def test_a_killed_process_repeats_no_evaluation_and_ends_as_if_never_stopped(tmp_path):
    script = f"""
import itertools, os, memde
calls = itertools.count()
def f(x):
    if next(calls) == 50:
        os.kill(os.getpid(), 9)
    return float("nan") if x[0] > 4 else float(abs(x - 1).sum())
memde.minimize(f, checkpoint={str(tmp_path / "run")!r}, **{KEYWORDS})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -9
    assert memde.Optimizer.load(tmp_path / "run").evaluations == 50
    calls = []
    result = memde.minimize(lambda x: calls.append(x) or f(x), checkpoint=tmp_path / "run", **KEYWORDS)
    assert (len(calls), points(result)) == (70, points(memde.minimize(f, **KEYWORDS)))


def test_a_finished_run_is_returned_and_a_larger_budget_extends_it(tmp_path):
    first = memde.minimize(f, checkpoint=tmp_path / "run", **KEYWORDS | {"seed": None})
    again = memde.minimize(pytest.fail, checkpoint=tmp_path / "run", **KEYWORDS | {"seed": None})
    more = memde.minimize(
        f, checkpoint=tmp_path / "run", workers=3, **KEYWORDS | {"seed": None, "budget": 150}
    )
    assert (points(again), points(more)[:120], more.evaluations) == (points(first), points(first), 150)


def test_trials_that_were_under_way_are_evaluated_first(tmp_path):
    opt = memde.Optimizer(**KEYWORDS)
    asked = opt.ask(3).x.tolist()
    opt.save(tmp_path / "run")
    calls = []
    memde.minimize(lambda x: calls.append(x.tolist()) or f(x), checkpoint=tmp_path / "run", **KEYWORDS)
    assert (calls[:3], len(calls)) == (asked, 120)


def test_another_problem_or_another_file_is_refused_untouched(tmp_path):
    interrupted(tmp_path / "run", 5)
    (tmp_path / "notes").write_text("mine")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ValueError, match=r'another run: variable "x1" max is 5\.0'):
        memde.minimize(f, checkpoint=tmp_path / "run", **KEYWORDS | {"bounds": [(-5, 6)] * 3})
    with pytest.raises(ValueError, match=r"not a file from Optimizer\.save"):
        memde.minimize(f, checkpoint=tmp_path / "notes", **KEYWORDS)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_torn_last_entry_costs_only_that_and_damage_before_it_is_refused(tmp_path):
    interrupted(path := tmp_path / "run", 20)
    data = path.read_bytes()
    data = data[: data.rindex(b'{"Changes"') - 20]  # without the last ask, which closing has added
    path.write_bytes(data[:-3])
    assert memde.Optimizer.load(path).evaluations == 19
    path.write_bytes(data.replace(b'"Changes"', b'"Chances"', 1))
    with pytest.raises(ValueError, match="damaged"):
        memde.Optimizer.load(path)


def test_a_replay_that_differs_keeps_every_result(tmp_path, monkeypatch):
    interrupted(tmp_path / "run", 20, algorithm="de", options={"population": 8})
    before = list(memde.Optimizer.load(tmp_path / "run").trials())
    monkeypatch.setattr("memde.search.papers.classic_de.repair", lambda rng, u, *rest: u.clip(0, 1) / 2)
    with pytest.warns(UserWarning, match="other points"):
        opt = memde.Optimizer.load(tmp_path / "run")
    assert (list(opt.trials()), opt.evaluations) == (before, 20)


def test_slow_steps_are_not_replayed_for_long(tmp_path, monkeypatch):
    asks, ask = [], Run.ask
    monkeypatch.setattr(Run, "ask", lambda *call, **how: asks.append(1) or ask(*call, **how))
    monkeypatch.setattr("memde.study.journal.time", SimpleNamespace(monotonic=lambda: 0.3 * len(asks)))
    interrupted(tmp_path / "run", 30, algorithm="de")
    asks.clear()
    assert (memde.Optimizer.load(tmp_path / "run").evaluations, len(asks) <= 4) == (30, True)


def test_a_result_is_on_disk_before_the_solver_works_on_it(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(Run, "tell", lambda *call: next(iter(())))
        memde.minimize(f, checkpoint=tmp_path / "run", **KEYWORDS)
    assert memde.Optimizer.load(tmp_path / "run").evaluations == 1


def test_a_change_is_appended_to_the_file_and_does_not_write_it_anew(tmp_path):
    path, contents = tmp_path / "run", []

    def callback(result):
        result.study.import_results([[1.0, 1.0, 2.0]], [1.0])
        result.study.correct(1, float(result.evaluations))
        contents.append(path.read_bytes())

    memde.minimize(f, checkpoint=path, callback=callback, **KEYWORDS | {"budget": 5, "algorithm": "de"})
    assert [later.startswith(earlier) for earlier, later in pairwise(contents)] == [True] * 4


CHANGES = {
    "import": lambda opt: opt.import_results([[1.0, 1.0, 2.0]], [1.0]),
    "correct": lambda opt: opt.correct(3, 0.5),
    "extend": lambda opt: opt.extend(7),
    "stop": lambda opt: opt.stop(),
    "stop and resume": lambda opt: (opt.stop(), opt.resume()),
    "update": lambda opt: opt.update([(-5, 6)] * 3),
    "workers": lambda opt: opt.update(workers=3),
    "ask and tell": lambda opt: opt.tell(opt.ask(1).ids, [9.0]),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("change", CHANGES)
def test_the_file_has_every_change_that_a_callback_makes_at_once(tmp_path, change):
    path, compared = tmp_path / "run", []

    def callback(result):
        if result.evaluations == 12:
            CHANGES[change](result.study)
        compared.append(result.evaluations)
        assert memde.Optimizer.load(path)._run.snapshot() == result.study._run.snapshot()
        assert list(memde.Optimizer.load(path).trials()) == list(result.study.trials())
        return result.evaluations > 18

    options = {"algorithm": "de", "options": {"population": 8}}
    memde.minimize(f, checkpoint=path, callback=callback, **KEYWORDS | options)
    assert 12 in compared


def test_a_study_that_a_callback_kept_no_longer_writes_to_the_file(tmp_path):
    kept = []
    memde.minimize(f, checkpoint=tmp_path / "run", callback=kept.append, **KEYWORDS | {"budget": 5})
    with pytest.raises(ValueError, match="is closed"):
        kept[0].study.update([(-5, 6)] * 3)
