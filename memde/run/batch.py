"""What passes between a run and its owner: batches of trials, their results, the best, and why it stopped."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import Scalar
from memde.models.observed_outputs import Outputs
from memde.problem.space import Space

StopReason: TypeAlias = Literal["budget", "target", "exhausted", "stopped"]
IMPORT_STEP = "import"
_SEEDS = 2**31 - 2  # from 1 up, so that every one is a positive 32-bit integer


def trial_seeds(seed: int, ids: Ints) -> Ints:
    """No two trials of a study share one, and a trial that is run again gets the same."""
    offset, stride = np.random.SeedSequence(seed).generate_state(2).tolist()
    stride %= _SEEDS
    while math.gcd(stride, _SEEDS) > 1:
        stride += 1
    return np.asarray((ids % _SEEDS * stride + offset) % _SEEDS + 1, np.int64)


@dataclass(frozen=True, eq=False)
class Batch:
    """Trials to evaluate. The arrays are the caller's own."""

    ids: Ints  # (k,)
    x: Floats  # (k, D); a choice is its index
    steps: tuple[str, ...]  # which search step proposed each
    space: Space = field(repr=False)
    study_seed: int = field(default=0, repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def params(self) -> list[dict[str, Scalar]]:
        """Each point by its variables' names, and with the derived values of inputs alone."""
        return self.space.inputs(self.x)

    @cached_property
    def inactive(self) -> list[tuple[str, ...]]:
        """For each point, the variables that their conditions switch off."""
        return self.space.inactive(self.x)

    @cached_property
    def seeds(self) -> Ints:
        """A seed for each trial's simulator."""
        return trial_seeds(self.study_seed, self.ids)


class Numbers(NamedTuple):
    """What a run takes of results."""

    values: Floats  # the first objective, in the user's sign; NaN for a failure
    c: Floats
    errors: Floats | None = None
    objectives: Floats | None = None  # all of them, in the user's signs, if there are several
    residuals: Floats | None = None  # of a fit, compressed
    incomplete: Bools | None = None
    unused_errors: str = ""  # why a standard error that came with them cannot count
    #: Gives for each result the outputs that the formulas of its objectives and constraints read, as far as
    #: they are known. Most algorithms never ask.
    outputs: Callable[[], Sequence[Outputs]] | None = None

    def rows(self, rows: Bools | Ints | slice) -> "Numbers":
        parts: list[Any] = [part[rows] if isinstance(part, np.ndarray) else part for part in self]
        if outputs := self.outputs:
            parts[-1] = lambda: np.array(outputs(), object)[rows].tolist()
        return Numbers(*parts)


@dataclass(frozen=True, eq=False)
class Best:
    """The best feasible trial or, while there is none, the least infeasible. Never a failure.

    With several objectives it is a compromise on the front, and `value` is the first of its `values`.
    """

    id: int
    x: Floats
    params: dict[str, Scalar]
    value: float
    feasible: bool
    g: Floats
    h: Floats
    #: Of the value, which in a noisy study is a model's estimate.
    standard_error: float | None = field(default=None, kw_only=True)
    values: tuple[float, ...] = field(default=(), kw_only=True)  # of each objective
    inactive: tuple[str, ...] = field(default=(), kw_only=True)  # the variables that are switched off
