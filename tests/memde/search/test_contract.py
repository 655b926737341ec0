"""What holds for every algorithm, and for every engine with every local search."""

import numpy as np
import pytest

from memde import Optimizer
from memde.search import designs
from memde.search.papers.recipes import ENGINES, RECIPES, SEARCHES
from support import slow_cases

pytestmark = pytest.mark.filterwarnings("error")

# Small populations, so that a few hundred evaluations pass through every phase many times.
PAPERS = {name: {"algorithm": name, "options": {"population": 8}} for name in (*RECIPES, "gde3")}
PAIRS = {
    f"{engine}+{search}": {
        "algorithm": engine,
        "options": {"population": 8, "local_search": search, "threshold": "mean", "interval": 0},
    }
    for engine in ENGINES
    for search in SEARCHES
}
AUTO = {
    "auto": {"algorithm": "auto"},
    "auto-4-workers": {"algorithm": "auto", "workers": 4},
    "auto-front": {"algorithm": "auto", "objectives": 2},
    "auto-fit": {"algorithm": "auto", "residuals": 2},
}
DESIGNS = {name: {"algorithm": name} for name in designs.DESIGNS}


# `make test` tries these, and `make test-all` the others. Fronts and fits have quick tests of their own.
QUICK = ("auto", "mlshadeals", "spx-maco", "gde3", "sobol")


def marks_of(name, quick):
    return [] if name in quick else [pytest.mark.slow]


def each(cases, quick=QUICK):
    params = [pytest.param(case, id=name, marks=marks_of(name, quick)) for name, case in cases.items()]
    return pytest.mark.parametrize("keywords", params)


every_algorithm = each(AUTO | PAPERS | PAIRS | DESIGNS)
every_search = each(AUTO | PAPERS | PAIRS)

BOX = {"bounds": [(-5, 5), (0.1, 0.3), (-1e3, 7)]}
MIXED = {
    "variables": {
        "a": {"min": -0.3, "max": 0.7},
        "b": {"min": 1e-3, "max": 3e5, "log": True},
        "n": {"min": -2, "max": 6, "type": "int"},
        "kind": {"choices": ["x", "y", "z"]},
        "fixed": {"min": 2.5, "max": 2.5},
    },
    "inequalities": 1,
    "equalities": 1,
    "tolerance": 0.2,
}


def simulate(x):
    """A bumpy objective with an inequality and an equality, which fails in a part of the box."""
    values = (x[:, 0] - 0.5) ** 2 + np.log(x[:, 1]) ** 2 + np.abs(x[:, 2] - 2) + 0.1 * np.sin(9 * x[:, 0])
    values[np.sin(40 * x[:, 0]) > 0.9] = np.nan
    return values, 1 - x[:, 2], x[:, 0] - 0.4


def as_told(opt, values):
    """As the study takes values: as its objective, as two that agree, or as residuals with that misfit."""
    column = np.asarray(values)[:, None]
    if opt.definition.fits:
        return {"residuals": np.sqrt(np.abs(column) * [0.25, 0.75])}
    return {"values": column * [1, 0.5] if len(opt.definition.objectives) > 1 else values}


def tell(opt, ids, x):
    values, g, h = simulate(x)
    constraints = {} if x.shape[1] == 3 else {"g": g, "h": h}
    return opt.tell(ids, **as_told(opt, values), **constraints)


def run_in_order(opt):
    points = []
    while not opt.done:
        batch = opt.ask()
        assert len(batch), "nothing is pending, so there is nothing to wait for"
        points.append(batch.x)
        tell(opt, batch.ids, batch.x)
    return np.vstack(points)


def run_erratically(opt, seed, between=lambda opt: opt):
    """Ask for any number, and tell any of the open trials in any order. Returns the points by id."""
    rng, points, open_ids = np.random.default_rng(seed), {}, []
    while not opt.done:
        opt = between(opt)
        if not open_ids or rng.random() < 0.5:
            n = int(rng.integers(1, 12))
            batch = opt.ask(n)
            assert len(batch) <= n
            assert len(batch) or open_ids
            points.update(zip(batch.ids.tolist(), batch.x, strict=True))
            open_ids += batch.ids.tolist()
        else:
            rng.shuffle(open_ids)
            ids = [open_ids.pop() for _ in range(rng.integers(1, len(open_ids) + 1))]
            tell(opt, ids, np.array([points[id] for id in ids]))
    assert list(points) == list(range(1, len(points) + 1))
    return np.array(list(points.values())), opt


