"""The scheduler, with arms whose turns can be counted by hand."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from memde import Optimizer, least_squares
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.reward import ObjectiveGain
from memde.search.auto.sampling import SampleArm
from memde.search.auto.scheduler import Scheduler


@dataclass(eq=False)
class Draws(Arm):
    """Random points, one for a turn."""

    step: str = ""
    worth: float = 1.0

    def share(self, context, shared):
        return self.worth

    def propose(self, context, shared):
        return Offer(context.rng.random((1, context.dimension)), self.step)


def steps_of(arms, value, budget):
    """How many trials each arm gets, when their values follow from the step and the id."""
    opt = Optimizer([(0, 1)] * 3, budget=budget, seed=1)
    opt._run._state.algorithm.scheduler = Scheduler([SampleArm(size=4), *arms], ObjectiveGain())
    while len(batch := opt.ask(1)):
        opt.tell(batch.ids, [value(batch.steps[0], batch.ids[0])])
    return Counter(trial.step for trial in opt.trials())


def test_arms_that_earn_nothing_get_evaluations_by_their_shares():
    steps = steps_of([Draws(step="small"), Draws(step="large", worth=3.0)], lambda step, id: id, 204)
    assert steps["initial"] == 4
    assert abs(steps["large"] - 150) <= 2


def test_an_arm_that_always_finds_a_new_best_gets_32_times_as_many():
    """Its credit rises to 8, and the other's falls to a quarter."""

    def losers(budget):
        arms = [Draws(step="loser"), Draws(step="winner")]
        return steps_of(arms, lambda step, id: -id if step == "winner" else id, budget)["loser"]

    assert losers(200 + 5 * 33) - losers(200) == 5


def test_a_long_fit_gives_the_other_searches_turns_and_still_ends_at_the_least_squares(monkeypatch):
    monkeypatch.setattr("memde.search.fitting.tuning.runs_alone", lambda context: 30)
    design = np.vander(np.linspace(0, 1, 12), 2)
    measured = np.sin(3 * design[:, 0])
    fit = least_squares(lambda x: design @ x - measured, [(-5, 5)] * 2, budget=120, seed=1)
    assert {"gauss-newton", "restart", "sqp"} <= fit.study.step_counts.keys()
    np.testing.assert_allclose(fit.x, np.linalg.lstsq(design, measured)[0], rtol=1e-6)
