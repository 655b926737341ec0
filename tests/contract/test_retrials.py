"""What runs first after an update: a best that it has left incomplete, and a choice that it has added."""

import numpy as np
import pytest

from memde import Optimizer

UNIT = {"min": 0, "max": 1}


def metals(*choices, **more):
    return {"metal": {"choices": list(choices)} | more, "w": UNIT}


@pytest.mark.parametrize("algorithm", ["auto", "de"])
def test_each_added_choice_is_tried_at_once_with_the_best_trials_other_variables(make, algorithm):
    study = make(variables=metals("steel", "brass", "lead"), budget=20, seed=1, algorithm=algorithm)
    study.import_results([[0, 0.9], [0, 0.3], [1, 0.6]], [3, 1, 2])
    study.update(variables=metals("tin", "steel", "brass", "lead", "zinc"))
    study.update(constants={"unrelated": 1})
    assert study.ask(1).params == [{"metal": "tin", "w": 0.3}]
    study.correct(1, 4)
    assert study.ask(1).params == [{"metal": "zinc", "w": 0.3}]


def test_an_added_stage_and_an_added_choice_of_an_inactive_variable_are_tried():
    def variables(most, *cores):
        core = {"choices": list(cores), "when": "n >= 2"}
        return {"n": {"min": 1, "max": most, "type": "int"}, "core": core, "w": UNIT}

    study = Optimizer(variables=variables(2, "air"), objectives=2, budget=20, seed=1)
    study.import_results([[1, 0, 0.1], [2, 0, 0.7]], [[1, 1], [2, 2]])
    study.update(variables=variables(3, "air", "iron"))
    assert [list(p.values()) for p in study.ask(2).params] == [[3, "iron", 0.1], [2, "iron", 0.7]]


@pytest.mark.parametrize("algorithm", ["auto", "lshade"])
def test_a_best_that_has_become_incomplete_runs_first_and_only_once(make, algorithm):
    study = make([(0, 1)] * 2, budget=20, seed=1, algorithm=algorithm)
    study.import_results([[0.9, 0.9], [0.2, 0.3], [0.5, 0.1]], [3, 1, 2])
    study.update(constraints={"heat": {"max": 1}})
    study.update(constraints={"heat": {"max": 2}})
    assert study.ask(1).x.tolist() == [[0.2, 0.3]]
    study.tell([4], outputs=[{"value": 1, "heat": 0}])
    study.update(constraints={"heat": {"max": 3}})
    assert study.ask(1).x.tolist() != [[0.2, 0.3]]


@pytest.mark.slow
def test_a_fit_with_a_further_experiment_goes_on_from_its_former_best():
    t = np.array([0, 0.2, 0.4, 0.8])

    def spend(count):
        for _ in range(count):
            ((height, rate),) = (batch := study.ask(1)).x
            runs = {f"run{k}": height * np.exp(-rate * k * t) for k in (1, 2)[: len(study.definition.fits)]}
            study.tell(batch.ids, outputs=[runs])

    fits = [{"simulated": f"run{k}", "measured": (2 * np.exp(-k * t)).tolist()} for k in (1, 2)]
    study = Optimizer([(0, 10)] * 2, fits=fits[:1], budget=60, seed=1)
    spend(25)
    best = study.best.x
    study.update(fits=fits)
    spend(4)
    x = np.array([trial.x for trial in study.trials()])[25:]
    assert (
        (x[0] == best).all()
        and np.abs(x - best).max() <= 1
        and study.best.x == pytest.approx([2, 1], abs=0.01)
    )


def test_the_ends_and_the_compromise_of_a_front_run_again_within_the_new_bounds():
    study = Optimizer([(0, 1)], objectives=2, budget=20, seed=1)
    study.import_results([[0.1], [0.3], [0.5], [0.9]], [[0, 9], [1, 7], [3, 3], [9, 0]])
    study.update([(0, 0.8)], constraints={"heat": {"max": 1}})
    assert sorted(study.ask(3).x[:, 0]) == [0.1, 0.5, 0.8]
