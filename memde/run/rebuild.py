"""A run that goes on from the record alone, where its saved state is of no use."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import Retired
from memde.problem.definition import Definition
from memde.run.batch import IMPORT_STEP, Numbers
from memde.run.rounds import Round
from memde.run.run import Run
from memde.run.state import RunState
from memde.search.designs import Design

MOST_CURVES_READ, CURVES_PER_VARIABLE = 300, 4  # The curves of so many trials are read again.


def curves_to_read(definition: Definition, values: Floats) -> list[int]:
    """The rows whose curves a rebuilt run gets: the best, and for a fit others spread over the record.

    Formulas get the latest instead, since under constraints the lowest values may all be infeasible.
    """
    if not (definition.fits or definition.modelled_formulas):
        return []
    order = np.argsort(definition.signs[0] * values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    if not definition.fits:
        latest = np.sort(order)[-max(MOST_CURVES_READ, CURVES_PER_VARIABLE * definition.space.dimension) :]
        return list(np.union1d(order[: MOST_CURVES_READ // 3], latest).tolist())
    best, rest = np.split(order, [2 * MOST_CURVES_READ // 3])
    return sorted([*best.tolist(), *np.sort(rest)[:: 1 + 3 * len(rest) // MOST_CURVES_READ].tolist()])


def step_counts(retired: Retired, told: Iterable[str]) -> dict[str, list[int]]:
    """For an earlier release's solver: the evaluations by step, and the successes that it had saved."""
    saved = retired.remains.steps
    return {step: [n, saved.get(step, (0, 0))[1]] for step, n in Counter(told).items() if step != IMPORT_STEP}


def rebuilt(
    definition: Definition,
    *,
    budget: int,
    ids: Ints,
    x: Floats,
    numbers: Numbers,
    imported: Bools,
    pending_ids: Ints,
    pending_x: Floats,
    steps: dict[str, list[int]],
    updated: bool,
    first_points: Floats,
) -> Run:
    """With every result and every open id. `updated`: the record is from before a change of the study.

    A search hands out the `first_points` before its own, and a plain design keeps to its plan.
    """
    s = RunState.first(definition)
    s.budget, s.steps, s.updated = budget, steps, updated and len(ids) > 0
    s.imported = int(imported.sum())
    s.evaluations = len(ids) - s.imported
    own = ~imported if numbers.incomplete is None else ~imported & ~numbers.incomplete
    s.failed = int(np.isnan(numbers.values[own]).sum())
    s.proposed = s.handed_out = s.evaluations + len(pending_ids)
    s.next_id = int(max(ids.max(initial=0), pending_ids.max(initial=0))) + 1
    s.starts = s.starts[s.handed_out :]
    if not isinstance(s.algorithm, Design):
        s.starts = np.vstack([first_points, s.starts])
    if s.next_id > 1:  # It needs a stream of its own, or it would draw the first points again.
        s.rng = np.random.default_rng([definition.seed or 0, s.next_id])
    for i, row in enumerate(pending_x[:, None]):
        round = Round.of("resumed", None, definition.space.encode(row), row.copy(), numbers.c.shape[1])
        round.hand_out(pending_ids[i : i + 1])
        s.rounds.append(round)
    if s.cache is not None:
        s.cache.reserve(definition.space, pending_x[definition.space.contains(pending_x)])
    run = Run(definition, s)
    run.learn(ids, x, numbers)
    return run
