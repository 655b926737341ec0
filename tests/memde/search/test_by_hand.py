"""Each operator against a small case worked by hand."""

import math

import numpy as np
import pytest

from memde.models.violations import excess, violation
from memde.search.catalog import create
from memde.search.merit import gain_weights, merit
from memde.search.operators import MUTATIONS, binomial, exponential, others, repair, simplex_crossover
from memde.search.papers.alopex import Alopex, upward_probability
from memde.search.papers.axis import Axis
from memde.search.papers.classic_de import Classic
from memde.search.papers.eager import Eager
from memde.search.papers.fittest import RefinementByDE, RefinementBySPX
from memde.search.papers.lshade import TERMINAL, History, LShade, archived, current_to_pbest
from memde.search.papers.ranked import RankedSPX, stochastic_ranking
from memde.search.papers.schedule import Schedule, chosen
from memde.search.points import Points
from memde.search.protocol import Context
from memde.study.keywords import define

INF = math.inf
approx = pytest.approx


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def points(f, u=None, v=None):
    f = np.array(f, float)
    u = np.arange(len(f))[:, None] / 10 if u is None else np.array(u, float)
    return Points(
        u, f, np.where(f == INF, INF, 0.0 if v is None else v), np.zeros((len(f), int(v is not None)))
    )


def context(dimension, width=1):
    context = Context(define([(0, width)] * dimension, budget=1).space, np.zeros(0), np.random.default_rng(0))
    context.budget = 100
    return context


def test_violation_is_the_sum_of_squared_excesses():
    c = np.array([[-1, 2, -3.5], [0, -1, 0.5]])  # two inequalities and an equality
    assert violation(excess(c, np.array([0.5]))).tolist() == [4 + 9, 0]


def test_feasible_comes_before_infeasible_and_that_before_failed():
    assert points([INF, 1, 9, 0, 5], v=[0, 4, 0, 4, 1]).order().tolist() == [2, 4, 3, 1, 0]


@pytest.mark.parametrize(
    ("name", "mutant"),
    [
        ("rand/1", 1 + (2 - 4) / 2),
        ("rand/2", 1 + (2 - 4) / 2 + (8 - 16) / 2),
        ("best/1", 200 + (1 - 2) / 2),
        ("best/2", 200 + (1 - 2) / 2 + (4 - 8) / 2),
        ("current-to-best/1", 100 + (200 - 100) / 2 + (1 - 2) / 2),
        ("current-to-rand/1", 100 + (1 - 100) / 2 + (2 - 4) / 2),
    ],
)
def test_mutations(name, mutant):
    donors, mutate = MUTATIONS[name]
    assert mutate(100, 200, [1, 2, 4, 8, 16][:donors], 0.5) == mutant


def test_donors_are_every_ordered_choice_of_other_members_equally_often(rng):
    triples, counts = np.unique(others(rng, np.full(24_000, 2), 5, 3).T, axis=0, return_counts=True)
    assert len(triples) == 4 * 3 * 2
    assert all(len({2, *triple}) == 4 for triple in triples.tolist())
    assert counts == approx(1_000, rel=0.12)


def test_binomial_crossover_takes_one_coordinate_and_each_other_with_cr(rng):
    assert (binomial(rng, 50, 5, 0.0).sum(axis=1) == 1).all()
    assert binomial(rng, 20_000, 5, 0.25).mean(axis=0) == approx((1 + 4 * 0.25) / 5, abs=0.015)


def test_exponential_crossover_takes_one_run_of_geometric_length(rng):
    taken = exponential(rng, 20_000, 4, 0.5)
    assert np.bincount(taken.sum(axis=1)) / 20_000 == approx([0, 1 / 2, 1 / 4, 1 / 8, 1 / 8], abs=0.015)
    assert (taken != np.roll(taken, 1, axis=1)).sum(axis=1).max() == 2


def test_the_inheritance_factor_sets_cr():
    assert Classic(inheritance=0.5).rate(4) == approx(math.sqrt(0.5))


@pytest.mark.parametrize(
    ("how", "repaired"),
    [
        ("halfway", [0.2, 0.5, 0.7]),
        ("clip", [0, 0.5, 1]),
        ("reflect", [0.1, 0.5, 0.7]),
        ("wrap", [0.9, 0.5, 0.3]),
    ],
)
def test_repairs(rng, how, repaired):
    assert repair(rng, np.array([[-0.1, 0.5, 1.3]]), np.full((1, 3), 0.4), how)[0] == approx(repaired)


@pytest.mark.parametrize(("ties", "kept"), [(True, [1, 1, 0.2]), (False, [1, 0.1, 0.2])])
def test_selection_counts_only_strict_gains(ties, kept):
    population = points([5, 5, 5])
    assert Classic(ties=ties).absorb(context(1), population, points([4, 5, 6], [[1]] * 3)) == 1
    assert population.u[:, 0].tolist() == kept


