"""A study's robust losses. Residuals come with them applied, which flattens them, so the models undo that."""

from collections.abc import Callable, Sequence

import numpy as np

from memde.base.arrays import Floats
from memde.problem.fits import Fit


class Loss:
    """Residuals that are compressed cannot be told apart, and stay as they are."""

    def __init__(self, fits: Sequence[Fit], count: int) -> None:
        ends = np.cumsum([len(fit.measured) for fit in fits])
        self.robust = any(fit.loss != "squares" for fit in fits) and ends[-1] == count
        self._fits, self._ends = fits, ends[:-1]

    def _each(self, r: Floats, change: Callable[[Fit, Floats], Floats]) -> Floats:
        parts = zip(self._fits, np.split(r, self._ends, axis=-1), strict=True)
        return np.concatenate([change(fit, part) for fit, part in parts], axis=-1)

    def removed(self, r: Floats) -> Floats:
        """The weighted deviations behind residuals."""
        if not self.robust:
            return r
        return self._each(r, lambda fit, part: _root(fit) * fit.without_loss(part / _root(fit)))

    def misfit(self, r: Floats) -> float:
        """Of weighted deviations."""
        if self.robust:
            r = self._each(r, lambda fit, part: _root(fit) * fit.with_loss(part / _root(fit)))
        return float(r @ r)

    def weights(self, r: Floats) -> Floats:
        """For iteratively reweighted least squares: with these factors, squares have the loss's slopes."""
        if not self.robust:
            return np.ones(len(r))
        return np.sqrt(self._each(r, lambda fit, part: fit.influence(part / _root(fit))[0]))


def _root(fit: Fit) -> float:
    """The factor on a fit's residuals. With a weight of 0 they are all 0, and any factor leaves them so."""
    return float(fit.weight**0.5) or 1.0
