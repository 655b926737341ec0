import numpy as np
import pytest
from scipy.optimize import minimize

from decay import BOUNDS, MEASURED, MISFIT, VARIABLES, T, X, by_name, residuals
from memde import Optimizer, least_squares
from memde.models.observations import CAPACITY
from memde.run.run import Run
from memde.search.fitting import tuning

pytestmark = pytest.mark.filterwarnings("error")

SHAPES = {"bell": lambda z: np.exp(-z * z), "slow": lambda z: 1 / (1 + z), "decay": lambda z: np.exp(-z)}
MIXED = VARIABLES | {"a": {"min": 0, "max": 5, "step": 0.25}, "shape": {"choices": list(SHAPES)}}


def mixed(p):
    return p["a"] * SHAPES[p["shape"]](p["k"] * T) + p["c"] - MEASURED


def run(opt, count=1):
    while not opt.done:
        batch = opt.ask(count)
        opt.tell(batch.ids, residuals=[residuals(x) for x in batch.x])
    return opt.best


def constrained_misfit(kind, function):
    constraint = {"type": kind, "fun": function}
    return minimize(lambda x: np.sum(residuals(x) ** 2), [1, 1, 0], constraints=constraint, tol=1e-12).fun


@pytest.mark.parametrize(("workers", "budget"), [(1, 20), (4, 36)])
def test_a_few_runs_for_each_parameter_are_enough(workers, budget):
    opt = Optimizer(BOUNDS, residuals=40, budget=budget, seed=1, workers=workers)
    assert run(opt, workers).value == pytest.approx(MISFIT, rel=1e-3)


def test_exact_outputs_are_fitted_to_seven_digits():
    assert run(Optimizer(BOUNDS, residuals=40, budget=45, seed=3)).x == pytest.approx(X, rel=1e-7)


def test_a_wrong_basin_is_left():
    t = np.linspace(0, 10, 60)
    result = least_squares(
        lambda x: x[0] * np.sin(x[1] * t) - 1.5 * np.sin(7 * t),
        [(0.5, 2), (0.5, 9)],
        x0=[1, 2],
        budget=200,
        seed=1,
        target=1e-10,
    )
    assert result.x == pytest.approx([1.5, 7], rel=1e-5)


def test_parameters_may_lie_decades_from_the_middle():
    bounds = [(1e-15, 1e-3), (1, 1e12), (-1e3, 1e3)]
    fit = least_squares(
        lambda x: residuals(x * [1e9, 1e-6, 1]), bounds, budget=90, seed=1, target=1.01 * MISFIT
    )
    assert fit.stop_reason == "target"


@pytest.mark.parametrize(
    ("kind", "g"),
    [
        ("ineq", lambda x: x[0] ** 2 + x[1] ** 2 - 4),
        ("ineq", lambda x: (x[0] - 4) ** 2 + (x[1] - 4) ** 2 - 0.01),
        ("eq", lambda x: x[0] * x[1] - 2),
    ],
    ids=["active", "tiny", "equality"],
)
def test_constraints_on_outputs_are_met(kind, g):
    count = {"inequalities" if kind == "ineq" else "equalities": 1}
    target = 1.002 * constrained_misfit(kind, lambda x: -g(x))
    result = least_squares(lambda x: (residuals(x), g(x)), BOUNDS, budget=45, seed=1, target=target, **count)
    assert (result.feasible, result.stop_reason) == (True, "target")


def test_the_search_follows_a_limit_on_inputs():
    limit = {"derived": {"s": "a**2 + k**2"}, "constraints": {"s": {"max": 4}}}
    result = least_squares(by_name, variables=VARIABLES, budget=16, seed=1, **limit)
    assert result.value == pytest.approx(constrained_misfit("ineq", lambda x: 4 - x[:2] @ x[:2]), rel=1e-3)


def test_steps_and_choices_are_found_with_the_rest():
    result = least_squares(mixed, variables=MIXED, budget=44, seed=1)
    assert (result.params["shape"], result.params["a"]) == ("decay", 2)
    assert result.value < 1.03 * MISFIT


def test_failures_by_chance_and_at_an_edge_are_borne():
    rng = np.random.default_rng(1)
    chance = least_squares(lambda x: residuals(x) if rng.random() > 0.3 else None, BOUNDS, budget=30, seed=1)
    assert (chance.value, chance.failed > 5) == (pytest.approx(MISFIT, rel=1e-3), True)
    edge = least_squares(lambda x: residuals(x) if x[:2] @ x[:2] < 4 else np.nan, BOUNDS, budget=45, seed=1)
    assert edge.value < 1.05 * constrained_misfit("ineq", lambda x: 4 - x[:2] @ x[:2])


def test_noise_is_averaged_out():
    rng = np.random.default_rng(1)
    result = least_squares(
        lambda x: residuals(x) + rng.normal(0, 0.03, 40), BOUNDS, budget=70, seed=1, noisy=True
    )
    assert np.sum((residuals(result.x) - residuals(X)) ** 2) < 3 * 0.03**2  # what one run's noise would leave


def test_imports_and_trials_outside_new_bounds_give_the_first_step():
    x = X + 0.05 * np.random.default_rng(1).uniform(0.2, 1, (6, 3))
    opt = Optimizer(BOUNDS, residuals=40, budget=3, seed=1)
    opt.import_results(x, residuals=[residuals(row) for row in x])
    opt.update([(0, np.sort(x[:, 0])[1]), *BOUNDS[1:]])
    assert run(opt).value == pytest.approx(MISFIT, rel=1e-2)
    assert "initial" not in opt.step_counts


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.slow
def test_saving_between_any_two_calls_changes_no_bit(noisy, monkeypatch):
    monkeypatch.setattr(tuning, "runs_alone", lambda context: 30)

    def erratic(reload):
        opt = Optimizer(variables=MIXED, residuals=40, inequalities=1, budget=48, seed=2, noisy=noisy)
        rng, out = np.random.default_rng(3), {}
        while not opt.done:
            if reload:
                opt._study.journal.run = Run.restore(opt.definition, opt._run.snapshot())
            if not out or rng.random() < 0.3:
                batch = opt.ask(wanted := int(rng.integers(1, 5)))
                assert len(batch) == wanted or len(out) + len(batch) + opt.evaluations == 48
                out.update(zip(batch.ids.tolist(), batch.params, strict=True))
                continue
            p = out.pop(id := int(rng.choice(list(out))))
            opt.tell([id], residuals=[mixed(p) * (np.nan if id % 9 == 0 else 1)], g=[p["k"] - 1.2])
        return np.array([trial.x for trial in opt.trials()]).tobytes(), opt.step_counts

    points, steps = erratic(reload=False)
    assert erratic(reload=True) == (points, steps)
    assert {"gauss-newton", "slopes", "restart"} < steps.keys()


def test_the_record_is_bounded_and_keeps_the_best():
    opt, x = Optimizer(BOUNDS, residuals=40, budget=9, seed=1), np.random.default_rng(1).random((3000, 3))
    x[:, 1] += 0.1
    x[7] = X + 0.01
    opt.import_results(x, residuals=[residuals(row) for row in x])
    assert opt._run._state.observed.count < CAPACITY
    assert run(opt).value == pytest.approx(MISFIT, rel=1e-2)


def test_without_its_models_it_is_the_auto_for_one_objective():
    opt = Optimizer(BOUNDS, residuals=40, budget=60, seed=1, options={"model": False, "lines": False})
    run(opt)
    assert "sqp" in opt.step_counts
    assert "gauss-newton" not in opt.step_counts
