"""Which constraints and bounds hold the best trial back, and what easing each by a little would gain.

A gain is the difference between two optimizations on the local models: with the limit as it is, and eased.
"""

import math
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from memde.analysis.findings import Limit
from memde.analysis.models import Models
from memde.analysis.programs import MET, excesses, minimum
from memde.analysis.sides import BOUND, NEAR, OBJECTIVE, Side
from memde.analysis.wording import change, number
from memde.base.arrays import Floats
from memde.problem.constraints import is_at_limit
from memde.problem.space import Space

REACH = 0.2  # The models are followed over this share of each range from the best trial.
UNIT = 0.1  # In the optimizations, an objective's unit is this share of what it varies within that reach.
LEAST_GAIN = 1e-3  # in that unit
MOST_LIMITS = 200
# A search often leaves a variable with no effect at a bound, and a model gives it some small slope. So a
# bound counts only if its gain, or its variable's effect across the range, is so many standard errors.
SURE_GAIN, SURE_EFFECT = 10.0, 2.5
SURE_RESULTS = 4  # for each variable. With fewer, a gain's standard error can be far too small.


class _Gain(NamedTuple):
    amount: float  # 0 where it is expected to gain nothing
    error: float


_UNKNOWN = _Gain(1.0, math.inf)
_NO_EFFECT = "but the trials do not show that this variable has an effect"
_NO_MODEL = "and without a model it is not known whether that matters"


def limits_of(models: Models, objective: str) -> tuple[Limit, ...]:
    evidence, best = models.evidence, models.evidence.best
    assert best
    gains = _gains(models, objective, best.x) if models.covers_the_best else {}
    limits: dict[tuple[str, str, str], Limit] = {}
    unproven = _unproven_bounds(models, gains)
    for side in [*models.constraints, *models.bounds]:
        value = float(best.x[side.column]) if side.kind == BOUND else evidence.at_best[side.name]
        limit = _limit(side, value, gains.get(side), objective, evidence.at_best[objective], best.feasible)
        if side in unproven and limit.active:
            text = f"{_state(side, value)}, {unproven[side]}."
            limit = replace(limit, active=unproven[side] == _NO_MODEL, eased=None, gain=None, text=text)
        key = side.name, side.kind, side.word  # an equality is shown by its more telling side
        limits[key] = min(limit, limits.get(key, limit), key=_rank)
    return tuple(sorted(limits.values(), key=_rank)[:MOST_LIMITS])


def _unproven_bounds(models: Models, gains: dict[Side, _Gain]) -> dict[Side, str]:
    """The bounds whose variables are not seen to move an objective, or a constraint near its limit.

    Each comes with the words that say why.
    """
    evidence = models.evidence
    sure = SURE_GAIN if len(evidence.ids) >= SURE_RESULTS * evidence.space.dimension else math.inf
    unsure = [
        s
        for s in models.bounds
        if s not in gains or (gains[s].amount and gains[s].amount / sure <= gains[s].error)
    ]
    near = (s.name for s in models.followed if s.excess(evidence.at_best[s.name]) > -s.ease)
    reason = _NO_EFFECT
    low, high = evidence.space.ends()
    for name in dict.fromkeys([*evidence.objectives, *near]):
        if not unsure:
            break
        if not models.is_exact(name) and models.why_not(name):
            if name in evidence.objectives and not models.is_constant(name):
                reason = _NO_MODEL
            continue
        x = np.tile(evidence.centre, (1 + len(unsure), 1))
        for point, side in zip(x[1:], unsure, strict=True):
            point[side.column] = (low if side.sign > 0 else high)[side.column]
        values, down, up = models.with_errors(name, x)
        errors = np.maximum(down, up)
        unseen = np.abs(values[1:] - values[0]) <= SURE_EFFECT * np.hypot(errors[1:], errors[0])
        unsure = list(compress(unsure, unseen))
    return dict.fromkeys(unsure, reason)


def _rank(limit: Limit) -> tuple[bool, bool, float]:
    return limit.met, not limit.active, -(limit.gain or 0)


def _surroundings(space: Space, best: Floats) -> Floats:
    """Two corners of a box, which reaches to the next value of a variable with few. Choices are held."""
    reach = np.maximum(REACH, 1.5 / np.where(space.levels > 0, space.levels, np.inf))
    reach[space.categorical] = 0
    place = space.encode(best[None])
    low, high = space.box.decode(np.vstack([place - reach, place + reach]).clip(0, 1))
    return np.array([np.minimum(low, best), np.maximum(high, best)])


