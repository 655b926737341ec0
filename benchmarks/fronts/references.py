"""The best known hypervolume of each problem, and the scale that it is measured in."""

from dataclasses import dataclass, replace
from pathlib import Path

import moocore
import numpy as np

from benchmarks.common.problem import Floats
from benchmarks.common.references import References
from benchmarks.fronts.problem import Front, feasible

CORNER = 1.1  # the reference point, where the front runs from 0 to 1 in each objective
GENERATIONS, OFFSPRING = 120, 1_000
CELLS = {2: 2_000, 3: 60, 4: 20}  # along each objective; the archive keeps a point in each


@dataclass(frozen=True)
class FrontReference:
    ideal: list[float]
    nadir: list[float]
    best: float

    def hypervolume(self, f: Floats) -> float:
        scaled = (np.reshape(f, (-1, len(self.ideal))) - self.ideal) / np.subtract(self.nadir, self.ideal)
        inside = scaled[(scaled < CORNER).all(axis=1)]
        return float(moocore.hypervolume(inside, ref=[CORNER] * len(self.ideal))) if len(inside) else 0.0


REFERENCES = References(Path(__file__).parent, FrontReference)


def search(problem: Front, seed: int, generations: int = GENERATIONS) -> Floats:
    """The objectives of the nondominated points of a long differential evolution on an archive."""
    rng, (low, high) = np.random.default_rng(seed), problem.bounds
    x = np.array([problem.from_cube(u) for u in rng.random((5 * OFFSPRING, problem.dimension))])
    archive, values, late = x[:0], np.zeros((0, problem.objectives)), []
    for generation in range(generations):
        f, g = problem.outputs(x, rounded=False)
        archive, values = np.vstack([archive, x[feasible(f, g)]]), np.vstack([values, f[feasible(f, g)]])
        best = moocore.is_nondominated(values)
        archive, values = archive[best], values[best]
        if generation >= generations - 20:
            late.append(values)
        kept = _thinned(values)
        archive, values = archive[kept], values[kept]

        parents = rng.integers(len(archive), size=(3, OFFSPRING))
        parents[0, : OFFSPRING // 5] = rng.choice(values.argmin(axis=0), OFFSPRING // 5)
        base, first, second = archive[parents]
        sizes = 10 ** rng.uniform([[[-2]], [[-4]]], 0, (2, OFFSPRING, 1))
        noise = (high - low) * rng.standard_normal(base.shape) * (rng.random(base.shape) < 1 / len(low))
        x = (base + sizes[0] * (first - second) + sizes[1] * noise).clip(low, high)
        x = np.where(problem.whole, x.round(), x)
    values = np.vstack(late)
    return np.asarray(values[moocore.is_nondominated(values)])


def _thinned(values: Floats) -> list[int]:
    """The best in each objective, and in each cell of a grid the point with the least sum."""
    cells = CELLS[values.shape[1]]
    scaled = (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), 1e-300)
    order = np.argsort(scaled.sum(axis=1))
    keys = (scaled[order] * cells).astype(int) @ (cells + 1) ** np.arange(values.shape[1])
    return sorted({*order[np.unique(keys, return_index=True)[1]].tolist(), *values.argmin(axis=0).tolist()})


def scale(values: Floats) -> FrontReference:
    """The nadir ignores points that gain almost nothing in one objective, since they stretch the scale."""
    scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    worthwhile = moocore.is_nondominated(scaled + 1e-3 * scaled.sum(axis=1, keepdims=True))
    return FrontReference(values.min(axis=0).tolist(), values[worthwhile].max(axis=0).tolist(), 0.0)


def improve(problem: Front, seed: int) -> str:
    """The scale stays as it was first found, since the ledger's hypervolumes are measured in it."""
    values = search(problem, seed)
    known = REFERENCES.get(problem.name) or scale(values)
    found = known.hypervolume(values)
    REFERENCES.store(problem.name, replace(known, best=max(known.best, found)))
    return f"{found:.6f} from {len(values)} points, was {known.best:.6f}"
