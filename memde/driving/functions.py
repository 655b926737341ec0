"""A Python function as an evaluator: called here, on a point or a whole batch, or in an executor."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from memde.base.checks import check_count, shown
from memde.base.limits import MAX_WORKERS
from memde.driving.evaluator import Ending, Evaluator, Job, Unfinished
from memde.driving.loop import Loop, Result, Source
from memde.driving.progress import following
from memde.driving.returns import tell_of_batch, tells
from memde.problem.definition import Definition
from memde.run.batch import Batch


def points_of(batch: Batch, *, named: bool, vectorized: bool) -> Any:
    """A batch as the function takes it: a point at a time, or all at once. A vector is an array too."""
    if not named:
        return batch.x
    points: Sequence[dict[str, Any]] = batch.params
    if vectors := batch.space.vectors:
        points = [
            p | {name: np.array([p[n] for n in each]) for name, each in vectors.items()} for p in points
        ]
    if not vectorized:
        return points
    names = points[0] if len(batch) else batch.space.names
    return {name: np.array([point[name] for point in points]) for name in names}


def slots_of(workers: int | None, executor: Any) -> int:
    """How many evaluations to keep under way."""
    if workers is not None:
        return check_count(workers, "workers", 1, MAX_WORKERS)
    if executor is None:
        return 1
    dask = getattr(executor, "_client", executor)
    if hasattr(dask, "nthreads"):
        dask.wait_for_workers(1)
        return int(sum(dask.nthreads().values()))
    if not hasattr(executor, "_max_workers"):
        raise ValueError("give workers: how many evaluations this executor runs at once")
    return int(executor._max_workers)


@dataclass
class Function:
    """A user's function, with the keywords of `minimize` that say how to call it."""

    f: Callable[[Any], Any]
    named: bool  # whether it takes dicts
    slots: int
    executor: Any = None
    vectorized: bool = False
    callback: Callable[[Result], object] | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if hasattr(self.executor, "get_executor"):  # a Dask client
            self.executor = self.executor.get_executor()
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError(
                f"executor must be one of concurrent.futures or Dask, got {shown(self.executor)}"
            )
        if self.executor is not None and self.vectorized:
            raise ValueError("give either an executor or a vectorized function")
        for name, given in (("f", self.f), ("callback", self.callback or print)):
            if not callable(given):
                raise ValueError(f"{name} must be a function, got {shown(given)}")

    def minimize(self, source: Source, *, one_by_one: bool) -> Result:
        """`one_by_one` tells each result at once, where a batch of them would be told together."""
        study = source.study
        with (
            closing(self._evaluator(study.definition, one_by_one)) as evaluator,
            following(study) if self.progress else nullcontext() as watch,
        ):
            loop = Loop(source, evaluator, callback=self.callback, watch=watch)
            loop.run()
        if (result := loop.result()) is None:
            reason = next((f"; the first: {t.failure}" for t in study.trials() if t.failure), "")
            raise ValueError(f"all {study.evaluations} evaluations failed, so there is no best point{reason}")
        return result

    def _evaluator(self, definition: Definition, one_by_one: bool) -> Evaluator:
        if self.vectorized:
            return _Direct(self, definition, self.slots if self.slots > 1 else None)
        if self.executor is None and self.slots == 1:
            return _Direct(self, definition, 1 if one_by_one or self.progress or self.callback else None)
        return _InExecutor(self, definition)


class _Direct(Evaluator):
    blocking = True

    def __init__(self, function: Function, definition: Definition, size: int | None) -> None:
        self._f, self._named, self._vectorized = function.f, function.named, function.vectorized
        self._definition, self._size = definition, size

    def slots(self) -> int | None:
        return self._size

    def start(self, job: Job) -> None:
        f, batch = self._f, job.batch
        if self._vectorized:
            points = points_of(batch, named=self._named, vectorized=True)
            job.end([tell_of_batch(self._definition, batch.ids, f(points))])
        else:
            points = points_of(batch, named=True, vectorized=False) if self._named else batch.x
            # An array ends an iteration by raising IndexError, which takes longer than a cheap function.
            returned = [f(points[0])] if len(points) == 1 else [f(point) for point in points]
            job.end(tells(self._definition, batch.ids, returned))


def _evaluate(f: Callable[[Any], Any], point: Any, id: int) -> Any:
    """The id keeps Dask from taking two trials at one point for one task."""
    return f(point)


class _InExecutor(Evaluator):
    def __init__(self, function: Function, definition: Definition) -> None:
        self._function, self._definition = function, definition
        self._executor = function.executor or ThreadPoolExecutor(function.slots)
        self._futures: set[Future[Any]] = set()
        self._draining = self._stopped = False

    def slots(self) -> int:
        return self._function.slots

    def start(self, job: Job) -> None:
        (point,) = points_of(job.batch, named=self._function.named, vectorized=False)
        future = self._executor.submit(_evaluate, self._function.f, point, job.id)
        self._futures.add(future)
        future.add_done_callback(partial(self._done, job))

    def _done(self, job: Job, future: Future[Any]) -> None:
        self._futures.discard(future)
        ending: Ending
        try:
            # Ctrl-C also reaches a program that the function has started, and spoils what it returns.
            if self._stopped or (self._draining and future.cancelled()):
                ending = Unfinished.CANCELLED
            else:
                ending = tells(self._definition, job.batch.ids, [future.result()])
        except BaseException as error:
            ending = error
        job.end(ending)

    def drain(self) -> None:
        self._draining = True
        # Other executors, such as Dask's, also cancel what is running.
        if isinstance(self._executor, ThreadPoolExecutor | ProcessPoolExecutor):
            self._cancel_all()

    def stop(self) -> None:
        self._stopped = True
        self._cancel_all()

    def _cancel_all(self) -> None:
        for future in list(self._futures):
            future.cancel()

    def close(self) -> None:
        if self._function.executor is None:
            self._executor.shutdown(wait=False)
