"""A diverged result or a penalty is never the best or on the front, and a real result always can be."""

import warnings

import numpy as np
import pytest

from memde import Optimizer, minimize
from support import slow_cases

pytestmark = pytest.mark.filterwarnings("ignore:in trial")

LINE = [(0, 1)]
SOUND = [0.11, 0.14, 0.12, 0.15, 0.13, 0.10]


def imported(study, values, **more):
    """One at a time, so that the first ones come before any evidence against them."""
    for i, value in enumerate(values):
        study.import_results([[(i + 0.5) / len(values)]], [value], **{k: [v[i]] for k, v in more.items()})
    return study


@pytest.mark.parametrize("place", [0, *slow_cases(6)])
@pytest.mark.parametrize(
    ("wild", "maximize"), [(4.15e100, True), (3e12, True), (1e10, True), (-2e45, False), (-9999, False)]
)
def test_best_trials_notice_and_explanation_agree_on_a_diverged_result(make, wild, maximize, place):
    values = [*SOUND[:place], wild, *SOUND[place:]]
    study = imported(make(LINE, budget=5, maximize=maximize), values)
    assert study.best.value == (0.15 if maximize else 0.10)
    assert [(t.id, t.value) for t in study.trials() if t.implausible or not t.feasible] == [(place + 1, wild)]
    assert f"in trial {place + 1}, value = {wild:.6g}" in study.notice
    found = study.explain()
    assert (found.best_id, "diverged" in found.notes[0]) == (study.best.id, True)


@pytest.mark.parametrize("penalty", [999, 1e4, 1e6 + 3.5, 1e30, 7.7e13, np.finfo(float).max])
def test_a_penalty_neither_joins_the_front_nor_moves_its_compromise(make, penalty):
    real = [[mass, 100 - 10 * mass] for mass in range(1, 10)]
    study = imported(make(LINE, budget=5, objectives=2), [[0.5, penalty], *real, [0.4, penalty]])
    assert [list(trial.values) for trial in study.front] == real
    assert (study.best.values, "and 1 more like it" in study.notice) == ((5, 50), True)


def test_the_results_that_a_diverged_one_had_dominated_come_back(make):
    study = imported(make(LINE, budget=5, objectives=2), [[-1e80, 0], [1, 3], [2, 2], [3, 1]])
    assert [trial.id for trial in study.front] == [2, 3, 4]


def test_a_penalty_that_claims_to_be_feasible_does_not_beat_real_results(make):
    study = imported(make(LINE, budget=5, inequalities=1), [1e10, 3, 2, 1], g=[0, 1, 2, 3])
    assert (study.best.id, study.best.feasible) == (2, False)


@pytest.mark.parametrize(
    "values",
    [
        [1e-90, 3e-31, 2e-31, 1e-31, 0.9],
        [0.2, 0.1, 0.3, 2.4e9, 2.2e9, 2.3e9],
        [3e150, 1e150, 2e150, 5e150],
        [1, 2, 3, 4e5, 3e11, 2e20, 5e33],
        [2e28, 5e28, 9e29, 4e30, 3e31],
        [700, 800, 900, 999],
        [10, 20, 30, 1e4],
        [0, 0, 0, 5e9],
    ],
    ids=["a needle", "a jump", "all huge", "decades", "across 1e30", "nines", "a round best", "two values"],
)
def test_a_real_best_stays_however_large(make, values):
    study = imported(make(LINE, budget=5, maximize=True), values)
    assert study.best.value == max(values)
    assert not any(trial.implausible for trial in study.trials())


def test_the_first_results_of_a_search_that_converges_at_once_stay_real(make):
    study = imported(make(LINE, budget=5), [3e12, 1.3e11, 2e-3, 1e-3, 1.5e-3])
    assert (study.notice, all(trial.feasible for trial in study.trials())) == ("", True)


def test_an_expensive_choice_stays_on_the_front(make):
    prices = [[1, 9], [2, 8], [3, 7], [400, 1], [400, 0.5]]
    assert [trial.id for trial in imported(make(LINE, budget=5, objectives=2), prices).front] == [1, 2, 3, 5]


