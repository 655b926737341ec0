"""An evaluator that gives each job a thread, which waits for the simulator."""

import threading
from collections.abc import Mapping

from memde.base.checks import Scalar
from memde.driving.evaluator import Evaluator, Job, Unfinished
from memde_runner.processes import Cancelled, Failure
from memde_runner.simulator import Outputs, Simulator


class Threaded(Evaluator):
    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._jobs: dict[Job, tuple[threading.Thread, threading.Event]] = {}
        self._stopped = False

    def evaluate(self, job: Job, cancel: threading.Event) -> None:
        """Calls `succeed`, or raises."""
        raise NotImplementedError

    def succeed(self, job: Job, outputs: Outputs, actual: Mapping[str, Scalar] | None = None) -> bool:
        """Returns whether the outputs are safe."""
        return job.end(self._simulator.tells(job.batch, outputs, actual=actual))

    def start(self, job: Job) -> None:
        cancel = threading.Event()
        thread = threading.Thread(target=self._run, args=(job, cancel), daemon=True)
        self._jobs[job] = thread, cancel
        if self._stopped:
            cancel.set()
        thread.start()

    def _run(self, job: Job, cancel: threading.Event) -> None:
        try:
            self.evaluate(job, cancel)
        except Failure as failure:
            job.end(self._simulator.tells(job.batch, None, str(failure)))
        except Cancelled:
            job.end(Unfinished.CANCELLED)
        except Exception as error:
            job.end(error)
        finally:
            del self._jobs[job]

    def cancel(self, id: int) -> None:
        for job, (_, cancel) in self._jobs.copy().items():
            if job.id == id:
                cancel.set()

    def stop(self) -> None:
        self._stopped = True
        for _, cancel in self._jobs.copy().values():
            cancel.set()

    def close(self) -> None:
        """A thread tidies up after its job has ended."""
        self.stop()
        for thread, _ in self._jobs.copy().values():
            if thread.is_alive():
                thread.join()