def test_simplex_crossover():
    # Centre (1, 1); y = (-1, -1), (5, -1), (-1, 5); r = 1/2, 1/2; C2 = (-3, 0); C3 = (1.5, -3).
    parents = np.array([[[0.0, 0]], [[3, 0]], [[0, 3]]])
    assert simplex_crossover(parents, 2, np.array([[1 / 4], [1 / 8]]))[0] == approx([0.5, 2])


def test_lshade_remembers_lehmer_means_weighted_by_gain():
    engine = LShade(history=History.of(2), trial_f=np.array([0.2, 0.6, 1]), trial_cr=np.array([1, 0.5, 1]))
    engine.absorb(context(1), points([9, 9, 9]), points([8, 6, 9], [[1]] * 3))
    assert engine.history.f == approx([(0.04 + 3 * 0.36) / (0.2 + 3 * 0.6), 0.5])
    assert engine.history.cr == approx([(1 + 3 * 0.25) / (1 + 3 * 0.5), 0.5])
    assert engine.replaced.tolist() == [[0], [0.1]]  # the parents that were beaten, not the tie
    engine.absorb(context(1), points([1, 1, 1]), points([2, 2, 2]))
    assert (engine.history.slot, engine.history.f[1]) == (1, 0.5)


def test_lshade_draws_f_from_the_positive_part_of_a_cauchy_and_cr_stays_at_its_end(rng):
    history = History(np.array([0.1]), np.array([0.5]))
    f, cr = history.draw(rng, 40_000)
    assert (f < 0.1).mean() == approx((1 / 4) / (3 / 4), abs=0.01)
    assert (f.min() > 0, f.max(), cr.std()) == (True, 1, approx(0.1, abs=0.003))
    for successful_cr in (0.0, 0.9):
        history.learn(np.ones(1), np.array([successful_cr]), np.ones(1))
        assert history.cr[0] == TERMINAL
    assert not history.draw(rng, 100)[1].any()


def test_lshade_shrinks_linearly_and_keeps_its_archive_in_size(rng):
    assert [LShade().size(30, progress) for progress in (0, 0.5, 1)] == [540, 272, 4]
    assert sorted(archived(rng, np.zeros((2, 1)), np.ones((1, 1)), 2)[:, 0]) == [0, 1]


def test_current_to_pbest_draws_on_the_two_best_and_the_archive(rng):
    population = points([9, 1, 2], [[0], [1], [10]])
    mutants = current_to_pbest(rng, population, np.zeros(500, int), np.array([[100.0]]), np.ones(500), 0.1)
    differences = (1 - 10, 1 - 100, 10 - 1, 10 - 100)
    assert set(mutants[:, 0]) == {best + difference for best in (1, 10) for difference in differences}


def test_merit_puts_infeasible_points_behind_the_worst_feasible_one():
    assert merit(points([3, 7, -9, INF], v=[0, 0, 4, 0])) == approx([3, 7, 9, math.nan], nan_ok=True)


def test_gains_in_objective_and_in_violation_are_weighed_apart():
    parents, children = (
        points([INF, 5, 5, 0, 0], v=[0, 0, 0, 9, 4]),
        points([1, 4, 1, 7, 7], v=[0, 0, 0, 4, 0]),
    )
    assert gain_weights(parents, children, np.arange(5)) == approx([1, 0.25, 1, 0.5, 1])


@pytest.mark.parametrize(
    ("threshold", "count"), [("best", 1), ("best-mean", 2), ("mean", 3), ("mean-worst", 4), ("worst", 5)]
)
def test_the_five_thresholds_leave_failures_out(threshold, count):
    # The levels are 0, 3, 6, 10.5 and 15.
    assert chosen(points([0, 2, 5, 8, 15, INF]), threshold).tolist() == list(range(count))


def test_the_schedule_counts_generations_and_evaluations():
    every_third, spaced = Schedule(frequency=3), Schedule()
    assert [n for n in range(1, 10) if every_third.due(n, 0)] == [3, 6, 9]
    assert [spent for spent in range(30, 330, 30) if spaced.due(spent, 100)] == [120, 210, 300]
    assert Axis().spacing(context(10), points([0] * 30)) == 2 * 800 * 30


def steps(search, population, values, rows=(0,)):
    """The points that a search proposes when it is told these values, after which it must be finished."""
    ctx, proposed = context(population.u.shape[1]), []
    search.begin(ctx, population, np.array(rows))
    for value in values:
        proposed.append(search.propose(ctx, population))
        search.absorb(ctx, population, points(np.atleast_1d(value), proposed[-1]))
    assert search.propose(ctx, population) is None
    return np.vstack(proposed)