def test_a_lone_best_that_is_believed_and_a_vast_margin_are_pointed_out(make):
    with warnings.catch_warnings(action="ignore"):
        study = imported(make(LINE, budget=5, inequalities=1), [1, 2, 3, -5.3e5], g=[-1, -1, -1, -4e100])
    assert "trial 4 counts, but its value of -530000" in study.notice
    assert 'meets its limit on "g1" by 4e+100' in study.notice


def test_a_diverged_result_reaches_no_target_and_is_no_estimate(make):
    study = imported(make(LINE, budget=5, maximize=True, noisy=True, target=1), [*SOUND, 3e12])
    assert (study.done, study.best.value) == (False, pytest.approx(0.125, abs=0.03))


def test_nor_does_it_end_a_study_as_its_first_result(make):
    assert not imported(make(LINE, budget=5, maximize=True, target=1), [4e100]).done


def test_the_logarithm_makes_such_a_result_count(make):
    study = imported(make(LINE, budget=5, maximize=True), [*SOUND, 3e12])
    study.update(derived={"size": "log10(value)"}, objective="size", maximize=True)
    assert (study.best.id, study.notice) == (7, "")


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_the_search_does_not_chase_a_diverging_region(algorithm):
    options = {"population": 8} if algorithm == "de" else {}
    opt = Optimizer([(0, 1)] * 2, budget=120 if options else 40, seed=1, algorithm=algorithm, options=options)
    with pytest.warns(UserWarning, match="looks diverged") as caught:
        while len(batch := opt.ask()):
            a, b = batch.x.T
            opt.tell(
                batch.ids, np.where(a > 0.7, -(10 ** (40 + 30 * b)), 1 + (a - 0.3) ** 2 + (b - 0.5) ** 2)
            )
    assert (opt.best.value, len(caught)) == (pytest.approx(1, abs=2e-3), 1)
    assert sum(bool(trial.implausible) for trial in opt.trials()) < opt.budget / 4


def test_nor_does_the_search_for_a_front_whose_first_result_diverged():
    def simulate(x):
        return [x[0], -3e45 * (1 + x[0]) if x[1] > 0.8 else (1 - x[0]) ** 2 + x[1]]

    opt = minimize(simulate, [(0, 1)] * 2, objectives=2, x0=[0.5, 0.9], budget=25, seed=1).study
    assert sum(bool(trial.implausible) for trial in opt.trials()) <= 3
    assert len(opt.front) > 12


@pytest.mark.parametrize("seed", [*range(5), *slow_cases(*range(5, 30))])
def test_the_best_and_the_front_are_those_of_the_plausible_trials_in_any_order(seed, tmp_path):
    rng, width = np.random.default_rng(seed), 1 + seed % 2
    odd = np.array([999, -9999, 1e4, 1e10, -1e10, 3e9, 4e9, 5e9, -3e12, 2e45, -4e100, np.nan])
    values = np.where(
        rng.random((25, width)) < 0.3, rng.choice(odd, (25, width)), rng.normal(size=(25, width))
    )
    found = []
    for sizes in ([25], [1] * 25):
        opt = Optimizer(LINE, budget=25, algorithm="lhs", objectives=width)
        ids = rng.permutation(opt.ask(25).ids)
        for part in np.split(ids, np.cumsum(sizes)[:-1]):
            opt.tell(part, values[part - 1])
            if part[0] % 8 == 0:
                opt.save(tmp_path / "run")
                opt = Optimizer.load(tmp_path / "run")
            real = {t.id: np.array(t.values) for t in opt.trials() if t.feasible}
            beaten = {
                i for i, f in real.items() if any((g <= f).all() and (g < f).any() for g in real.values())
            }
            unbeaten = sorted(real.keys() - beaten)
            assert sorted(trial.id for trial in opt.front) == unbeaten[: 1 if width == 1 else None]
        found.append([trial.implausible for trial in opt.trials()])
    assert found[0] == found[1]
