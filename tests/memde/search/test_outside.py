"""Trials outside the study inform the models at their true place, and are never the best."""

import numpy as np
import pytest

import memde

UNIT = {"min": 0, "max": 1}
VARIABLES = {"a": UNIT, "b": UNIT, "c": UNIT, "m": {"choices": ["x", "y", "z"]}}


def bowl(x):
    return (x[:, 0] - 0.3) ** 2 + (x[:, 1] - 0.2 - 0.5 * x[:, 0]) ** 2 + (x[:, 1] - x[:, 2]) ** 2


def value(batch):
    return bowl(batch.x) + [{"x": 0.1, "y": 0, "z": -0.2}[params["m"]] for params in batch.params]


def spend(opt):
    while len(batch := opt.ask(1)):
        opt.tell(batch.ids, value(batch))


@pytest.mark.parametrize(
    ("change", "best"),
    [
        ({"a": {"min": -0.5, "max": -0.1}}, [-0.1, 0.15, 0.15]),
        ({"a": UNIT | {"step": 0.25}, "b": UNIT | {"step": 0.125}}, [0.25, 0.375, 0.375]),
        ({"c": {"min": 0.9, "max": 0.9}}, [0.4222, 0.6556, 0.9]),
        ({"m": {"choices": ["x"]}, "c": {"min": 0.9, "max": 0.9}}, [0.4222, 0.6556, 0.9]),
    ],
    ids=["moved bounds", "steps", "fixed", "fixed and retired"],
)
def test_with_every_result_outside_three_runs_find_the_new_optimum(change, best):
    opt = memde.Optimizer(variables=VARIABLES, algorithm="sobol", budget=48, seed=1)
    spend(opt)
    assert opt.update(variables=VARIABLES | change, algorithm="auto", budget=51).outside == 48
    spend(opt)
    assert opt.best.id > 48 and opt.best.x[:3] == pytest.approx(best, abs=0.03)


def test_under_noise_the_estimate_is_of_a_trial_inside():
    rng = np.random.default_rng(1)
    x = rng.random((60, 3))
    opt = memde.Optimizer([(0.6, 1), (0, 1), (0, 1)], budget=6, seed=1, noisy=True)
    with pytest.warns(match="outside"):
        opt.import_results(x, bowl(x) + rng.normal(0, 0.005, 60))
    for _ in range(6):
        assert opt.best.x[0] >= 0.6 and opt.best.value == pytest.approx(bowl(opt.best.x[None])[0], abs=0.02)
        batch = opt.ask(1)
        opt.tell(batch.ids, bowl(batch.x))


def test_an_import_with_a_further_feature_or_very_far_away_does_not_stop_a_search():
    opt = memde.Optimizer([(0, 1), (0, 1), (0.35, 0.35)], budget=20, seed=1)
    for step in range(20):
        if step == 8:
            x = np.array([[0.3, 0.3, 0.3], [-1e6, 0, 0.35], [-0.5, 2, 0.35]])
            with pytest.warns(match="outside"):
                opt.import_results(x, bowl(x))
        batch = opt.ask(1)
        opt.tell(batch.ids, bowl(batch.x))
    assert opt.best.x == pytest.approx([0.3, 0.35, 0.35], abs=0.01)


def test_results_that_lack_an_output_do_not_take_the_place_of_the_first_sample():
    opt = memde.Optimizer([(0, 1)] * 4, algorithm="lhs", budget=9, seed=1)
    opt.tell(opt.ask(9).ids, outputs=[{"value": n} for n in range(9)])
    opt.update(constraints={"sag": {"max": 1}}, algorithm="auto", budget=30)
    assert opt.ask(7).steps[:6] == ("initial",) * 6


def test_a_result_from_elsewhere_is_not_taken_for_a_repeat_of_the_point_that_was_asked_for():
    opt = memde.Optimizer([(0, 1)], budget=9, seed=1)
    batch = opt.ask(1)
    opt.tell(batch.ids, [1.0], x=[[0.99]])
    opt.import_results(batch.x, [2.0])
    assert opt.notice == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "derived"),
    [(0.7, {}), (0.3, {"total": "x1 + x2 + x3"})],
    ids=["an output's, loosened", "an input's, tightened"],
)
def test_after_a_changed_limit_a_converged_search_is_at_the_new_optimum_in_five_runs(limit, derived):
    """The point of a + b + c <= limit that is nearest to (1, 1, 1) has a third of the limit everywhere."""
    opt = memde.Optimizer(
        [(0, 1)] * 3, derived=derived, constraints={"total": {"max": 0.5}}, budget=30, seed=1
    )
    for _ in range(2):
        while len(batch := opt.ask(1)):
            total = {} if derived else {"total": batch.x.sum()}
            opt.tell(batch.ids, outputs={"value": np.linalg.norm(batch.x - 1)} | total)
        opt.update(constraints={"total": {"max": limit}}, budget=35)
    assert opt.best.feasible and opt.best.value == pytest.approx(3**0.5 * (1 - limit / 3), rel=2e-3)
