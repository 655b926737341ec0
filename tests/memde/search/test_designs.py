"""Plain designs: where their points lie, and how they go on."""

import itertools

import numpy as np
import pytest

import memde
from memde.search.designs import DESIGNS

every_design = pytest.mark.parametrize("algorithm", DESIGNS)
SQUARE = [(0, 1)] * 2
MIXED = {"a": {"min": 1, "max": 100, "log": True}, "n": {"min": 1, "max": 4, "type": "int"}}
MIXED |= {"m": {"choices": ["x", "y", "z"]}}
MIXTURE = {
    "variables": {name: {"min": 0, "max": 1} for name in "abc"},
    "derived": {"total": "a + b + c"},
    "constraints": {"total": {"equals": 1}},
}


def spend(opt, size=7, most=np.inf):
    points = []
    while not opt.done and len(points) < most:
        batch = opt.ask(size)
        opt.tell(batch.ids, np.square(batch.x - 0.3).sum(axis=1))
        points += map(tuple, batch.x.tolist())
    return points


def strata(points, count):
    return np.sort((np.array(points) * count).astype(int), axis=0).T.tolist()


def test_sobol_has_one_point_in_each_of_sixteen_squares():
    cells = (np.array(spend(memde.Optimizer(SQUARE, algorithm="sobol", budget=16, seed=1))) * 4).astype(int)
    assert sorted(map(tuple, cells.tolist())) == list(itertools.product(range(4), repeat=2))


def test_a_latin_hypercube_is_one_also_across_a_rebuild_and_when_it_is_doubled():
    opt = memde.Optimizer(SQUARE, algorithm="lhs", budget=20, seed=1)
    points = spend(opt, 3, most=9)
    opt.update(maximize=True)
    points += spend(opt)
    assert strata(points, 20) == [list(range(20))] * 2
    opt.extend(20)
    assert strata(points + spend(opt), 40) == [list(range(40))] * 2


def test_a_latin_hypercube_has_each_integer_and_choice_equally_often():
    _, n, m = np.array(spend(memde.Optimizer(variables=MIXED, algorithm="lhs", budget=24, seed=1)), int).T
    assert (np.bincount(n).tolist(), np.bincount(m).tolist()) == ([0, 6, 6, 6, 6], [8, 8, 8])


def test_a_grid_with_stated_points_ends_when_every_combination_is_run_also_after_a_rebuild():
    opt = memde.Optimizer(variables=MIXED, algorithm="grid", options={"points": 3}, budget=99, seed=1)
    points = spend(opt, most=14)
    opt.update(maximize=True)
    expected = list(itertools.product([1, 10, 100], [1, 3, 4], range(3)))
    assert np.array(sorted(points + spend(opt))) == pytest.approx(np.array(expected))
    opt.update(maximize=False)
    assert (opt.stop_reason, len(opt.ask(1))) == ("exhausted", 0)


def test_a_grid_is_as_fine_as_the_budget_allows_and_an_extension_halves_its_spacing():
    opt = memde.Optimizer(SQUARE, algorithm="grid", budget=12, seed=1)
    points = spend(opt, 2, most=4)
    opt.update(maximize=True)
    points += spend(opt)
    assert np.array(sorted(points)) * [3, 2] == pytest.approx(np.argwhere(np.ones((4, 3))))
    opt.extend(7 * 5 - 12)
    assert np.array(sorted(points + spend(opt))) * [6, 4] == pytest.approx(np.argwhere(np.ones((7, 5))))


def test_a_grid_of_a_mixture_is_the_simplex_lattice():
    points = spend(memde.Optimizer(**MIXTURE, algorithm="grid", budget=15, seed=1))
    lattice = [x for x in itertools.product([0, 0.25, 0.5, 0.75, 1], repeat=3) if sum(x) == 1]
    assert sorted(points) == lattice


@every_design
@pytest.mark.parametrize(
    "keywords", [{"variables": MIXED, "x0": [5, 2, 1]}, MIXTURE], ids=["mixed", "mixture"]
)
def test_batch_sizes_and_saving_change_no_point(algorithm, keywords, tmp_path):
    expected = spend(memde.Optimizer(**keywords, algorithm=algorithm, budget=40, seed=1), 40)
    opt = memde.Optimizer(**keywords, algorithm=algorithm, budget=40, seed=1)
    points = spend(opt, None, most=9)
    opt.save(tmp_path / "saved")
    assert points + spend(memde.Optimizer.load(tmp_path / "saved")) == expected


@every_design
def test_no_point_comes_again_after_a_rebuild_not_even_under_noise(algorithm):
    opt = memde.Optimizer(SQUARE, algorithm=algorithm, budget=30, seed=1, noisy=True)
    points, pending = spend(opt, most=14), opt.ask(3)
    opt.update(maximize=True)
    points += map(tuple, opt.ask(2).x.tolist())
    opt.tell(opt.pending.ids, [1] * 5)
    assert len({*points, *map(tuple, pending.x.tolist()), *spend(opt)}) == 30


@every_design
@pytest.mark.parametrize(("noisy", "runs"), [(False, 12), (True, 30)])
def test_a_finite_space_is_exhausted_or_under_noise_repeated(algorithm, noisy, runs):
    opt = memde.Optimizer(
        [(0, 3), (1, 3)], integrality=True, algorithm=algorithm, budget=30, seed=1, noisy=noisy
    )
    points = spend(opt)
    assert (len(points), len(set(points))) == (runs, 12)


@every_design
def test_it_takes_several_objectives_and_fits(algorithm):
    front = memde.Optimizer(SQUARE, algorithm=algorithm, objectives=2, budget=9, seed=1)
    fit = memde.Optimizer(SQUARE, algorithm=algorithm, residuals=2, budget=9, seed=1)
    batch = front.ask(9)
    front.tell(batch.ids, np.column_stack([batch.x[:, 0], -batch.x[:, 0]]))
    fit.tell(fit.ask(9).ids, residuals=batch.x)
    assert {t.params["x1"] for t in front.front} == set(batch.x[:, 0])
    assert fit.best.value == pytest.approx(np.square(batch.x).sum(axis=1).min())


@every_design
def test_auto_goes_on_from_a_design_with_no_first_sample(algorithm):
    opt = memde.Optimizer(SQUARE, algorithm=algorithm, budget=12, seed=1)
    spend(opt)
    opt.update(algorithm="auto", budget=18)
    spend(opt, 1)
    assert "initial" not in opt.step_counts and opt.best.value < 1e-4
