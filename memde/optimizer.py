"""The ask/tell optimizer for use inside one process."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from memde.analysis.analysis import Analysis
from memde.analysis.arguments import check_contours, check_inside
from memde.analysis.findings import Explanation, Prediction, importance_of
from memde.analysis.fit_report import FitReport
from memde.analysis.of_study import SampledStudy, best_fit
from memde.base.arrays import Floats, Ints
from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.problem.settings import NONE_LEFT
from memde.run.batch import Batch, Best, StopReason
from memde.run.run import Run
from memde.study.file import layout
from memde.study.file.lock import no_writer
from memde.study.history import Revision
from memde.study.judged import Judged
from memde.study.keywords import define, redefine
from memde.study.learned_residuals import is_unlearned, learned
from memde.study.memory import MemoryStore
from memde.study.results import Receipt, Results
from memde.study.scoring import check_complete
from memde.study.store import Store
from memde.study.study import Study
from memde.study.telling import check_actual_points, check_id, check_ids, check_results, outside_words
from memde.study.trials import Trial, check_state
from memde.study.update import Update


class Optimizer:
    """Hands out points, takes in their results, and can be saved between any two calls.

    >>> opt = Optimizer(bounds=[(-5, 5)] * 3, budget=1_000, seed=1)
    >>> while not opt.done:
    ...     batch = opt.ask()
    ...     receipt = opt.tell(batch.ids, (batch.x**2).sum(axis=1))
    >>> opt.best.value < 1e-6
    True

    docs/python.md describes the keywords. A bad call raises ValueError and changes nothing.
    """

    _study: Study
    _sample: SampledStudy | None = None  # that the last analysis was of
    _warned: frozenset[str] = frozenset()  # kinds of notices
    _shown: tuple[Definition, Definition] | None = None  # the study's definition, and that with its workers

    def __init__(self, bounds: Any = None, *, budget: int, **keywords: Any) -> None:
        self._start(Study(MemoryStore(), define(bounds, budget=budget, **keywords)))

    def _start(self, study: Study) -> None:
        self._study = study
        self._warn(stacklevel=4)

    def _open(self, store: Store, path: Path | None) -> None:
        self._study = Study(store)
        self._warned = frozenset(self._run.warnings())
        if cause := self._study.journal.lost_because:
            warnings.warn(f"{path}: {cause}; the solver was rebuilt from the saved results", stacklevel=3)

    @property
    def _run(self) -> Run:
        return self._study.journal.run

    def _warn(self, stacklevel: int = 3) -> None:
        """Of each kind of notice once."""
        for kind, text in self._run.warnings().items():
            if kind not in self._warned:
                self._warned |= {kind}
                warnings.warn(text, stacklevel=stacklevel)

    def ask(self, n: int | None = None, *, fixed: Mapping[str, Scalar] | None = None) -> Batch:
        """The trials that the solver wants now, at most `n`. An empty batch means wait, unless `done`.

        With `fixed`, they are the best points that have these settings, by the variables' names.
        """
        settings = None if fixed is None or n == 0 else self._study.check_fixed(fixed)
        batch = self._study.ask(n, fixed=settings)
        if settings is not None and not len(batch) and self._study.room:
            raise ValueError(NONE_LEFT)
        return batch

    def tell(
        self,
        ids: Any,
        values: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: Any = None,
        standard_errors: Any = None,
        residuals: Any = None,
        x: Any = None,
    ) -> Receipt:
        """Give the results of any pending trials, in any order.

        Either `values` (k,) or (k, objectives), or `residuals` (k, n), with the constraints `g` (k, m) and
        `h` (k, p); or `outputs`, a dict of named numbers and vectors for each trial. `failed` is one reason
        for all of them, or a reason or None for each. `standard_errors` are the objective's, or a dict by
        output for each trial. `x` is where they were run, if not as asked: rows, or dicts of what differs.
        """
        ids, definition = check_ids(ids), self._study.definition
        results = check_results(
            definition, len(ids), values, g, h, outputs, failed, standard_errors, residuals
        )
        actual = None if x is None else check_actual_points(definition, len(ids), x)
        if definition.fits:
            points = self._study.read(ids).with_results(results, actual, None).x
            self._learn_residuals(results, points, residuals, outputs)
        receipt = self._study.tell(ids, results, actual)
        if self._run.may_warn:
            self._warn()
        if x is not None:
            self._warn_if_outside(ids)
        return receipt

    def correct(
        self,
        id: int,
        value: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: str | None = None,
        standard_errors: Any = None,
        residuals: Any = None,
        x: Any = None,
    ) -> Trial:
        """Replace one trial's result. The trial keeps the earlier one, and the solver is rebuilt."""
        ids, definition = np.array([check_id(id)]), self._study.definition
        results = check_results(definition, 1, value, g, h, outputs, failed, standard_errors, residuals)
        actual = None if x is None else check_actual_points(definition, 1, x)
        before = self._study.read(ids)
        if definition.fits and before.results.settled.all():
            self._learn_residuals(results, before.with_results(results, actual, None).x, residuals, outputs)
        self._study.correct(ids, results, actual)
        self._warn()
        return next(self._trials(ids.tolist()))

    def _learn_residuals(self, results: Results, x: Floats, residuals: Any, outputs: Any) -> None:
        """The results of `least_squares` show how many residuals there are, and which are masked."""
        old = self._study.definition
        new = learned(old, results, residuals, outputs)
        if new is old:
            return
        check_complete(new, results, x)
        if is_unlearned(old):
            self._study.complete_definition(new)
        else:
            self._study.update(new)

    def _warn_if_outside(self, ids: Ints) -> None:
        if words := outside_words(self.definition, ids.tolist(), self._study.read(ids).x):
            warnings.warn(words, stacklevel=3)

    def import_results(
        self,
        x: Any,
        values: Any = None,
        g: Any = None,
        h: Any = None,
        *,
        outputs: Any = None,
        failed: Any = None,
        standard_errors: Any = None,
        residuals: Any = None,
    ) -> Ints:
        """Learn from points evaluated elsewhere, at no cost to the budget. Returns their ids."""
        x = self.definition.space.measured_points(x, "x")
        results = check_results(
            self.definition, len(x), values, g, h, outputs, failed, standard_errors, residuals
        )
        self._learn_residuals(results, x, residuals, outputs)
        ids = self._study.import_results(x, results)
        self._warn()
        self._warn_if_outside(ids)
        return ids

    def update(self, bounds: Any = None, *, dry_run: bool = False, **keywords: Any) -> Update:
        """Change the study, and keep every result and pending id. Each keyword replaces that part whole."""
        requested = redefine(self.definition, keywords | {"bounds": bounds})
        done = self._study.update(requested, workers=requested.workers, dry_run=dry_run)
        if not dry_run:
            self._warn()
        best_before, best = _only_trial(done.best_before), _only_trial(done.best)
        return Update(tuple(done.changes), best_before, best, done.outside, done.incomplete, done.failed)

    def extend(self, evaluations: int) -> None:
        """Allow that many more evaluations."""
        self._study.extend(evaluations)

    def stop(self) -> None:
        """Hand out nothing more until `resume`. Pending trials can still be told."""
        self._study.stop()

    def resume(self) -> None:
        self._study.resume()

    def trials(self, state: str | None = None) -> Iterator[Trial]:
        """The trials by rising id: all, or those "pending", "succeeded", "failed" or "incomplete"."""
        check_state(state)
        trials = self._trials(range(1, self._run.last_id + 1))
        return (trial for trial in trials if state in (None, trial.state))

    def _trials(self, ids: Sequence[int]) -> Iterator[Trial]:
        return (trial for judged in self._study.judged(ids) for trial in judged.trials())

    def vectors(self, id: int) -> dict[str, Floats]:
        """A trial's outputs that are vectors."""
        return {name: vector.copy() for name, vector in self._study.vectors(check_id(id)).items()}

    def fit(self) -> FitReport:
        """The best fit's curves and residuals, and its parameters' standard errors and correlations."""
        return best_fit(self._study)

    def importance(self, output: str | None = None) -> dict[str, float]:
        """Each variable's share in how the objective, or another output, varies over the box."""
        return importance_of(self._analysis().importances(output))

    def predict(self, x: Any, output: str | None = None) -> Prediction:
        """What a model expects at points inside the bounds, given as (k, D) or as dicts."""
        return self._analysis().predict(check_inside(self.definition.space, x), output)

    def explain(self, output: str | None = None, *, contours: int | tuple[str, str] = 0) -> Explanation:
        """What matters, what holds the best back, and whether more runs would help."""
        return self._analysis().explain(output, check_contours(contours))

    def _analysis(self) -> Analysis:
        if self._sample is None or not self._sample.is_current(self._study):
            self._sample = SampledStudy(self._study)
        return self._sample.analysis

    def save(self, path: str | PathLike[str]) -> None:
        with no_writer(Path(path)):
            layout.write(Path(path), self._study.store, self._run.snapshot())

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Optimizer":
        optimizer = cls.__new__(cls)
        optimizer._open(layout.read(Path(path)), Path(path))
        return optimizer

    @property
    def definition(self) -> Definition:
        """With the present number of workers, and the budget that the study began with."""
        definition, workers = self._study.definition, self._study.settings.workers
        if definition.workers == workers:
            return definition
        if self._shown is None or self._shown[0] is not definition or self._shown[1].workers != workers:
            self._shown = definition, replace(definition, workers=workers)
        return self._shown[1]

    @property
    def done(self) -> bool:
        return self._run.done

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the run is done, or None."""
        return self._run.stop_reason

    @property
    def best(self) -> Best | None:
        """None until a trial has succeeded."""
        return self._run.best

    @property
    def front(self) -> list[Trial]:
        """The feasible trials that nothing dominates, from the best in the first objective to the worst."""
        ids = self._run.front_ids
        by_id = {trial.id: trial for trial in self._trials(sorted(ids))}
        return [by_id[id] for id in ids]

    @property
    def hypervolume(self) -> float:
        """Of the front, scaled to run from 0 to 1 in each objective, as a share of the box up to 1.1."""
        return front.share(front.f) if (front := self._run.front) else 0.0

    @property
    def history(self) -> list[Revision]:
        """Every definition that the study has had, the present one last."""
        return [revision.shown() for revision in self._study.history.revisions]

    @property
    def pending(self) -> Batch:
        """The trials handed out and not yet told."""
        return self._study.batch(self._run.pending_ids)

    @property
    def evaluations(self) -> int:
        """Results told, failures included and imports not."""
        return self._run.evaluations

    @property
    def failed(self) -> int:
        return self._run.failed

    @property
    def budget(self) -> int:
        return self._run.budget

    @property
    def seed(self) -> int:
        """The seed that was given, or the one drawn."""
        assert self._run.definition.seed is not None
        return self._run.definition.seed

    @property
    def notice(self) -> str:
        """What its user should know, such as that repeats of a point disagree. Empty if nothing."""
        return self._study.notice

    @property
    def step_counts(self) -> dict[str, tuple[int, int]]:
        """Evaluations and successes of each search step."""
        return self._run.step_counts


def _only_trial(judged: Judged | None) -> Trial | None:
    return None if judged is None else next(judged.trials())
