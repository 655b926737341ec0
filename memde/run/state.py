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
    incumbent: Incumbent | None = None
    steps: dict[str, list[int]] = field(default_factory=dict)  # evaluations and successes
    next_id: int = 1
    proposed: int = 0
    handed_out: int = 0
    evaluations: int = 0
    failed: int = 0
    imported: int = 0
    stopped: bool = False
    revision: int = 0
    observed: ObservedRows | None = field(default=None, metadata={"added": True, "stored": "archive"})
    surrogate: Surrogate | None = field(default=None, metadata={"added": True, "stored": "surrogates"})
    notice: str = field(default="", metadata={"added": True})
    front: Front | None = field(default=None, metadata={"added": True})  # once it has a point
    updated: bool = field(default=False, metadata={"added": True})  # whether it goes on after an update
    unusable: int = field(default=0, metadata={"added": True})  # results that tell its algorithm nothing
    #: None in the state of an earlier release, until `Run.rank_anew` has had the record.
    plausibility: Plausibility | None = field(default=None, metadata={"added": True})
    widest: Floats | None = field(default=None, metadata={"added": True})  # the largest |h| of each equality
    unused_errors: str | None = field(default=None, metadata={"added": True})  # why some were not used

    @classmethod
    def first(cls, d: Definition) -> "RunState":
        algorithm = create(d.algorithm, d.options, d.space.dimension, len(d.objectives), bool(d.fits))
        constraints = d.inequalities + d.equalities
        distinct = (algorithm.distinct or d.space.size or repeats_by_itself(d.space)) and not d.noisy
        cache = Cache.empty(constraints) if distinct else None
        first = cls(algorithm, np.random.default_rng(d.seed), cache, d.budget, d.workers, d.starts)
        first.plausibility = Plausibility.empty(d)
        if algorithm.reads_archive or (d.noisy and not d.further_objectives):
            first.surrogate = surrogate_for(d.space, constraints, noisy=d.noisy)
        # The searches for a front and for a fit read the observations even where they have no surrogate.
        if first.surrogate or (algorithm.reads_archive and (d.further_objectives or d.fits)):
            first.observed = ObservedRows.empty(d)
        return first
