"""memde as a sampler of Optuna."""

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from memde.base.checks import check_count
from memde.base.extras import need
from memde.base.limits import MAX_CHOICES, MAX_INTEGER, MAX_OBJECTIVES
from memde.optimizer import Optimizer

need("optuna", __name__)

import optuna  # noqa: E402
from optuna.distributions import BaseDistribution, CategoricalDistribution  # noqa: E402
from optuna.trial import FrozenTrial, TrialState  # noqa: E402

__all__ = ["MemdeSampler"]


class MemdeSampler(optuna.samplers.BaseSampler):
    """`budget` is about how many trials the study will have. The further keywords are those of `Optimizer`.

    It samples together the parameters that all complete trials share. The others, and all of the first
    trial's, are drawn at random.
    """

    def __init__(self, budget: int = 200, seed: int | None = None, **keywords: Any) -> None:
        self._budget, self._keywords = check_count(budget, "budget", 1), keywords
        self._seed = None if seed is None else check_count(seed, "seed", 0, 2**32 - 1)
        self._seeded = True  # until Optuna asks for other random numbers
        self._studies: dict[tuple[Any, ...], _Study] = {}
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def reseed_rng(self) -> None:
        with self._lock:
            self._seeded = False
            for known in self._studies.values():
                known.random.reseed_rng()

    def _known(self, study: optuna.Study) -> tuple["_Study", list[FrozenTrial]]:
        """What we keep for this study, and its trials.

        Names and ids recur in other storages and after a deletion, so a study is known by when its
        trials started.
        """
        trials = study._get_trials(deepcopy=False)  # `get_trials` shows only one of Hyperband's brackets
        key = (study.study_name, study._study_id, *study.directions, *(t.datetime_start for t in trials[:1]))
        known = self._studies.get(key)
        if known is None or not known.continues_in(trials):
            known = self._studies[key] = _Study(
                optuna.samplers.RandomSampler(self._seed if self._seeded else None),
                optuna.search_space.IntersectionSearchSpace(),
            )
        known.last = next(((t.number, t.datetime_start) for t in reversed(trials) if t.datetime_start), None)
        return known, trials

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        if len(study.directions) > MAX_OBJECTIVES:
            raise ValueError(
                f"MemdeSampler takes 1 to {MAX_OBJECTIVES} objectives, got {len(study.directions)}"
            )
        with self._lock:
            shared = self._known(study)[0].shared.calculate(study)
        return {name: d for name, d in shared.items() if _searchable(d)}

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        with self._lock:
            random = self._known(study)[0].random
        return random.sample_independent(study, trial, param_name, param_distribution)

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        if not search_space:
            return {}
        with self._lock:
            known, trials = self._known(study)
            search, finished = known.search, [t for t in trials if t.state.is_finished()]
            new = [t for t in finished if search is None or t.number not in search.seen]
            earlier = search.constraints if search else ()
            constraints = sorted({*earlier, *(key for t in new for key in t.constraints)})
            if search is None or (search.space, search.constraints) != (search_space, constraints):
                seed = self._seed
                if seed is not None:  # the trial's number gives a second process, or call, other points
                    seed = int(np.random.default_rng([seed, trial.number]).integers(2**62))
                keywords = {"budget": self._budget, "seed": seed, **_goal(study), **self._keywords}
                search = known.search = _Search(search_space, constraints, keywords)
                new = finished
            search.learn(new)
            return search.sample(trial.number) or {
                name: known.random.sample_independent(study, trial, name, d)
                for name, d in search_space.items()
            }


@dataclass
class _Study:
    random: optuna.samplers.RandomSampler
    shared: optuna.search_space.IntersectionSearchSpace
    search: "_Search | None" = None
    last: tuple[int, Any] | None = None  # the number and start of the latest trial seen

    def continues_in(self, trials: Sequence[FrozenTrial]) -> bool:
        return self.last is None or any(self.last == (t.number, t.datetime_start) for t in reversed(trials))


