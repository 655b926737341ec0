"""DE's variation as a source of candidates, of which a model lets the most promising one be evaluated."""

import numpy as np

from memde.base.arrays import Floats
from memde.models.acquisition import Acquisition
from memde.models.features import log_strengths
from memde.models.model import Model
from memde.models.surrogate import Surrogate
from memde.models.warps import nonzero, unwarp, warp
from memde.search.operators import binomial
from memde.search.protocol import Context

CANDIDATES = 240
REPAIRED = 50  # of those that break a limit on inputs; random allowed points replace the rest
RANDOM_SHARE = 0.3  # of the mutants, which are drawn anew
NEAREST_SHARE = 0.4  # of the candidates, which are dropped as too near to known points
OPTIMISM = 2.0  # standard deviations


def around(context: Context, centre: Floats, count: int) -> Floats:
    """Trials of best/1/bin from the better results. Their differences run along the valleys."""
    rng, observed = context.rng, context.observed
    pool = observed.u[observed.successes[: max(8, 4 * context.dimension)]]
    a, b = pool[rng.integers(len(pool), size=(2, count))]
    mutants = np.where(context.space.categorical, a, centre + rng.uniform(0.3, 1.2, (count, 1)) * (a - b))
    u = np.where(binomial(rng, count, context.dimension, rng.random((count, 1))), mutants, centre)
    return np.minimum(np.maximum(u, 0), 1)


def elsewhere(context: Context, surrogate: Surrogate, distance: float) -> Floats:
    """A trial of rand/1/bin. Its distance from all known points is at least that share of any trial's."""
    rng, space, pending, each = context.rng, context.space, context.under_way(), (CANDIDATES, 1)
    observed = context.observed
    model = Model.overall(observed, surrogate, pending)
    # Most candidates are made on logarithmic scales, since an optimum can lie decades from the middle.
    strengths = nonzero(np.maximum(rng.uniform(-0.5, 2, each), 0) * log_strengths(space))
    shares = rng.random((3, CANDIDATES)) ** [[2], [1], [1]]  # the base is mostly one of the better ones
    base, a, b = warp(observed.u[model.rows[(shares * len(model.rows)).astype(np.int64)]], strengths)[0]
    mutants = base + rng.uniform(0.3, 1, each) * (a - b)
    redrawn = (mutants < 0) | (mutants > 1) | space.categorical | (rng.random(each) < RANDOM_SHARE)
    mutants = np.where(redrawn, rng.random(mutants.shape), mutants)
    trials = np.where(binomial(rng, CANDIDATES, space.dimension, np.sqrt(rng.random(each))), mutants, base)
    u = space.snap(np.clip(unwarp(trials, strengths), 0, 1))
    if (repair := context.region.repair) and not (met := repair.met(u)).all():
        # Repairs alone would put nearly all of them on the region's edge.
        moved, fine = repair(u[~met][:REPAIRED])
        others = context.region.sample(max(1, int((~met).sum()) - REPAIRED), rng, steps=1)
        u = space.snap(np.vstack([u[met], moved[fine], others]))
    acquisition = Acquisition(model, OPTIMISM, -OPTIMISM / 2)
    known = acquisition.warped(np.vstack([observed.u, pending]))
    apart = squared_distances(acquisition.warped(u), known).min(axis=1)
    u = u[apart >= max(np.sort(apart)[int(NEAREST_SHARE * len(u))], distance**2 * apart.max())]
    return np.asarray(u[acquisition.scores(u).argmin()])


def squared_distances(a: Floats, b: Floats) -> Floats:
    return np.asarray((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T)
