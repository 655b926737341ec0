import math
import pickle

import optuna
import pytest
from optuna.testing import pytest_samplers

from memde.integrations.optuna import MemdeSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def test_it_maximizes_over_every_kind_of_parameter_within_a_constraint():
    def objective(trial):
        x, rate = trial.suggest_float("x", -5, 5), trial.suggest_float("rate", 1e-6, 1, log=True)
        trial.set_constraint("cap", x - 2)
        whole = abs(trial.suggest_int("n", 2, 20, step=3) - 8) + abs(
            trial.suggest_int("k", 1, 8, log=True) - 3
        )
        whole += abs(trial.suggest_float("q", 0, 0.3, step=0.1) - 0.3) + trial.suggest_int("fixed", 0, 0)
        return (
            x
            - (math.log10(rate) + 3) ** 2
            - whole
            + (trial.suggest_categorical("c", ["a", None, 2.5]) is None)
        )

    study = optuna.create_study(direction="maximize", sampler=MemdeSampler(90, seed=1))
    study.optimize(objective, n_trials=90)
    near = {"x": pytest.approx(2, abs=0.01), "rate": pytest.approx(1e-3, rel=0.05)}
    assert study.best_params == near | {"n": 8, "k": 3, "q": 0.3, "fixed": 0, "c": None}


def test_it_goes_on_through_failures_pruning_fixed_and_conditional_parameters_and_past_its_budget():
    def objective(trial):
        value = bowl(trial)
        if trial.number % 11 == 5:
            raise (optuna.TrialPruned if trial.number % 2 else RuntimeError)
        return value + (trial.suggest_float("extra", 0, 1) if trial.params["x"] < -3 else 0)

    study = optuna.create_study(sampler=MemdeSampler(20, seed=1))
    study.optimize(objective, n_trials=10, catch=RuntimeError)
    study.enqueue_trial({"x": 4.0})
    study.optimize(objective, n_trials=50, catch=RuntimeError)
    assert (study.trials[10].params["x"], study.best_value < 1e-6) == (4.0, True)


def test_a_seed_repeats_it_through_a_pickle_and_a_new_sampler_starts_from_the_stored_trials():
    whole, halves = (optuna.create_study(sampler=MemdeSampler(seed=1)) for _ in range(2))
    whole.optimize(bowl, n_trials=20)
    halves.optimize(bowl, n_trials=10)
    halves = pickle.loads(pickle.dumps(halves))
    halves.optimize(bowl, n_trials=10)
    assert [t.params for t in halves.trials] == [t.params for t in whole.trials]

    whole.sampler = MemdeSampler(seed=1, workers=3)
    whole.optimize(bowl, n_trials=60, n_jobs=3)
    assert (len({tuple(t.params.values()) for t in whole.trials}), whole.best_value < 1e-3) == (80, True)


def test_objectives_are_traded_off_each_in_its_direction_through_failures_and_within_a_constraint():
    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        trial.set_constraint("cap", x - 1.5)
        if trial.number % 11 == 5:
            raise RuntimeError
        return x * x + y * y, -1e3 * ((x - 2) ** 2 + y * y)

    study = optuna.create_study(directions=["minimize", "maximize"], sampler=MemdeSampler(25, seed=1))
    study.optimize(objective, n_trials=25, catch=RuntimeError)
    (known,) = study.sampler._studies.values()
    assert {t.values for t in known.search._optimizer.front} >= {
        tuple(t.values) for t in study.best_trials[:-1]
    }
    on_the_front = [t for t in study.best_trials if abs(t.params["y"]) < 0.1 and -0.1 < t.params["x"] <= 1.5]
    assert len(on_the_front) >= 8


def test_five_objectives_are_refused():
    study = optuna.create_study(directions=["minimize"] * 5, sampler=MemdeSampler())
    with pytest.raises(ValueError, match="1 to 4 objectives, got 5"):
        study.optimize(lambda trial: [bowl(trial)] * 5, n_trials=1)


class TestOptunasOwnSuite(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return MemdeSampler


def params_of(sampler, objective=bowl, trials=15, **keywords):
    study = optuna.create_study(sampler=sampler, **keywords)
    study.optimize(objective, n_trials=trials)
    return [t.params for t in study.trials]


@pytest.mark.slow
@pytest.mark.parametrize("how", ["other name", "other storage", "deleted"])
def test_a_sampler_reused_for_another_study_starts_anew(how):
    sampler, storage = MemdeSampler(seed=1), optuna.storages.InMemoryStorage()
    params_of(sampler, lambda trial: -bowl(trial), study_name="s", storage=storage, direction="maximize")
    if how == "deleted":
        optuna.delete_study(study_name="s", storage=storage)
    name, storage = "t" if how == "other name" else "s", None if how == "other storage" else storage
    assert params_of(sampler, study_name=name, storage=storage) == params_of(MemdeSampler(seed=1))


def test_two_studies_of_one_name_can_share_a_sampler():
    sampler = MemdeSampler(seed=1)
    studies = [optuna.create_study(study_name="s", sampler=sampler) for _ in range(2)]
    for _ in range(15):
        for study in studies:
            study.optimize(bowl, n_trials=1)
    assert [[t.params for t in s.trials] for s in studies] == [params_of(MemdeSampler(seed=1))] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "suggest",
    [
        lambda trial: trial.suggest_categorical("c", [float("nan"), 1.0]),
        lambda trial: trial.suggest_categorical("c", [1, True, 0.0, False]),
        lambda trial: trial.suggest_categorical("c", range(10_001)),
        lambda trial: trial.suggest_int("c", 0, 2**60),
        lambda trial: trial.suggest_int("c", 1, 2**60, log=True),
        lambda trial: trial.set_constraint("c", -math.inf),
        lambda trial: trial.params["x"] > 3 and trial.set_constraint("c", 1),
        lambda trial: trial.study.enqueue_trial({"y": 0.25}),
    ],
)
def test_whatever_optuna_allows_is_searched_without_repeating_one_point(suggest):
    def objective(trial):
        value = bowl(trial)
        suggest(trial)
        return value

    study = optuna.create_study(sampler=MemdeSampler(30, seed=1))
    study.optimize(objective, n_trials=30)
    assert len({t.params["x"] for t in study.trials if t.params}) >= 10
    (known,) = study.sampler._studies.values()
    assert len(list(known.search._optimizer.trials("succeeded"))) >= 25


def test_a_value_between_two_steps_is_not_recorded_at_one_of_them():
    study = optuna.create_study(sampler=MemdeSampler(seed=1))
    study.enqueue_trial({"q": 0.26})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(lambda trial: trial.suggest_float("q", 0, 1, step=0.25), n_trials=4)
    (known,) = study.sampler._studies.values()
    assert {t.value - t.params["p0"] / 4 for t in known.search._optimizer.trials("succeeded")} == {0}


def test_every_bracket_of_hyperband_feeds_one_search():
    def objective(trial):
        trial.report(value := bowl(trial), 0)
        trial.should_prune()
        return value

    pruner = optuna.pruners.HyperbandPruner(1, 27)
    assert params_of(MemdeSampler(seed=1), objective, pruner=pruner) == params_of(MemdeSampler(seed=1))
