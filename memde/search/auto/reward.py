"""What earns an arm credit, and the reward for one objective."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.violations import excess, violation
from memde.search.auto import tuning
from memde.search.auto.shared import Shared
from memde.search.points import Points
from memde.search.protocol import Context


class Gain(Enum):
    NONE = auto()
    SMALL = auto()  # a new best, or a new point of the front, that earns no credit
    REWARDED = auto()


class Reward(ABC):
    @abstractmethod
    def judge(self, context: Context, shared: Shared, results: Points, before: Points | None) -> Gain:
        """It sees all results before any arm does. `before` was the best when their arm's turn began."""


@state("ObjectiveReward")
class ObjectiveGain(Reward):
    """Rewards a new best in a new place, since any search can polish the old one. It keeps `Shared.best`."""

    highest: float = -math.inf  # the least penalty, or else the highest result
    scales: Floats | None = None  # of the constraints

    def judge(self, context: Context, shared: Shared, results: Points, before: Points | None) -> Gain:
        self._fail_penalties(context, results)
        self._scale_violations(context, results)
        row = results.best()
        if shared.best.u.size and results.key(row) >= shared.best.key(0):
            return Gain.NONE
        shared.best = best = results[[row]]
        if shared.first_value is None and best.v[0] == 0:
            shared.first_value = float(best.f[0])
        if before is None or not before.u.size:
            return Gain.SMALL
        counts = before.v[0] > 0 or before.f[0] - best.f[0] > shared.minimum_gain(context)
        moved = np.abs(best.u - before.u).max() > tuning.ELSEWHERE
        return Gain.REWARDED if counts and moved else Gain.SMALL

    def _fail_penalties(self, context: Context, results: Points) -> None:
        highest = results.f.max(where=results.succeeded, initial=-math.inf)
        if context.can_model and highest >= self.highest:
            level = float(context.observed.penalty_levels[0])
            self.highest = min(float(highest), level)
            results.v[results.f >= level] = results.f[results.f >= level] = math.inf

    def _scale_violations(self, context: Context, results: Points) -> None:
        """By the constraints' first sizes, so that their units do not matter and no rank changes later."""
        if not (context.constrained and (fine := results.succeeded).any()):
            return
        if self.scales is None:
            sizes = np.abs(results.c[fine]).max(axis=0)
            self.scales = np.where(sizes > 1e-300, sizes, 1.0)
        with np.errstate(over="ignore"):
            results.v[fine] = violation(excess(results.c[fine], context.tolerances) / self.scales)
