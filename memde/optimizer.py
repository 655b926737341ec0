"""The ask/tell optimizer for use inside one process."""

import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from memde.analysis.analysis import Analysis
from memde.analysis.arguments import check_contours, check_inside
from memde.analysis.evidence import Evidence, Moment, sample_ids
from memde.analysis.findings import Explanation, Prediction, importance_of
from memde.analysis.fit_report import FitReport, fit_report, trials_to_compare
from memde.base.arrays import Floats, Ints
from memde.base.checks import check_count
from memde.problem.definition import Definition
from memde.problem.differences import changes
from memde.run.batch import IMPORT_STEP, Batch, Best, StopReason
from memde.run.run import Run
from memde.study.file import savefile
from memde.study.file.writer import no_writer
from memde.study.from_record import outputs_of, run_of, updated
from memde.study.keywords import define, redefine
from memde.study.learned_residuals import is_unlearned, learned
from memde.study.record import IMPORTED, PENDING, Record
from memde.study.results import Receipt, Results, check_ids, check_results
from memde.study.scoring import refuse_lacking, score
from memde.study.trials import Trial, check_state
from memde.study.update import Revision, Update, actual_points, outside_words, revised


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

    _analysed: tuple[Run, int, Analysis] | None = None  # with the run and the count of results that it is of
    _warned: frozenset[str] = frozenset()

    def __init__(self, bounds: Any = None, *, budget: int, **keywords: Any) -> None:
        definition = define(bounds, budget=budget, **keywords)
        self._run = Run(definition)
        self._record = Record.empty(definition)
        self._warn()

    def _warn(self, stacklevel: int = 3) -> None:
        """Of each kind of notice once."""
        for kind, text in self._run.warnings().items():
            if kind not in self._warned:
                self._warned |= {kind}
                warnings.warn(text, stacklevel=stacklevel)

    def ask(self, n: int | None = None) -> Batch:
        """The trials that the solver wants now, at most `n`. An empty batch means wait, unless `done`."""
        batch = self._run.ask(n)
        if len(batch):
            self._record.add(batch.x, batch.steps)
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
        ids, definition = check_ids(ids), self._run.definition
        results = check_results(
            definition, len(ids), values, g, h, outputs, failed, standard_errors, residuals
        )
        if x is None and definition.plain and not results.unscored:
            return self._take(ids, results, None)
        points = self._points(ids) if x is not None or definition.derived else np.zeros((len(ids), 0))
        if x is not None:
            points = actual_points(definition, points, x)
        self._score(results, points, ids, learned(definition, results, residuals, outputs))
        receipt = self._take(ids, results, None if x is None else points)
        if x is not None:
            self._warn_if_outside(ids, points)
        return receipt

    def _points(self, ids: Ints) -> Floats:
        self._record.check_ids(ids)
        pending = (self._record.status[ids - 1] == PENDING).all()
        return self._run.points_of(ids) if pending else self._record.x[ids - 1]

    def _score(self, results: Results, x: Floats, ids: Ints | None, definition: Definition) -> None:
        """By the study's definition, or by one that these results have completed, which it then takes."""
        score(definition, results, x)
        if results.lacks:
            earlier, firsts = [revision.definition for revision in self.history], self._record.first_ids
            refuse_lacking(
                definition,
                results,
                None if ids is None else lambda row: earlier[bisect_right(firsts, ids[row])],
            )
        if definition is self.definition:
            return
        with self._changing():
            if is_unlearned(self.definition):
                self._run = Run.restore(definition, self._run.snapshot())
            else:
                self._run, self._record = self._updated(definition)

    def _updated(self, new: Definition) -> tuple[Run, Record]:
        before, record = self._run, updated(self.definition, new, self._record)
        run = run_of(new, record, before.budget, {step: list(n) for step, n in before.step_counts.items()})
        run.set_workers(before.workers)
        if before.stopped:
            run.stop()
        return run, record

    def _take(self, ids: Ints, results: Results, x: Floats | None) -> Receipt:
        first, receipt = self._record.tell(ids, results, x)
        numbers = results.numbers(self._run.definition)
        if isinstance(first, slice):
            self._run.tell(ids, numbers)
        else:
            self._run.tell(ids[first], numbers.rows(first), None if x is None else x[first])
        if self._run.may_warn:
            self._warn(stacklevel=4)
        return receipt

    def _warn_if_outside(self, ids: Ints, x: Floats) -> None:
        if words := outside_words(self.definition, ids.tolist(), x):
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
        self._score(results, x, None, learned(self.definition, results, residuals, outputs))
        with self._changing():
            ids = self._run.adopt(x, results.numbers(self.definition))
            self._record.add(x, [IMPORT_STEP] * len(x))
            self._record.tell(ids, results, None, IMPORTED)
        self._warn()
        self._warn_if_outside(ids, x)
        return ids

    def update(self, bounds: Any = None, *, dry_run: bool = False, **keywords: Any) -> Update:
        """Change the study, and keep every result and pending id. Each keyword replaces that part whole."""
        old, before = self.definition, self._run
        requested = redefine(old, keywords | {"bounds": bounds})
        new = revised(old, requested)
        lines = changes(old, new)
        run, record = self._updated(new) if lines else (before, self._record)
        if (more := requested.budget - before.budget) > 0:
            lines.append(f"budget: {before.budget} becomes {requested.budget}")
        update = Update(
            tuple(lines),
            _best_trial(before, self._record),
            _best_trial(run, record),
            outside=int(np.count_nonzero(~new.space.contains(record.x))),
            incomplete=len(record.lacks),
            failed=len(record.reasons.keys() - self._record.reasons.keys()),
        )
        if not dry_run:
            with self._changing():
                run.set_workers(requested.workers if "workers" in keywords else before.workers)
                if more > 0:
                    run.extend(more)
                self._run, self._record = run, record
            self._warn()
        return update

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Surrounds every change but an ask and a tell, for a subclass that keeps the run on disk."""
        yield

    def extend(self, evaluations: int) -> None:
        """Allow that many more evaluations."""
        with self._changing():
            self._run.extend(evaluations)

    def stop(self) -> None:
        """Hand out nothing more until `resume`. Pending trials can still be told."""
        with self._changing():
            self._run.stop()

    def resume(self) -> None:
        with self._changing():
            self._run.resume()

    def trials(self, state: str | None = None) -> Iterator[Trial]:
        """The trials by rising id: all, or those "pending", "succeeded", "failed" or "incomplete"."""
        check_state(state)
        return (trial for trial in self._record.trials(self._run.judge) if state in (None, trial.state))

    def vectors(self, id: int) -> dict[str, Floats]:
        """A trial's outputs that are vectors."""
        self._record.check_ids(np.array([check_count(id, "a trial's id", 1, 2**63 - 1)]))
        return {name: vector.copy() for name, vector in self._record.vectors.get(id, {}).items()}

    def fit(self) -> FitReport:
        """The best fit's curves and residuals, and its parameters' standard errors and correlations."""
        record = self._record
        ids = trials_to_compare(
            self.definition, self.best, np.arange(1, record.count + 1), record.x, self._misfits()
        )
        return fit_report(
            self.definition, ids, record.x[ids - 1], (outputs_of(record, id) for id in ids.tolist())
        )

    def _misfits(self) -> Floats:
        record = self._record
        return np.where(record.status == PENDING, np.nan, record.values)[: record.count]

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
        run, moment = self._run, Moment.of(self._run)
        if self._analysed is None or self._analysed[:2] != (run, moment.results):
            outputs = len(self._record.outputs.get(moment.best.id, ())) if moment.best else 0
            trials = self._record.trials(self._run.judge, sample_ids(run, outputs))
            self._analysed = run, moment.results, Analysis(Evidence(moment, trials))
        return self._analysed[2]

    def save(self, path: str | PathLike[str]) -> None:
        with no_writer(Path(path)):
            savefile.write(Path(path), self._run, self._record)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Optimizer":
        optimizer = cls.__new__(cls)
        optimizer._run, optimizer._record = savefile.read(Path(path))
        optimizer._warned = frozenset(optimizer._run.warnings())
        return optimizer

    @property
    def definition(self) -> Definition:
        return self._run.definition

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
        return list(self._record.trials(self._run.judge, self._run.front_ids))

    @property
    def hypervolume(self) -> float:
        """Of the front, scaled to run from 0 to 1 in each objective, as a share of the box up to 1.1."""
        return front.share(front.f) if (front := self._run.front) else 0.0

    @property
    def history(self) -> list[Revision]:
        """Every definition that the study has had, the present one last."""
        each = [*map(Definition.from_json, self._record.definitions), self.definition]
        return [
            Revision(i + 1, each[i], first_id, tuple(changes(each[i - 1], each[i])) if i else ())
            for i, first_id in enumerate([1, *self._record.first_ids])
        ]

    @property
    def pending(self) -> Batch:
        """The trials handed out and not yet told."""
        return self._run.pending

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
        return self._run.notice

    @property
    def step_counts(self) -> dict[str, tuple[int, int]]:
        """Evaluations and successes of each search step."""
        return self._run.step_counts


def _best_trial(run: Run, record: Record) -> Trial | None:
    return None if (best := run.best) is None else next(record.trials(run.judge, [best.id]))
