"""`auto` with hundreds of evaluations, on what real simulators do."""

import numpy as np
import pytest

from memde import Optimizer, minimize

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


@pytest.mark.slow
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


@pytest.mark.parametrize("arm", ["lines", "sqp", "cma", "scout"])
def test_each_search_solves_by_itself_what_the_de_does_not(arm):
    f, off = (
        bumps if arm == "lines" else valley,
        dict.fromkeys(("model", "lines", "sqp", "cma", "scout"), False),
    )
    alone, without = (minimize(f, BOX, budget=700, seed=1, options=o).value for o in (off | {arm: True}, off))
    assert alone < 1e-8
    assert without > 1e-4


@pytest.mark.parametrize(
    "simulator",
    [lambda x: float(f"{bumps(x) + 100:.6g}"), lambda x: np.nan if scatter(x) < 0.15 else bumps(x)],
    ids=["six digits", "random failures"],
)
def test_the_axes_lead_out_of_bumps_despite(simulator):
    assert bumps(minimize(simulator, BOX, budget=600, seed=1).x) < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize("outside", [np.nan, 1e6], ids=["failures", "a plateau"])
def test_it_finds_the_one_percent_of_the_box_where_there_is_anything_to_see(outside):
    def f(x):
        return valley(x) if np.abs(x - CENTRE).max() < 2 else outside

    assert all(minimize(f, BOX, budget=700, seed=seed, target=1e-6).value <= 1e-6 for seed in range(4))


def test_it_follows_the_edge_of_a_failing_region_to_the_best_point_on_it():
    normal = CENTRE / np.linalg.norm(CENTRE)
    least = 1 / ((ROTATION @ normal) ** 2 @ 10 ** -np.linspace(0, 3, D))  # by a Lagrange multiplier
    found = minimize(lambda x: np.nan if normal @ (x - CENTRE) > -1 else valley(x), BOX, budget=1_200, seed=1)
    assert found.value == approx(least, abs=0.05)


@pytest.mark.slow
def test_whole_differences_find_the_integers_at_the_bottom_of_a_narrow_valley():
    mix = np.linalg.qr(np.random.default_rng(2).normal(size=(6, 6)))[0] * 10 ** np.linspace(0, 3, 6)

    def f(x):
        return np.abs((x - [3, 11, 7, 2, 9, 12]) @ mix).sum()

    def solved(lattice):
        options = dict.fromkeys(("model", "cma", "lines", "neighbours"), False) | {"lattice": lattice}
        keywords = {"integrality": True, "budget": 1_500, "target": 0, "options": options}
        return sum(minimize(f, [(0, 15)] * 6, seed=seed, **keywords).value == 0 for seed in range(3))

    assert solved(True) >= 2 > solved(False)


def test_integers_with_wide_ranges_cost_about_what_continuous_variables_do():
    found = minimize(
        lambda x: valley(x / 100), np.multiply(BOX, 100), integrality=True, budget=300, seed=1, target=1e-20
    )
    assert found.x == approx(100 * CENTRE)


@pytest.mark.slow
def test_each_choice_is_judged_with_the_continuous_variables_fitted_to_it():
    optima = np.random.default_rng(0).uniform(-3, 3, (8, 3))
    variables = {name: {"min": -5, "max": 5} for name in "xyz"}
    variables["kind"] = {"choices": [3, 5, 1, 7, 0, 6, 2, 4]}

    def f(p):
        z = np.array([p[name] for name in "xyz"]) - optima[p["kind"]]
        return z @ z + z.sum() ** 2 + 0.1 * p["kind"]

    assert all(
        minimize(f, variables=variables, budget=300, seed=seed, target=1e-7).value < 1e-6 for seed in range(3)
    )


@pytest.mark.parametrize("arm", ["lines", "neighbours"])
def test_the_next_values_of_a_logarithmic_integer_are_tried(arm):
    variables = {name: {"min": 1, "max": 60, "type": "int", "log": True} for name in "abc"}
    options = dict.fromkeys(("model", "lines", "neighbours", "cma", "lattice"), False) | {arm: True}
    opt = Optimizer(variables=variables, budget=200, seed=1, options=options)
    assert finish(opt, lambda x: np.abs(x - [3, 41, 55]).sum()) == 0
    assert next(trial for trial in opt.trials() if trial.id == opt.best.id).step == arm


def test_cma_leaves_integers_alone_once_they_have_settled():
    options = dict.fromkeys(("model", "lines", "sqp", "scout", "neighbours", "lattice", "surrogate"), False)
    opt = Optimizer(BOX, integrality=[1, 1, 1, 0, 0], budget=800, seed=1, options=options)
    assert finish(opt, lambda x: (x - 1) @ (x - 1)) < 1e-12
    points = np.array([list(trial.params.values()) for trial in opt.trials() if trial.step == "cma"])
    assert len(np.unique(points[:100, :3], axis=0)) > 10
    assert len(np.unique(points[350:450, :3], axis=0)) == 1


def test_where_rounding_stops_sqp_a_scout_goes_on_at_once():
    opt = Optimizer(BOX, budget=600, seed=1, options={"model": False})
    finish(opt, lambda x: float(f"{valley(x) ** 0.5 + 1:.5g}"))
    assert list(opt.step_counts)[:4] == ["initial", "lines", "sqp", "scout"]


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

    result = minimize(
        simulate, [(1, 5)] * 4, inequalities=1, equalities=1, budget=1_000, seed=1, target=17.0145
    )
    assert (result.feasible, result.value) == (True, approx(17.014, abs=1e-3))
    assert result.evaluations < 100


