"""What missing each constraint costs, so that feasible and infeasible results can be compared.

With prices above the Lagrange multipliers, the objective plus the priced misses is an exact penalty: Han and
Mangasarian, "Exact penalty functions in nonlinear programming".
"""

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.models.model import Model
from memde.models.observations import Observations
from memde.models.subproblem import Solution
from memde.models.violations import excess
from memde.models.warps import OutputWarp

# A price is this multiple of its multiplier, plus this share of the size that a multiplier would have.
MULTIPLE, LEAST_SHARE = 1.5, 0.1
MOST_LAG = 3.0  # A price that falls stays within this multiple of its new value.
UNMODELLED = 10.0  # Missing a constraint without a model by its size costs so many spreads of the objective.


def of_inequalities(solution: Solution) -> Floats:
    """In the model's units."""
    return MULTIPLE * solution.multipliers + LEAST_SHARE * solution.ratios


@state("Prices")
class Prices:
    """Both arrays have an entry for each constraint, in units of the objective, from the first step on."""

    multipliers: Floats | None = None
    prices: Floats | None = None

    def merits(self, observed: Observations) -> Floats:
        """Of each row; lower is better. Until constraints have prices, they are ranks."""
        merits, rows = np.full(len(observed), np.inf), observed.order
        if not observed.c.size:
            merits[rows] = observed.f[rows, 0]
        elif self.prices is None:
            merits[rows] = np.arange(len(rows))
        else:
            merits[rows] = observed.f[rows, 0] + excess(observed.c[rows], observed.tolerances) @ self.prices
        return merits

    def note(self, model: Model, solution: Solution) -> None:
        """Take those of a step on the model."""
        observed, inequalities, rates = model.observed, model.inequalities, _rates(model)
        constraints = np.array(model.columns)[inequalities.outputs] - observed.objectives
        real = constraints >= 0  # The model of failures has an inequality too.
        factors = rates[inequalities.outputs] / rates[0]
        signed = inequalities.signs * solution.multipliers * factors
        self.multipliers, new = np.zeros((2, observed.c.shape[1]))
        np.add.at(self.multipliers, constraints[real], signed[real])
        np.maximum.at(new, constraints[real], (of_inequalities(solution) * factors)[real])
        if self.prices is None:
            unmodelled = UNMODELLED / rates[0] / (np.abs(observed.c[model.rows[0]]) + 1e-100)
            self.prices = np.where(new > 0, new, unmodelled)
        else:  # A price falls slowly, or the centre would go to and fro.
            lagging = np.minimum((self.prices + new) / 2, MOST_LAG * new)
            self.prices = np.where(new > 0, np.maximum(new, lagging), self.prices)

    def weights(self, model: Model) -> Floats:
        """Of the model's outputs in the Lagrangian, in its units."""
        weights = np.zeros(len(model.columns))
        weights[0] = 1
        if self.multipliers is not None:
            constraints, rates = np.array(model.columns) - model.observed.objectives, _rates(model)
            real = constraints >= 0
            weights[real] = self.multipliers[constraints[real]] * rates[0] / rates[real]
        return weights


def _rates(model: Model) -> Floats:
    """The model's units for one unit of each output: the objective's at the centre, the rest at the limit."""
    places = np.zeros(len(model.columns))
    places[0] = model.observed.f[model.rows[0], 0]
    return OutputWarp.joined(model.posterior.warps).forward(places)[1]
