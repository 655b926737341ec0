"""`auto` with tens of evaluations."""

import numpy as np
import pytest

from memde import Optimizer, minimize

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx

BOX = [(0, 1)] * 4
CENTRE = np.array([0.3, 0.6, 0.45, 0.7])


def bowl(x):
    d = x - CENTRE
    return float([1, 3, 10, 30] @ d**2 + d[0] * d[1] + d.sum() ** 2)


def printed(value):
    return float(f"{value:.6g}")


def finish(opt, f=bowl, n=None):
    while len(batch := opt.ask(n)):
        opt.tell(batch.ids, [f(x) for x in batch.x])
    return opt.best.value


def test_eight_runs_for_each_variable_reach_what_differences_do_not():
    def value(model):
        return minimize(
            lambda x: printed(1 + bowl(x)), BOX, budget=32, seed=1, options={"model": model}
        ).value

    assert value(True) < 1.001 < value(False)


def test_the_lightest_coil_spring_takes_fifteen_runs_for_each_variable():
    """Belegundu and Arora's weighs 0.012665. Its limits span decades, and 1% of the box is feasible."""

    def spring(x):
        wire, coil, turns = x
        stress = (4 * coil - wire) * coil / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
        g = [1 - coil**3 * turns / (71785 * wire**4), stress - 1, 1 - 140.45 * wire / (coil**2 * turns)]
        return printed((turns + 2) * coil * wire**2), [printed(each) for each in g]

    result = minimize(spring, [(0.05, 0.2), (0.25, 1.3), (2, 15)], inequalities=3, budget=45, seed=1)
    assert (result.feasible, result.value) == (True, approx(0.012665, rel=0.01))


@pytest.mark.slow
def test_a_feasible_region_of_a_millionth_of_the_box_is_found():
    result = minimize(lambda x: (x[0], [bowl(x) - 2e-3]), BOX, inequalities=1, budget=70, seed=1)
    assert result.feasible


def test_an_output_that_spans_decades_does_no_harm():
    assert bowl(minimize(lambda x: np.exp(4 * bowl(x)), BOX, budget=60, seed=1).x) < 1e-2


def test_integers_and_choices_are_modelled_with_the_rest():
    variables = {
        "x": {"min": -5, "max": 5},
        "n": {"min": 0, "max": 40, "type": "int"},
        "kind": {"choices": list("abcd")},
    }

    def cost(p):
        return (p["x"] - p["n"] / 10) ** 2 + (p["n"] - 27) ** 2 / 50 + "cadb".index(p["kind"])

    found = minimize(cost, variables=variables, budget=50, seed=1).params
    assert found == {"x": approx(2.7, abs=0.01), "n": 27, "kind": "c"}


@pytest.mark.parametrize("crash", [np.nan, 1e20, 9999.0])
def test_one_crash_in_five_costs_little_whatever_stands_for_it(crash):
    rng = np.random.default_rng(5)
    result = minimize(lambda x: crash if rng.random() < 0.2 else bowl(x), BOX, budget=80, seed=1, target=1e-3)
    assert result.stop_reason == "target"


@pytest.mark.slow
def test_the_other_searches_take_a_huge_constant_for_a_failure_too():
    def value(seed):
        rng = np.random.default_rng(seed)
        keywords = {"budget": 200, "seed": seed, "options": {"model": False}}
        return minimize(lambda x: 1e20 if rng.random() < 0.2 else bowl(x), BOX, **keywords).value

    assert max(map(value, range(10))) < 0.01


def test_a_failing_region_is_learned_and_mostly_avoided():
    result = minimize(lambda x: np.nan if x[3] > 0.6 else bowl(x), BOX, budget=80, seed=1)
    assert result.value < 0.4  # the least on its edge is 0.304
    assert result.failed < 40


