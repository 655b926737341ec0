"""`auto` on what real simulators do, and its numerical parts against cases worked by hand."""

import numpy as np
import pytest

from memde import Optimizer, minimize
from memde.algorithms.numerics.differences import PROBE, noise_of, slopes
from memde.algorithms.numerics.qp import bfgs, solve_qp
from memde.algorithms.numerics.surrogate import Surrogate, kendall_tau
from memde.algorithms.searches.lines import next_value

pytestmark = pytest.mark.filterwarnings("error")
approx = pytest.approx

D = 5
BOX = [(-4, 6)] * D
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(D, D)))[0]
CENTRE = np.array([1.3, -2.1, 0.4, 3.7, -0.9])


def valley(x):
    return float(10 ** np.linspace(0, 3, D) @ (ROTATION @ (x - CENTRE)) ** 2)


def bumps(x):
    return float(((x - CENTRE) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - CENTRE))).sum())


def scatter(x):
    """In [0, 1), and unrelated from one point to the next."""
    return hash(tuple(x)) % 1_000 / 1_000


@pytest.mark.parametrize(
    ("simulator", "error"),
    [
        (valley, 1e-10),
        (lambda x: float(f"{valley(x) + 100:.6g}"), 1e-2),
        (lambda x: valley(x) + 1e-4 * scatter(x), 1e-2),
        (lambda x: np.floor(valley(x)), 1),
        (lambda x: np.nan if scatter(x) < 0.1 else valley(x), 1e-8),
        (lambda x: np.nan if x[0] + x[1] > 0 else valley(x), 1e-8),
    ],
    ids=["exact", "six digits", "noise", "plateaus", "random failures", "a failing region"],
)
def test_it_gets_down_a_narrow_valley_in_200_evaluations_per_variable(simulator, error):
    assert valley(minimize(simulator, BOX, budget=200 * D, seed=1).x) < error


@pytest.mark.parametrize(("arm", "f"), [("lines", bumps), ("sqp", valley), ("cma", valley)])
def test_each_search_solves_by_itself_what_the_de_does_not(arm, f):
    off = dict.fromkeys(("lines", "sqp", "cma"), False)
    alone, without = (minimize(f, BOX, budget=700, seed=1, options=o).value for o in (off | {arm: True}, off))
    assert alone < 1e-6
    assert without > 1e-2


def test_an_optimum_on_a_bound_is_met_exactly():
    assert (
        minimize(
            lambda x: (x[0] - 9) ** 2 + (x[0] - 2 * x[1]) ** 2, [(0, 0.7), (0, 5)], budget=100, seed=1
        ).x[0]
        == 0.7
    )


def test_an_inequality_and_an_equality_take_few_evaluations():
    """Hock and Schittkowski's problem 71, whose optimum is 17.014."""

    def simulate(x):
        return {"value": x[0] * x[3] * x[:3].sum() + x[2], "g1": 25 - x.prod(), "h1": x @ x - 40}

    result = minimize(simulate, [(1, 5)] * 4, inequalities=1, equalities=1, budget=1_000, seed=1)
    assert (result.feasible, result.value) == (True, approx(17.014, abs=1e-3))


def test_units_change_no_point():
    """Powers of two, since any other factor changes the rounding."""

    def points(length, cost, load):
        opt, seen = Optimizer(np.multiply(BOX, length), inequalities=2, budget=900, seed=1), []
        while not opt.done:
            batch = opt.ask()
            seen.append(x := batch.x / length)
            opt.tell(batch.ids, [cost * bumps(row) for row in x], g=(x[:, :2] ** 3 + 1) * [load, 1])
        assert len(opt.step_counts) == 4
        return np.vstack(seen)

    assert (points(1, 1, 1) == points(2**-20, 2**30, 2**-14)).all()


@pytest.mark.parametrize("workers", [1, 8])
def test_ask_gives_all_that_is_asked_for_and_no_point_twice(workers):
    rng, opt = (
        np.random.default_rng(0),
        Optimizer(BOX, integrality=[1, 1, 1, 1, 0], budget=600, workers=workers, seed=1),
    )
    seen = []
    while len(seen) < 600:
        n = int(rng.integers(1, 9))
        batch = opt.ask(n)
        assert len(batch) == min(n, 600 - len(seen))
        seen += map(tuple, batch.x)
        pending = opt.pending
        told = rng.random(len(pending)) < 0.4
        opt.tell(pending.ids[told], [valley(x) for x in pending.x[told]])
    assert len(set(seen)) == 600


def test_one_worker_gets_nothing_while_the_search_waits():
    opt = Optimizer(BOX, budget=300, seed=1)
    while not opt.done:
        batch = opt.ask()
        assert len(opt.ask()) == 0
        opt.tell(batch.ids, [valley(x) for x in batch.x])


@pytest.mark.parametrize("dimension", [1, 200])
def test_it_works_from_one_variable_to_two_hundred(dimension):
    def f(x):
        return (x - 1) @ (x - 1) + (x - 1).sum() ** 2

    assert minimize(f, [(-4, 5)] * dimension, budget=50 + 15 * dimension, seed=1).value < 1e-3


def test_a_quadratic_program():
    # The point of x + y <= 1 nearest to (2, 1) is (1, 0), held there by a force of 1.
    hessian, gradient = np.eye(2), np.array([-2.0, -1])
    step, multipliers = solve_qp(hessian, gradient, np.array([[1.0, 1], [-1, 0]]), np.array([1.0, 5]))
    assert (step, multipliers) == (approx([1, 0], abs=1e-12), approx([1, 0]))
    assert solve_qp(hessian, gradient, np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1])) is None


def test_bfgs_meets_the_secant_and_stays_positive():
    s = np.array([1.0, 2])
    assert bfgs(np.eye(2), s, np.array([3.0, 1])) @ s == approx([3, 1])
    assert np.linalg.eigvalsh(bfgs(np.eye(2), s, -s)) == approx([0.2, 1])


def test_differences_of_a_parabola_and_of_a_failure():
    # 3 t + 2 t^2 at t = 1 and t = 2; on the second axis the first point failed.
    slope, curvature = slopes(
        np.ones(2), np.array([[5], [np.nan]]), np.full(2, 2.0), np.array([[14.0], [14]])
    )
    assert (slope[:, 0].tolist(), curvature[0, 0]) == ([3, 7], 4)


def test_noise_is_told_from_shape():
    noise = np.random.default_rng(0).normal(scale=1e-3, size=(len(PROBE), 4_000))
    assert np.sqrt((noise_of(PROBE, 50 * PROBE[:, None] ** 3 + noise) ** 2).mean()) == approx(1e-3, rel=0.05)


def test_the_surrogate_recovers_a_quadratic():
    z = np.random.default_rng(0).normal(size=(40, D))
    assert Surrogate.fit(z, np.array([valley(row) for row in z])).minimizer(D) == approx(CENTRE, abs=1e-4)
    assert kendall_tau(np.array([1, 2, 3]), np.array([1, 3, 2])) == approx(1 / 3)


def test_a_line_is_searched_at_a_parabolas_vertex_or_else_in_the_widest_low_gap():
    t = np.array([0, 0.25, 1])
    assert next_value(t, (t - 0.4) ** 2, False, 0) == approx(0.4)
    assert next_value(t, np.array([1.0, 0, 1]), True, 0) == 0.625
