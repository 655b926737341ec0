"""The interface of a kind of model. Searches, the estimate under noise and explanations know no more of it.

To add a kind, write a `Surrogate` with its `Posterior`, and list it in `kinds.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Protocol

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.features import Features
from memde.models.warps import OutputWarp
from memde.problem.space import Space

#: In place of a column of the observations: the output that is 1 where an evaluation fails, and else 0.
FAILURES = -1
#: With more ordered axes than this, a study has many variables, and gets the search and the model for those.
MANY_AXES = 20
MOST_MODELLED_AXES = 500  # with each choice counted as one


def has_many_axes(space: Space) -> bool:
    return int(np.count_nonzero(~space.categorical)) > MANY_AXES


def feature_count(space: Space) -> int:
    """A choice counts once for each of its values."""
    return space.dimension + int((space.levels[space.categorical] - 1).sum())


@dataclass(frozen=True)
class Sample:
    """The results of one output. The first row is the centre, around which the model matters most."""

    features: Features
    x: Floats  # (n, features)
    y: Floats
    errors: Floats  # the standard errors that were told, or 0
    #: The y at which the quantity itself is zero, as for a stress whose distance from its limit is y. A power
    #: law is linear in the logarithm of that quantity. NaN for an output that must not be warped.
    zero: float = 0.0

    def rows(self, rows: Ints) -> "Sample":
        return replace(self, x=self.x[rows], y=self.y[rows], errors=self.errors[rows])


class Purpose(Enum):
    """What a model is fitted for. A kind may take it as a hint, or ignore it."""

    STEP = auto()  # one step of a search, so the fit should be quick, and may go on from the last one
    WIDE_STEP = auto()  # the same, with few results for the region that they cover
    NEAR_CENTRE = auto()  # one thorough fit, for predictions near the centre
    BRIEF = auto()  # the same, with so many results or outputs that a thorough fit would take minutes
    WHOLE_BOX = auto()  # one thorough fit, for predictions anywhere
    WHOLE_BOX_WITHOUT_TREND = auto()  # the same, with predictions that level off away from the results


class Posterior(Protocol):
    """The predictions for several outputs. They are in the model's own units, to which `warps` lead."""

    warps: list[OutputWarp]  # for each output
    noise: Floats  # for each output, the deviation of a new result near the centre
    # A trust region takes its shape from how the first output's model sees each feature.
    input_strengths: Floats  # of the warp of each feature
    lengths: Floats  # over which the output changes along each warped feature

    def means(self, x: Floats) -> Floats:
        """(outputs, len(x))."""

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """The means and their deviations, each (outputs, len(x))."""

    def bounds(self, x: Floats, multiples: Floats) -> tuple[Floats, Floats]:
        """Each mean plus that output's multiple of its deviation, and the gradients (outputs, len(x), F)."""

    def covariances(self, x: Floats) -> Floats:
        """Of the first output, between the points."""

    def held_out(self, rows: Ints) -> tuple[float, float]:
        """The first output's mean and deviation at the first of these rows, had it seen none of them."""

    def left_out(self) -> Floats:
        """(outputs, rows): the mean at each row of the first sample, had it not seen that row."""

    # These two are needed only of a kind that has `constraints_at_a_time`, or takes many variables.

    def curvature(self, x: Floats, multiples: Floats, weights: Floats) -> Floats:
        """(F, F): the second derivatives at one point of the weighted sum of the `bounds`."""

    def slope_covariance(self, x: Floats, weights: Floats) -> Floats:
        """(F, F): the covariance of the slopes at one point of the weighted sum of the outputs."""


@dataclass(eq=False)
class Surrogate(ABC):
    """A kind of model, as a `@state` class that holds whatever lasts from one fit to the next.

    Samples come by their column in the observations, the objectives first. All have the same rows, so one
    factorization can serve them all. Only that of `FAILURES`, which comes last, has further rows after those.
    """

    noisy: bool
    #: The model of the outputs that the study's formulas read, once there is one.
    of_outputs: "Surrogate | None" = field(default=None, kw_only=True, metadata={"added": True})

    @staticmethod
    @abstractmethod
    def why_not(space: Space, constraints: int) -> str:
        """Why it cannot model such a study, in words for the user. Empty if it can."""

    @abstractmethod
    def most_rows(self, features: Features) -> int:
        """How many results one model can afford."""

    @abstractmethod
    def local_rows(self, features: Features) -> int:
        """How many results a model of one point's surroundings needs."""

    def constraints_at_a_time(self, features: Features) -> int | None:
        """How many it can model at little cost. None if it should model only those near their limits."""
        return None

    def coordinates(self, x: Floats, features: Features) -> Floats:
        """The points in a space whose distances show which results bear most on each other."""
        return x

    @abstractmethod
    def fit(
        self, samples: Mapping[int, Sample], purpose: Purpose, objectives: int = 1, total: int = 1
    ) -> None:
        """Choose its settings. The run has had `total` results, so a rise shows that there are new ones."""

    @abstractmethod
    def posterior(self, samples: Mapping[int, Sample], pending: Floats | None = None) -> Posterior:
        """Given these results, with the settings as they were last fitted.

        The `pending` points count as known, at their predicted values. That leaves the means as they are, and
        takes the uncertainty out of their surroundings, so that a batch spreads out.
        """
