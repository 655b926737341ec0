"""The fair trial of each structure that has no point on the front."""

import numpy as np

from memde.base.arrays import Ints
from memde.base.codec import state
from memde.models.observations import Observations
from memde.search.auto.arm import Offer
from memde.search.auto.shared import Shared
from memde.search.auto.structure_arm import STEP, ContendersArm, ContenderStep
from memde.search.auto.tuning import STRUCTURE_UNTIL
from memde.search.fronts import tuning
from memde.search.fronts.at_settings import PlannerAtSettings
from memde.search.points import Points
from memde.search.protocol import Context


@state("FrontStructureArm")
class FrontStructureArm(ContendersArm):
    """A contender adds to a front of its own. Once it reaches the study's, the other arms go on with it."""

    def _present_share(self, context: Context, shared: Shared) -> float:
        return tuning.STRUCTURE_SHARE if context.progress < STRUCTURE_UNTIL else 0.0

    def _standings(self, observed: Observations) -> tuple[Ints, int]:
        front = observed.front
        return np.append(front.rows, front.runners_up(observed.order, len(observed))), max(1, len(front))

    def _search(self, context: Context, shared: Shared, index: int) -> Offer | None:
        contender = self.contenders[index]
        if not contender.size or contender.runs >= tuning.FAIR_TRIAL * (contender.size + 1):
            return None
        u = PlannerAtSettings(context, tuning.CONTENDING).plan(1)
        return Offer(u, STEP, ContenderStep(index)) if len(u) else None

    def absorb(self, context: Context, shared: Shared, note: ContenderStep, results: Points) -> int:
        return int(context.observed.front.contains[context.observed.rows_of(context.new_ids)].any())
