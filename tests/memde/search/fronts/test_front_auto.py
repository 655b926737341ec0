"""`auto` for several objectives, on fronts that are known in closed form."""

import moocore
import numpy as np
import pytest

from memde import Optimizer
from memde.models.observations import CAPACITY

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = {"bounds": [(-1, 2)] * 2, "objectives": 2, "seed": 1}


def bowls(x):
    """The front is sqrt(f1) + sqrt(f2) = 1, on the first axis from 0 to 1."""
    return np.column_stack([np.square(x).sum(axis=1), np.square(x - np.eye(x.shape[1])[0]).sum(axis=1)])


def share(f):
    """Of the hypervolume of `bowls`."""
    return moocore.hypervolume(np.array(f), ref=[1.1, 1.1]) / (1.21 - 1 / 6)


def finish(opt, simulate=bowls, size=1):
    while not opt.done:
        batch = opt.ask(size)
        assert len(batch) == size or opt.evaluations + len(batch) == opt.budget
        told = simulate(batch.x)
        opt.tell(batch.ids, *told if isinstance(told, tuple) else (told,))
    return np.array([trial.values for trial in opt.front])


def test_few_runs_in_batches_find_the_front_in_any_units_and_directions():
    opt = Optimizer(**SQUARE | {"objectives": {"a": "minimize", "b": "maximize"}}, budget=28)
    units = np.array([1e-12, -1e15])
    assert share(finish(opt, lambda x: bowls(x) * units, 4) / units) > 0.96


@pytest.mark.parametrize("failure", [np.nan, 1e20])
def test_it_keeps_out_of_a_region_of_failures_or_penalties(failure):
    def simulate(x):
        return np.where(x[:, 1:] > 0.3, [0, failure], bowls(x))

    opt = Optimizer(**SQUARE, budget=30)
    assert share(finish(opt, simulate)) > 0.93
    assert sum(trial.x[1] > 0.3 for trial in opt.trials()) <= 12


def test_it_follows_a_constraint_and_finds_the_right_integer_and_choice():
    variables = {
        "a": {"min": 0, "max": 2},
        "b": {"min": 0, "max": 2},
        "n": {"min": 0, "max": 3, "step": 0.5},
        "kind": {"choices": ["x", "y", "z"]},
    }

    def simulate(x):
        cost = np.square(x[:, 2:3] - 1) + (x[:, 3:] != 1)
        return x[:, :2] + cost, 1 - np.square(x[:, :2]).sum(axis=1)

    front = finish(Optimizer(variables=variables, objectives=2, inequalities=1, budget=45, seed=1), simulate)
    assert moocore.hypervolume(front, ref=[1.1, 1.1]) > 0.8 * (1.21 - np.pi / 4)


def test_it_moves_along_an_equality_of_the_inputs_or_of_an_output():
    limited = {
        "variables": {name: {"min": 0, "max": 1} for name in "abc"},
        "derived": {"total": "a + b + c"},
        "constraints": {"total": {"equals": 1}},
    }
    opt = Optimizer(**limited, objectives=2, budget=15, seed=1)
    assert (finish(opt, lambda x: -x[:, :2]).sum(axis=1) < -0.99).sum() >= 7
    opt = Optimizer([(0, 1)] * 2, objectives=2, equalities=1, tolerance=1e-3, budget=20, seed=1)
    assert len(finish(opt, lambda x: (x, None, x.sum(axis=1) - 1))) >= 8


def test_noise_does_not_lead_it_away_from_the_front():
    rng, opt = np.random.default_rng(1), Optimizer(**SQUARE, budget=30, noisy=True)
    finish(opt, lambda x: bowls(x) + 0.03 * rng.standard_normal((len(x), 2)))
    assert share(bowls(np.array([trial.x for trial in opt.trials()]))) > 0.9


def test_a_large_import_is_kept_in_part_and_the_search_goes_on_from_its_front():
    x = np.random.default_rng(1).uniform(-1, 2, (20_000, 4))
    opt = Optimizer([(-1, 2)] * 4, objectives=2, budget=12, seed=1)
    opt.import_results(x, bowls(x))
    assert opt._run._state.observed.count <= CAPACITY
    assert share(finish(opt)) > max(0.95, share(bowls(x)) + 0.03)
    assert set(opt.step_counts) == {"model"}


def test_results_beyond_narrowed_bounds_inform_the_models():
    x = np.random.default_rng(1).uniform([-1, 0.6], [2, 1.4], (20, 2))
    opt = Optimizer(**SQUARE, budget=6)
    opt.import_results(x, bowls(x))
    opt.update([(-1, 2), (-1, 0.5)])
    assert opt.front == []
    finish(opt)
    assert set(opt.step_counts) == {"model"}
    assert min(abs(trial.x[1]) for trial in opt.front) < 0.1