def test_the_model_of_the_constraints_saves_most_evaluations_on_six_digits():
    """The lightest coil spring of Belegundu and Arora weighs 0.012665."""

    def spring(x):
        wire, coil, turns = x
        stress = (4 * coil - wire) * coil / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
        g = [1 - coil**3 * turns / (71785 * wire**4), stress - 1, 1 - 140.45 * wire / (coil**2 * turns)]
        return float(f"{(turns + 2) * coil * wire**2:.6g}"), [float(f"{each:.6g}") for each in g]

    def weight(surrogate):
        options = {"model": False, "sqp": False, "scout": False, "surrogate": surrogate}
        box = [(0.05, 0.2), (0.25, 1.3), (2, 15)]
        return minimize(spring, box, inequalities=3, budget=300, seed=1, options=options).value

    assert 0.01266 < weight(True) < 0.0127 < weight(False)


def test_integers_and_choices_are_set_right_in_few_evaluations_under_a_constraint():
    def simulate(p):
        cost = abs(p["wide"] - 731) / 100 + abs(p["few"] - 2) + (p["kind"] != "q") - p["x"]
        return {"value": cost, "load": p["x"]}

    variables = {
        "x": {"min": -5, "max": 5},
        "wide": {"min": 0, "max": 1_000, "type": "int"},
        "few": {"min": 0, "max": 6, "type": "int"},
        "kind": {"choices": list("mnopqrst")},
    }
    keywords = {"constraints": {"load": {"max": 2}}, "options": {"model": False, "cma": False}}
    result = minimize(simulate, variables=variables, budget=400, seed=1, **keywords)
    assert result.params == {"x": approx(2), "wide": 731, "few": 2, "kind": "q"}


@pytest.mark.slow
@pytest.mark.parametrize("declared", [32, 1])
def test_32_workers_of_uneven_speed_never_wait_and_still_get_down_the_valley(declared):
    opt, rng, running, now = (
        Optimizer(BOX, budget=2_000, workers=declared, seed=1),
        np.random.default_rng(0),
        [],
        0,
    )
    while not opt.done:
        batch = opt.ask(32 - len(running))
        running = sorted(
            running
            + [(now + rng.lognormal(0, 1), id, valley(x)) for id, x in zip(batch.ids, batch.x, strict=True)]
        )
        assert len(running) == min(32, 2_000 - opt.evaluations)
        now, id, value = running.pop(0)
        opt.tell([id], [value])
    assert opt.best.value < 1e-8


def finish(opt, f):
    while len(batch := opt.ask()):
        opt.tell(batch.ids, [f(x) for x in batch.x])
    return opt.best.value


@pytest.mark.slow
def test_it_refines_an_imported_result_that_it_would_not_have_found():
    def needle(x):
        return min(valley(x), 1e4 * (x + 3) @ (x + 3) - 9)

    cold, warm = (Optimizer(BOX, budget=150, seed=1) for _ in range(2))
    warm.import_results([[-3.01] * D], [needle(np.full(D, -3.01))])
    assert (finish(cold, needle) >= 0, finish(warm, needle)) == (True, approx(-9))


def test_after_an_extension_it_finds_what_a_short_run_could_not():
    opt = Optimizer(BOX, budget=30, seed=1)
    assert finish(opt, bumps) > 1
    opt.extend(900)
    assert finish(opt, bumps) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "steps"), [({"budget": 50}, 3), ({"budget": 900, "options": {"model": False}}, 5)]
)
def test_units_change_no_point(keywords, steps):
    """Powers of two, since any other factor changes the rounding."""

    def points(length, cost, load):
        opt, seen = Optimizer(np.multiply(BOX, length), inequalities=2, seed=1, **keywords), []
        while not opt.done:
            batch = opt.ask()
            seen.append(x := batch.x / length)
            opt.tell(batch.ids, [cost * bumps(row) for row in x], g=(x[:, :2] ** 3 + 1) * [load, 1])
        assert len(opt.step_counts) == steps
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
    opt = Optimizer(BOX, budget=500, seed=1)
    while not opt.done:
        batch = opt.ask()
        assert len(opt.ask()) == 0
        opt.tell(batch.ids, [valley(x) for x in batch.x])


@pytest.mark.parametrize(
    ("dimension", "model"), [(1, True), pytest.param(30, True, marks=pytest.mark.slow), (200, False)]
)
def test_it_follows_a_narrow_valley_from_one_variable_to_two_hundred(dimension, model):
    def f(x):
        return (x - 1) @ (x - 1) + (x - 1).sum() ** 2

    budget = 50 + (6 if model else 15) * dimension
    assert minimize(f, [(-4, 5)] * dimension, budget=budget, options={"model": model}, seed=1).value < 1e-3


def test_a_small_budget_is_not_spent_on_the_nearest_ripple():
    d = 20
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(d, d)))[0]

    def rippled(x):
        z = rotation @ (x - np.resize(CENTRE, d))
        return float((z**2 + 2 * np.sin(9 * z) ** 2).sum())

    assert minimize(rippled, [(-4, 6)] * d, budget=40 * d, seed=1, options={"model": False}).value < 25


@pytest.mark.slow
@pytest.mark.parametrize("imported", [False, True])
def test_a_start_in_a_narrow_well_is_refined_first(imported):
    def well(x):
        return min(valley(x), 1 + 1e-2 * bumps(ROTATION @ x))

    start = CENTRE + 0.01
    opt = Optimizer(BOX, budget=40 * D, seed=1, target=1e-9, x0=None if imported else start)
    if imported:
        opt.import_results([start], [well(start)])
    while not opt.done:
        batch = opt.ask()
        opt.tell(batch.ids, [well(x) for x in batch.x])
    assert opt.best.value < 1e-8
