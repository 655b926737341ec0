"""The covariance of an output: a quadratic trend about a centre, and Matern terms for the rest.

The trend has four parts, each with its own variance: the slopes, all second-order terms, the squares alone,
and their sum. With few points the simpler parts explain them. With many, a quadratic is fitted exactly. The
rest is Matern 5/2, with a share of Matern 3/2 for kinks. Variances are multiples of the 5/2 term's.
"""

from typing import NamedTuple

import numpy as np

from memde.base.arrays import Floats

CONSTANT = 2.0  # the variance of the offset


class Shape(NamedTuple):
    """Each is a number, or (outputs, 1, 1)."""

    slopes: Floats
    quadratic: Floats
    squares: Floats
    bowl: Floats
    sharpness: Floats  # the inverse square of the Matern terms' length
    roughness: Floats  # the variance of the Matern 3/2 term


def matern(squared: Floats, shape: Shape) -> tuple[Floats, Floats, Floats]:
    """At squared distances r^2: both terms together as k, then k'(r) / r, then the 3/2 correlation."""
    r = np.sqrt(np.abs(squared) * (5 * shape.sharpness))
    decay = np.exp(-r)
    rough = (1 + r) * decay
    k = (1 + shape.roughness) * rough + (r * r) * (decay / 3)
    return k, (rough + (3 * shape.roughness) * decay) * (-5 / 3 * shape.sharpness), rough


def second_radial(squared: Floats, shape: Shape) -> Floats:
    """The derivative of k'(r) / r, again over r. That of the 3/2 term has a pole at 0, which is cut off."""
    r = np.sqrt(squared * (5 * shape.sharpness))
    return np.asarray(
        25 / 3 * shape.sharpness**2 * np.exp(-r) * (1 + 3 * shape.roughness / np.maximum(r, 1e-3))
    )


def covariance(a: Floats, b: Floats, shape: Shape) -> Floats:
    """(..., len(a), len(b)) for points (..., k, F)."""
    a2, b2 = a * a, b * b
    norms, products = a2.sum(axis=-1, keepdims=True), a @ b.swapaxes(-1, -2)
    k = matern(norms + b2.sum(axis=-1)[..., None, :] - 2 * products, shape)[0] + CONSTANT
    k += products * (shape.slopes + shape.quadratic * products)
    return np.asarray(k + (shape.squares * a2 + shape.bowl * norms) @ b2.swapaxes(-1, -2))


def variance(z: Floats, shape: Shape) -> tuple[Floats, Floats]:
    """The diagonal of `covariance` (..., k, 1), and half its gradient (..., k, F)."""
    z2 = z * z
    curved = (shape.quadratic + shape.bowl) * z2.sum(axis=-1, keepdims=True) + shape.squares * z2
    trend = ((shape.slopes + curved) * z2).sum(axis=-1, keepdims=True)
    return 1 + CONSTANT + shape.roughness + trend, (shape.slopes + 2 * curved) * z
