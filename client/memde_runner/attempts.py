"""One evaluation: its attempts, and which of their folders stay."""

import shutil
import threading
from collections.abc import Callable, Mapping
from pathlib import Path

from memde.base.checks import Scalar
from memde_runner.folder import new_folder
from memde_runner.interruptions import settling
from memde_runner.processes import Cancelled, Failure
from memde_runner.simulator import Outputs, Simulator


def evaluate(
    simulator: Simulator,
    id: int,
    params: Mapping[str, Scalar],
    runs: Path,
    cancel: threading.Event,
    save: Callable[[Outputs], bool] = lambda outputs: True,
    seed: int = 1,
) -> Outputs:
    """The outputs for a point. Each attempt has a new folder under `runs`.

    `save` gets the outputs before their folder goes. If it returns false, the folder stays.
    So does the folder of outputs that the study will fail.
    """
    retries = simulator.retries
    while not cancel.is_set():
        folder, keep = new_folder(runs, str(id)), False
        try:
            values = simulator.prepare(id, params, folder, seed)
            keep = True
            outputs = _attempt(simulator, values, folder, cancel)
            fault = simulator.fault(params, outputs)
            if fault and retries:
                raise Failure(fault)
            keep = not save(outputs) or simulator.keep == "all" or fault is not None
            return outputs
        except Cancelled:
            keep = simulator.keep == "all"
            raise
        except Failure:
            keep = True
            if not retries:
                raise
            retries -= 1
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)
    raise Cancelled


def _attempt(
    simulator: Simulator, values: Mapping[str, Scalar], folder: Path, cancel: threading.Event
) -> Outputs:
    try:
        with settling(cancel):
            outputs = simulator.read(folder, simulator.run(values, folder, cancel))
    except Failure:
        if not cancel.is_set():
            raise
    else:
        if not cancel.is_set():
            return outputs
    raise Cancelled
