"""Which trial a run shows as its best: the first by rank, or under noise the choice of a model."""

from copy import deepcopy

import numpy as np

from memde.models.model import Model
from memde.models.observations import Observations
from memde.models.surrogate import Surrogate
from memde.run.batch import Best
from memde.run.plausibility import Judge
from memde.run.ranking import Incumbent
from memde.run.state import RunState

CAUTION = 0.5  # So many standard errors count against a point, so that a lone lucky draw does not win.
# The model's own figures leave out that its hyperparameters are fitted, and that this point was chosen
# for its low mean. On the few-run benchmark, estimates were too good by so many of its deviations, and
# scattered so many times as much.
SELECTION_BIAS, INFLATION = 0.7, 2.0


class Recommendation:
    def __init__(self, judge: Judge, state: RunState) -> None:
        self._judge, self._state, self._definition = judge, state, judge.definition
        noisy = self._definition.noisy and not self._definition.further_objectives
        self._surrogate = state.surrogate if noisy else None
        self._estimate: tuple[Incumbent | None, float | None] = None, None
        self._estimated_at = -1  # the run's count of changes then

    def _current(self) -> tuple[Incumbent | None, float | None]:
        """The trial, and the standard error of its value if a model has estimated that."""
        s, ranked_first = self._state, self._judge.ranking.incumbent
        if self._surrogate is None or s.observed is None:
            return ranked_first, None
        if self._estimated_at != s.changes:
            observed = Observations(self._judge, s.observed, strict=True)
            self._estimate = _estimate(observed, self._surrogate) or (ranked_first, None)
            self._estimated_at = s.changes
        return self._estimate

    @property
    def last(self) -> Incumbent | None:
        """As it was last found, with no new fit of a model."""
        return self._judge.ranking.incumbent if self._surrogate is None else self._estimate[0]

    def best(self) -> Best | None:
        definition, (top, error) = self._definition, self._current()
        if top is None:
            return None
        g, h = np.split(top.c.copy(), [definition.inequalities])
        values = (definition.signs * (top.f if top.objectives is None else top.objectives)).tolist()
        x, params, feasible = top.x.copy(), definition.space.params(top.x[None])[0], bool(top.v == 0)
        return Best(
            *(top.id, x, params, values[0], feasible, g, h),
            standard_error=error,
            values=tuple(values),
            inactive=definition.space.inactive(x[None])[0],
        )

    def reaches(self, target: float) -> bool:
        """A lucky draw does not count: an estimate must beat the target by its standard error."""
        first = self._judge.ranking.incumbent
        if first is None or first.v > 0 or first.f > target or self._judge.is_untested(first.f, target):
            return False
        if self._surrogate is None:
            return True
        top, error = self._current()
        return top is not None and error is not None and top.f + error <= target


def _estimate(observed: Observations, surrogate: Surrogate) -> tuple[Incumbent, float] | None:
    """The feasible result that is best by the model, with its estimated value, and its standard error.

    None while no result is feasible, or they are too few for a model.
    """
    feasible = observed.violations == 0
    if not (observed.varied and feasible.any()):
        return None
    good = observed.order[: max(1, min(np.count_nonzero(feasible), len(observed.order) // 5))]
    middle = np.median(observed.x[good], axis=0)
    centre = int(good[np.square(observed.x[good] - middle).sum(axis=1).argmin()])
    model = Model.around(observed, deepcopy(surrogate), centre)  # Reading must not change the run.
    rows, warps = model.rows[feasible[model.rows]], model.posterior.warps
    mean, deviation = model.posterior.predict(observed.x[rows])
    feasible_by_luck = np.zeros(len(rows), bool)
    for output in np.flatnonzero(model.one_sided):
        feasible_by_luck |= warps[output].backward(mean[output]) > 0
    best = np.lexsort((mean[0] + CAUTION * deviation[0], feasible_by_luck))[0]
    levels = mean[0, best] + deviation[0, best] * (SELECTION_BIAS + np.array([-1, 0, 1]))
    low, value, high = warps[0].backward(levels).tolist()
    row = rows[best]
    top = Incumbent(int(observed.ids[row]), observed.points[row].copy(), value, 0.0, observed.c[row].copy())
    return top, INFLATION * (high - low) / 2