def _no_worse(models: Models, objective: str, box: Floats) -> Side:
    """An objective as a limit at the best trial's value."""
    evidence, value = models.evidence, models.evidence.at_best[objective]
    around = np.vstack([np.where(np.eye(len(end), dtype=bool), end, evidence.centre) for end in box])
    spread = float(np.ptp(np.nan_to_num(models.nearby([objective], around)[objective], nan=value)))
    return Side(objective, OBJECTIVE, "max", value, evidence.objectives[objective], UNIT * spread or 1.0)


def _gains(models: Models, objective: str, best: Floats) -> dict[Side, _Gain]:
    box = _surroundings(models.evidence.space, best)
    goals = {name: _no_worse(models, name, box) for name in models.evidence.objectives}
    goal = goals.pop(objective)
    sides = [*models.followed, *goals.values()]
    base = minimum(models, goal, sides, best, box)
    if excesses(models, [goal, *sides], base[None]).max() > MET:
        base = best
    reached = excesses(models, models.followed, base[None])[0]
    gains = dict.fromkeys(models.followed, _Gain(0.0, 0.0))
    for side in [*compress(models.followed, reached > -NEAR), *models.bounds]:
        gains[side] = _gain(models, side, goal, sides, base, box)
    return gains


def _gain(models: Models, side: Side, goal: Side, sides: list[Side], base: Floats, box: Floats) -> _Gain:
    """Over `base`, the best point that the sides and the box allow as they are."""
    if side.word == "equals" and not _has_varied(models, side, goal.name):
        return _UNKNOWN
    key, box = (side.name, side.kind, side.word), box.copy()  # both sides of an equality move
    sides = [replace(s, limit=side.eased) if (s.name, s.kind, s.word) == key else s for s in sides]
    if side.kind == BOUND:
        box[int(side.sign > 0), side.column] = side.eased
    x = minimum(models, goal, sides, base, box)
    before, after = excesses(models, [goal, *sides], np.array([base, x]))
    if (after[1:] > MET).any():
        return _UNKNOWN
    amount, error = float(before[0] - after[0]) * goal.ease, models.error_of_change(goal.name, base, x)
    if side.kind != BOUND:
        error = math.hypot(error, amount * models.error_of_change(side.name, base, x) / side.ease)
    used = side.kind != BOUND or side.excess(x[side.column]) > MET * side.ease
    return _Gain(amount if used and amount > LEAST_GAIN * goal.ease else 0.0, error)


def _has_varied(models: Models, side: Side, objective: str) -> bool:
    """Trials that all meet an equality show nothing of what lies beside it, however sure a model is."""
    beside = abs(models.evidence.column(side.name) - side.limit) > side.tolerance + NEAR * side.ease
    return all(map(models.is_exact, [objective, *(s.name for s in models.followed)])) or beside.sum() > 2


def _is_at(side: Side, value: float) -> bool:
    return side.word == "equals" or is_at_limit(abs(value - side.limit), side.limit, side.spread)


def _limit_words(side: Side) -> str:
    word = "required value" if side.word == "equals" else side.word
    return f"its {word} of {number(side.limit, digits=10)}"


def _state(side: Side, value: float) -> str:
    if _is_at(side, value):
        return f"{side.name} is at {_limit_words(side)}"
    where = "below" if value < side.limit else "above"
    return f"{side.name} is {number(value, side.limit)}, {where} {_limit_words(side)}"


def _limit(
    side: Side, value: float, gain: _Gain | None, objective: str, best: float, feasible: bool
) -> Limit:
    excess = float(side.excess(value))
    at, limit, state = _is_at(side, value), _limit_words(side), _state(side, value)
    found = Limit(
        side.name, side.kind, side.word, side.limit, value, met=True, active=False, text=f"{state}."
    )
    if excess > 0 and not feasible:
        missed = f"{side.name} is {number(value, side.limit)}, and misses {limit}"
        return replace(found, met=False, text=f"{missed} by {change(abs(value - side.limit), side.limit)}.")
    if gain is None:
        return replace(found, active=at and feasible)
    if not gain.amount:
        return replace(found, text=f"{state}, but easing that is not expected to help.") if at else found
    if gain.error > gain.amount:
        return replace(found, active=at, text=f"{state}; the trials do not show what easing that would gain.")
    rough = "roughly" if gain.error > gain.amount / 4 else "about"
    text = (
        f"{state}; at {number(side.eased, digits=10)}, {objective} would be better by {rough} "
        f"{change(gain.amount, best)}."
    )
    return replace(found, active=True, text=text, eased=side.eased, gain=gain.amount)
