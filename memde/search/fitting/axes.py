"""The coordinates of a fit's searches: the cube, but logarithmic for a parameter that spans decades."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.warps import unwarp, warp
from memde.problem.space import Space
from memde.search.fitting import tuning


def fit_strengths(space: Space) -> Floats:
    """How strongly each axis is warped towards its logarithm."""
    ratios = np.where(np.isfinite(space.log_ratios) & (space.levels == 0), space.log_ratios, 0.0)
    share = np.interp(ratios, np.log(tuning.LOG_RATIOS), [0, 1])
    return np.asarray(np.minimum(share * ratios, tuning.MOST_STRENGTH))


class Axes:
    def __init__(self, space: Space) -> None:
        self.space = space
        strengths = fit_strengths(space)
        self._warped = np.flatnonzero(strengths > 0.1)
        self._strengths = strengths[self._warped]
        logarithmic = np.array([space.variables[i].log for i in space.free.tolist()])
        #: The part of each axis that a search takes for all of it: a few decades, if it spans many.
        self.widths = tuning.DECADES / np.maximum(
            np.where(logarithmic, space.width, strengths), tuning.DECADES
        )

    def of(self, u: Floats) -> Floats:
        """NaN for a point beyond the cube that has no logarithm."""
        if not len(self._warped):
            return u
        z = u.copy()
        with np.errstate(invalid="ignore", divide="ignore"):
            z[..., self._warped] = warp(u[..., self._warped], self._strengths)[0]
        return z

    def cube(self, z: Floats) -> Floats:
        """Rows of the cube that the study can take."""
        u = np.clip(z, 0, 1)
        if len(self._warped):
            u[:, self._warped] = unwarp(u[:, self._warped], self._strengths)
        return self.space.snap(u)

    def cells(self, u: Floats) -> Floats:
        """From a point to the next value of each axis: 0 if continuous.

        It is infinite where slopes mean nothing: for a choice, an inactive axis, or one that switches others.
        """
        space, cells = self.space, np.zeros(len(u))
        for axis in np.flatnonzero(space.levels).tolist():
            others = self.neighbours(u, axis)
            cells[axis] = np.inf if space.categorical[axis] else np.abs(others - u[axis]).min(initial=np.inf)
        cells[~space.active(u[None])[0] | space.structural] = np.inf
        return cells

    def neighbours(self, u: Floats, axis: int) -> Floats:
        """The places of the next integers or steps, or of the other choices."""
        space = self.space
        here, count = space.indices(axis, u[axis : axis + 1])[0], space.levels[axis]
        others = np.arange(count) if space.categorical[axis] else here + np.array([-1, 1])
        return space.places(axis, others[(others != here) & (others >= 0) & (others < count)])

    def stretch(self, u: Floats) -> Floats:
        """How fast each coordinate changes with the cube's."""
        rates = np.ones(len(u))
        rates[self._warped] = warp(u[self._warped], self._strengths)[1]
        return rates
