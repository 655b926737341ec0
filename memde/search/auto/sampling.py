"""The first sample, and other points that are drawn without a model."""

from typing import ClassVar

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import added, state
from memde.models.warps import nonzero, unwarp
from memde.search.auto import tuning
from memde.search.auto.arm import Arm, Offer
from memde.search.auto.shared import Shared
from memde.search.auto.steady_state import FINAL_SIZE
from memde.search.protocol import Context


@state("SampleArm")
class SampleArm(Arm):
    """Opens a run, and goes on with random points for as long as no search can start."""

    size: int = FINAL_SIZE
    #: For a sample that models will read, how strongly each axis is warped towards its logarithm.
    strengths: Floats | None = None
    sampled: bool = False
    #: Whether it lies around a former best, which an update has left incomplete and which is run again.
    local: bool = added(bool)

    takes_turns: ClassVar[bool] = False
    samples_for_all: ClassVar[bool] = True

    def urgent(self, context: Context, shared: Shared, wanted: int) -> Offer | None:
        """Earlier results take the place of the first sample, and start points are among it."""
        missing = self.size - context.spent - context.imported + context.unusable
        if self.sampled or not (missing > 0 or context.unused_starts):
            return None
        if context.updated and context.unusable and context.unused_starts and context.objectives == 1:
            self.local = True
            return Offer(
                latin_hypercube(context, context.unused_starts), "initial"
            )  # those take their places
        self.sampled = True
        if self.local and len(known := shared.best.u if shared.best.v[0] < np.inf else context.under_way()):
            return Offer(_sample_around(context, known[0], missing), "initial")
        count = max(missing, context.unused_starts, wanted) if missing > 0 else context.unused_starts
        if self.strengths is None:
            return Offer(latin_hypercube(context, count), "initial")
        return Offer(_central_sample(context, count, self.strengths), "initial")

    def fill(self, context: Context, shared: Shared, wanted: int) -> Offer:
        return Offer(latin_hypercube(context, wanted), "initial")


def sample_for_models(context: Context, strengths: Floats) -> SampleArm:
    """With one point more than a linear model needs."""
    limits = context.region.limits
    size = context.dimension + 2 - (limits.equalities if limits else 0)
    return SampleArm(size=max(FINAL_SIZE, size), strengths=strengths)


def latin_hypercube(context: Context, count: int) -> Floats:
    return context.region.filled(_of_the_cube(context, count), context.rng)


def _of_the_cube(context: Context, count: int) -> Floats:
    cells = context.rng.random((count, context.dimension)).argsort(axis=0)
    return np.asarray((cells + context.rng.random(cells.shape)) / count)


def _sample_around(context: Context, centre: Floats, count: int) -> Floats:
    near = centre + tuning.LOCAL_SAMPLE_WIDTH * (_of_the_cube(context, count) - 0.5)
    return context.region.nearest(1 - np.abs(1 - np.abs(near)))  # mirrored at the bounds


def _central_sample(context: Context, count: int, strengths: Floats) -> Floats:
    """For a model, which learns little from the far corners."""
    space, u = context.space, _of_the_cube(context, count)
    u = np.where(space.categorical, u, 0.5 + tuning.FIRST_SAMPLE_WIDTH * (u - 0.5))
    u = np.clip(unwarp(u, nonzero(strengths)), 0, 1)
    if len(context.starts):  # where the bounds are far wider than a start suggests, the sample stays near it
        sizes = space.sizes(context.starts[0])
        near = context.starts[0] + 4 * sizes * (_of_the_cube(context, count) - 0.5)
        u = np.where(sizes < 1 / tuning.WIDE_BOUNDS, np.clip(near, 0, 1), u)
    return context.region.filled(u, context.rng)
