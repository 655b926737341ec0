"""One posterior from several, each of which has some of the outputs."""

from collections.abc import Iterable, Sequence

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.models.surrogate import Posterior
from memde.models.warps import nonzero


class JoinedPosterior:
    """Each part comes with its outputs, and the first has the first. That output has so many `rows`."""

    def __init__(self, parts: Sequence[tuple[Ints, Posterior]], rows: int) -> None:
        self._parts, self._first, self._rows = parts, parts[0][1], rows
        self._order = np.concatenate([outputs for outputs, _ in parts]).argsort()
        warps = [warp for _, part in parts for warp in part.warps]
        self.warps = [warps[j] for j in self._order]
        self.noise = self._joined(part.noise for _, part in parts)
        counts = [len(outputs) for outputs, _ in parts]
        self.input_strengths = nonzero(np.average([part.input_strengths for _, part in parts], 0, counts))
        self.lengths: Floats = np.min([part.lengths for _, part in parts], axis=0)

    def _joined(self, of_parts: Iterable[Floats]) -> Floats:
        return np.concatenate(list(of_parts))[self._order]

    def means(self, x: Floats) -> Floats:
        return self._joined(part.means(x) for _, part in self._parts)

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        means, deviations = zip(*(part.predict(x) for _, part in self._parts), strict=True)
        return self._joined(means), self._joined(deviations)

    def bounds(self, x: Floats, multiples: Floats) -> tuple[Floats, Floats]:
        values, slopes = zip(
            *(part.bounds(x, multiples[outputs]) for outputs, part in self._parts), strict=True
        )
        return self._joined(values), self._joined(slopes)

    def covariances(self, x: Floats) -> Floats:
        return self._first.covariances(x)

    def held_out(self, rows: Ints) -> tuple[float, float]:
        return self._first.held_out(rows)

    def left_out(self) -> Floats:
        return self._joined(part.left_out()[:, : self._rows] for _, part in self._parts)

    def curvature(self, x: Floats, multiples: Floats, weights: Floats) -> Floats:
        each = [part.curvature(x, multiples[outputs], weights[outputs]) for outputs, part in self._parts]
        return np.asarray(np.sum(each, axis=0))

    def slope_covariance(self, x: Floats, weights: Floats) -> Floats:
        return np.asarray(
            np.sum([part.slope_covariance(x, weights[outputs]) for outputs, part in self._parts], axis=0)
        )
