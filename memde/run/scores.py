"""What a run takes of results: their objectives, constraints and residuals."""

from typing import Any, NamedTuple

import numpy as np

from memde.base.arrays import Bools, Floats, Ints


class Numbers(NamedTuple):
    values: Floats  # the first objective, in the user's sign; NaN for a failure
    c: Floats
    errors: Floats | None = None
    objectives: Floats | None = None  # all of them, in the user's signs, if there are several
    residuals: Floats | None = None  # of a fit, compressed
    incomplete: Bools | None = None
    unused_errors: str = ""  # why a standard error that came with them cannot count

    def rows(self, rows: Bools | Ints | slice) -> "Numbers":
        parts: list[Any] = [part[rows] if isinstance(part, np.ndarray) else part for part in self]
        return Numbers(*parts)
