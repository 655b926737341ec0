"""How far each variable can move alone from the best trial, for a small loss."""

from collections.abc import Sequence

import numpy as np

from memde.analysis.evidence import Evidence
from memde.analysis.failures import failing
from memde.analysis.findings import FailureRegion, Leeway
from memde.analysis.models import Models
from memde.analysis.sides import OBJECTIVE, Side
from memde.analysis.slices import along, moved
from memde.analysis.wording import listed, number
from memde.base.arrays import Floats
from memde.base.checks import spell

LOSS = 0.01  # of each objective's best value
# The models do not resolve 1% of a best value that is next to zero. So that value counts as at least this
# share of its distance from the first results. A misfit is a square, and its first results are far larger.
LEAST_SIZE, LEAST_MISFIT, FIRST = 1e-3, 1e-9, 10
FAILURES = "failures"  # as a cause
_OFFSETS = np.union1d(np.geomspace(1e-5, 1, 50), np.linspace(0, 1, 31)[1:])  # in the cube
LEAST_MOVE = 1e-5  # of the range; the models do not resolve less


def loss(evidence: Evidence, objective: str) -> float:
    best = evidence.at_best[objective]
    gaps = np.abs(evidence.column(objective) - best)
    least = LEAST_MISFIT if evidence.definition.fits else LEAST_SIZE
    return LOSS * max(abs(best), least * float(np.median(gaps[~np.isnan(gaps)][:FIRST])))


def leeway_of(models: Models, axis: int, regions: Sequence[FailureRegion]) -> Leeway:
    evidence, space, best = models.evidence, models.evidence.space, models.evidence.centre
    column, place = int(space.free[axis]), space.encode(best[None])[0, axis]
    grid = np.union1d(along(space, axis, (place + np.append(-_OFFSETS, _OFFSETS)).clip(0, 1)), best[[column]])
    x, variable = moved(best, [column], grid), space.variables[column]
    here = int(grid.searchsorted(best[column]))
    losses = {name: loss(evidence, name) for name in evidence.objectives}
    sides = [
        Side(name, OBJECTIVE, "max", evidence.at_best[name], sign, losses[name], losses[name])
        for name, sign in evidence.objectives.items()
    ] + models.followed
    names = [side.name for side in sides]
    values, causes = models.nearby(names, x), [*names, FAILURES]
    fails = np.where(failing(space, regions, x), 1.0, -1.0)
    excess = np.array([*(side.excess(values[side.name]) for side in sides), fails])
    excess = np.nan_to_num(excess - np.maximum(excess[:, [here]], 0), nan=1.0)

    def caveat(ends: Floats) -> str:
        points = moved(best, [column], ends)
        unsure = any(models.error_of_change(n, best, end) > losses[n] > 0 for n in losses for end in points)
        return "; this is uncertain, for want of trials there" if unsure else ""

    if space.categorical[axis]:
        fine = np.flatnonzero((excess <= 0).all(axis=0))
        others = [spell(variable.value(index)) for index in fine.tolist() if index != here]
        text = f"can also be {listed(others, 'or')}" if others else "no other choice will do"
        return Leeway(text + caveat(grid[fine]), choices=tuple(fine.tolist()))
    continuous = not space.levels[axis]
    low, below = _end(grid[here::-1], excess[:, here::-1], causes, continuous=continuous)
    high, above = _end(grid[here:], excess[:, here:], causes, continuous=continuous)
    if not (below or above):
        text = "can be anywhere in its range"
    elif np.ptp(space.box.encode(moved(best, [column], np.array([low, high])))[:, axis]) < LEAST_MOVE:
        text = f"cannot move alone ({listed(dict.fromkeys(filter(None, (below, above))))})"
    else:
        text = (
            f"from {number(low, high)} ({below or 'its min'}) to {number(high, low)} ({above or 'its max'})"
        )
    return Leeway(text + caveat(np.array([low, high])), low, high, below, above)


def _end(grid: Floats, excess: Floats, causes: list[str], *, continuous: bool) -> tuple[float, str]:
    """Outwards from the best trial: where the first excess turns positive, and whose that is."""
    broken = np.flatnonzero((excess > 0).any(axis=0))
    if not len(broken):
        return float(grid[-1]), ""
    i = int(broken[0])
    rows = np.flatnonzero(excess[:, i] > 0)
    fractions = excess[rows, i - 1] / (excess[rows, i - 1] - excess[rows, i])
    end = grid[i - 1] + fractions.min() * (grid[i] - grid[i - 1]) if continuous else grid[i - 1]
    return float(end), causes[rows[fractions.argmin()]]
