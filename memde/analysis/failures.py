"""Where runs fail: boxes in one or two variables, found by the likelihood ratio of two failure rates."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from memde.analysis.findings import Condition, FailureRegion
from memde.analysis.models import Models
from memde.analysis.wording import listed, number
from memde.base.arrays import Bools, Floats
from memde.base.checks import spell
from memde.problem.space import Space

MOST_REGIONS, MOST_CONDITIONS = 3, 2
LEAST_FAILURES = 3
# A split must be this many times as likely as one rate, for each variable that could have been split.
# Failures at random then make a region in a few studies of a hundred.
ODDS = 150
INTERVAL_ODDS = 10  # further, for a range with two ends
MOST_CUTS = 60  # of a variable, among which the two ends of a range are sought


class _Split(NamedTuple):
    evidence: float  # the logarithm of the likelihood ratio, less what chance explains
    condition: Condition


def failure_regions(models: Models) -> tuple[FailureRegion, ...]:
    """Each is sought among the trials that the ones before it leave."""
    evidence = models.evidence
    space, regions = evidence.space, list[FailureRegion]()
    x, failed = _where_active(space, evidence.x[~evidence.outside]), evidence.failed[~evidence.outside]
    while len(regions) < MOST_REGIONS:
        inside, conditions = np.ones(len(x), bool), list[Condition]()
        while len(conditions) < MOST_CONDITIONS and (split := _best_split(space, x[inside], failed[inside])):
            conditions.append(split.condition)
            inside &= _holds(space, split.condition, x)
        if not conditions:
            break
        trials, failures = int(inside.sum()), int(failed[inside].sum())
        x, failed = x[~inside], failed[~inside]
        where = " and ".join(_words(space, condition) for condition in conditions)
        text = (
            f"{failures} of the {trials} runs with {where} failed, and {failed.sum()} of the {len(x)} others."
        )
        regions.append(
            FailureRegion(tuple(conditions), trials, failures, f"Of the rest, {text}" if regions else text)
        )
    return tuple(regions)


def failing(space: Space, regions: Sequence[FailureRegion], x: Floats) -> Bools:
    """Whether each point lies where most runs have failed."""
    x, found = _where_active(space, x), np.zeros(len(x), bool)
    for region in regions:
        if 2 * region.failed > region.trials:
            found |= np.all([_holds(space, condition, x) for condition in region.conditions], axis=0)
    return found


def _where_active(space: Space, x: Floats) -> Floats:
    """An inactive variable is NaN, which lies in no range."""
    return np.where(space.active_variables(x), x, np.nan)


def _holds(space: Space, condition: Condition, x: Floats) -> Bools:
    numbers = x[:, space.names.index(condition.name)]
    if condition.choices:
        return np.isin(numbers, condition.choices)
    low, high = condition.min, condition.max
    return (numbers >= (-np.inf if low is None else low)) & (numbers <= (np.inf if high is None else high))


def _best_split(space: Space, x: Floats, failed: Bools) -> _Split | None:
    if failed.sum() < LEAST_FAILURES or failed.all():
        return None
    splits = (_split(space, column, x[:, column], failed) for column in space.free.tolist())
    best = max(splits, key=lambda split: split.evidence)
    return best if best.evidence > math.log(ODDS * space.dimension) else None


def _split(space: Space, column: int, numbers: Floats, failed: Bools) -> _Split:
    """The range of one variable, or the choices, with the most telling excess of failures."""
    variable = space.variables[column]
    active = ~np.isnan(numbers)
    if not failed[active].any():
        return _Split(-math.inf, Condition(variable.name))
    all_trials, all_failures = np.array([[len(failed)], [failed.sum()]], float)
    levels, groups = np.unique(numbers[active], return_inverse=True)
    trials, failures = np.bincount(groups).astype(float), np.bincount(groups, failed[active]).astype(float)
    if not variable.ordered:
        order = np.argsort(-failures / trials, kind="stable")
        levels, trials, failures = levels[order], trials[order], failures[order]
    trials, failures, count = np.append(0, trials.cumsum()), np.append(0, failures.cumsum()), len(levels)
    some = np.diff(failures) > 0  # the best range begins and ends with a failure
    starts, stops = np.flatnonzero(some), np.flatnonzero(some) + 1
    a, b = np.meshgrid(*(cuts[:: 1 + len(cuts) // MOST_CUTS] for cuts in (starts, stops)))
    # The candidates are the levels from a up to b: open below, open above, and with two ends.
    a = np.concatenate([np.zeros_like(stops), starts, a.ravel()])
    b = np.concatenate([stops, np.full_like(starts, count), b.ravel()])
    n, k = np.maximum(trials[b] - trials[a], 0), np.maximum(failures[b] - failures[a], 0)
    ratios = _log_likelihood(k, n) + _log_likelihood(all_failures - k, all_trials - n)
    ratios -= _log_likelihood(all_failures, all_trials)
    ratios[(a > 0) & (b < count)] -= math.log(INTERVAL_ODDS)
    if not variable.ordered:  # Any set of as many choices could have been picked.
        ways = np.append(0, np.log(np.arange(count, 0, -1) / np.arange(1, count + 1)).cumsum())
        ratios -= ways[np.maximum(b - a, 0)]
    ratios[(k * all_trials <= all_failures * n) | (k < LEAST_FAILURES)] = -np.inf
    ratios[(a == 0) & (b == count)] = -np.inf  # That is for the variable which switches this one on to say.
    i = int(ratios.argmax())
    if not variable.ordered:
        choices = tuple(sorted(map(int, levels[a[i] : b[i]])))
        return _Split(ratios[i], Condition(variable.name, choices=choices))
    low = float(levels[a[i]]) if a[i] else None
    high = float(levels[b[i] - 1]) if b[i] < count else None
    return _Split(ratios[i], Condition(variable.name, low, high))


def _log_likelihood(k: Floats, n: Floats) -> Floats:
    """The logarithm of the likelihood of k failures in n runs, at their own rate."""
    return np.asarray(sum(m * np.log(np.maximum(m, 1) / np.maximum(n, 1)) for m in (k, n - k)))


def _words(space: Space, condition: Condition) -> str:
    name, low, high = condition.name, condition.min, condition.max
    if low is not None and low == high:
        return f"{name} = {number(low)}"
    if low is not None and high is not None:
        return f"{name} from {number(low, high)} to {number(high, low)}"
    if low is not None:
        return f"{name} >= {number(low)}"
    if high is not None:
        return f"{name} <= {number(high)}"
    variable = space.variables[space.names.index(name)]
    return f"{name} = {listed((spell(variable.value(index)) for index in condition.choices), 'or')}"
