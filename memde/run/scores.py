"""What a run takes of results: their objectives, constraints and residuals."""

from typing import Any, NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints


class Numbers(NamedTuple):
    """What a run takes of results."""

    values: Floats
    c: Floats
    errors: Floats | None = None
    vector: Floats | None = None  # all the objectives, in the user's signs; or compressed residuals
    incomplete: Bools | None = None
    unused_errors: str = ""  # why a standard error that came with them cannot count

    def rows(self, rows: Bools | Ints | slice) -> "Numbers":
        parts: list[Any] = [part[rows] if isinstance(part, np.ndarray) else part for part in self]
        return Numbers(*parts)
