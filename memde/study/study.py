"""The lifecycle of a study: ask, tell, import, correct and update, for `Optimizer` and the server alike."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import check_count
from memde.base.limits import MAX_BATCH, MAX_BUDGET, MAX_WORKERS
from memde.problem.definition import Definition
from memde.problem.differences import changes
from memde.problem.settings import check_settings
from memde.run.batch import IMPORT_STEP, Batch
from memde.run.run import Run
from memde.study.history import RevisionHistory, StoredRevision
from memde.study.journal import Journal
from memde.study.judged import Judged
from memde.study.recovery import calls_between, change_setting, run_from_trials
from memde.study.results import Receipt, Results
from memde.study.retrials import with_former_best
from memde.study.rows import Details, Replaced, Rows
from memde.study.scoring import refuse_lacking, score
from memde.study.store import Change, Settings, Store
from memde.study.update import carried_over, revised


class Revised(NamedTuple):
    """What an update did, or would do. `Update` describes the fields."""

    changes: list[str]
    best_before: Judged | None
    best: Judged | None
    outside: int
    incomplete: int
    failed: int


class Study:
    """A call that is refused raises ValueError and changes nothing. Any other makes one change in the store.

    Results come unscored, in the shape of the present definition. `x` is where they were run, with NaN where
    that is as asked. `revision` is the one that the caller knows, or 0 for the present one. `details` are
    recorded with the trials. The counts, the best and the front are read from `run`.
    """

    def __init__(self, store: Store, new: Definition | None = None) -> None:
        """Open the study that the store has, or start a `new` one in an empty store."""
        self.store, self.journal = store, Journal(store, new)
        #: A new object whenever a result or the definition has changed.
        self.results_version = object()

    @property
    def run(self) -> Run:
        return self.journal.run

    @property
    def definition(self) -> Definition:
        """Its budget and workers are as the study began with them. `settings` has the present ones."""
        return self.journal.history.current

    @property
    def history(self) -> RevisionHistory:
        return self.journal.history

    @property
    def settings(self) -> Settings:
        return self.journal.settings

    @property
    def notice(self) -> str:
        return "; ".join(filter(None, (self.settings.notice, self.run.notice)))

    def check_fixed(self, fixed: object) -> Floats | None:
        """Settings by name as `ask` takes them, if the study allows a point with them."""
        if (settings := check_settings(self.definition.space, fixed)) is not None:
            self.run.region_with(settings)
        return settings

    def ask(
        self,
        count: int | None,
        details: Details | None = None,
        *,
        fill: bool = True,
        fixed: Floats | None = None,
    ) -> Batch:
        """At most `count` new trials. Without it or without `fill`, only those that the solver wants now.

        With `fixed` settings, the solver never waits. So if it has `room` and gives nothing, none is left.
        """
        if count is None:
            count, fill = MAX_BATCH, False
        else:
            count = min(check_count(count, "the number of points to ask for"), MAX_BATCH)
        return self.journal.ask(
            0 if self.settings.paused else count, fill=fill, details=details or {}, settings=fixed
        )

    @property
    def room(self) -> int:
        """How many trials an ask can get at most."""
        return 0 if self.settings.paused else self.run.room

    def tell(
        self,
        ids: Ints,
        results: Results,
        x: Floats | None = None,
        details: Details | None = None,
        revision: int = 0,
    ) -> Receipt:
        """The first result for each id stands."""
        before = self.read(ids)
        told = before.with_results(results, x, details)
        self._score(told, revision)
        listed = ids.tolist()
        all_first = before is self.journal.just_asked or (
            len(set(listed)) == len(listed) and not before.results.settled.any()
        )
        if listed and all_first:
            self._take(told, moved=x is not None)
            return Receipt(tuple(listed))

        first = np.zeros(len(ids), bool)
        first[np.unique(ids, return_index=True)[1]] = True
        first &= ~before.results.settled
        if first.any():
            self._take(told.take(np.flatnonzero(first)), moved=x is not None)
        standing = self.read(ids)
        same = standing.results.same_numbers(results)
        if x is not None:
            same &= (np.isnan(x) | (x == standing.x)).all(axis=1)
        return Receipt(*(tuple(ids[rows].tolist()) for rows in (first, ~first & same, ~first & ~same)))

    def _take(self, rows: Rows, *, moved: bool) -> None:
        self.results_version = object()
        self.journal.tell(rows, moved=moved)

    def _score(self, rows: Rows, revision: int, *, imported: bool = False) -> None:
        """A result may lack only outputs that were not needed when its trial was evaluated."""
        history = self.history
        score(history.current, rows.results, rows.x)
        for row in rows.results.lacks:
            asked_under = history.number_at(int(rows.ids[row]))
            evaluated_under = history.definition(min(asked_under, revision or asked_under))
            where = f"point {row + 1}: " if imported else f"trial {rows.ids[row]}: "
            refuse_lacking(history.current, evaluated_under, rows.results, row, where)

    def import_results(
        self, x: Floats, results: Results, details: Details | None = None, revision: int = 0
    ) -> Ints:
        """Take results from elsewhere, at no cost to the budget. Returns their new ids."""
        ids = np.arange(len(x)) + self.run.last_id + 1
        rows = Rows(ids, x, results, [{**(details or {}), "step": IMPORT_STEP}] * len(x))
        self._score(rows, revision, imported=True)
        if len(rows):
            self.results_version = object()
            self.journal.adopt(rows)
        return ids.copy()

    def correct(
        self,
        ids: Ints,
        results: Results,
        x: Floats | None = None,
        details: Details | None = None,
        revision: int = 0,
    ) -> None:
        """Replace the results of distinct trials. Each keeps its old one among its earlier results."""
        before = self.read(ids)
        if pending := ids[~before.results.settled].tolist():
            raise ValueError(f"trial {pending[0]} has no result to correct; tell it one")
        after = before.with_results(results, x, details)
        self._score(after, revision)
        moved = (after.x != before.x).any(axis=1)
        differing = [row for row in range(len(ids)) if moved[row] or not self._is_same(before, results, row)]
        if not differing:
            return
        changed = after.take(np.array(differing))
        for i, row in enumerate(differing):
            params = self.definition.space.inputs(before.x[row][None])[0] if x is not None else {}
            replaced = Replaced(before.results.take(np.array([row])), params)
            earlier = [*changed.details[i].get("earlier", ()), replaced]
            changed.details[i] = {**changed.details[i], "earlier": earlier}

        self.results_version = object()
        if not moved.any() and _same_to_solver(self.definition, before.results, results):
            self.journal.rewrite(changed)
            return
        rows = self.journal.read_all().copy()
        rows.put(changed.ids - 1, changed)
        first = self.history.replaced_first
        run = run_from_trials(self.definition, self.settings, rows, self.store, step_counts={}, first=first)
        self.journal.replace_run(run, Change(changed))

    def _is_same(self, stored: Rows, results: Results, row: int) -> bool:
        """Whether a trial has this very result already, so that a repeated correction changes nothing."""
        if not stored.results.same_row(results, row):
            return False
        vectors = self.store.vectors(int(stored.ids[row])) if row in results.vectors else {}
        return all(
            np.array_equal(v, results.vectors[row][name], equal_nan=True) for name, v in vectors.items()
        )

    def update(
        self, requested: Definition, *, workers: int | None = None, dry_run: bool = False, at: float = 0.0
    ) -> Revised:
        """Take another definition. Every result and pending id stays. A larger budget extends the study."""
        old, new = self.definition, revised(self.definition, requested)
        lines = changes(old, new)
        before = self.journal.read_all()
        after, run = before, self.run
        if lines:
            after = with_former_best(run, carried_over(old, new, before, self.store.vectors))
            first = self.history.definition(1)
            run = run_from_trials(
                new, self.settings, after, self.store, step_counts=run.step_counts, first=first
            )
        budget = max(self.settings.budget, requested.budget)
        settings = replace(self.settings, budget=budget, workers=workers or self.settings.workers)
        more = [f"budget: {self.settings.budget} becomes {budget}"] if budget > self.settings.budget else []
        outcome = Revised(
            lines + more,
            best_before=_best(self.run, before),
            best=_best(run, after),
            outside=int(np.count_nonzero(~new.space.contains(after.x))),
            incomplete=len(after.results.lacks),
            failed=len(after.results.reasons.keys() - before.results.reasons.keys()),
        )
        if dry_run:
            return outcome
        if lines:
            for call in calls_between(self.settings, settings):
                change_setting(run, call)
            revision = StoredRevision.of(self.history.number + 1, new, len(before) + 1, lines, at)
            rows = None if after is before else after
            self.results_version = object()
            self.journal.replace_run(run, Change(rows, settings=settings, revision=revision))
        else:
            self.journal.configure(settings)
        return outcome

    def complete_definition(self, definition: Definition) -> None:
        """Fill in what no result so far depends on, such as the residuals' count, with no new revision."""
        last = self.history.revisions[-1]
        revision = StoredRevision.of(last.number, definition, last.first_id, last.changes, last.made_at)
        self.journal.replace_run(Run.restore(definition, self.run.snapshot()), Change(revision=revision))

    def extend(self, evaluations: int) -> None:
        budget = self.settings.budget
        budget += check_count(evaluations, "the number of further evaluations", 1, MAX_BUDGET - budget)
        self.journal.configure(replace(self.settings, budget=budget))

    def set_workers(self, workers: int) -> None:
        workers = check_count(workers, "workers", 1, MAX_WORKERS)
        self.journal.configure(replace(self.settings, workers=workers))

    def pause(self) -> None:
        """Make every ask wait."""
        self.journal.configure(replace(self.settings, paused=True))

    def stop(self) -> None:
        self.journal.configure(replace(self.settings, paused=False, stopped=True))

    def resume(self) -> None:
        self.journal.configure(replace(self.settings, paused=False, stopped=False))

    def annotate(self, details: dict[int, Details]) -> None:
        """Record more details with trials, by id."""
        if details:
            rows = self.read(np.array(list(details)))
            merged: list[Details] = [{**a, **b} for a, b in zip(rows.details, details.values(), strict=True)]
            self.journal.rewrite(replace(rows, details=merged))

    def read(self, ids: Ints) -> Rows:
        """Trials in any order. The caller must not change them."""
        return self.journal.read(ids)

    def judged(self, ids: Sequence[int]) -> Iterator[Judged]:
        """Trials that exist, by rising or falling id, in blocks that are read as they are taken."""
        return (Judged(rows, self.run.judge) for rows in self.store.read(ids))

    def batch(self, ids: Sequence[int]) -> Batch:
        """Trials that were handed out before."""
        rows = self.read(np.array(ids, np.int64))
        return Batch(
            rows.ids.copy(), rows.x.copy(), rows.steps, self.definition.space, self.definition.seed or 0
        )

    def vectors(self, id: int) -> dict[str, Floats]:
        """A trial's outputs that are vectors."""
        return self.store.vectors(id) if self.read(np.array([id])).results.lengths else {}


def _same_to_solver(definition: Definition, old: Results, new: Results) -> bool:
    """Beside the numbers, it reads standard errors, a fit's residuals and the outputs behind formulas.

    Those are not compared.
    """
    if definition.noisy or old.unused_errors(definition) or new.unused_errors(definition):
        return False
    if definition.modelled_formulas and (old.outputs or old.lengths or new.outputs or new.lengths):
        return False
    return bool(new.same_numbers(old).all()) and new.lacks == old.lacks and not new.residuals


def _best(run: Run, rows: Rows) -> Judged | None:
    """`rows` are all the trials."""
    return Judged(rows.take(np.array([best.id - 1])), run.judge) if (best := run.best) else None
