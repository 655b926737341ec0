"""A local model of many outputs at once: Bayesian regression on the terms of a Taylor series.

Value and slopes are free. The terms of second and third order have a normal prior, which for the second order
alone gives the least Frobenius norm of Wild, "POUNDERS in TAO". The rest of the series and the simulator's
rounding are independent errors. So far points count for little, and so do differences between close ones.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from memde.base.arrays import Floats
from memde.base.codec import state
from memde.search.fitting import tuning

FLAT = 1e6  # the prior deviation of a slope
JITTER = 1e-9  # of a point's prior variance, which keeps the covariance positive definite
OUTLIER = 3.0  # times the usual change per distance, beyond which a point counts for less
LEAST_NOISE, MOST_NOISE = 1e-10, 0.4
LEAST_REACH, MOST_REACH = 1e-7, 4.0


@state("TaylorLengths")
class Lengths:
    noise: float  # at this distance the curvature shows as much as the noise: the best step for a difference
    reach: float  # at this distance each order of the series is as large as the one before

    def times(self, noise: float, reach: float) -> "Lengths":
        return replace(
            self,
            noise=min(max(self.noise * noise, LEAST_NOISE), MOST_NOISE),
            reach=min(max(self.reach * reach, LEAST_REACH), MOST_REACH),
        )

    def probe(self, share: float) -> float:
        """The shortest useful difference: the noise length, but at least this share of the reach."""
        return max(self.noise, share * self.reach)

    def variance(self, squares: Floats) -> Floats:
        """Of all that a linear model leaves out, at these squared distances."""
        t = squares / self.reach**2
        return self.noise**4 + squares**2 * (1 + t + t * t) * self.fading(squares) ** 2

    def fading(self, squares: Floats) -> Floats:
        """Beyond the reach, outputs tend to level off, and not to grow as a polynomial does."""
        return (1 + squares / self.reach**2) ** -tuning.FADING


class Changes:
    """Offsets s from the centre, which is the first row, and the changes y of the outputs there.

    The first `judged` outputs are the residuals. They alone decide how well a model fits.
    """

    def __init__(self, s: Floats, y: Floats, judged: int) -> None:
        self.s, self.y, self.judged = s, y, judged
        self.products = s @ s.T
        self.squares = self.products.diagonal()
        rates = np.linalg.norm(y[:, :judged], axis=1) / np.sqrt(np.maximum(self.squares, 1e-300))
        usual = OUTLIER * np.sort(rates)[3 * len(rates) // 4]
        self.outlying = np.clip(rates / usual, 1, 1e30) ** 2 - 1 if usual > 0 else np.zeros(len(s))


class Taylor:
    """Variances are in units of each output's squared curvature, so the deviation of a slope is a length."""

    def __init__(self, changes: Changes, lengths: Lengths) -> None:
        from scipy.linalg.lapack import dpotrf, dtrtri

        self.changes, self.lengths = changes, lengths
        (n, d), squares = changes.s.shape, changes.squares
        k, t = self._kernel(changes.products), squares / lengths.reach**2
        k.flat[:: n + 1] += squares**2 * t * t + k.diagonal() * (JITTER + changes.outlying)
        self._fading = lengths.fading(squares)
        k *= np.outer(self._fading, self._fading)
        k.flat[:: n + 1] += lengths.noise**4
        root = dpotrf(k, lower=True)[0]
        self._whiten = dtrtri(root, lower=True)[0]
        design = np.zeros((n + d, d + 1))
        design[:n, 0], design[:n, 1:] = self._whiten.sum(axis=1), self._whiten @ changes.s
        design[n:, 1:] = np.eye(d) / FLAT
        q, r = np.linalg.qr(design)
        self._q, self._inverse = q[:n], dtrtri(r)[0]
        white = self._whiten @ changes.y
        self._projected = self._q.T @ white
        self._left = white - self._q @ self._projected
        #: Of the slopes.
        self.covariance: Floats = self._inverse[1:] @ self._inverse[1:].T
        #: The points beyond those that a linear model needs.
        self.spare = round(n - 1 - d + float(self.covariance.trace()) / FLAT**2)
        total = float(np.square(self._left[:, : changes.judged]).sum())
        #: The size of the residuals' curvature, all taken together.
        self.curvature = math.sqrt(total / max(self.spare, 1))
        #: The logarithm of the restricted likelihood.
        self.evidence = float(
            -self.spare / 2 * math.log(total + 1e-300)
            - np.log(root.diagonal()).sum()
            - np.log(np.abs(r.diagonal())).sum()
        )

    def _kernel(self, products: Floats) -> Floats:
        return products * products * (1 + products / self.lengths.reach**2)

    @cached_property
    def _linear(self) -> Floats:
        return np.asarray(self._inverse @ self._projected)

    @cached_property
    def _weights(self) -> Floats:
        return np.asarray((self._whiten * self._fading).T @ self._left)

    @property
    def slopes(self) -> Floats:
        """(D, outputs), at the centre."""
        return self._linear[1:]

    @property
    def noise(self) -> float:
        """The length of the error in one result's residuals."""
        return self.curvature * self.lengths.noise**2

    def curvature_of(self, mix: Floats) -> Floats:
        """Its size for the weighted sums of the outputs that are the columns of `mix`."""
        return np.asarray(np.linalg.norm(self._left @ mix, axis=0) / math.sqrt(max(self.spare, 1)))

    def change(self, s: Floats) -> Floats:
        """Of the outputs at an offset, from those told for the centre."""
        curved = self.lengths.fading(s @ s) * self._kernel(self.changes.s @ s) @ self._weights
        return np.asarray(self._linear[0] + s @ self.slopes + curved)

    def slopes_at(self, s: Floats) -> Floats:
        products = self.changes.s @ s
        rates = self.changes.s.T * products * (2 + 3 * products / self.lengths.reach**2)
        rates -= np.outer(2 * tuning.FADING * s / (self.lengths.reach**2 + s @ s), self._kernel(products))
        return np.asarray(self.slopes + self.lengths.fading(s @ s) * rates @ self._weights)

    def hessian(self, mix: Floats) -> Floats:
        """Of a weighted sum of the outputs, at the centre."""
        return np.asarray(2 * (self.changes.s.T * (self._weights @ mix)) @ self.changes.s)

    def deviation(self, s: Floats) -> float:
        """Of a result at an offset."""
        k = self._whiten @ (self._kernel(self.changes.s @ s) * self._fading * self.lengths.fading(s @ s))
        trend = np.append(1.0, s) @ self._inverse - k @ self._q
        return math.sqrt(max(0.0, float(self.lengths.variance(s @ s) - k @ k + trend @ trend)))
