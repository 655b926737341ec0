import itertools
from itertools import chain, repeat

import numpy as np
import pytest

from decay import BOUNDS, ERRORS, MEASURED, MISFIT, VARIABLES, T, X, by_name, curve, residuals
from memde import Optimizer, least_squares
from memde_client import Client
from memde_server.server import Server


def test_a_fit_by_name_has_scipys_parameters_and_errors():
    variables = {"fixed": {"min": 1, "max": 1}} | VARIABLES
    result = least_squares(by_name, variables=variables, budget=27, seed=1)
    assert result.x[1:] == pytest.approx(X, rel=1e-5)
    assert result.standard_errors == pytest.approx([np.nan, *ERRORS], rel=0.01, nan_ok=True)
    assert np.array_equal(result.residuals, by_name(result.params))
    assert (result.correlations[1:, 1:].diagonal().tolist(), result.notes) == ([1, 1, 1], ())


def test_a_vectorized_function_and_constraints_as_functions():
    result = least_squares(
        lambda rows: [residuals(x) for x in rows],
        BOUNDS,
        budget=27,
        seed=1,
        vectorized=True,
        constraints=[lambda rows: rows[:, 1] - 1],
    )
    assert (result.feasible, result.x[1]) == (True, pytest.approx(1, abs=1e-4))


def test_a_run_that_an_exception_ends_goes_on_from_its_checkpoint(tmp_path):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) == 12:
            raise OSError("the licence server is down")
        return None if len(calls) == 1 else residuals(x)

    keywords = {"budget": 30, "seed": 1}
    with pytest.raises(OSError, match="licence"):
        least_squares(fragile, BOUNDS, checkpoint=tmp_path / "run", **keywords)
    resumed = least_squares(fragile, BOUNDS, checkpoint=tmp_path / "run", **keywords)
    whole = least_squares(lambda x: None if (x == calls[0]).all() else residuals(x), BOUNDS, **keywords)
    assert (len(calls), resumed.x.tolist()) == (31, whole.x.tolist())
    assert resumed.standard_errors == pytest.approx(ERRORS, rel=0.02)


def test_residuals_that_change_their_number_are_refused():
    counts = chain([5, 5], repeat(4))
    with pytest.raises(ValueError, match=r"residuals.*5.*4"):
        least_squares(lambda x: np.full(next(counts), x[0]), BOUNDS, budget=9)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_keeps_outliers_out_of_the_parameters_and_their_errors(loss):
    outliers = np.zeros(len(T))
    outliers[[3, 11, 25]] = 1, -0.7, 2
    result = least_squares(
        lambda x: residuals(x) - outliers, BOUNDS, budget=30, seed=1, loss=loss, loss_scale=0.02
    )
    assert (abs(result.x - X) < ERRORS).all()
    assert result.standard_errors == pytest.approx(1.2 * ERRORS, rel=0.2)
    assert result.residuals[25] == pytest.approx(-2, abs=0.03)


def test_a_fit_on_a_server_goes_on_after_a_restart(tmp_path):
    fit = {"measured": {"x": T, "y": MEASURED}, "simulated": {"x": "t", "y": "v"}, "sigma": 0.01}
    for first in (True, False):
        server = Server(tmp_path / "memde.db")
        with Client(server.address) as client:
            study = client.create_study("rc", variables=VARIABLES, fits=[fit], budget=36, seed=1)
            for _ in range(5 if first else 13):
                batch = study.ask(2)
                study.tell(batch.ids, outputs=[{"t": T, "v": curve(**p)} for p in batch.params])
            report, best = study.fit(), study.best
        server.close()
    assert best.value == pytest.approx(MISFIT / 0.01**2, rel=1e-4)
    assert list(report.standard_errors.values()) == pytest.approx(ERRORS, rel=0.02)


@pytest.mark.parametrize("by_dict", [False, True])
@pytest.mark.parametrize("left_out", ["masked", "weighted by zero"])
def test_measurements_that_are_left_out_change_neither_parameters_nor_errors(tmp_path, left_out, by_dict):
    def padded(x):
        r = np.append(residuals(x), np.full(100, -9999 + x[0]))
        r = np.ma.masked_less(r, -9000) if left_out == "masked" else r * (r > -9000)
        return {"residuals": r} if by_dict else r

    least_squares(padded, BOUNDS, budget=10, seed=1, checkpoint=tmp_path / "run")
    result = least_squares(padded, BOUNDS, budget=30, seed=1, checkpoint=tmp_path / "run")
    assert result.x == pytest.approx(X, rel=1e-4)
    assert result.standard_errors == pytest.approx(ERRORS, rel=0.02)
    assert any("100 of" in note for note in result.notes) == (left_out == "masked")


@pytest.mark.parametrize("spoiled", [0, 3])
def test_a_mask_that_only_some_runs_have_fails_those_even_the_first(spoiled):
    calls = itertools.count()

    def sometimes_masked(x):
        return np.ma.masked_array(residuals(x), (T[5] < T) & (next(calls) == spoiled))

    result = least_squares(sometimes_masked, BOUNDS, budget=35, seed=1)
    assert [trial.id for trial in result.study.trials("failed")] == [spoiled + 1]
    assert (result.value, result.notes) == (pytest.approx(MISFIT, rel=1e-4), ())


def test_a_residual_that_is_always_nan_is_named():
    with pytest.raises(ValueError, match=r'all 4 evaluations failed.*number 2 of "residuals" is nan'):
        least_squares(lambda x: [x[0], np.nan], BOUNDS, budget=4)


@pytest.mark.parametrize("vectorized", [False, True])
def test_complex_residuals_are_fitted_by_both_parts(vectorized):
    def misses(x):
        return (x[..., :1] - 0.3 + 1j * (x[..., 1:] - 0.6)) * np.arange(1, 4)

    result = least_squares(misses, [(0, 1)] * 2, budget=15, seed=1, vectorized=vectorized)
    assert (result.x, len(result.residuals)) == (pytest.approx([0.3, 0.6]), 6)


@pytest.mark.parametrize("weight", [0, 1e-14])
def test_a_fit_without_weight_is_shown_and_adds_no_degree_of_freedom(weight):
    beside = {"measured": np.ones(200), "simulated": "w", "weight": weight, "loss": "huber", "sigma": 1}
    opt = Optimizer(
        variables=VARIABLES, fits=[{"measured": MEASURED, "simulated": "v"}, beside], budget=30, seed=1
    )
    while len(batch := opt.ask()):
        opt.tell(batch.ids, outputs=[{"v": curve(**p), "w": 50.0} for p in batch.params])
    report = opt.fit()
    assert list(report.standard_errors.values()) == pytest.approx(ERRORS, rel=0.02)
    assert report.curves[1].residuals.tolist() == [49] * 200


def test_a_robust_loss_whose_scale_dwarfs_the_residuals_has_a_note():
    result = least_squares(lambda x: 1e-7 * residuals(x), BOUNDS, budget=30, seed=1, loss="huber")
    assert "acts as plain squares, since loss_scale is 1" in result.notes[0]
