"""What a run's algorithm is told about the study."""

from functools import partial

import numpy as np

from memde.base.arrays import Floats
from memde.base.checks import located
from memde.problem.definition import Definition
from memde.problem.region import Region
from memde.problem.settings import FixedSpace
from memde.problem.space import Space
from memde.run.state import RunState
from memde.search.protocol import Context


def region_of(definition: Definition) -> Region:
    return Region(definition.space, definition.space.encode(definition.starts))


def region_with(definition: Definition, settings: Floats) -> Region:
    """ValueError if the study allows no point with these settings."""
    region = Region(FixedSpace(definition.space, settings), definition.space.encode(definition.starts))
    with located("fixed"):
        region.check()
    return region


def context_of(definition: Definition, s: RunState) -> Context:
    """With what stays the same for the whole run."""
    constrained = definition.inequalities + definition.equalities > 0
    context = Context(definition.space, definition.tolerances, s.rng, constrained=constrained)
    context.starts, context.region = definition.space.encode(definition.starts), region_of(definition)
    context.seed, context.first_budget, context.updated = definition.seed or 0, definition.budget, s.updated
    context.objectives, context.fits = len(definition.objectives), definition.fits
    context.noisy = definition.noisy
    if definition.target is not None:
        context.target = -definition.target if definition.maximize else definition.target
    if s.surrogate is not None:
        context.can_model, context.surrogate = True, s.surrogate
    context.under_way = partial(_under_way, definition.space, s)
    return context


def handed_out(space: Space, s: RunState) -> Floats:
    """As `Context.under_way`, without the points that are only queued."""
    parts = [round.points.u[round.rows(np.array(ids))] for round in s.rounds if (ids := round.pending)]
    return space.snap(np.concatenate([np.zeros((0, space.dimension)), *parts]))


def _under_way(space: Space, s: RunState) -> Floats:
    parts = [round.points.u[np.isnan(round.points.f)] for round in s.rounds]
    return space.snap(np.concatenate([np.zeros((0, space.dimension)), *parts]))
