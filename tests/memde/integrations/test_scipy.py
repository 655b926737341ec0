import inspect
import math
import sys
import warnings

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

from memde.integrations.scipy import differential_evolution
from support import slow_cases

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-2, 2)] * 2


def test_the_signature_is_scipys():
    ours, theirs = (
        inspect.signature(f).parameters
        for f in (differential_evolution, scipy.optimize.differential_evolution)
    )
    assert [(p.name, p.default, p.kind) for p in ours.values()][: len(theirs)] == [
        (p.name, p.default, p.kind) for p in theirs.values()
    ]


@pytest.mark.parametrize(
    "keywords",
    [
        {"bounds": Bounds([-2, 0], [0.5, 2])},
        {"func": lambda x, a, b: rosen(x - a) + b, "args": (0.5, 7)},
        {"func": lambda x: rosen(x - 0.3), "integrality": [True, False], "x0": [0.2, 0]},
        *slow_cases(
            {"constraints": LinearConstraint([[1, 1]], -np.inf, 1.9)},
            {
                "constraints": [NonlinearConstraint(lambda x: x[:1] ** 2 + x[1:] ** 2, 0, 1)],
                "vectorized": True,
                "updating": "deferred",
            },
            {
                "func": lambda x: (math.log(x[0]) - 0.5) ** 2 + x[1] ** 2 + 1,
                "constraints": LinearConstraint([[1, 0]], 1e-3, 9),
            },
        ),
    ],
)
def test_it_finds_what_scipy_finds(keywords):
    keywords = {"func": rosen, "bounds": BOX, "rng": 1, "popsize": 8, "tol": 1e-4} | keywords
    ours = differential_evolution(**keywords)
    with warnings.catch_warnings(action="ignore"):
        theirs = scipy.optimize.differential_evolution(**keywords)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert (ours.success, ours.message, set(ours)) == (True, theirs.message, set(theirs) - {"jac"})
    assert (ours.x, ours.population.shape) == (pytest.approx(theirs.x, abs=1e-2), theirs.population.shape)
    assert ours.fun <= theirs.fun + 1e-8 and ours.get("maxcv", 0) == 0


