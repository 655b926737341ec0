"""Everything that a run consists of, as data."""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import retire, state
from memde.models.kinds import surrogate_for
from memde.models.observations import ObservedRows
from memde.models.surrogate import Surrogate
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.run.cache import Cache, repeats_by_itself
from memde.run.plausibility import Plausibility
from memde.run.ranking import Incumbent
from memde.run.rounds import Round
from memde.search.catalog import create
from memde.search.protocol import Algorithm

# The first release's `auto` and SQP. A run that holds one of them goes on from its record.
retire(
    *("Auto", "Errand", "Flight", "FlowingDE", "SQP"),
    *("Arm", "LinesArm", "NeighboursArm", "LatticeArm", "SQPArm", "CMAArm", "ScoutArm"),
)


@state("RunState")
class RunState:
    algorithm: Algorithm
    rng: np.random.Generator
    cache: Cache | None = field(metadata={"stored": "memo"})
    budget: int
    workers: int
    starts: Floats  # start points that no round has taken yet
    rounds: list[Round] = field(default_factory=list)  # the open ones, oldest first
    #: The best trial and the front as a release without `plausibility` stored them. Otherwise None.
    released_best: Incumbent | None = field(default=None, metadata={"stored": "incumbent"})
    released_front: Front | None = field(default=None, metadata={"added": True, "stored": "front"})
    steps: dict[str, list[int]] = field(default_factory=dict)  # evaluations and successes
    next_id: int = 1
    proposed: int = 0
    handed_out: int = 0
    evaluations: int = 0
    failed: int = 0
    imported: int = 0
    stopped: bool = False
    changes: int = field(default=0, metadata={"stored": "revision"})  # It grows with every change of state.
    observed: ObservedRows | None = field(default=None, metadata={"added": True, "stored": "archive"})
    surrogate: Surrogate | None = field(default=None, metadata={"added": True, "stored": "surrogates"})
    disagreement: str = field(default="", metadata={"added": True, "stored": "notice"})  # between repeats
    updated: bool = field(default=False, metadata={"added": True})  # whether it goes on after an update
    unusable: int = field(default=0, metadata={"added": True})  # results that tell its algorithm nothing
    #: None in the state of an earlier release, until `Run.rank_anew` has had the record.
    plausibility: Plausibility | None = field(default=None, metadata={"added": True})
    widest: Floats | None = field(default=None, metadata={"added": True})  # the largest |h| of each equality
    unused_errors: str | None = field(default=None, metadata={"added": True})  # why some were not used
    fixed_points: int = field(default=0, metadata={"added": True})  # proposed for asks with settings

    @classmethod
    def first(cls, definition: Definition) -> "RunState":
        space, several = definition.space, bool(definition.further_objectives)
        algorithm = create(
            definition.algorithm, definition.options, space.dimension, len(definition.objectives)
        )
        constraints = definition.inequalities + definition.equalities
        distinct = (algorithm.distinct or space.size or repeats_by_itself(space)) and not definition.noisy
        cache = Cache.empty(constraints) if distinct else None
        rng = np.random.default_rng(definition.seed)
        first = cls(algorithm, rng, cache, definition.budget, definition.workers, definition.starts)
        first.plausibility = Plausibility.empty(definition)
        if algorithm.reads_observations or (definition.noisy and not several):
            first.surrogate = surrogate_for(space, constraints, noisy=definition.noisy)
        # The searches for a front and for a fit read the observations even where they have no surrogate.
        if first.surrogate or (algorithm.reads_observations and (several or definition.fits)):
            first.observed = ObservedRows.empty(definition)
        return first
