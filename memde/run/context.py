"""What a run's algorithm is told about the study."""

from memde.problem.definition import Definition
from memde.problem.region import Region
from memde.run.state import RunState
from memde.search.protocol import Context


def region_of(definition: Definition) -> Region:
    return Region(definition.space, definition.space.encode(definition.starts))


def context_of(d: Definition, s: RunState) -> Context:
    """With what stays the same for the whole run."""
    context = Context(d.space, d.tolerances, s.rng, constrained=d.inequalities + d.equalities > 0)
    context.starts, context.region = d.space.encode(d.starts), region_of(d)
    context.seed, context.first_budget, context.updated = d.seed or 0, d.budget, s.updated
    context.objectives, context.fits, context.noisy = len(d.objectives), d.fits, d.noisy
    context.target = None if d.target is None else -d.target if d.maximize else d.target
    if s.surrogate is not None:
        context.can_model, context.surrogate = True, s.surrogate
    return context


def refreshed(context: Context, s: RunState) -> Context:
    """With the counts as they are now."""
    context.budget, context.spent, context.workers = s.budget, s.proposed, s.workers
    context.imported, context.unused_starts, context.unusable = s.imported, len(s.starts), s.unusable
    context.pending = s.handed_out - s.evaluations
    return context
