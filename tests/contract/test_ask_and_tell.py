"""One suite for `Optimizer` and for a study on a real server."""

import math
import re

import numpy as np
import pytest

from memde import Receipt

BOX = {"bounds": [(-5, 5)] * 2, "budget": 30, "seed": 1}
DE = BOX | {"algorithm": "de", "options": {"population": 6}}


def finish(opt, f=lambda x: (x**2).sum(axis=1)):
    values = []
    while not opt.done:
        batch = opt.ask()
        values += f(batch.x).tolist()
        opt.tell(batch.ids, f(batch.x))
    return values


def test_the_budget_is_met_and_the_best_is_the_lowest_value_told(make):
    opt = make(**BOX)
    assert (opt.best, opt.stop_reason) == (None, None)
    values = finish(opt)
    assert (len(values), opt.evaluations, opt.stop_reason) == (30, 30, "budget")
    assert opt.best.value == min(values) == (opt.best.x**2).sum()
    opt.extend(7)
    assert (len(finish(opt)), opt.budget) == (7, 37)


def test_ask_gives_a_generation_and_then_means_wait(make):
    opt = make(**DE)
    first, none, rest, waiting = opt.ask(2), opt.ask(0), opt.ask(), opt.ask()
    assert (first.ids.tolist(), len(none), rest.ids.tolist()) == ([1, 2], 0, [3, 4, 5, 6])
    assert (waiting.x.shape, opt.done) == ((0, 2), False)
    opt.tell([6, 1, 3], [1, 2, 3])
    assert opt.pending.ids.tolist() == [2, 4, 5]
    assert (opt.pending.x[0] == first.x[1]).all()
    opt.tell([2, 4, 5], [4, 5, 6])
    assert opt.ask().steps == ("de",) * 6


def test_a_run_is_not_done_until_the_last_trial_is_told(make):
    opt = make(**DE | {"budget": 2})
    batch = opt.ask()
    opt.tell(batch.ids[0], 1.0)
    assert (len(batch), len(opt.ask()), opt.done) == (2, 0, False)
    opt.tell(batch.ids[1], 1.0)
    assert opt.done


def test_the_first_result_stands(make):
    opt = make(**DE)
    opt.ask()
    assert opt.tell([1, 2, 3], [1.0, 2.0, math.nan]) == Receipt((1, 2, 3))
    assert opt.tell([1, 2, 3, 4, 4], [1.0, -9.0, math.inf, 5.0, -5.0]) == Receipt((4,), (1, 3), (2, 4))
    assert (opt.evaluations, opt.best.value) == (4, 1.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ids": [1, 99], "values": [1, 2], "g": [[0], [0]]}, "unknown trial id 99"),
        ({"ids": [1, 0], "values": [1, 2], "g": [[0], [0]]}, "unknown trial id 0"),
        ({"ids": [1.5], "values": [1], "g": [[0]]}, "ids must be a list of integers"),
        ({"ids": [1, 2], "values": [1], "g": [[0], [0]]}, "values must have shape (2,)"),
        ({"ids": [1], "values": ["1"], "g": [[0]]}, "values must be numbers"),
        ({"ids": [1, 2], "values": [1, 2]}, "g is missing"),
        ({"ids": [1, 2], "values": [1, 2], "g": [[0, 0], [0, 0]]}, "g must have shape (2, 1)"),
        ({"ids": [1], "values": [1], "g": [[0]], "h": [[0]]}, "h must have shape (1, 0)"),
        ({"ids": [1], "outputs": [{"value": 1}]}, 'the constraint "g1" is missing'),
        ({"ids": [1]}, "a result is missing"),
    ],
)
def test_a_bad_tell_is_refused_whole(make, arguments, message):
    opt = make(**DE, inequalities=1)
    opt.ask(2)
    with pytest.raises(ValueError, match=re.escape(message)):
        opt.tell(**arguments)
    assert (opt.evaluations, opt.pending.ids.tolist()) == (0, [1, 2])


def test_failures_are_counted_and_never_the_best(make):
    opt = make(**DE, inequalities=1)
    opt.ask()
    opt.tell([1, 2, 3], [math.nan, -math.inf, -7.0], g=[0, 0, math.nan])
    opt.tell([4], failed="crashed")
    assert (opt.best, opt.failed) == (None, 4)
    opt.tell([5, 6], [-9.0, 1e300], g=[0, 1e200], failed=["diverged", None])
    assert (opt.best.id, opt.best.feasible, opt.failed, len(opt.ask())) == (6, False, 5, 6)


