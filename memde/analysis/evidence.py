"""The bounded sample of trials that an analysis rests on, as a column of numbers for each output."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import check_name, check_word, shown
from memde.models.kinds import why_no_surrogate
from memde.models.penalties import HUGE, output_penalty_levels, penalty_level
from memde.models.surrogate import has_many_axes
from memde.problem.constraints import unsigned
from memde.problem.definition import Definition
from memde.problem.region import Region
from memde.run.batch import Best
from memde.run.run import Run
from memde.study.standard_errors import ERROR_ENDING, usable
from memde.study.trials import Trial

MOST_TRIALS, MOST_NUMBERS = 2_000, 200_000  # in a sample
# A model of many variables needs trials for each of them. They may take up to so many numbers.
TRIALS_PER_VARIABLE, MOST_NUMBERS_OF_MANY = 10, 5_000_000
LEAST_TRIALS = 20
RECENT = 0.25  # the share of the results by which progress is judged


def _has_many_modelled(definition: Definition) -> bool:
    return has_many_axes(definition.space) and not why_no_surrogate(definition.space, 0)


def sample_ids(run: Run, outputs: int) -> list[int]:
    """The trials to read, where each has about that many outputs.

    Of a large study: the first, which lie all over the box; those before the best; those on either side of
    the recent ones; some of the front; and others evenly.
    """
    last, best = run.last_id, run.best.id if run.best else 1
    definition = run.definition
    width = outputs + len(definition.variables) + len(definition.constraints) + len(definition.derived)
    many, most = _has_many_modelled(definition), max(LEAST_TRIALS, MOST_NUMBERS // width)
    if many:
        most = max(most, min(TRIALS_PER_VARIABLE * definition.space.dimension, MOST_NUMBERS_OF_MANY // width))
    most = min(MOST_TRIALS, most)
    if last <= most:
        return list(range(1, last + 1))
    part = most // 10
    ends = [part, best, round((1 - RECENT) * last), last, *([] if many else [2 * part, best - part])]
    ids = [np.arange(end - part + 1, end + 1) for end in ends]
    ids.append(np.linspace(1, last, part if many else 3 * part).round().astype(np.int64))
    if front := run.front:
        ids.append(front.ids[np.linspace(0, len(front) - 1, part).astype(np.int64)])
    taken = np.unique(np.concatenate(ids).clip(1, last))
    if many:  # The slopes at the best trial rest on a long stretch of the path around it.
        rest = np.setdiff1d(np.arange(1, last + 1), taken)
        taken = np.union1d(taken, rest[np.abs(rest - best).argsort(kind="stable")[: most - len(taken)]])
    return list(taken.tolist())


class Moment(NamedTuple):
    """What is taken from the run itself."""

    definition: Definition
    best: Best | None
    results: int
    exhausted: bool
    front_ids: list[int]

    @classmethod
    def of(cls, run: Run) -> "Moment":
        results, exhausted = run.evaluations + run.imported, run.stop_reason == "exhausted"
        return cls(run.definition, run.best, results, exhausted, run.front_ids)


class _Row(NamedTuple):
    """What is kept of a trial. Trials with the same outputs share their `places`, which saves much memory."""

    x: Floats
    places: dict[str, int]
    numbers: Floats
    outside: bool
    rejected: bool
    failed: bool
    feasible: bool


class Evidence:
    """Rows are the sampled trials that have a result, by rising id. It shares nothing with the run."""

    def __init__(self, moment: Moment, trials: Iterable[Trial]) -> None:
        definition, best, self.results, self.exhausted, front_ids = moment
        self.definition, self.best = definition, best
        self._shown = [*front_ids, best.id] if best else []
        self.space = definition.space
        self._places: dict[tuple[str, ...], dict[str, int]] = {}
        self._vectors: set[str] = set()
        by_id = {trial.id: self._row(trial) for trial in trials if trial.state != "pending"}
        self.ids = np.array(sorted(by_id), np.int64)
        self._rows = rows = [by_id[id] for id in sorted(by_id)]
        self._columns: dict[str, Floats] = {}
        x = np.array([row.x for row in rows]).reshape(len(rows), len(definition.variables))
        self.x = self.space.designs(x)
        self.outside = np.array([row.outside for row in rows], bool)
        #: Those that the run has rejected, or that the search takes for penalties. They count as failed.
        self.penalized = self._penalized()
        self.failed = np.array([row.failed for row in rows], bool) | self.penalized
        self.feasible = np.array([row.feasible for row in rows], bool) & ~self.failed
        #: The best trial's number for each output. Under noise, the objective's is the estimate.
        self.at_best: dict[str, float] = {}
        if best:
            told = dict(zip(by_id[best.id].places, by_id[best.id].numbers.tolist(), strict=True))
            self.at_best = told | {definition.objective: best.value}

    @property
    def centre(self) -> Floats:
        """The best trial's point, once there is one."""
        assert self.best
        return np.asarray(self.space.designs(self.best.x[None])[0])

    def _row(self, trial: Trial) -> _Row:
        failed = trial.failure is not None
        table = {} if failed else self._numbers(trial)
        if (names := tuple(table)) not in self._places:
            self._places[names] = {name: i for i, name in enumerate(names)}
        self._vectors.update(trial.vectors)
        x, numbers = np.array(trial.x, float), np.array(list(table.values()), float)
        outside, rejected = bool(trial.outside), bool(trial.implausible)
        return _Row(x, self._places[names], numbers, outside, rejected, failed, trial.feasible)

    def _numbers(self, trial: Trial) -> dict[str, float]:
        definition = self.definition
        constrained = unsigned(definition.output_constraints, trial.g, trial.h) if trial.values else {}
        objectives = {o.name: value for o, value in zip(definition.objectives, trial.values, strict=False)}
        return constrained | trial.outputs | trial.derived | objectives

    def _told(self, name: str) -> Floats:
        return np.array(
            [r.numbers[r.places[name]] if name in r.places else np.nan for r in self._rows], float
        )

    def _penalized(self) -> Bools:
        """By the rules of `Observations`, except that what is shown as the best or on the front is real."""
        rejected = np.array([row.rejected for row in self._rows], bool)
        penalized = np.zeros(len(self.ids), bool)
        for name, sign in self.objectives.items():
            f = np.where(rejected, np.nan, sign * self._told(name))
            highest_shown = f[np.isin(self.ids, self._shown)].max(initial=-np.inf)
            level = penalty_level(f, only_repeated=bool(self.definition.fits))
            if level > highest_shown:
                penalized |= f >= level
        return np.asarray(rejected | penalized)

    def column(self, name: str) -> Floats:
        """NaN where a trial has no such number, or a penalty in its place."""
        if name not in self._columns:
            y = self._told(name)
            y[self.failed | ~(np.abs(y) < HUGE)] = np.nan
            if name not in self.objectives:
                sizes = np.abs(y)  # Nothing says which side of an output is the bad one.
                y[sizes >= output_penalty_levels(sizes[:, None])] = np.nan
            self._columns[name] = y
        return self._columns[name]

    def errors(self, name: str) -> Floats:
        """The standard errors that were told in a noisy study; 0 for none."""
        return usable(self._told(name + ERROR_ENDING)) if self.definition.noisy else np.zeros(len(self.ids))

    @cached_property
    def objectives(self) -> dict[str, float]:
        """For each, the sign that makes it one to minimize."""
        names = (objective.name for objective in self.definition.objectives)
        return dict(zip(names, self.definition.signs.tolist(), strict=True))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The objectives, the constraints, the derived values, and then the rest by name."""
        told = {name for names in self._places for name in names}
        rest = (n for n in told if not n.endswith(ERROR_ENDING) or n.removesuffix(ERROR_ENDING) not in told)
        constrained = (constraint.name for constraint in self.definition.constraints)
        derived = (n for n in self.definition.derived if n in told or n in self.definition.formulas.of_inputs)
        return tuple(dict.fromkeys([*self.objectives, *constrained, *derived, *sorted(rest)]))

    def output(self, name: object) -> str:
        """The one that a caller means."""
        if name is None:
            return self.definition.objective
        if check_name(name, "output") not in self.outputs:
            if name in self._vectors:
                raise ValueError(
                    f"output {shown(name)} is a vector; derive one number from it with a formula"
                )
            if name in self.definition.derived:
                raise ValueError(f"no trial has one number for the derived value {shown(name)}")
        return check_word(name, self.outputs, "output")

    @cached_property
    def region(self) -> Region:
        allowed = np.vstack([self.x[~self.outside], self.definition.starts])
        return Region(self.space, self.space.encode(allowed))

    def spread(self, count: int, rng: np.random.Generator) -> Floats:
        """Rows of the cube: a Latin hypercube, within the limits on inputs."""
        u = rng.permuted(np.tile((np.arange(count)[:, None] + 0.5) / count, self.space.dimension), axis=0)
        return self.region.filled(u, rng) if self.region.limits else u