# Each engine and each local search meets both problems, in some pair.
SAVED = {f"box-{name}": (case, BOX) for name, case in (AUTO | PAIRS).items() if "lshade" not in name}
SAVED |= {
    f"mixed-{name}": (case, MIXED) for name, case in (AUTO | PAPERS | PAIRS).items() if name[:3] != "de+"
}
SAVED |= {f"mixed-{name}": (case, MIXED) for name, case in DESIGNS.items()}
SAVED["box-lshade"] = PAPERS["lshade"], BOX
QUICKLY_SAVED = (
    "box-auto",
    "box-auto-front",
    "box-auto-fit",
    "mixed-mlshadeals",
    "mixed-gde3",
    "mixed-sobol",
)


@pytest.mark.parametrize(
    ("keywords", "problem"),
    [pytest.param(*case, id=name, marks=marks_of(name, QUICKLY_SAVED)) for name, case in SAVED.items()],
)
def test_saving_and_loading_between_any_two_calls_changes_no_bit(keywords, problem, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)  # thousands of them would take a minute

    def reloaded(opt):
        opt.save(tmp_path / "run")
        return Optimizer.load(tmp_path / "run")

    budget = 160 if keywords["algorithm"] != "auto" else 80 if keywords == AUTO["auto"] else 40
    expected, whole = run_erratically(Optimizer(budget=budget, seed=5, **problem, **keywords), 1)
    points, resumed = run_erratically(Optimizer(budget=budget, seed=5, **problem, **keywords), 1, reloaded)

    assert points.tobytes() == expected.tobytes()
    assert (resumed.best.id, resumed.step_counts) == (whole.best.id, whole.step_counts)
    assert len(whole.step_counts) >= (1 if keywords["algorithm"] in DESIGNS else 2)


@each(AUTO | PAPERS | DESIGNS)
def test_an_ask_that_gives_nothing_changes_nothing(keywords):
    """A server does not write such an ask down, so a replay would go another way."""
    opt = Optimizer(budget=200, seed=1, **BOX, **keywords)
    for _ in range(6):
        opt.ask(5)
        opt.ask()
        before = opt._run.snapshot()
        assert (len(opt.ask()), opt._run.snapshot()) == (0, before)
        tell(opt, opt.pending.ids, opt.pending.x)


@each(PAPERS | PAIRS | DESIGNS)
@pytest.mark.parametrize("problem", [BOX, MIXED], ids=["box", "mixed"])
def test_batch_sizes_and_the_order_of_tells_do_not_change_a_paper_algorithm_or_a_design(keywords, problem):
    orderly = Optimizer(budget=401, seed=1, **problem, **keywords)
    expected = run_in_order(orderly)
    points, erratic = run_erratically(Optimizer(budget=401, seed=1, **problem, **keywords), 1)

    assert points.tobytes() == expected.tobytes()
    assert erratic.best.id == orderly.best.id


@each(PAIRS, quick=PAIRS)
def test_the_local_search_takes_part(keywords):
    opt = Optimizer(budget=160, seed=5, integrality=[0, 0, 1], **BOX, **keywords)
    run_in_order(opt)
    assert opt.step_counts[keywords["options"]["local_search"]][0] > 0


@every_algorithm
def test_the_budget_is_met_exactly_also_after_extending(keywords):
    most, more = (30, 7) if keywords["algorithm"] == "auto" else (150, 37)
    for budget in (1, 2, *np.random.default_rng(0).integers(3, most, size=3).tolist()):
        opt = Optimizer(budget=budget, seed=budget, **BOX, **keywords)
        assert len(run_erratically(opt, budget)[0]) == budget == opt.evaluations
        assert (opt.stop_reason, len(opt.ask(5))) == ("budget", 0)
        opt.extend(more)
        assert len(run_in_order(opt)) == more


