"""Each structure gets a fair trial, though it looks bad until its own variables are tuned."""

import numpy as np
import pytest

from memde import Optimizer

UNIT = {"min": 0, "max": 1}
TARGETS = {"a1": 0.2, "b1": 0.7, "a2": 0.85, "b2": 0.15, "a3": 0.3, "b3": 0.9}


def variables(when):
    def stage(name):
        return UNIT | ({"when": f"n >= {name[1]}"} if when else {})

    return {"n": {"min": 1, "max": 3, "type": "int"}} | {name: stage(name) for name in TARGETS}


def loss(p):
    """One stage gives 1 at once. Two give 0.25, but only near their optimum, which is elsewhere."""
    if p["n"] == 1:
        return 1 + (p["a1"] - 0.7) ** 2 + (p["b1"] - 0.2) ** 2
    misses = sum((p[name] - target) ** 2 for name, target in TARGETS.items() if int(name[1]) <= p["n"])
    return (0.25 if p["n"] == 2 else 0.6) + 12 * misses


def finished(simulate, size=1, **keywords):
    opt = Optimizer(**keywords, workers=size, seed=1)
    while not opt.done:
        batch = opt.ask(size)
        opt.tell(batch.ids, outputs=list(map(simulate, batch.params)))
    return opt


@pytest.mark.slow
@pytest.mark.parametrize(("when", "size"), [(True, 1), (False, 1), (True, 6)])
def test_two_stages_are_found_though_one_looks_better_at_first(when, size):
    opt = finished(
        lambda p: {"value": loss(p)}, size, variables=variables(when), budget=84 if size == 1 else 150
    )
    assert (opt.best.params["n"], opt.best.value) == (2, pytest.approx(0.25, abs=0.01))


@pytest.mark.slow
@pytest.mark.parametrize("when", [True, False])
def test_two_stages_reach_the_front(when):
    def simulate(p):
        return {"f1": loss(p) + p["t"], "f2": loss(p) + 1 - p["t"] ** 0.5}

    opt = finished(simulate, variables=variables(when) | {"t": UNIT}, objectives=2, budget=96)
    assert np.median([loss(trial.params) for trial in opt.front]) < 0.35


def test_a_fit_is_tried_with_the_variables_of_a_larger_model():
    t = np.linspace(0, 1, 20)
    terms = {"n": {"min": 1, "max": 2, "type": "int", "start": 1}, "slope": {"min": 0, "max": 4}}
    terms["bend"] = {"min": 0, "max": 90, "when": "n == 2"}
    fits = [{"simulated": "y", "measured": (t + 0.5 * t**2).tolist()}]
    opt = finished(
        lambda p: {"y": p["slope"] * t + (p["n"] - 1) * p["bend"] * t**2},
        variables=terms,
        fits=fits,
        budget=36,
    )
    assert opt.best.x == pytest.approx([2, 1, 0.5], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("noisy", [False, True])
def test_a_trial_keeps_to_the_structures_that_a_limit_allows_and_resumes_exactly(noisy, tmp_path):
    metals = {name: {"choices": ["tin", "lead"]} for name in ("core", "shell")}
    limits = {
        "derived": {"heavy": '(core == "lead") + (shell == "lead")'},
        "constraints": {"heavy": {"max": 1}},
    }
    opt = Optimizer(variables=metals | {"w": UNIT}, **limits, budget=22, seed=1, noisy=noisy)
    while not opt.done:
        opt.save(tmp_path / "saved")
        batch = opt.ask(1)
        assert (Optimizer.load(tmp_path / "saved").ask(1).x == batch.x).all()
        opt.tell(batch.ids, (batch.x[:, 2] - 0.3) ** 2 + batch.x[:, :2] @ [1, 2])
    assert {t.x[:2] for t in opt.trials() if t.step == "structure"} == {(0, 1), (1, 0)}