def test_maxiter_and_popsize_bound_the_evaluations_and_the_starts_come_first(capsys):
    calls, init = [], np.linspace(-3, 1, 12).reshape(6, 2)
    result = differential_evolution(
        lambda x: calls.append(x) or rosen(x), BOX, maxiter=3, popsize=4, x0=[0.1, 0.2], disp=True
    )
    assert (len(calls), result.nfev, result.nit, result.success, calls[0].tolist()) == (
        32,
        32,
        3,
        False,
        [0.1, 0.2],
    )
    assert "step 3: f(x)=" in capsys.readouterr().out
    assert (
        sorted(differential_evolution(rosen, BOX, maxiter=0, init=init).population.tolist())
        == init.clip(-2, 2).tolist()
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_seed_repeats_a_run_also_with_workers():
    def run(**keywords):
        return differential_evolution(rosen, BOX, maxiter=2, popsize=3, **keywords).population.tolist()

    assert run(rng=1) == run(rng=np.random.default_rng(1)) == run(seed=1) != run(rng=2)
    assert run(rng=1, workers=2) == run(rng=1, workers=2)
    sizes = []
    run(workers=lambda f, points: sizes.append(len(points)) or map(f, points))
    assert sizes == [6] * 3


def test_both_kinds_of_callback_can_stop_it():
    def modern(intermediate_result):
        if intermediate_result.nit == 2:
            assert intermediate_result.fun == rosen(intermediate_result.x)
            raise StopIteration

    for callback, nit in ((modern, 2), (lambda x, convergence: len(x) == 2, 1)):
        result = differential_evolution(rosen, BOX, callback=callback)
        assert (result.nit, result.success, result.message) == (
            nit,
            False,
            "callback function requested stop early",
        )


def test_what_is_not_honoured_is_named():
    with pytest.warns(
        UserWarning, match="does not use: strategy, mutation, recombination, init, updating, polish$"
    ):
        differential_evolution(
            rosen, BOX, (), "rand1exp", 0, 5, 0.1, 0.6, 0.9, init="sobol", updating="deferred", polish=min
        )


def test_no_feasible_point_or_no_value_is_no_success():
    result = differential_evolution(rosen, BOX, maxiter=3, popsize=3, constraints=Bounds([3, -9], 9), rng=1)
    assert (result.success, result.maxcv) == (False, pytest.approx(1, abs=0.05))
    assert differential_evolution(lambda x: np.nan, BOX, maxiter=1).message.startswith("No evaluation")


def offset_bowl(x, *shift):
    return ((x.T - 0.4 - sum(shift)) ** 2).sum(axis=-1)


def only_where_feasible(x):
    assert np.all(x[0] <= 0.1)
    return offset_bowl(x)


CAP = LinearConstraint([1, 0], ub=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keywords",
    [
        {"args": np.array([0.25, 0.5])},
        {"args": np.array([0.0])},
        {"args": None},
        {"bounds": [(2, -2), (0.5, 0)]},
        {"bounds": Bounds([-2, -1], 2)},
        {"bounds": [(1, 1), (-2, 2)], "x0": [0, 0]},
        {"bounds": [(0.5, 2.5), (-1.5, 1.5)], "integrality": True},
        {"bounds": [(1, 1), (-2, 2)], "integrality": [2, 0]},
        {"integrality": []},
        {"x0": 0.5},
        {"popsize": 0},
        {"popsize": np.array(6), "maxiter": np.array(30), "tol": np.array(1e-6)},
        {"tol": -1, "atol": -1},
        {"maxiter": sys.maxsize},
        {"rng": None, "seed": np.random},
        {"rng": None, "seed": np.random.RandomState(1)},
        {"rng": np.random.SeedSequence(1)},
        {"rng": np.random.PCG64(1)},
        {"workers": lambda f, points: [offset_bowl(x) for x in points]},
        {"constraints": {CAP}},
        {"constraints": {"cap": CAP}.values()},
        {"constraints": np.array([CAP])},
        {"constraints": {}},
        {"constraints": LinearConstraint(scipy.sparse.csr_array([[1.0, 0]]), ub=0.1)},
        {"constraints": NonlinearConstraint(lambda x: [x[0], x[1]], [-9, -9], [0.1, 9])},
        {"constraints": NonlinearConstraint(lambda x: -np.inf if x[0] < 1 else 1, -np.inf, 0)},
        {"constraints": CAP, "func": only_where_feasible},
        {"constraints": CAP, "func": only_where_feasible, "vectorized": True},
    ],
    ids=lambda keywords: ",".join(keywords),
)
def test_each_form_that_scipy_takes_means_the_same(keywords):
    # Three steps bring ours as near as 30 bring scipy's, unless their number is the form under test.
    fewer_steps = {} if keywords.keys() & {"maxiter", "tol"} else {"maxiter": 3}
    keywords = {"func": offset_bowl, "bounds": BOX, "rng": 1, "popsize": 6, "maxiter": 30} | keywords
    keywords = {key: value for key, value in keywords.items() if key != "rng" or value is not None}
    np.random.seed(1)
    ours = differential_evolution(**keywords | fewer_steps)
    with warnings.catch_warnings(action="ignore"):
        theirs = scipy.optimize.differential_evolution(**keywords, polish=False)
    assert ours.fun <= theirs.fun + 0.01 and ours.fun == pytest.approx(theirs.fun, abs=0.15)
    assert (ours.x, ours.get("maxcv", 0)) == (pytest.approx(theirs.x, abs=0.3), 0)
    if "integrality" not in keywords:  # there may be fewer points than that
        assert ours.population.shape == theirs.population.shape


def test_the_ends_of_the_ranges_are_taken_as_scipy_takes_them():
    assert differential_evolution(rosen, BOX, maxiter=-1).nit == 0
    assert differential_evolution(rosen, BOX, popsize=1, tol=np.inf, rng=1).success
    assert differential_evolution(lambda x: -np.inf if x[0] > 0 else 1, BOX, maxiter=1, rng=1).fun == -np.inf
    with pytest.warns(UserWarning, match="init"):
        assert len(differential_evolution(rosen, BOX, maxiter=0, init="sobol").population) == 32


@pytest.mark.parametrize("broken", [np.ma.masked, -4e100])
def test_a_masked_or_diverged_value_is_not_the_result(broken):
    warnings.filterwarnings("ignore", ".* looks diverged")
    result = differential_evolution(lambda x: broken if x[0] > 0.6 else 1 + x[0], [(0, 1)], maxiter=2, rng=1)
    assert result.fun == pytest.approx(1, abs=0.01)
