"""Which trial a run shows as its best: the first by rank, or under noise the choice of a model."""

import numpy as np

from memde.models.estimate import estimate
from memde.models.observations import Observations
from memde.run.batch import Best
from memde.run.plausibility import Judge
from memde.run.ranking import Incumbent
from memde.run.state import RunState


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
            self._estimate, self._estimated_at = (ranked_first, None), s.changes
            observed = Observations(self._judge, s.observed, strict=True)
            if found := estimate(observed, self._surrogate):
                x, c = observed.points[found.row].copy(), observed.c[found.row].copy()
                top = Incumbent(int(observed.ids[found.row]), x, found.value, 0.0, c)
                self._estimate = top, found.standard_error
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
        return Best(top.id, x, params, values[0], feasible, g, h, standard_error=error, values=tuple(values))

    def reaches(self, target: float) -> bool:
        """A lucky draw does not count: an estimate must beat the target by its standard error."""
        first = self._judge.ranking.incumbent
        if first is None or first.v > 0 or first.f > target or self._judge.is_untested(first.f, target):
            return False
        if self._surrogate is None:
            return True
        top, error = self._current()
        return top is not None and error is not None and top.f + error <= target
