"""Reads formats 1 and 2, which held a record of all trials and a log of tells. Nothing writes them."""

import warnings
from contextlib import suppress
from dataclasses import field
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import Retired, added, loads, state
from memde.base.limits import MAX_BATCH
from memde.problem.definition import Definition
from memde.problem.differences import changes
from memde.study.history import StoredRevision
from memde.study.memory import MemoryStore
from memde.study.results import Results
from memde.study.rows import Details, Rows
from memde.study.store import Call, Change, Settings, read_rows


@state("Results")
class _ToldResults:
    """The dicts and `faults` are by row."""

    values: Floats
    c: Floats
    reasons: dict[int, str]
    outputs: dict[int, dict[str, float]]
    further: Floats | None = field(default=None, metadata={"added": True})  # the objectives after the first
    vectors: dict[int, dict[str, Floats]] = added(dict)
    derived: dict[int, dict[str, float]] = added(dict)
    lacks: dict[int, list[str]] = added(dict)
    faults: list[int] = added(list)  # failures that follow from the definition
    residuals: dict[int, Floats] = added(dict)
    unscored: list[int] = added(list)
    retold: bool = added(bool)


@state("Record")
class _Record:
    """Row i is the trial with id i + 1. The dicts and `faults` are by id."""

    points: list[Floats]
    status: Ints  # 0 while a trial is pending
    values: Floats
    c: Floats
    count: int
    steps: dict[int, str]  # by the id from which on each holds
    reasons: dict[int, str]
    outputs: dict[int, dict[str, float]]
    further: Floats | None = field(default=None, metadata={"added": True})
    vectors: dict[int, dict[str, Floats]] = added(dict)
    derived: dict[int, dict[str, float]] = added(dict)
    lacks: dict[int, list[str]] = added(dict)
    faults: list[int] = added(list)
    asked: dict[int, Floats] = added(dict)  # where a trial was run at another point
    definitions: list[str] = added(list)  # the earlier ones, as JSON
    first_ids: list[int] = added(list)  # under each definition after the first


@state("Asked")
class _Ask:
    n: int | None
    x: Floats
    steps: list[str]


@state("Entry")
class _Tell:
    """An entry of the log, with the asks that came before it."""

    asks: list[_Ask]
    ids: Ints
    results: _ToldResults
    x: Floats | None = field(default=None, metadata={"added": True})  # where they were run, if that was told


def store_of(path: Path, body: dict[str, Any], snapshot: bytes, tells: list[_Tell]) -> MemoryStore:
    record, store = body["record"], MemoryStore()
    definitions = list(map(Definition.from_json, [*record.definitions, body["definition"]]))
    definition = definitions[-1]
    store.write(Change(revision=StoredRevision.of(1, definitions[0])))
    for number, (old, new) in enumerate(pairwise(definitions), 2):
        store.write(
            Change(revision=StoredRevision.of(number, new, record.first_ids[number - 2], changes(old, new)))
        )
    settings = _settings(definition, body, snapshot)
    store.write(Change(_recorded(definition, record), settings=settings, snapshot=snapshot))
    last_id = record.count
    for tell in tells:
        for ask in tell.asks:
            ids = np.arange(len(ask.x)) + last_id + 1
            last_id += len(ids)
            rows = Rows(
                ids, ask.x, Results.blank(definition, len(ids)), [{"step": step} for step in ask.steps]
            )
            call = Call("ask-batch", MAX_BATCH, ids) if ask.n is None else Call("ask", ask.n, ids)
            store.write(Change(rows, [call]))
        if tell.ids.max(initial=0) > last_id:
            tell.ids = _ids_without_lost_imports(
                path, tell, read_rows(store, definition, np.arange(last_id) + 1)
            )
        before = read_rows(store, definition, tell.ids)
        told = before.with_results(_results(definition, tell.results, 0), tell.x, None)
        first = np.sort(np.unique(tell.ids, return_index=True)[1])
        told = told.take(first[~before.results.settled[first]])
        store.write(Change(told, [Call("tell", 0, told.ids)]))
    return store


def _settings(definition: Definition, body: dict[str, Any], snapshot: bytes) -> Settings:
    """The number of workers stands only in the snapshot, as does the stop of a run that had ended."""
    with suppress(ValueError):
        try:
            run = loads(snapshot)
        except Retired as retired:
            run = retired.remains
        return Settings(body["budget"], run.workers, stopped=run.stopped)
    return Settings(body["budget"], definition.workers, stopped=body["stopped"])


def _recorded(definition: Definition, record: _Record) -> Rows:
    results = _results(definition, record, 1)
    results.clear(record.status == 0)
    details: list[Details] = []
    for first, end in pairwise([*record.steps, record.count + 1]):
        details += [{"step": record.steps[first]}] * (end - first)
    for id, point in record.asked.items():
        details[id - 1] = {**details[id - 1], "asked": point}
    return Rows(np.arange(record.count) + 1, np.concatenate(record.points), results, details)


def _results(definition: Definition, old: _ToldResults | _Record, key_of_first_row: int) -> Results:
    objectives = np.column_stack([old.values] if old.further is None else [old.values, old.further])
    results = Results(objectives, old.c, definition.inequalities)
    for name in ("reasons", "outputs", "derived", "lacks"):
        setattr(results, name, {key - key_of_first_row: item for key, item in getattr(old, name).items()})
    results.computed = {key - key_of_first_row: True for key in old.faults}
    for key, vectors in old.vectors.items():
        results.set_vectors(key - key_of_first_row, vectors)
    return results


def _ids_without_lost_imports(path: Path, tell: _Tell, rows: Rows) -> Ints:
    """Version 0.2 left imports out of a checkpoint's log, so its later ids are too high."""
    pending = rows.ids[~rows.results.settled]
    if len(pending) != len(tell.ids) or (np.diff(tell.ids) != 1).any():
        raise ValueError(
            "its log lacks results that were imported during the run, so the later results cannot be matched "
            "with their points"
        )
    warnings.warn(
        f"{path}: the results that were imported during the run are not in it; import them again",
        stacklevel=5,
    )
    return pending
