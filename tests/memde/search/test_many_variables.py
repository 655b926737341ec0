"""`auto` with more variables than a process for each output can take, on optima that are known by hand."""

import numpy as np
import pytest
from pytest import approx

from memde import Optimizer
from memde.run.run import Run

COUNT = 24
LOADS = np.linspace(2, 9, COUNT)
LIGHTEST = np.sqrt(LOADS).sum()
CENTRE = np.sin(np.arange(COUNT)) / 2 + 0.4


def six_digits(numbers):
    return np.vectorize(lambda number: float(f"{number:.6g}"))(numbers)


def rods(x):
    """Each must carry its load, so the lightest has the roots of the loads."""
    return six_digits(x.sum(axis=1)), six_digits(LOADS / x**2) - 1


def bowl(x):
    return (six_digits(1 + np.square(x - CENTRE) @ np.geomspace(1, 10, COUNT)),)


def rods_study(budget, start=5.0, variable=(0.5, 6), **keywords):
    variables = (
        [variable] * COUNT if isinstance(variable, tuple) else {f"x{i}": variable for i in range(COUNT)}
    )
    given = {"variables": variables} if isinstance(variables, dict) else {"bounds": variables}
    return Optimizer(**given, inequalities=COUNT, x0=[[start] * COUNT], budget=budget, seed=1, **keywords)


def spend(opt, simulate, batch=1):
    while len(asked := opt.ask(batch)):
        opt.tell(asked.ids, *simulate(asked.x))
    return opt.best


@pytest.mark.parametrize("start", [5.0, 1.0], ids=["feasible", "infeasible"])
def test_two_runs_for_each_variable_size_rods_to_their_limits(start):
    best = spend(rods_study(2 * COUNT, start), rods)
    assert (best.feasible, best.value) == (True, approx(LIGHTEST, rel=0.005))


def test_where_the_last_steps_all_miss_a_limit_a_blend_with_the_start_saves_the_gain():
    opt = Optimizer([(0.5, 6)] * COUNT, inequalities=COUNT, x0=[[5.0] * COUNT], budget=2 * COUNT, seed=3)
    best = spend(opt, rods)
    assert (best.feasible, best.value) == (True, approx(LIGHTEST, rel=0.005))


def test_fewer_runs_than_variables_close_half_the_gap():
    best = spend(rods_study(COUNT * 2 // 3), rods)
    assert best.feasible
    assert best.value - LIGHTEST < (5 * COUNT - LIGHTEST) / 2


@pytest.mark.slow
def test_the_few_variables_that_matter_are_found_and_tuned_in_fewer_runs_than_there_are_variables():
    def simulate(x):
        return (np.square(x[:, 17] - 0.2) + np.square(x[:, 140] + x[:, 17] - 1) + np.cosh(x[:, 66] - 0.9),)

    best = spend(Optimizer([(0, 1)] * 150, budget=90, seed=1), simulate)
    assert best.x[[17, 66, 140]] == approx([0.2, 0.9, 0.8], abs=0.02)


@pytest.mark.slow
def test_rods_in_steps_get_the_least_step_that_holds():
    best = spend(rods_study(3 * COUNT, variable={"min": 0.5, "max": 6, "step": 0.25}), rods)
    assert best.x == approx(np.ceil(4 * np.sqrt(LOADS)) / 4)


@pytest.mark.slow
def test_choices_and_integers_among_many_variables_are_searched_too():
    variables = {f"x{i}": {"min": -1, "max": 2} for i in range(COUNT)}
    variables |= {"metal": {"choices": ["steel", "brass", "zinc"]}, "n": {"min": 1, "max": 9, "type": "int"}}

    def simulate(x):
        return (
            bowl(x[:, :COUNT])[0] + np.array([0, 3, 5])[x[:, COUNT].astype(int)] + np.square(x[:, -1] - 7),
        )

    best = spend(Optimizer(variables=variables, budget=130, seed=1), simulate)
    assert (best.params["metal"], best.params["n"], best.value) == ("steel", 7, approx(1, abs=0.2))


@pytest.mark.slow
def test_shares_that_sum_to_one_reach_the_nearest_such_point():
    names, wanted = [f"x{i}" for i in range(COUNT)], np.linspace(0.03, 0.09, COUNT)
    opt = Optimizer(
        variables={name: {"min": 0, "max": 0.2} for name in names},
        derived={"total": " + ".join(names)},
        constraints={"total": {"equals": 1}},
        budget=4 * COUNT,
        seed=1,
    )
    best = spend(opt, lambda x: (np.square(x - wanted).sum(axis=1),))
    assert [sum(trial.x) for trial in opt.trials()] == approx([1] * 4 * COUNT, abs=1e-4)
    assert best.x == approx(wanted - (wanted.sum() - 1) / COUNT, abs=3e-3)


@pytest.mark.slow
def test_batches_are_full_and_have_no_repeats():
    opt = rods_study(80, workers=8)
    sizes = []
    best = spend(opt, lambda x: sizes.append(len(x)) or rods(x), batch=8)
    assert (sizes, len({trial.x for trial in opt.trials()})) == ([8] * 10, 80)
    assert (best.feasible, best.value) == (True, approx(LIGHTEST, rel=0.02))


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 4])
def test_a_start_that_fails_and_failures_by_chance_do_not_stop_it(workers):
    rng = np.random.default_rng(3)

    def simulate(x):
        failed = (rng.random(len(x)) < 0.1) | (x[:, 0] > 1.8)
        return (np.where(failed, np.nan, bowl(x)[0]),)

    opt = Optimizer([(-1, 2)] * COUNT, x0=[[1.9] * COUNT], budget=6 * COUNT, workers=workers, seed=1)
    assert spend(opt, simulate, workers).value == approx(1, abs=0.5)  # The middle of the box has 13.


