"""A DE without generations, whose members are selected by hypervolume.

The selection is that of Beume, Naujoks and Emmerich, "SMS-EMOA: multiobjective selection based on dominated
hypervolume", with the number of dominating members in place of the later fronts.
"""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.observations import Observations
from memde.search.auto.sampling import latin_hypercube
from memde.search.fronts import tuning
from memde.search.fronts.variation import mutated, trials
from memde.search.fronts.volumes import contributions, gain
from memde.search.local.screening import squared_distances
from memde.search.protocol import Context

LEAST_MEMBERS, USUAL_MOST_MEMBERS, MOST_MEMBERS = 10, 100, 500
MOST_COMPARED = 4  # With four objectives, only so many of the closest members are compared by hypervolume.
# Of trials: between neighbours on the front, DE with little and with much crossover, and along an axis.
KINDS = ("between", "crossed", "whole", "axis")


@state("FrontDE")
class SteadyState:
    u: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    y: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # as in the observations

    @staticmethod
    def size(context: Context, population: int | None) -> int:
        usual = max(LEAST_MEMBERS, min(round(context.budget**0.5), USUAL_MOST_MEMBERS))
        return min(population or usual, MOST_MEMBERS)

    def trial(self, context: Context, kind: int) -> Floats:
        """One row."""
        rng, observed = context.rng, context.observed
        if len(self.u) < 4:
            return latin_hypercube(context, 1)
        base, a, b = self.u[rng.choice(len(self.u), 3, replace=False), None]
        if len(observed.front) > 2 and (KINDS[kind] == "between" or rng.random() < 0.5):
            base, neighbour = _gap(rng, observed)
            if KINDS[kind] == "between":
                f = rng.uniform(0.3, 0.7) if rng.random() < 0.7 else rng.uniform(-1, 0)
                return trials(context, base, neighbour, base, np.array(f), np.array(1.0)).clip(0, 1)
        if KINDS[kind] == "axis" or (a == b).all():
            return mutated(context, base, 10 ** rng.uniform(-2, 0, 1)).clip(0, 1)
        f, cr = (rng.uniform(0.3, 1), 0.15) if KINDS[kind] == "crossed" else (rng.uniform(0.1, 0.8), 0.9)
        if KINDS[kind] == "crossed" and rng.random() < 0.5:  # the variables come from another member
            b, f = base, rng.choice([1.0, f])
        return trials(context, base, a, b, np.array(f), np.array(cr)).clip(0, 1)

    def take(self, observed: Observations, rows: Ints, size: int) -> None:
        """Select the members among those so far and these new results."""
        if len(rows) > size:  # They are too many to select one by one.
            others = observed.front.runners_up(np.flatnonzero(~observed.outside), size)
            rows = np.append(observed.front.evenly(size), others)[:size]
            self.u, self.y = observed.u[rows], observed.y[rows]
            return
        u, y = observed.u[rows], observed.y[rows]
        if len(self.u):
            u, y = np.concatenate([self.u, u]), np.concatenate([self.y, y])
        self.u, self.y = u, y
        while len(self.u) > size:
            kept = np.arange(len(self.u)) != self._worst(observed)
            self.u, self.y = self.u[kept], self.y[kept]

    def _worst(self, observed: Observations) -> int:
        """Of equals, the oldest."""
        violations = observed.violations_of(self.y)
        if violations.any():
            return int(violations.argmax())
        f = observed.front.scale(self.y[:, : observed.objectives])
        covered = np.ones((len(f), len(f)), bool)
        for column in f.T:
            covered &= column[:, None] >= column
        if (counts := covered.sum(axis=1)).max() > 1:
            return int(counts.argmax())
        reference = max(1.0, f.max()) + tuning.MARGIN
        if observed.objectives <= 3:
            return int(contributions(f, reference).argmin())
        nearest = np.partition(squared_distances(f, f), 1, axis=1)[:, 1]
        closest = nearest.argsort(kind="stable")[:MOST_COMPARED].tolist()
        return int(min(closest, key=lambda i: gain(f[i], np.delete(f, i, axis=0), reference)))


def _gap(rng: np.random.Generator, observed: Observations) -> tuple[Floats, Floats]:
    """A point of the front that has few others around it, and one of its neighbours."""
    front = observed.front.rows
    f, drawn = observed.front.scaled, rng.integers(len(front), size=3)
    distances = squared_distances(f[drawn], f)
    nearest = distances.argsort(axis=1, kind="stable")[:, 1 : 1 + 2 * (observed.objectives - 1)]
    i = int(np.take_along_axis(distances, nearest, axis=1).sum(axis=1).argmax())
    return observed.u[front[drawn[i]], None], observed.u[front[rng.choice(nearest[i])], None]
