"""What every run has: a seed, a hard budget, and a clock for the optimizer's own time."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from benchmarks.common.benchmark import Figure
from benchmarks.common.ledger import Job

OWN_TIME = Figure("own milliseconds", "own ms for each evaluation")
Found = TypeVar("Found")


class BudgetSpent(Exception):
    pass


class Run:
    """All that an optimizer may use. Each kind of problem has a subclass that evaluates its points."""

    def __init__(self, budget: int, seed: int) -> None:
        self.budget = self.left = budget
        self.seed = seed
        #: The optimizer's CPU time before each call of the simulator, and after the last.
        self.own_seconds: list[float] = []
        self._resumed = time.process_time()

    def optimize(self, optimizer: Callable[..., Found], job: Job) -> Found:
        """Calls the optimizer with this run. Only auto gets the options, and only its warnings are shown."""
        is_ours = job.optimizer.split()[0] == "auto"
        self._resumed = time.process_time()
        with warnings.catch_warnings(action="default" if is_ours else "ignore"):
            found = optimizer(self, **job.options) if is_ours else optimizer(self)
        self.own_seconds.append(time.process_time() - self._resumed)
        return found

    @contextmanager
    def simulating(self, cost: int = 1) -> Iterator[None]:
        """Takes the cost from the budget, and stops the optimizer's clock meanwhile."""
        if self.left <= 0:
            raise BudgetSpent
        self.left -= cost
        self.own_seconds.append(time.process_time() - self._resumed)
        yield
        self._resumed = time.process_time()