@pytest.mark.parametrize("objectives", [2, 4])
def test_without_models_the_de_beats_random_points_by_far(objectives):
    sites, high = np.eye(objectives, 6), np.full(objectives, 2.2)

    def simulate(x):
        return np.square(x[:, None] - sites).sum(axis=2)

    options = {"model": False, "population": 12, "sqp": False}
    opt = Optimizer([(-2, 2)] * 6, objectives=objectives, budget=400, seed=1, options=options)
    found = moocore.hypervolume(finish(opt, simulate, 8), ref=high)
    chance = simulate(np.random.default_rng(1).uniform(-2, 2, (4_000, 6)))
    assert set(opt.step_counts) == {"initial", "de"}
    assert found > 1.1 * moocore.hypervolume(chance, ref=high)


def test_a_long_run_finds_a_distant_piece_of_the_front(monkeypatch):
    """All other steps are made to stay between known points of the front."""
    for module in ("arms", "steady_state"):
        monkeypatch.setattr(f"memde.search.fronts.{module}.KINDS", ["between"])

    def simulate(x):
        return np.column_stack([x[:, 0], np.where(x[:, 0] > 0.6, -1, np.abs(x[:, 0] - 0.1))])

    opt = Optimizer([(0, 1)], objectives=2, budget=200, seed=1, options={"model": False})
    opt.import_results(x := np.linspace(0, 0.2, 21)[:, None], simulate(x))
    assert finish(opt, simulate)[-1, 1] == -1


def test_with_too_many_variables_to_model_the_de_beats_random_points():
    with pytest.warns(UserWarning, match="models take up to 500 variables"):
        opt = Optimizer([(-1, 2)] * 501, objectives=2, budget=300, seed=1)
    chance = bowls(np.random.default_rng(1).uniform(-1, 2, (3_000, 501)))
    assert finish(opt).max() < 0.85 * chance.min()
    assert set(opt.step_counts) == {"initial", "de"}


@pytest.mark.parametrize(
    "simulate",
    [
        lambda x: np.full((len(x), 2), np.nan),
        lambda x: np.ones((len(x), 2)),
        lambda x: bowls(x) * [1, 0],
        lambda x: bowls(x)[:, [0, 0]],
        lambda x: 1.7e308 * np.sin(x),
        lambda x: 1e-300 * bowls(x),
    ],
    ids=["all failed", "flat", "one is constant", "no conflict", "huge", "tiny"],
)
def test_results_that_lead_nowhere_do_not_stop_the_run(simulate):
    opt = Optimizer(**SQUARE, budget=12)
    finish(opt, simulate)
    assert len({trial.x for trial in opt.trials()}) == 12


@pytest.mark.parametrize("algorithm", ["auto", "gde3"])
def test_a_finite_space_is_exhausted_and_its_front_is_exact(algorithm):
    opt = Optimizer([(-1, 2)] * 2, integrality=True, objectives=2, budget=99, seed=1, algorithm=algorithm)
    while not opt.done:
        batch = opt.ask(3)
        opt.tell(batch.ids, bowls(batch.x))
    assert (opt.evaluations, [trial.x for trial in opt.front]) == (16, [(0, 0), (1, 0)])


@pytest.mark.slow
def test_saving_between_any_two_calls_changes_no_bit(tmp_path, monkeypatch):
    """After its imports, the run passes through whole and local models, plans and the DE."""
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    monkeypatch.setattr("memde.search.fronts.arms.MODEL_TURN", 4)
    monkeypatch.setattr("memde.search.fronts.tuning.EARLY", 3)
    monkeypatch.setattr("memde.search.fronts.tuning.RESULTS_PER_POINT", 1)

    def told(x):
        return np.column_stack([bowls(x), x[:, 1]]) + np.where(x[:, :1] > 1.7, np.nan, 0), x[:, 0] - 0.8

    def reloaded(opt):
        opt.save(tmp_path / "run")
        return Optimizer.load(tmp_path / "run")

    def run(between):
        rng, opt = (
            np.random.default_rng(2),
            Optimizer(**SQUARE | {"objectives": 3}, inequalities=1, budget=30),
        )
        opt.import_results(x := rng.uniform(-1, 2, (135, 2)), *told(x))
        while not opt.done:
            opt.ask(int(rng.integers(1, 4)))
            before = opt._run.snapshot()
            assert (len(opt.ask()), opt._run.snapshot()) == (0, before)
            opt = between(opt)
            rows = rng.permutation(len(opt.pending))[:2]
            opt.tell(opt.pending.ids[rows], *told(opt.pending.x[rows]))
            opt = between(opt)
        assert set(opt.step_counts) == {"model", "de"}
        return [trial.x for trial in opt.trials()]

    assert run(reloaded) == run(lambda opt: opt)