@pytest.mark.slow
def test_under_noise_it_gets_within_the_noise_of_the_optimum():
    rng = np.random.default_rng(4)
    opt = Optimizer([(-1, 2)] * COUNT, budget=8 * COUNT, noisy=True, seed=1)
    best = spend(opt, lambda x: (bowl(x)[0] + 0.2 * rng.standard_normal(len(x)),))
    truth = bowl(best.x[None])[0][0]
    assert truth < 1.6
    assert abs(best.value - truth) < 3 * best.standard_error


def test_imported_results_take_the_place_of_the_opening():
    opt = Optimizer([(0.5, 6)] * COUNT, inequalities=COUNT, budget=10, seed=1)
    x = np.random.default_rng(0).uniform(3, 6, (2 * COUNT, COUNT))
    opt.import_results(x, *rods(x))
    best = spend(opt, rods)
    assert (set(opt.step_counts), best.value) == ({"model"}, approx(LIGHTEST, rel=0.01))


@pytest.mark.slow
def test_after_an_update_a_few_runs_reach_the_new_bounds():
    spend(opt := rods_study(2 * COUNT), rods)
    opt.update(bounds=[(2, 6)] * COUNT, x0=[[5.0] * COUNT], budget=2 * COUNT + 15)
    assert spend(opt, rods).value == approx(np.maximum(np.sqrt(LOADS), 2).sum(), rel=0.005)


@pytest.mark.slow
def test_fixing_one_of_many_variables_keeps_all_that_the_earlier_trials_have_shown():
    loads = np.linspace(2, 9, 70)
    variables = {f"x{i}": {"min": 0.5, "max": 6, "start": 5} for i in range(70)}
    opt = Optimizer(variables=variables, inequalities=70, budget=100, seed=1)
    spend(opt, lambda x: (x.sum(axis=1), loads / x**2 - 1))
    opt.update(variables=variables | {"x0": {"min": 4, "max": 4}}, budget=400)
    for _ in range(10):
        opt.tell((asked := opt.ask(1)).ids, asked.x.sum(axis=1), loads / asked.x**2 - 1)
    assert (opt.best.feasible, opt.best.value) == (True, approx(4 + np.sqrt(loads[1:]).sum(), rel=1e-3))


@pytest.mark.slow
def test_a_run_that_is_restored_before_every_call_asks_for_the_same_points():
    def points(restoring):
        opt = rods_study(48, workers=3)
        while len(asked := opt.ask(3)):
            if restoring:
                opt._study.journal.run = Run.restore(opt.definition, opt._run.snapshot())
            opt.tell(asked.ids, *rods(asked.x))
        return [trial.x for trial in opt.trials()]

    assert points(True) == points(False)


@pytest.mark.slow
def test_a_few_variables_meet_the_right_ones_of_many_constraints():
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    opt = Optimizer([(-3, 3)] * 2, inequalities=720, budget=25, seed=1)
    best = spend(opt, lambda x: (x @ [3, 4], x @ [np.cos(angles), np.sin(angles)] - 1))
    assert best.value == approx(-5, abs=0.01)


def test_beyond_the_models_limits_the_study_says_so():
    with pytest.warns(
        UserWarning, match="models take up to 500 variables.*has 501, so the search does without"
    ):
        assert "far more runs" in Optimizer([(0, 1)] * 501, budget=10).notice
    assert not Optimizer([(0, 1)] * 500, inequalities=2_000, budget=10).notice
    assert not Optimizer([(0, 1)] * 501, budget=10, algorithm="de").notice


@pytest.mark.slow
def test_a_front_of_two_bowls_is_found_in_three_runs_for_each_variable():
    """Its points lie on the line between the bowls' bottoms, where the roots of the objectives sum to 1."""
    opt = Optimizer([(-1, 2)] * COUNT, objectives=2, budget=3 * COUNT, seed=1)
    spend(opt, lambda x: (np.column_stack([np.square(x).mean(axis=1), np.square(x - 1).mean(axis=1)]),))
    roots = np.sqrt([trial.values for trial in opt.front])
    assert np.count_nonzero(roots.sum(axis=1) < 1.02) >= 10
    assert np.ptp(roots[:, 0]) > 0.7


@pytest.mark.slow
def test_an_ask_with_a_setting_fits_the_other_variables_to_it():
    spend(opt := rods_study(2 * COUNT), rods)
    opt.extend(5)
    (x,) = opt.ask(1, fixed={"x1": 4.0}).x
    assert x == approx([4, *np.sqrt(LOADS[1:])], rel=0.01)


@pytest.mark.slow
def test_after_an_update_that_needs_a_further_output_the_old_best_runs_first_and_the_search_goes_on():
    def run(opt):
        while len(asked := opt.ask(1)):
            more = {"first": asked.x[0, 0]} if opt.definition.constraints else {}
            opt.tell(asked.ids, outputs=[{"value": bowl(asked.x)[0][0]} | more])

    run(opt := Optimizer([(-1, 2)] * COUNT, budget=60, seed=1))
    before = opt.best.x
    opt.update(constraints={"first": {"min": 1}}, budget=140)
    run(opt)
    assert list(opt.trials())[60].x == tuple(before)
    assert (opt.best.feasible, opt.best.value) == (True, approx(1 + (1 - CENTRE[0]) ** 2, abs=0.1))