class _Search:
    """One optimizer, for as long as the parameters and the constraints stay the same."""

    def __init__(self, space: dict[str, Any], constraints: Sequence[str], keywords: dict[str, Any]) -> None:
        self.space, self.constraints = space, constraints
        self.seen: set[int] = set()
        self._out: dict[int, tuple[int, dict[str, Any]]] = {}  # by Optuna's number: our id and parameters
        self._unused: list[tuple[int, dict[str, Any]]] = []
        self._offered_again: set[int] = set()
        variables = {f"p{i}": _table(distribution) for i, distribution in enumerate(space.values())}
        self._optimizer = Optimizer(variables=variables, inequalities=len(constraints), **keywords)

    def sample(self, number: int) -> dict[str, Any]:
        """Nothing if the solver has no point to give."""
        opt = self._optimizer
        if number in self._out:
            return self._out[number][1]
        if not self._unused:
            if opt.evaluations + len(self._out) >= opt.budget:
                opt.extend(opt.budget)
            if not len(batch := opt.ask(1)):
                return {}
            numbers = zip(self.space.items(), batch.x[0].tolist(), strict=True)
            self._unused.append((int(batch.ids[0]), {name: _value(d, x) for (name, d), x in numbers}))
        self._out[number] = self._unused.pop()
        return self._out[number][1]

    def learn(self, trials: Sequence[FrozenTrial]) -> None:
        for trial in trials:
            self.seen.add(trial.number)
            complete, count = trial.state == TrialState.COMPLETE, len(self._optimizer.definition.objectives)
            values = trial.values if complete else [math.nan] * count
            value = values if count > 1 else values[0]
            g = [[_margin(trial.constraints.get(key, -math.inf)) for key in self.constraints]]
            if ours := self._out.pop(trial.number, None):
                id, params = ours
                if self._ran_as_asked(trial, params):
                    self._optimizer.tell([id], [value], g)
                    continue
                # The user fixed a parameter. One who always does must not get the same point for ever.
                if id in self._offered_again:
                    self._optimizer.tell([id], failed="other parameters were used")
                else:
                    self._offered_again.add(id)
                    self._unused.append(ours)
            if all(_holds(d, trial, name) for name, d in self.space.items()):
                x = np.array([_number(d, trial.params[name]) for name, d in self.space.items()])
                with warnings.catch_warnings():  # trials may differ in parameters that are not searched
                    warnings.filterwarnings("ignore", ".*repeats of one point disagree")
                    self._optimizer.import_results(x, [value], g)

    def _ran_as_asked(self, trial: FrozenTrial, params: dict[str, Any]) -> bool:
        """A trial that ended early lacks some parameters. As a choice, NaN equals NaN."""
        return all(
            trial.params[name] == asked or (_is_nan(trial.params[name]) and _is_nan(asked))
            for name, asked in params.items()
            if name in trial.params
        )


def _is_nan(choice: object) -> bool:
    return isinstance(choice, float | np.floating) and math.isnan(choice)


def _goal(study: optuna.Study) -> dict[str, Any]:
    """As keywords of `Optimizer`."""
    words = [direction.name.lower() for direction in study.directions]
    if len(words) == 1:
        return {"maximize": words[0] == "maximize"}
    return {"objectives": {f"f{i}": word for i, word in enumerate(words, 1)}}


def _margin(constraint: float) -> float:
    """Optuna counts a constraint that was not set as met. The optimizer needs a finite number for that."""
    return 0.0 if constraint == -math.inf else constraint


def _searchable(d: Any) -> bool:
    if isinstance(d, CategoricalDistribution):
        return 1 < len(d.choices) <= MAX_CHOICES
    return not d.single() and math.isfinite(d.high - d.low)


def _holds(d: Any, trial: FrozenTrial, name: str) -> bool:
    """An enqueued value may lie outside the range, or between two steps."""
    return trial.distributions.get(name) == d and bool(d._contains(d.to_internal_repr(trial.params[name])))


def _stepped(d: Any) -> bool:
    """Whether the optimizer's variable counts steps from the lower end."""
    return not (isinstance(d, CategoricalDistribution) or d.log or d.step is None)


def _table(d: Any) -> dict[str, Any]:
    if isinstance(d, CategoricalDistribution):
        return {"choices": list(range(len(d.choices)))}
    low, high = (0, _number(d, d.high)) if _stepped(d) else (d.low, d.high)
    whole = d.step is not None and high <= MAX_INTEGER
    return {"min": low, "max": high, "log": d.log, "type": "int" if whole else "float"}


def _value(d: Any, number: float) -> Any:
    if isinstance(d, CategoricalDistribution) or d.step is None:
        return d.to_external_repr(number)
    return min(d.high, d.low + round(number) * d.step if _stepped(d) else round(number))


def _number(d: Any, value: Any) -> float:
    number = d.to_internal_repr(value)
    return float(round((number - d.low) / d.step) if _stepped(d) else number)
