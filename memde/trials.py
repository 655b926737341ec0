"""What a run hands to its caller: batches of trials, the best trial, and why it stopped."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

from memde.arrays import Floats, Ints
from memde.checks import Scalar
from memde.space import Space

StopReason: TypeAlias = Literal["budget", "target", "exhausted", "stopped"]


@dataclass(frozen=True, eq=False)
class Batch:
    """Trials to evaluate. The arrays are the caller's own."""

    ids: Ints  # (k,)
    x: Floats  # (k, D); a choice is its index
    steps: tuple[str, ...]  # which search step proposed each
    space: Space = field(repr=False)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def params(self) -> list[dict[str, Scalar]]:
        """Each point by its variables' names."""
        return self.space.params(self.x)


@dataclass(frozen=True, eq=False)
class Best:
    """The best feasible trial or, while there is none, the least infeasible. Never a failure."""

    id: int
    x: Floats
    params: dict[str, Scalar]
    value: float
    feasible: bool
    g: Floats
    h: Floats
