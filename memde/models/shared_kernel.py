"""One kernel for many outputs, so that one factorization serves them all.

Gu and Berger, "Parallel partial Gaussian process emulation for computer models with massive output".

With many variables, most results do nothing but fix the slopes, whose sizes say little about the curvature.
So the likelihood is that of the further results alone, given those. This is the restricted likelihood of
Patterson and Thompson, "Recovery of inter-block information when block sizes are unequal".
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.codec import state
from memde.models.covariance import Covariance, CovarianceMatrix, Metric, inverse_root
from memde.models.hyperparameters import LOG_SHARE, NOISE, SHAPE, Hyperparameters, places
from memde.models.kernel import Shape, covariance
from memde.models.process import Fitted, Processes
from memde.models.surrogate import Sample
from memde.models.warps import OutputWarp, nonzero, warp

SLOPES, QUADRATIC, SQUARES, BOWL, _, ROUGHNESS = range(SHAPE.start, SHAPE.stop)
# The slopes' variance, as a multiple of that of all the other terms. It is nearly flat once the results fix
# every slope. Before that, the open slopes would soak up all the curvature.
FLAT_SLOPES, OPEN_SLOPES = 300.0, 4.0
NEW_DIRECTION = 1e-5  # of the mean squared distance: a result brings one if it lies this far off the others

# With more features than this, the results cannot tell all that a kernel might learn.
MANY_FEATURES = 7
LEAST_SPREAD = 0.25  # The lengths refer to this share of a range, since the first results lie close together.
FIRM_LENGTHS, FIRM_WARPS = 4.0, 20.0  # The prior holds each feature's own settings so many times more firmly.
# A feature is idle as far as its slopes stay below a share of those that matter: the first share while some
# slopes are open, and then the second. Its length grows by that factor, up to a limit.
IDLE_WHILE_OPEN, IDLE_BELOW, MOST_IDLE = 0.3, 0.01, 300.0
MOVED = 0.02  # of its range; a feature that has moved less has not shown whether it is idle
# So many stiff directions are found, from the slopes at so many results. They are fitted to those very
# results, so they must raise the logarithm of the likelihood by this much for each scored one.
STIFF_DIRECTIONS, STIFF_PLACES, STIFF_GAIN = 4, 60, 0.6
IDLE_PLACES = 6  # results, at which the slopes are looked at
MOST_AT_ONCE = 600_000  # With more rows times outputs, those are taken one by one, to save memory.


@state("SharedKernel")
class SharedKernel:
    hyperparameters: Hyperparameters
    #: How far the positive variables go towards their logarithms, if that is not learned.
    log_share: float | None
    #: The directions in which its one output curves most, each as long as that is marked.
    stiff: Floats | None = None

    @classmethod
    def first(cls, features: int, log_share: float | None, *, noisy: bool) -> "SharedKernel":
        return cls(Hyperparameters.first(features, noisy=noisy), log_share)

    def values(self, rows: "OrderedRows") -> Floats:
        """The hyperparameters as the covariance takes them."""
        values, count = self.hyperparameters.values.copy(), self.hyperparameters.features
        at = places(count)
        values[at.lengths] += rows.idleness
        if count > MANY_FEATURES:  # Each variable's own square tends to outweigh its products with others.
            values[[QUADRATIC, SQUARES, BOWL]] += -1, math.log(count) - 2, -2
            values[at.mixing] = 0
        if self.log_share is not None:
            values[LOG_SHARE], values[at.strengths] = self.log_share, 0
        if not self.hyperparameters.noisy:
            others = np.exp(values[[QUADRATIC, BOWL, ROUGHNESS]]).sum() + math.exp(values[SQUARES]) / count
            values[SLOPES] = math.log((OPEN_SLOPES if rows.open_slopes else FLAT_SLOPES) * (1 + others))
        return values


class OrderedRows:
    """A sample's rows as the likelihood takes them: first those that are given, and then the scored ones.

    Under noise no result fixes a slope, so all are scored. `idleness` is for each feature the logarithm of a
    factor on its length.
    """

    def __init__(self, sample: Sample, idleness: Floats, *, noisy: bool) -> None:
        self.features, self.x, self.idleness = sample.features, sample.x, idleness
        given = np.zeros(len(self.x), bool) if noisy else self._spanning()
        self.order: Ints = np.lexsort((-np.arange(len(given)), ~given))
        self.given, self.scored = int(given.sum()), int((~given).sum())
        self.open_slopes = self.given <= self.features.count
        told = np.square(sample.errors / (sample.errors.max() or 1))
        #: Told standard errors count by their sizes relative to each other.
        self.noise_factors = np.where(told > 0, told / (np.median(told[told > 0]) if told.any() else 1), 1.0)

    def _spanning(self) -> Bools:
        """Going from the last row to the first, those that bring a new direction."""
        from scipy.linalg.lapack import dpotrf

        z = warp(self.x, nonzero(self.features.log_strengths / 2))[0] * np.exp(-self.idleness)
        z = (z - z[0])[::-1]
        products = z @ z.T
        size = products.trace() / len(z) + 1e-300
        root = dpotrf(products + size * (1 + 1e-12 * np.eye(len(z))), lower=1)[0]
        return np.asarray(np.square(root.diagonal()) > NEW_DIRECTION * size)[::-1]


class Factor:
    """A kernel's factorization at some rows, and after those at the `pending` points.

    Its methods take warped results w with a column for each output, in the sample's own order.
    """

    def __init__(self, kernel: SharedKernel, rows: OrderedRows, pending: Floats | None = None) -> None:
        self._kernel, self._rows, self._values = kernel, rows, kernel.values(rows)
        self._many = rows.features.count > MANY_FEATURES
        least_spread = LEAST_SPREAD if self._many else 0.0
        self._covariance = Covariance(self._values, rows.features, rows.x, least_spread, kernel.stiff)
        self._metric = self._covariance.metric(self._values)
        self._shape = Shape(*self._covariance.shape(self._values).tolist())
        self._z = self._metric(rows.x if pending is None else np.vstack([rows.x, pending]))
        k = self._terms.matrix if pending is None else covariance(self._z, self._z, self._shape)
        self._noise, far = self._covariance.noise(self._values)
        n, count = len(rows.x), len(self._z)
        noise = np.append(self._noise * rows.noise_factors + far, np.full(count - n, self._noise))
        order = np.append(rows.order, np.arange(n, count))
        root = inverse_root(k[order][:, order], noise[order])
        self._log_determinant = -2 * float(np.log(root.diagonal()[rows.given : n]).sum())
        self._whitening = root[:, order.argsort()]
        self._of_results = self._whitening[:n, :n]

    @cached_property
    def _terms(self) -> CovarianceMatrix:
        return CovarianceMatrix(self._covariance, self._values)

    def costs(self, w: Floats, slopes: Floats) -> Floats:
        """For each output, the negative logarithm of its likelihood. `slopes` are those of its warp."""
        rows = self._rows
        squares = np.square(self._of_results[rows.given :] @ w).sum(axis=0)
        stretch = np.log(slopes[rows.order[rows.given :]]).sum(axis=0)
        return np.asarray((self._log_determinant + rows.scored * np.log(squares + 1e-300)) / 2 - stretch)

    def _amplitudes(self, whitened: Floats) -> Floats:
        """While no result is scored, they follow from the slopes."""
        squares = np.square(whitened)
        scored = squares[self._rows.given :]
        return np.asarray((scored.sum(axis=0) + 1e-6 * squares.mean(axis=0)) / (len(scored) + 1e-6))

    def learn(self, w: Floats) -> None:
        """Move the kernel's hyperparameters one step towards these results."""
        given, root = self._rows.given, self._of_results
        whitened = root @ w[:, w.any(axis=0)]
        if not (outputs := whitened.shape[1]):
            return
        whitened /= np.sqrt(self._amplitudes(whitened))
        # As in `Likelihood.gradient`: that of all rows, less that of the given ones.
        of_all, of_given = root.T @ whitened, root[:given].T @ whitened[:given]
        m = outputs * root[given:].T @ root[given:] - of_all @ of_all.T + of_given @ of_given.T
        gradient = self._terms.gradient(m)
        gradient[NOISE] = self._noise * self._rows.noise_factors @ m.diagonal() / 2
        gradient /= math.sqrt(outputs)  # They count as fewer, since they are not independent.
        if self._many:
            gradient[self._covariance.places.lengths] /= FIRM_LENGTHS
            gradient[self._covariance.places.strengths] /= FIRM_WARPS
        self._kernel.hyperparameters.fit(lambda values: gradient, (0.0, 0.0), 1)

    def processes(self, warps: OutputWarp, w: Floats) -> Processes:
        whitened = self._of_results @ w
        alpha = np.pad(whitened.T @ self._of_results, [(0, 0), (0, len(self._z) - len(w))])
        fitted = Fitted(
            warps.each(), w.T, alpha, self._amplitudes(whitened), np.full(len(alpha), self._noise)
        )
        metric = Metric(*(field[None] for field in self._metric))
        shape = Shape(*np.reshape(self._shape, (-1, 1, 1, 1)))
        return Processes(metric, shape, self._z[None], self._whitening[None], fitted)

    def find_stiff(self, warps: OutputWarp, w: Floats, *, choosing: bool) -> None:
        """The principal directions in which the slopes differ among the scored rows.

        Whether the kernel takes them is decided only when `choosing`.
        A kernel that treats all directions alike never learns a narrow, slanted valley. Radhakrishnan,
        Beaglehole, Pandit and Belkin, "Mechanism for feature learning in neural networks and
        backpropagation-free machine learning models".
        """
        kernel, rows = self._kernel, self._rows
        if not self._many or w.shape[1] > 1 or rows.scored <= 2 * STIFF_DIRECTIONS:
            kernel.stiff = None
        elif choosing:
            stiff, flat = self._stiff_directions(warps, w), np.ones_like(w)
            plain = self if kernel.stiff is None else Factor(replace(kernel, stiff=None), rows)
            gain = plain.costs(w, flat) - Factor(replace(kernel, stiff=stiff), rows).costs(w, flat)
            kernel.stiff = stiff if gain[0] > STIFF_GAIN * rows.scored else None
        elif kernel.stiff is not None:
            kernel.stiff = self._stiff_directions(warps, w)

    def _stiff_directions(self, warps: OutputWarp, w: Floats) -> Floats:
        rows = self._rows
        scored = rows.order[rows.given :]
        x = rows.x[scored[:: 1 + len(scored) // STIFF_PLACES]]
        slopes = self.processes(warps, w).bounds(x, np.zeros(1))[1][0]
        slopes /= warp(x, self._metric.strengths)[1] * self._covariance.metric_parts(self._values)[0]
        _, sizes, directions = np.linalg.svd(slopes - slopes.mean(axis=0), full_matrices=False)
        sizes *= math.sqrt(rows.features.count) / (np.linalg.norm(sizes) or 1)
        return np.asarray((directions.T * sizes)[:, :STIFF_DIRECTIONS])

    def slope_shares(self, warps: OutputWarp, w: Floats) -> Floats:
        """For each feature, its largest share of an output's squared slopes, at some results near and far."""
        processes = self.processes(warps, w)
        x = self._rows.x[np.linspace(0, len(w) - 1, IDLE_PLACES).astype(np.int64)]
        parts = np.split(x, len(x) if w.size > MOST_AT_ONCE else 1)
        squares = np.square(np.hstack([processes.bounds(part, np.zeros(w.shape[1]))[1] for part in parts]))
        sizes = squares.sum(axis=2, keepdims=True) + 1e-300
        shares: Floats = (squares / sizes).mean(axis=1).max(axis=0) + 1e-300
        if self._kernel.hyperparameters.noisy:  # A slope that the noise may hide counts too.
            weights = 1 / np.sqrt(sizes.mean(axis=(1, 2)) * len(sizes) + 1e-100)
            shares += np.abs(processes.slope_covariance(x[0], weights).diagonal())
        return shares


def idleness_of(shares: Floats, rows: OrderedRows) -> Floats:
    """For the next fit, from the features' shares of the slopes. So a small slope tends to become smaller."""
    typical = shares @ shares / shares.sum()  # of the features that matter
    ratios = (IDLE_WHILE_OPEN if rows.open_slopes else IDLE_BELOW) * np.sqrt(typical / shares)
    return np.asarray(np.log(np.clip(ratios, 1, MOST_IDLE)) * (np.ptp(rows.x, axis=0) > MOVED))
