"""Simulators on a Dask cluster. Each worker gets their files once, also one that joins later.

A node keeps a result on its own disk until the process that runs the study has it on disk too.
"""

import os
import re
import shutil
import socket
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import distributed

from memde.base.checks import Scalar
from memde.driving.evaluator import Job
from memde.driving.outbox import FOLDER, Outbox
from memde_runner import attempts
from memde_runner.launching.bundle import Bundle
from memde_runner.launching.threads import Threaded
from memde_runner.processes import Cancelled, Failure
from memde_runner.simulator import Outputs, Simulator

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2


class _Finished(NamedTuple):
    outputs: Outputs
    failure: str | None = None
    worker: str = ""  # the address of the one that keeps the outputs, and their file there
    file: str = ""
    actual: dict[str, Scalar] | None = None  # what the formats of that time changed of the point


class _Host(distributed.WorkerPlugin):  # type: ignore[misc]
    """The simulator as a Dask worker has it."""

    def __init__(self, bundle: Bundle, folder: str) -> None:
        self._bundle, self._folder = bundle, folder

    def setup(self, worker: Any) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="memde-", dir=worker.local_directory))
        self._simulator = self._bundle.unpack(self._root)
        # Beside the worker's own folder, which goes when the worker does.
        self._runs = Path(worker.local_directory).parent / FOLDER / self._folder
        self._outbox, self._worker = Outbox(self._runs, self._folder, lambda text: None), worker
        self._cancels: dict[object, threading.Event] = defaultdict(threading.Event)

    def transition(self, key: object, start: str, finish: str, **more: Any) -> None:
        """Dask cannot interrupt a task. It says so here when nobody waits for one any longer."""
        if finish == "cancelled" and key in self._cancels:
            self._cancels[key].set()

    def teardown(self, worker: Any) -> None:
        for cancel in list(self._cancels.values()):
            cancel.set()
        shutil.rmtree(self._root, ignore_errors=True)

    def evaluate(self, key: str, ticket: str, id: int, params: Mapping[str, Scalar], seed: int) -> _Finished:
        file = ""

        def save(outputs: Outputs) -> bool:
            nonlocal file
            with suppress(OSError):
                content = {"ticket": ticket, "outputs": outputs, "actual": self._simulator.rounded(params)}
                file = self._outbox.put(id, content).name
            return bool(file)

        try:
            cancel = self._cancels[key]
            outputs = attempts.evaluate(self._simulator, id, params, self._runs, cancel, save, seed)
            return _Finished(outputs, None, self._worker.address, file)
        except Failure as failure:  # not raised, since Dask would log the simulator's words
            return _Finished({}, str(failure).replace("(see ", f"(see {socket.gethostname()}:", 1))
        finally:
            del self._cancels[key]

    def kept(self) -> dict[str, _Finished]:
        """By ticket."""
        return {
            content["ticket"]: _Finished(
                content["outputs"], None, self._worker.address, path.name, content.get("actual")
            )
            for path in self._outbox.files()
            if (content := self._outbox.read(path))
        }

    def forget(self, file: str) -> None:
        self._outbox.remove(self._runs / file)


def _call(plugin: str, method: str, *arguments: Any, dask_worker: Any = None) -> Any:
    """Calls a method of the `_Host`. `Client.run` passes the worker, and a task has to look it up."""
    worker = dask_worker or distributed.get_worker()
    return getattr(worker.plugins[plugin], method)(*arguments)


class Cluster(Threaded):
    """Without `slots`, it has as many as the cluster has threads at the moment."""

    def __init__(
        self,
        address: str,
        simulator: Simulator,
        folder: str,
        slots: int | None,
        note: Callable[[str], None],
        database: Path | None = None,
    ) -> None:
        super().__init__(simulator)
        if not re.fullmatch(r"([a-z]+://)?[^\s/]+:[0-9]{1,5}", address):
            raise ValueError(f'a Dask scheduler\'s address is tcp://HOST:PORT; got "{address}"')
        bundle, self._address, self._fixed = Bundle.of(simulator, database), address, slots
        self._name = f"memde-{os.urandom(6).hex()}"
        self._threads, self._counted = 1, 0.0
        self._found: dict[str, _Finished] = {}
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            self._client.register_plugin(_Host(bundle, folder), name=self._name)
        except Exception as error:
            self._client.close()
            raise ValueError(
                f"the cluster cannot take the simulator; is memde installed there? {error!r}"
            ) from None
        if not self._client.nthreads():
            note(f"The cluster at {address} has no workers yet; the run waits for them.")

    def slots(self) -> int:
        if self._fixed is None and time.monotonic() > self._counted + RECOUNT_SECONDS:
            self._counted = time.monotonic()
            with suppress(Exception):  # an evaluation will report a lost scheduler
                self._threads = max(1, sum(self._client.nthreads().values()))
        return self._fixed or self._threads

    def found(self) -> list[str]:
        with suppress(Exception):  # an evaluation will report a lost scheduler
            for kept in self._client.run(_call, self._name, "kept", on_error="ignore").values():
                self._found |= kept
        return list(self._found)

    def evaluate(self, job: Job, cancel: threading.Event) -> None:
        found = job.ticket in self._found
        finished = self._found.pop(job.ticket) if found else self._finished(job, cancel)
        outputs, failure, worker, file, actual = finished
        if failure is not None:
            raise Failure(failure)
        if self.succeed(job, outputs, actual) and file:
            with suppress(Exception):  # then a later run finds it
                self._client.run(_call, self._name, "forget", file, workers=[worker])

    def _finished(self, job: Job, cancel: threading.Event) -> _Finished:
        """Dask runs it again elsewhere if its worker dies."""
        while True:
            try:
                return self._attempt(job, cancel)
            except Cancelled:  # from the worker, if that is being shut down
                if cancel.is_set():
                    raise
            except distributed.KilledWorker:
                raise Failure("the Dask workers that ran it kept dying: it may be what kills them") from None
            except Exception as error:
                cause = repr(error) if self._client.status == "running" else "its scheduler is gone"
                raise RuntimeError(
                    f"the Dask cluster at {self._address} could not run a trial: {cause}"
                ) from None

    def _attempt(self, job: Job, cancel: threading.Event) -> _Finished:
        if cancel.is_set():
            raise Cancelled
        task = f"{self._name}-{job.id}-{os.urandom(4).hex()}"
        params, seed = job.batch.params[0], int(job.batch.seeds[0])
        # As a partial, since Dask takes an argument that equals a task's key for that task's result.
        call = partial(_call, self._name, "evaluate", task, job.ticket, job.id, params, seed)
        future = self._client.submit(call, key=task)
        try:
            # Not result(timeout), which can fail when the result and the timeout come together.
            finished = threading.Event()
            future.add_done_callback(lambda future: finished.set())
            while not (finished.wait(0.25) or future.done()):
                if cancel.is_set():
                    raise Cancelled
            return _Finished(*future.result())
        finally:
            future.release()

    def close(self) -> None:
        super().close()
        with suppress(Exception):  # the scheduler may be gone
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._name)
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)