@every_algorithm
def test_points_stay_in_bounds_when_the_optimum_is_in_a_corner(keywords):
    rng = np.random.default_rng(3)
    budget = 40 if keywords.keys() & {"objectives", "residuals"} else 400  # their models take long
    for dimension in (1, 4):
        low = rng.normal(size=dimension) * 10.0 ** rng.integers(-8, 8, dimension)
        high = low + np.abs(low) * 10.0 ** rng.uniform(-9, 2, dimension)
        opt = Optimizer(np.column_stack([low, high]), budget=budget, seed=1, **keywords)
        while not opt.done:
            batch = opt.ask()
            assert ((low <= batch.x) & (batch.x <= high)).all()
            slope = ((batch.x - low) / (high - low)) @ (-1.0) ** np.arange(dimension)
            opt.tell(batch.ids, **as_told(opt, 2 + slope if opt.definition.fits else slope))


@every_algorithm
@pytest.mark.parametrize(
    "objective",
    [
        lambda x: np.full(len(x), np.nan),
        *slow_cases(lambda x: np.ones(len(x)), lambda x: 1.7e308 * np.sin(x[:, 0])),
    ],
    ids=["all failed", "flat", "huge"],
)
def test_results_that_lead_nowhere_do_not_stop_the_run(keywords, objective):
    opt = Optimizer(budget=250, seed=2, **BOX, **keywords)
    while not opt.done:
        batch = opt.ask()
        assert len(batch)
        assert np.isfinite(batch.x).all()
        opt.tell(batch.ids, **as_told(opt, objective(batch.x)))
    assert (opt.evaluations, opt.stop_reason) == (250, "budget")


@every_algorithm
def test_a_finite_space_is_exhausted_with_no_point_evaluated_twice(keywords):
    opt = Optimizer([(0, 3), (1, 5), (0, 2)], integrality=True, budget=1_000, seed=1, **keywords)
    points, _ = run_erratically(opt, 4)
    assert len(points) == len(np.unique(points, axis=0)) == 4 * 5 * 3
    assert opt.stop_reason == "exhausted"


@every_algorithm
def test_start_points_come_first_and_unchanged(keywords):
    x0 = [[0.1, 0.1 + 0.1, -1 / 3], [-5, 0.3, 7]]
    assert run_in_order(Optimizer(budget=20, seed=1, x0=x0, **BOX, **keywords))[:2].tolist() == x0


@every_search
def test_imported_results_are_free_and_draw_the_search_to_them(keywords):
    near = 7.0 + np.random.default_rng(1).normal(scale=0.01, size=(40, 3))
    opt = Optimizer([(-100, 100)] * 3, budget=60, seed=1, **keywords)
    opt.import_results(near, **as_told(opt, ((near - 7) ** 2).sum(axis=1)))
    values = []
    while not opt.done:
        batch = opt.ask()
        values += ((batch.x - 7) ** 2).sum(axis=1).tolist()
        opt.tell(batch.ids, **as_told(opt, values[-len(batch) :]))
    assert len(values) == 60
    assert min(values) < 0.01  # sixty points from nothing get nowhere near


@every_search
def test_it_finds_a_constrained_optimum_far_better_than_chance(keywords):
    """Minimize |x|^2 with x1 + x2 >= 2: the optimum is 2. Random points reach about 3."""
    options = {"population": 16} if "options" in keywords else {}
    if search := keywords.get("options", {}).get("local_search"):
        options["local_search"] = search  # on its own schedule
    opt = Optimizer([(-10, 10)] * 3, inequalities=1, budget=4_000, seed=1, **keywords | {"options": options})
    while not (opt.done or (opt.best and opt.best.feasible and opt.best.value <= 2.2)):
        batch = opt.ask()
        opt.tell(batch.ids, **as_told(opt, (batch.x**2).sum(axis=1)), g=2 - batch.x[:, 0] - batch.x[:, 1])
    assert opt.best.feasible
    assert 2 - 1e-9 <= opt.best.value < 2.3
