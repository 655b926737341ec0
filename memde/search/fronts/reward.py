"""What earns an arm credit when there are several objectives."""

from memde.base.codec import state
from memde.models.observations import Observations
from memde.search.auto.reward import Gain, Reward
from memde.search.auto.shared import Shared
from memde.search.fronts import tuning
from memde.search.fronts.volumes import gain
from memde.search.points import Points
from memde.search.protocol import Context


@state("HypervolumeReward")
class HypervolumeGain(Reward):
    """Rewards a point that adds more hypervolume than the latest results did on average."""

    usual: float = 0.0  # that average

    def judge(self, context: Context, shared: Shared, results: Points, before: Points | None) -> Gain:
        observed = context.observed
        rows = observed.rows_of(context.new_ids)
        joined = rows[observed.front.contains[rows]]
        # Until the arms take turns, nobody can earn anything, and the volumes need not be computed.
        volume = _added_volume(observed, joined[0]) if len(joined) and before is not None else 0.0
        rewarded = volume > self.usual
        self.usual += tuning.USUAL_GAIN_RATE * (volume - self.usual)
        if rewarded:
            return Gain.REWARDED
        return Gain.SMALL if len(joined) else Gain.NONE


def _added_volume(observed: Observations, row: int) -> float:
    """The hypervolume that a result adds to that of all other feasible ones, and at most 1."""
    others = observed.violations == 0
    others[row] = False
    scale = observed.front.scale
    return min(gain(scale(observed.f[row]), scale(observed.f[others]), 1 + tuning.MARGIN), 1.0)
