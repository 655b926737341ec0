"""The best points with the settings of an ask.

The settings may differ at every ask, so these steps keep nothing but what the observations hold. Results at
other settings inform the models, in which the fixed variables are inputs like the others.
"""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.models.acquisition import Acquisition
from memde.models.model import Model
from memde.search.auto.sampling import latin_hypercube
from memde.search.auto.tuning import MODEL_MOST_PENDING
from memde.search.fitting import tuning as fit_tuning
from memde.search.fitting.axes import Axes
from memde.search.fitting.local_model import LocalModel
from memde.search.fitting.rows import has_residuals, points_at
from memde.search.fitting.taylor import Lengths, Taylor
from memde.search.fronts import tuning as front_tuning
from memde.search.fronts.at_settings import SAME, PlannerAtSettings
from memde.search.fronts.variation import around
from memde.search.local.candidates import most_promising
from memde.search.local.trust_region import CAUTION, FIRST_RADIUS, LEAST_RADIUS, MOST_RADIUS, REPEAT, SPACINGS
from memde.search.protocol import Context

STEP = "fixed"  # as the trials are recorded
# In turn, and first the model's optimum: standard deviations below the objective's mean, and whether the step
# may go anywhere in the box.
TURNS = (0.0, False), (1.5, False), (0.5, False), (0.0, False), (2.5, True)
BATCH_OPTIMISM = 1.0
THINNING = 0.1  # of the distance to other settings: results that are closer together than this count as one
FIT_TURNS = 1.0, 0.3, 0.0  # the radius of a fit's step, in that of a model; with 0 the misfit is modelled
FIT_NOISES, FIT_REACHES = (1e-3, 1, 30), (0.2, 1, 5)  # times the usual lengths; the likeliest pair is used
PARENTS, STEP_SIZE = 8, 0.1  # of the trials that are made without a model


def at_settings(context: Context, wanted: int, turn: int) -> Floats:
    """At least one point, and at most `wanted`. So many points have had settings before as `turn` says."""
    observed = context.observed
    missing = min(context.dimension + 2, context.budget // 3) - observed.total - context.pending
    if not observed.varied:
        return latin_hypercube(context, wanted)
    if missing > 0:
        return latin_hypercube(context, min(wanted, missing))
    if context.pending < MODEL_MOST_PENDING:
        if len(u := _on_models(context, turn)):
            return u
        wanted = 1
    parents = observed.u[_leading(context, observed.successes)[:PARENTS]]
    return around(context, parents, STEP_SIZE, wanted, anywhere=False).clip(0, 1)


def _on_models(context: Context, turn: int) -> Floats:
    """One row, or none."""
    if context.fits and len(u := _fit_step(context, FIT_TURNS[turn % len(FIT_TURNS)])):
        return u
    if not context.can_model:
        return context.starts[:0]
    if context.objectives == 1:
        return _objective_step(context, turn)
    is_end = turn % front_tuning.SHORT_CYCLE == 1
    return PlannerAtSettings(context, front_tuning.END if is_end else front_tuning.GAP).plan(1)


def _leading(context: Context, rows: Ints) -> Ints:
    """Of these rows, and in their order, those at the settings or else the few that are nearest to them."""
    distances = context.distances_from_settings()[rows]
    return np.asarray(rows[distances <= SAME + np.sort(distances)[: context.dimension + 2].max(initial=0)])


def _radius(context: Context, centre: Floats) -> float:
    """It follows how closely the results surround the centre."""
    reach = np.sort(np.abs(context.observed.u - centre).max(axis=1))[: context.dimension + 2]
    return FIRST_RADIUS if context.noisy else float(np.clip(2 * reach[-1], LEAST_RADIUS, MOST_RADIUS))


def _apart(context: Context, u: Floats, radius: float, spacing: float = REPEAT) -> Bools:
    """Which points are no repeats, and keep that share of the radius from the pending ones."""
    observed = context.observed
    known = observed.u[:0] if context.noisy else observed.u[~observed.outside]
    gaps = (
        np.array([np.abs(others - point).max(axis=1).min(initial=np.inf) for point in u])
        for others in (known, context.under_way())
    )
    return np.asarray((next(gaps) > REPEAT * radius) & (next(gaps) > spacing * radius))


def _objective_step(context: Context, turn: int) -> Floats:
    observed, space, pending = context.observed, context.space, context.under_way()
    (optimism, anywhere), leading = TURNS[turn % len(TURNS)], _leading(context, observed.successes)
    spacing = THINNING * float(context.distances_from_settings()[leading].max())
    model = Model.around(observed, context.surrogate, int(leading[0]), pending, spacing * (spacing > SAME))
    moved = space.snap(context.region.nearest(observed.u[model.rows]))
    centre = moved[Acquisition(model, 0.0, CAUTION).scores(moved).argmin()]
    if len(pending):
        optimism = max(optimism, BATCH_OPTIMISM)
    acquisition = Acquisition(model, optimism, CAUTION, limits=context.region.limits)
    radius = 1.0 if anywhere else _radius(context, centre)
    u = most_promising(context, acquisition, centre, np.full(context.dimension, radius))
    return np.asarray(u[_apart(context, u, radius, SPACINGS[turn % len(SPACINGS)])][:1])


def _fit_step(context: Context, share: float) -> Floats:
    """A Gauss-Newton step from the best result near the settings, if the results show the slopes there."""
    observed, space = context.observed, context.space
    rows = observed.successes[(has_residuals(observed) & ~observed.outside)[observed.successes]]
    ordered = np.count_nonzero(~space.categorical)
    if not (share and len(rows) and 0 < ordered <= fit_tuning.MOST_VARIABLES):
        return context.starts[:0]
    row, axes = int(_leading(context, rows)[0]), Axes(space)
    usual = Lengths(fit_tuning.usual_noise(noisy=context.noisy), fit_tuning.USUAL_REACH)
    model = LocalModel(context, axes, points_at(observed, [row]), observed.residuals[row], axes.widths, usual)
    moved = space.snap(observed.u[[row]])
    offset = model.offsets(moved)[0]
    if model.taylor.spare < 1 or np.isnan(offset).any():
        return context.starts[:0]
    tried = (usual.times(noise, reach) for noise in FIT_NOISES for reach in FIT_REACHES)
    model.taylor = max((Taylor(model.changes, lengths) for lengths in tried), key=lambda each: each.evidence)
    radius = share * _radius(context, moved[0])
    u = space.snap(model.step(radius, offset).u[None])
    return np.asarray(u[_apart(context, u, radius, SPACINGS[0])])
