"""Which constraints and bounds hold the best trial back, and what easing each by a little would gain.

A gain is the difference between two optimizations on the local models: with the limit as it is, and eased.
"""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from memde.analysis.findings import Limit
from memde.analysis.many_gains import gains_of
from memde.analysis.models import Models
from memde.analysis.programs import LEAST_GAIN, MET, SURE_RESULTS, UNKNOWN, Gain, excesses, minimum
from memde.analysis.shared_models import SharedModels
from memde.analysis.sides import BOUND, NEAR, OBJECTIVE, Side
from memde.analysis.wording import change, number
from memde.base.arrays import Floats
from memde.problem.constraints import is_at_limit
from memde.problem.space import Space

REACH = 0.2  # The models are followed over this share of each range from the best trial.
UNIT = 0.1  # In the optimizations, an objective's unit is this share of what it varies within that reach.
MOST_LIMITS = 200  # that are listed, unless the models follow them all
# A search often leaves a variable with no effect at a bound, and a model gives it some small slope. So a
# bound counts only if its gain, or its variable's effect across the range, is so many standard errors.
SURE_GAIN, SURE_EFFECT = 10.0, 2.5

_NO_EFFECT = "but the trials do not show that this variable has an effect"
_NO_MODEL = "and without a model it is not known whether that matters"


def limits_of(models: Models, objective: str) -> tuple[Limit, ...]:
    evidence, best = models.evidence, models.evidence.best
    assert best
    gains = _gains(models, objective, best.x) if models.covers_the_best else {}
    limits: dict[tuple[str, str, str], Limit] = {}
    unproven = _unproven_bounds(models, gains)
    promising_first = {side: -gain.amount for side, gain in gains.items() if math.isnan(gain.error)}
    for side in sorted([*models.constraints, *models.bounds], key=lambda s: promising_first.get(s, 0)):
        value = float(best.x[side.column]) if side.kind == BOUND else evidence.at_best[side.name]
        limit = _limit(side, value, gains.get(side), objective, evidence.at_best[objective], best.feasible)
        if side in unproven and limit.active:
            text = f"{_state(side, value)}, {unproven[side]}."
            limit = replace(limit, active=unproven[side] == _NO_MODEL, eased=None, gain=None, text=text)
        key = side.name, side.kind, side.word  # an equality is shown by its more telling side
        limits[key] = min(limit, limits.get(key, limit), key=_rank)
    most = None if isinstance(models, SharedModels) else MOST_LIMITS
    return tuple(sorted(limits.values(), key=_rank)[:most])


def _unproven_bounds(models: Models, gains: dict[Side, Gain]) -> dict[Side, str]:
    """The bounds whose variables are not seen to move an objective, or a constraint near its limit.

    Each comes with the words that say why.
    """
    evidence = models.evidence
    sure = SURE_GAIN if len(evidence.ids) >= SURE_RESULTS * evidence.space.dimension else math.inf
    unsure = [
        s
        for s in models.bounds
        if s not in gains or (gains[s].amount and not gains[s].amount / sure > gains[s].error)
    ]
    near = (s.name for s in models.followed if s.excess(evidence.at_best[s.name]) > -s.ease)
    if not unsure:
        return {}
    names = dict.fromkeys([*evidence.objectives, *near])
    modelled = [name for name in names if models.is_exact(name) or not models.why_not(name)]
    lacks_model = any(n not in modelled and not models.is_constant(n) for n in evidence.objectives)
    low, high = evidence.space.ends()
    x, unseen = np.tile(evidence.centre, (1 + len(unsure), 1)), np.ones(len(unsure), bool)
    for point, side in zip(x[1:], unsure, strict=True):
        point[side.column] = (low if side.sign > 0 else high)[side.column]
    for values, down, up in models.each_with_errors(modelled, x):
        errors = np.maximum(down, up)
        unseen &= np.abs(values[1:] - values[0]) <= SURE_EFFECT * np.hypot(errors[1:], errors[0])
        if not unseen.any():
            break
    return dict.fromkeys(compress(unsure, unseen), _NO_MODEL if lacks_model else _NO_EFFECT)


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


def _gains(models: Models, objective: str, best: Floats) -> dict[Side, Gain]:
    box = _surroundings(models.evidence.space, best)
    goals = {name: _no_worse(models, name, box) for name in models.evidence.objectives}
    goal = goals.pop(objective)
    sides = [*models.followed, *goals.values()]
    if isinstance(models, SharedModels):
        gains = gains_of(models, goal, sides, box)
        return gains | {side: UNKNOWN for side in gains if _is_unvaried_equality(models, side, goal.name)}
    base = minimum(models, goal, sides, best, box)
    if excesses(models, [goal, *sides], base[None]).max() > MET:
        base = best
    reached = excesses(models, models.followed, base[None])[0]
    gains = dict.fromkeys(models.followed, Gain(0.0, 0.0))
    for side in [*compress(models.followed, reached > -NEAR), *models.bounds]:
        gains[side] = _gain(models, side, goal, sides, base, box)
    return gains


def _gain(models: Models, side: Side, goal: Side, sides: list[Side], base: Floats, box: Floats) -> Gain:
    """Over `base`, the best point that the sides and the box allow as they are."""
    if _is_unvaried_equality(models, side, goal.name):
        return UNKNOWN
    key, box = (side.name, side.kind, side.word), box.copy()  # both sides of an equality move
    sides = [replace(s, limit=side.eased) if (s.name, s.kind, s.word) == key else s for s in sides]
    if side.kind == BOUND:
        box[int(side.sign > 0), side.column] = side.eased
    x = minimum(models, goal, sides, base, box)
    before, after = excesses(models, [goal, *sides], np.array([base, x]))
    if (after[1:] > MET).any():
        return UNKNOWN
    amount, error = float(before[0] - after[0]) * goal.ease, models.error_of_change(goal.name, base, x)
    if side.kind != BOUND:
        error = math.hypot(error, amount * models.error_of_change(side.name, base, x) / side.ease)
    used = side.kind != BOUND or side.excess(x[side.column]) > MET * side.ease
    return Gain(amount if used and amount > LEAST_GAIN * goal.ease else 0.0, error)


def _is_unvaried_equality(models: Models, side: Side, objective: str) -> bool:
    """Trials that all meet an equality show nothing of what lies beside it, however sure a model is."""
    if side.word != "equals":
        return False
    beside = abs(models.evidence.column(side.name) - side.limit) > side.tolerance + NEAR * side.ease
    return beside.sum() <= 2 and not all(
        map(models.is_exact, [objective, *(s.name for s in models.followed)])
    )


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


def _limit(side: Side, value: float, gain: Gain | None, objective: str, best: float, feasible: bool) -> Limit:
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
    if math.isnan(gain.error):
        return replace(
            found, active=at, text=f"{state}; its gain is not worked out, since others promise more."
        )
    if gain.error > gain.amount:
        return replace(found, active=at, text=f"{state}; the trials do not show what easing that would gain.")
    rough = "roughly" if gain.error > gain.amount / 4 else "about"
    text = (
        f"{state}; at {number(side.eased, digits=10)}, {objective} would be better by {rough} "
        f"{change(gain.amount, best)}."
    )
    return replace(found, active=True, text=text, eased=side.eased, gain=gain.amount)