def test_eager_search_moves_at_once_and_ends_after_m_failures_in_a_row():
    population = points([5], np.full((1, 20), 0.5))
    tried = steps(Eager(distribution="uniform", patience=2), population, [6, 4, 4, 7])
    assert (population.u[0] == tried[1]).all()
    assert [(tried[1] != 0.5).sum(), (tried[2] != tried[1]).sum()] == [2, 2]


@pytest.mark.parametrize(
    ("distribution", "relative", "median"),
    [("cauchy", False, 0.02 / 10), ("normal", False, 0.6745 * 0.02 / 10), ("cauchy", True, 0.02)],
)
def test_eager_steps_have_their_scale(distribution, relative, median):
    search, ctx = Eager(distribution, scale=0.02, relative=relative), context(1, width=10)
    population = points([0], [[0.5]])
    search.begin(ctx, population, np.zeros(20_000, int))
    assert np.median(np.abs(search.propose(ctx, population) - 0.5)) == approx(median, rel=0.05)


def test_axis_search_steps_down_then_half_up_keeps_ties_and_halves_after_a_barren_sweep():
    population = points([5], [[0.5, 0.1]])
    tried = steps(Axis(rho=0.2, iterations=3), population, [4, 9, 9, 9, 4, 9, 9, 9, 3, 3])
    first_sweep = [[0.3, 0.1], [0.3, 0.9], [0.3, 0.2]]  # a gain; then around the bound, and back
    second_sweep = [[0.1, 0.1], [0.4, 0.1], [0.4, 0.9], [0.4, 0.2]]  # only a tie
    assert tried[:7] == approx(np.array(first_sweep + second_sweep))
    assert tried[7:9] == approx(np.array([[0.3, 0.1], [0.45, 0.1]]))
    assert population.f[0] == 3


@pytest.mark.parametrize("search", [RefinementByDE(offspring=3), RefinementBySPX(offspring=3)])
def test_the_fittest_offspring_replaces_its_father_only_if_better(search):
    population = points([5, 5, 6, 6])
    tried = steps(search, population, [[4, 2, 3, 5, 7, 8]], rows=(0, 1))
    assert population.f.tolist() == [2, 5, 6, 6]
    assert population.u[:2, 0].tolist() == [tried[1, 0], 0.1]


def test_fir_offspring_come_from_the_others_by_de_and_from_the_fathers_simplex_by_spx(rng):
    x, fathers = np.array([[100.0], [0], [2], [8]]), np.zeros(4_000, int)
    assert set(RefinementByDE().breed(rng, x, fathers)[:, 0]) == {-3, 3, -2, 6, 7, 9}
    # The father's mean weight is E[r1] E[r2] = 2/3 * 3/4, which gives 50.5, widened around the centre 34.
    assert RefinementBySPX().breed(rng, x[:3], fathers).mean() == approx(34 + 1.3 * 16.5, abs=1.5)


def test_alopex_probabilities():
    assert upward_probability(np.array([2 * math.log(3), 0, -1e300]), 2.0) == approx([1 / 4, 1 / 2, 1])
    assert upward_probability(np.array([5.0]), 0.0) == 0.5


def test_alopex_moves_away_from_a_worse_partner_by_one_alpha_and_sets_the_next_temperature():
    search, population = Alopex(), points([0, 1e6], [[0.5, 0.5], [0.6, 0.3]])
    (move,) = steps(search, population, [1]) - 0.5  # C = (1e5, -2e5), far beyond T = 1
    assert move[0] < 0
    assert move[1] == approx(-2 * move[0])
    assert search.last_temperature == approx(1.5e5)


def test_a_success_restarts_the_count_of_deals():
    search = create("deals", {"length": 2}, 1).search
    assert len(steps(search, points([5, 6]), [9, 4, 9, 9])) == 4


def test_stochastic_ranking_sorts_by_violation_or_by_objective_at_the_ends_of_pf(rng):
    population = points([3, INF, 1, 2, 0], v=[0, 0, 5, 0, 9])
    assert stochastic_ranking(rng, population, 0).tolist() == [3, 0, 2, 4, 1]
    assert stochastic_ranking(rng, population, 1).tolist() == [4, 2, 3, 0, 1]


@pytest.mark.parametrize(
    ("replacement", "left"), [("worst", [0, 1, 2, 3, 4, 5]), ("last", [0, 1, 2, 3, 4, 9])]
)
def test_ranked_spx_breeds_at_both_ends_and_keeps_the_size(replacement, left):
    population = points([1, 2, 3, 4, 5, 6])
    first, last = steps(RankedSPX(expansion=1, replacement=replacement), population, [[0, 9]])[:, 0]
    assert 0 <= first <= 0.2
    assert 0.3 <= last <= 0.5
    assert sorted(population.f) == left
