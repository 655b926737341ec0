"""`auto`: its options, and the arms and the reward that it gives the scheduler for each kind of study."""

from typing import ClassVar

import numpy as np

from memde.base.codec import retire, state
from memde.base.limits import MAX_POPULATION
from memde.models.features import log_strengths
from memde.search.auto import tuning
from memde.search.auto.arm import Arm
from memde.search.auto.de_arm import DEArm, population_size
from memde.search.auto.group_arm import GroupArm
from memde.search.auto.model_arm import ModelArm
from memde.search.auto.reward import ObjectiveGain
from memde.search.auto.sampling import SampleArm, sample_for_models
from memde.search.auto.scheduler import Scheduler
from memde.search.auto.search_arms import CMAArm, LatticeArm, LinesArm, NeighboursArm, ScoutArm, SQPArm
from memde.search.auto.steady_state import FINAL_SIZE
from memde.search.auto.structure_arm import StructureArm
from memde.search.fitting.arm import FitArm
from memde.search.fitting.axes import fit_strengths
from memde.search.fitting.tuning import MOST_VARIABLES
from memde.search.fronts.arms import FrontDEArm, FrontModelArm, RedrawArm
from memde.search.fronts.reward import HypervolumeGain
from memde.search.fronts.steady_state import SteadyState
from memde.search.fronts.structure_arm import FrontStructureArm
from memde.search.local.lattice import integers
from memde.search.local.mixed_cma import ContinuousCMA, MixedCMA
from memde.search.local.slope_region import follows_slopes
from memde.search.local.structures import structural_axes
from memde.search.options import count, flag
from memde.search.points import Points
from memde.search.protocol import Context, Proposal

# Release 0.2 had a scheduler for each kind of study. A run that holds one goes on from its record.
retire("Scheduler", "Shared", "DEArm", "SQPSearch")
retire("FrontAuto", "FrontRecord", "FrontFits")
retire("FitAuto", "FitMultistart", "FitRecord", "FitSearch")


@state("AutoLineup")
class Auto:
    population: int | None = count(
        None,
        "the DE's members at the start; by default from budget and dimension",
        FINAL_SIZE,
        MAX_POPULATION,
    )
    model: bool = flag(True, "take steps on models of the objective and of each constraint")
    lines: bool = flag(True, "search along the axes, if the objective is a sum over its variables")
    sqp: bool = flag(True, "take quasi-Newton steps with the slope of each constraint")
    neighbours: bool = flag(True, "try the next integers and the other choices around each new best")
    cma: bool = flag(True, "run CMA-ES, restarted with ever larger generations")
    scout: bool = flag(True, "run small CMA-ES searches, around the best point and elsewhere")
    lattice: bool = flag(True, "step by whole differences between points, for coupled integers")
    surrogate: bool = flag(True, "let a quadratic model stand in for some of CMA-ES's evaluations")

    scheduler: Scheduler | None = None  # from the first call on, since the arms depend on the context

    distinct: ClassVar[bool] = True
    reads_observations: ClassVar[bool] = True

    def propose(self, context: Context, wanted: int) -> Proposal | None:
        return self._scheduler(context).propose(context, wanted) if wanted else None

    def absorb(self, context: Context, tag: int, results: Points) -> int:
        return self._scheduler(context).absorb(context, tag, results)

    def adopt(self, context: Context, results: Points) -> None:
        self._scheduler(context).adopt(context, results)

    def _scheduler(self, context: Context) -> Scheduler:
        if self.scheduler is None:
            ordered = np.count_nonzero(~context.space.categorical)
            if context.objectives > 1:
                self.scheduler = Scheduler(self._front_arms(context), HypervolumeGain())
            elif context.fits and self.model and 0 < ordered <= MOST_VARIABLES:
                self.scheduler = Scheduler(self._fit_arms(context), ObjectiveGain())
            else:
                self.scheduler = Scheduler(self._objective_arms(context), ObjectiveGain())
        return self.scheduler

    def _objective_arms(self, context: Context) -> list[Arm]:
        plain = not (context.imported or context.updated or context.space.levels.any())
        modelled = self.model and context.can_model and not (plain and tuning.many_runs(context))
        plain_size = min(population_size(context, self.population), context.dimension + 3)
        sample = _sample_for_surrogate(context) if modelled else SampleArm(size=plain_size)
        axes = structural_axes(context.space)
        may_be_a_sum = not (context.noisy or context.constrained or context.region.limits)
        return _used(
            (sample, True),
            (StructureArm(axes=axes), modelled and bool(axes.any()) and not tuning.many_runs(context)),
            (ModelArm(), modelled),
            (LinesArm(), self.lines and may_be_a_sum),
            *self._searches(context),
            (DEArm(population=self.population, sample_size=sample.size, tries_mean=not modelled), True),
        )

    def _fit_arms(self, context: Context) -> list[Arm]:
        sample = sample_for_models(context, fit_strengths(context.space))
        return _used(
            (sample, True),
            (FitArm(), True),
            *self._searches(context),
            (DEArm(population=self.population, sample_size=sample.size), True),
        )

    def _front_arms(self, context: Context) -> list[Arm]:
        modelled = self.model and context.can_model
        plain_size = SteadyState.size(context, self.population)
        sample = _sample_for_surrogate(context) if modelled else SampleArm(size=plain_size)
        axes = structural_axes(context.space)
        return _used(
            (sample, True),
            (FrontStructureArm(axes=axes), modelled and bool(axes.any())),
            (RedrawArm(), True),
            (FrontModelArm(), modelled),
            (FrontDEArm(population=self.population), True),
        )

    def _searches(self, context: Context) -> list[tuple[Arm, bool]]:
        """The local searches on one objective, each with whether it is used."""
        space, exact = context.space, not context.noisy
        dense = context.dimension <= tuning.DENSE_UP_TO
        smooth = exact and dense and not space.levels.all()
        first: list[tuple[Arm, bool]] = [
            (NeighboursArm(), self.neighbours and exact and bool((space.levels > 1).any())),
            (SQPArm(), self.sqp and smooth),
            (CMAArm(search=MixedCMA(surrogate=self.surrogate)), self.cma and dense),
        ]
        if context.constrained:  # a model of the constraints finds what is feasible sooner than their slopes
            first.reverse()
        return [
            *first,
            (LatticeArm(), self.lattice and exact and integers(space) > 1),
            (ScoutArm(search=ContinuousCMA(surrogate=self.surrogate)), self.scout and smooth),
        ]


def _sample_for_surrogate(context: Context) -> SampleArm:
    if follows_slopes(context):
        return GroupArm(size=context.dimension + 2)
    return sample_for_models(context, tuning.FIRST_SAMPLE_LOG_SHARE * log_strengths(context.space))


def _used(*arms: tuple[Arm, bool]) -> list[Arm]:
    return [arm for arm, used in arms if used]
