"""The best known results of a benchmark's problems, and the score of a value against one."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from benchmarks.common.problem import Floats

TARGETS = np.geomspace(1, 1e-3, 13)  # as shares of the gap
TOLERANCE = 1e-4  # of the gap: a smaller gain on the best known value moves no target noticeably
Kind = TypeVar("Kind", bound=Any)


@dataclass(frozen=True)
class Reference:
    best: float
    #: The easiest target, such as the value that a tenth of random points reach. Without one, the gap is
    #: half the best known value.
    easiest: float | None
    x: list[float]

    @property
    def gap(self) -> float:
        """The distance from the best known value to the easiest target."""
        return abs(self.best) / 2 if self.easiest is None else self.easiest - self.best

    def score(self, value: float, targets: Floats = TARGETS) -> float:
        """The share of the targets that the value is below."""
        return float(np.mean(value - self.best < targets * self.gap))

    def beaten_by(self, value: float) -> bool:
        return value < self.best - TOLERANCE * self.gap


class References(dict[str, Kind]):
    """The file references.json of a folder, as dataclasses by the names of their problems."""

    def __init__(self, folder: Path, kind: Callable[..., Kind]) -> None:
        self._path = folder / "references.json"
        stored = json.loads(self._path.read_text()) if self._path.exists() else {}
        super().__init__({name: kind(**fields) for name, fields in stored.items()})

    def store(self, name: str, reference: Kind) -> None:
        """The file has one line for each problem, so that a change shows in a diff."""
        self[name] = reference
        lines = [f"{json.dumps(key)}: {json.dumps(asdict(self[key]))}" for key in sorted(self)]
        self._path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