def test_feasible_beats_infeasible_and_equalities_have_a_tolerance(make):
    opt = make(**DE, inequalities=1, equalities=1, tolerance=0.01)
    opt.ask()
    opt.tell([1, 2, 3], [0.0, 1.0, 2.0], g=[[3], [1e-300], [0]], h=[[0], [0], [-0.011]])
    assert (opt.best.id, opt.best.feasible) == (2, False)
    opt.tell([4], [9.0], g=[[0]], h=[[-0.01]])
    assert (opt.best.id, opt.best.feasible, opt.best.h.tolist()) == (4, True, [-0.01])


def test_named_variables_and_outputs(make):
    opt = make(
        variables={
            "z": {"min": 1e-3, "max": 10, "log": True, "start": 0.3},
            "n": {"min": 0, "max": 4, "type": "int"},
            "a": {"choices": ["steel", 7, True], "start": True},
        },
        objective="mass",
        constraints={"stress": {"min": 10, "max": 250}},
        budget=9,
    )
    batch = opt.ask(1)
    assert repr(batch.params) == repr([{"z": 0.3, "n": 2, "a": True}])
    opt.tell(batch.ids, outputs=[{"mass": 1.5, "stress": 260, "other": 1}])
    assert (opt.best.params, opt.best.value, opt.best.g.tolist()) == (batch.params[0], 1.5, [-250, 10])


def test_a_feasible_value_at_the_target_ends_a_maximization(make):
    opt = make(**DE, maximize=True, target=5, inequalities=1)
    opt.ask(4)
    opt.tell([1, 2], [4.0, 8.0], g=[0, 1])
    assert not opt.done
    opt.tell([3], [5.0], g=[0])
    assert (opt.stop_reason, opt.best.value, len(opt.ask())) == ("target", 5.0, 0)
    assert opt.tell([4], [6.0], g=[0]).accepted == (4,)


def test_a_finite_space_ends_the_run(make):
    opt = make([(1, 3), (0, 1)], integrality=True, budget=100)
    assert (len(finish(opt)), opt.stop_reason, opt.best.x.tolist()) == (6, "exhausted", [1, 0])


def test_the_user_can_stop_and_resume(make):
    opt = make(**BOX)
    opt.stop()
    assert (opt.stop_reason, len(opt.ask())) == ("stopped", 0)
    opt.resume()
    assert len(finish(opt)) == 30


def test_imports_are_free_and_checked_whole(make):
    opt = make(**BOX)
    with pytest.raises(ValueError, match='point 2: variable "x2"'):
        opt.import_results([[0, 0], [0, math.inf]], [-5, -5])
    assert opt.import_results([[0.1, 1 / 3], [1, 1]], [-1.0, math.nan]).tolist() == [1, 2]
    assert (len(finish(opt)), opt.failed, opt.best.x.tolist()) == (30, 0, [0.1, 1 / 3])


def test_changing_a_batch_does_not_reach_the_run(make):
    opt = make(**DE)
    batch = opt.ask(1)
    point = batch.x[0].copy()
    batch.x[:] = np.nan
    opt.tell(batch.ids, [1.0])
    assert (opt.best.x == point).all()


@pytest.mark.filterwarnings("ignore:the standard error")
def test_a_correction_that_only_takes_a_standard_error_away_ends_the_notice_of_it(make):
    study = make([(0, 1)], budget=9, algorithm="de")
    study.tell(study.ask(1).ids, [1.0], standard_errors=0.1)
    assert "is not used" in study.notice
    study.correct(1, 1.0)
    assert study.notice == ""


def test_a_fit_follows_a_corrected_curve_that_has_the_same_misfit(make):
    """The residual is 10 x - 1, but the first is told with the wrong sign."""
    study = make([(0, 1)], budget=30, residuals=1, seed=1)
    study.import_results([[0.2], [0.4], [0.6], [0.8]], residuals=[[-1], [3], [5], [7]])
    study.correct(1, residuals=[1])
    assert study.ask(1).x.item() == pytest.approx(0.1)


def test_a_correction_replaces_a_result_and_keeps_the_old_one(make):
    study = make([(0, 1)], budget=9, algorithm="de", inequalities=1)
    study.tell(study.ask(3).ids[:2], [1.0, 2.0], g=[-1, -1])
    for _ in range(2):  # the second changes nothing
        trial = study.correct(1, 5.0, g=[-2], x=[0.5])
    assert (trial.value, trial.g, trial.x, [(e.value, e.g) for e in trial.earlier]) == (
        5,
        (-2,),
        (0.5,),
        [(1, (-1,))],
    )
    assert (study.best.id, study.evaluations, study.pending.ids.tolist()) == (2, 2, [3])
    assert (study.correct(2, failed="misread").state, study.best.id, study.failed) == ("failed", 1, 1)
    for id, cause in ((3, "no result to correct"), (4, "unknown trial id 4")):
        with pytest.raises(ValueError, match=cause):
            study.correct(id, 1.0, g=[0])
