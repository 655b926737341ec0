"""The solver from what a store has: from its snapshot and the calls since, or else from the trials alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from memde.base.arrays import Floats
from memde.problem.definition import Definition
from memde.run.batch import IMPORT_STEP, Numbers
from memde.run.rebuild import curves_to_read, rebuilt
from memde.run.run import Run
from memde.study.retrials import first_points
from memde.study.rows import Rows
from memde.study.scoring import residuals_of
from memde.study.store import Call, Settings, Store, read_rows


def calls_between(old: Settings, new: Settings) -> list[Call]:
    """The calls that take a solver from the old settings to the new."""
    calls = []
    if new.budget != old.budget:
        calls.append(Call("extend", new.budget - old.budget))
    if new.workers != old.workers:
        calls.append(Call("workers", new.workers))
    if new.stopped != old.stopped:
        calls.append(Call("stopped", int(new.stopped)))
    return calls


def change_setting(run: Run, call: Call) -> None:
    if call.kind == "extend":
        run.extend(call.number)
    elif call.kind == "workers":
        run.set_workers(call.number)
    else:
        run.set_stopped(bool(call.number))


def replay(run: Run, call: Call, store: Store) -> None:
    """Make a stored call again. ValueError if the solver does not answer as it did."""
    rows = read_rows(store, run.definition, call.ids)
    if call.kind in ("ask", "ask-batch"):
        batch = run.ask(call.number, fill=call.kind == "ask", settings=call.settings)
        if not (np.array_equal(batch.ids, call.ids) and np.array_equal(batch.x, rows.asked)):
            raise ValueError("a replay gave other points, as it can after an upgrade or on another CPU")
    elif call.kind in ("tell", "import"):
        succeeded = np.flatnonzero(~np.isnan(rows.results.values)).tolist()
        numbers = _with_curves(run.definition, rows, succeeded, store)
        if call.kind == "tell":
            run.tell(call.ids, numbers, rows.x)
        else:
            run.adopt(rows.x, numbers)
    else:
        change_setting(run, call)


def run_from_trials(
    definition: Definition,
    settings: Settings,
    rows: Rows,
    store: Store,
    *,
    step_counts: Mapping[str, Sequence[int]],
    first: Definition | None,
) -> Run:
    """A new solver that has adopted every result, and for which every pending id is valid.

    `rows` are all the trials, and `first` is the study's first definition, if it has been updated.
    The counts by search step go on from `step_counts`.
    """
    told, pending = rows.told(), rows.take(np.flatnonzero(~rows.results.settled))
    run = rebuilt(
        definition,
        budget=settings.budget,
        ids=told.ids,
        x=told.x,
        numbers=numbers_of_record(definition, told, store),
        imported=np.array([step == IMPORT_STEP for step in told.steps], bool),
        pending_ids=pending.ids,
        pending_x=pending.x,
        steps={step: list(counts) for step, counts in step_counts.items()},
        updated=first is not None,
        first_points=rows.x[:0] if first is None else first_points(first, definition, rows),
    )
    for call in calls_between(Settings(settings.budget, definition.workers), settings):
        change_setting(run, call)
    return run


def numbers_of_record(definition: Definition, told: Rows, store: Store) -> Numbers:
    """Of all the results. Only some of them get their curves."""
    return _with_curves(definition, told, curves_to_read(definition, told.results.values), store)


def outputs_of(rows: Rows, row: int, store: Store) -> dict[str, float | Floats]:
    """One trial's outputs, with its vectors."""
    results = rows.results
    vectors = results.vectors.get(row, {})
    if row in results.lengths and not vectors:
        vectors = store.vectors(int(rows.ids[row]))
    return {**results.outputs.get(row, {}), **vectors}


def _with_curves(definition: Definition, rows: Rows, chosen: list[int], store: Store) -> Numbers:
    """With the chosen rows' residuals, or their vectors if formulas read those."""
    results = rows.results
    if definition.fits:
        residuals = {
            row: residuals_of(definition, rows.x[row], outputs_of(rows, row, store)) for row in chosen
        }
        return replace(results, residuals=residuals).numbers(definition)
    read = set(definition.formulas.outputs_of(definition.modelled_formulas))
    with_vectors = (row for row in chosen if not read.isdisjoint(results.lengths.get(row, ())))
    vectors = {row: results.vectors.get(row) or store.vectors(int(rows.ids[row])) for row in with_vectors}
    return replace(results, vectors=vectors, residuals={}).numbers(definition)
