"""How far each variable can move alone from the best trial, for a small loss."""

from collections.abc import Sequence

import numpy as np

from memde.analysis.evidence import Evidence
from memde.analysis.failures import failing
from memde.analysis.findings import FailureRegion, Leeway
from memde.analysis.models import Models
from memde.analysis.programs import excesses
from memde.analysis.sides import CONSTRAINT, OBJECTIVE, Side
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
DOUBT = 0.1  # A leeway is uncertain if at an end a constraint may be missed by this share of its easing.
BEYOND = 0.02  # So it is if the constraint that ends it may still be met this share of the range further on.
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
    least = [models.resolution * side.ease * (side.kind == CONSTRAINT) for side in sides]
    excess[:-1][excess[:-1].max(axis=1) < least] = -1

    def caveat(ends: Floats, stops: Sequence[str] = ()) -> str:
        points = moved(best, [column], ends)
        unsure = any(models.error_of_change(n, best, end) > losses[n] > 0 for n in losses for end in points)
        unsure = unsure or _constraints_in_doubt(models, axis, points, stops)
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
    return Leeway(text + caveat(np.array([low, high]), (below, above)), low, high, below, above)


def _constraints_in_doubt(models: Models, axis: int, ends: Floats, causes: Sequence[str]) -> bool:
    """Whether one may be missed at an end, or one that is named as its cause may be met well beyond it."""
    space, sides, points = models.evidence.space, models.followed, ends
    if causes:
        u = space.encode(ends)
        u[:, axis] += -BEYOND, BEYOND
        points = np.vstack([ends, space.box.decode(u.clip(0, 1))])
    if not (doubts := models.doubts(sides, points)).any():
        return False
    excess, count = excesses(models, sides, points), len(ends)
    has_moved = (ends != models.evidence.centre).any(axis=1)
    if ((excess + doubts)[:count][has_moved] > DOUBT).any():
        return True
    for cause, least in zip(causes, (excess - doubts)[count:], strict=True):
        own = least[[side.name == cause and side.kind == CONSTRAINT for side in sides]]
        if len(own) and own.max() < 0:
            return True
    return False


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