def test_the_points_of_a_batch_differ_and_together_converge():
    opt = Optimizer(BOX, budget=64, seed=1, workers=8)
    while not opt.done:
        batch = opt.ask(8)
        if opt.evaluations == 16:
            distances = np.abs(batch.x[:, None] - batch.x).max(axis=2)
            assert (
                set(batch.steps) <= {"model", "screened"},
                np.sort(distances, axis=1)[:, 1].min() > 1e-3,
            ) == (
                True,
                True,
            )
        opt.tell(batch.ids, [bowl(x) for x in batch.x])
    assert opt.best.value < 1e-3


def test_imported_results_replace_the_first_sample_and_inform_the_first_step():
    x, opt = np.random.default_rng(0).random((48, 4)), Optimizer(BOX, budget=8, seed=1)
    opt.import_results(x, [bowl(row) for row in x])
    assert finish(opt) < 1e-3 < 0.1 < min(map(bowl, x))
    assert "initial" not in opt.step_counts


def test_a_run_extended_one_evaluation_at_a_time_converges_too():
    opt = Optimizer(BOX, budget=1, seed=1)
    for _ in range(55):
        finish(opt)
        opt.extend(1)
    assert finish(opt) < 1e-4


def test_a_run_rebuilt_from_its_record_goes_on_at_the_scale_that_it_had_reached(tmp_path):
    def kinked(x):
        return float(np.abs(np.cumsum(x - CENTRE)) @ [1, 3, 10, 30])

    opt = Optimizer(BOX, budget=900, seed=1)
    while opt.best is None or opt.best.value > 1e-5:
        batch = opt.ask()
        opt.tell(batch.ids, [kinked(x) for x in batch.x])
    opt.save(tmp_path / "run")
    (tmp_path / "run").write_bytes((tmp_path / "run").read_bytes()[:-9])
    with pytest.warns(UserWarning, match="rebuilt"):
        rebuilt = Optimizer.load(tmp_path / "run")
    for _ in range(250):
        batch = rebuilt.ask(1)
        rebuilt.tell(batch.ids, [kinked(x) for x in batch.x])
    assert rebuilt.best.value < opt.best.value / 100


def test_it_leaves_the_first_basin():
    def basins(x):
        return min(1 + 4 * ((x - 0.35) ** 2).sum(), 40 * ((x - 0.88) ** 2).sum())

    result = minimize(basins, [(0, 1)] * 2, x0=[0.35, 0.35], budget=100, seed=1, target=1e-3)
    assert (result.stop_reason, "screened" in result.study.step_counts) == ("target", True)


def test_wide_bounds_are_searched_from_the_start_point():
    assert minimize(bowl, [(-1e3, 1e3)] * 4, x0=[0.5] * 4, budget=60, seed=1).value < 1e-3


def test_bounds_that_stand_for_none_are_warned_of():
    with pytest.warns(UserWarning, match='variable "x1" and 3 more are far wider than the start'):
        Optimizer([(-1e20, 1e20)] * 4, x0=[0.5] * 4, budget=60)


@pytest.mark.slow
@pytest.mark.parametrize(("dimension", "count"), [(501, 0), (4, 4_001)])
def test_the_other_searches_solve_what_has_too_many_variables_or_constraints_to_model(dimension, count):
    def simulate(x):
        value = (x - 0.3) @ (x - 0.3) + (x - 0.3).mean() ** 2
        return (value, x[0] - np.linspace(0.5, 0.9, count)) if count else value

    with pytest.warns(UserWarning, match="models take up to"):
        result = minimize(
            simulate, [(0, 1)] * dimension, inequalities=count, budget=20 * dimension + 60, seed=1
        )
    assert "model" not in result.study.step_counts
    assert (result.feasible, result.value) == (True, approx(0, abs=1e-4))


def test_a_model_rests_on_a_bounded_part_of_a_large_record():
    x, opt = np.random.default_rng(0).random((20_000, 4)), Optimizer(BOX, budget=5, seed=1)
    opt.import_results(x, [bowl(row) for row in x])
    assert finish(opt) < min(map(bowl, x)) / 10
    assert opt._run._state.observed.count < 1_000
