"""The rows of a step's subproblem that come from formulas, and so have values but no gradients."""

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.models.box import Box
from memde.models.model import Inequalities, Model
from memde.numerics.newton import from_values
from memde.problem.formulas.kinks import Cuts, Kink, kinks_to_cut
from memde.problem.repair import Repair

MOST_KINKS = 30
# Mixed second derivatives are taken up to so many coordinates, and so many numbers of curves in all.
MOST_MIXED, MOST_MIXED_NUMBERS = 36, 1_000_000
TRIAL_STEP = 0.01  # in the box's coordinates, which shows how far a kink's pieces move


class FormulaRows:
    """The objective, the inequalities, the limits on inputs, and the pieces of each kink that is cut.

    Those of the first two that the posterior predicts are 0. The coordinates are the box's, and then one for
    each kink's number.
    """

    def __init__(
        self, model: Model, multiples: Floats, inequalities: Inequalities, limits: Repair | None, box: Box
    ) -> None:
        self._model, self._multiples, self._inequalities = model, multiples, inequalities
        self._limits, self._box, formulas = limits, box, model.formulas
        #: For the objective and each inequality, whether its formula predicts it.
        self.own: Bools = np.isin(np.append(0, inequalities.outputs), formulas.outputs if formulas else [])
        self._kinks = self._find_kinks() if formulas else {}
        unbounded = np.full(len(self._kinks), np.inf)
        self.below, self.above = np.append(box.below, -unbounded), np.append(box.above, unbounded)
        count, numbers = len(self.above), formulas.size if formulas else 0
        mixed = count <= MOST_MIXED and numbers * count**2 / 2 <= MOST_MIXED_NUMBERS
        self.expand = from_values(self._values, self.above, mixed=mixed)

    def _find_kinks(self) -> dict[Kink, tuple[float, float]]:
        """For each that is cut, its number at the start, and about how far that can move across the box."""
        box, count = self._box, len(self._box.above)
        levels = kinks_to_cut(lambda rows, cuts: self._means(np.tile(box.u, (rows, 1)), cuts), MOST_KINKS)
        if not levels:
            return {}
        steps = np.eye(count + 1, count, -1) * np.where(box.above > TRIAL_STEP, TRIAL_STEP, -TRIAL_STEP)
        all_pieces, found = self._means(box.points(steps), {})[1], {}
        for kink, level in levels.items():
            pieces = all_pieces[kink]
            reaches = np.abs(pieces[1:] - pieces[0]).sum(axis=0) / TRIAL_STEP
            reach = float(reaches[pieces[0] + reaches >= level].max(initial=0))
            found[kink] = level, reach or abs(level) or 1.0
        return found

    def _means(
        self, u: Floats, cuts: Cuts, margins: Floats | float = 0.0
    ) -> tuple[Floats, dict[Kink, Floats]]:
        """The objective and the inequalities (len(u), rows), and the pieces of every kink."""
        formulas, bounds = self._model.formulas, np.zeros((len(self._multiples), len(u)))
        assert formulas
        values, pieces = formulas.cut(u, cuts)
        bounds[formulas.outputs] = values.T + margins
        rows = np.vstack([bounds[0], self._inequalities.excess(bounds)])
        return np.where(self.own, rows.T, 0.0), pieces

    def _margins(self, u: Floats) -> Floats | float:
        """The multiples of the deviations."""
        formulas = self._model.formulas
        assert formulas
        if not (multiples := self._multiples[formulas.outputs] * formulas.error_ratios).any():
            return 0.0
        deviations = self._model.posterior.predict(self._model.observed.features(u))[1]
        return np.asarray(multiples[:, None] * deviations[formulas.outputs])

    def _values(self, coordinates: Floats) -> Floats:
        s, t = np.split(coordinates, [len(self._box.above)], axis=1)
        u, parts = self._box.points(s), [np.zeros((len(s), len(self.own)))]
        if self._limits:
            c = self._limits.values(u)
            parts += c, -c[:, c.shape[1] - self._limits.equalities :]
        if self._model.formulas:
            cuts = {
                kink: level + reach * t[:, i] for i, (kink, (level, reach)) in enumerate(self._kinks.items())
            }
            parts[0], pieces = self._means(u, cuts, self._margins(u))
            parts += (pieces[kink] - cut[:, None] for kink, cut in cuts.items())
        return np.hstack(parts).T
