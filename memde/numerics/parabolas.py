"""Where to look next on a line."""

import numpy as np

from memde.base.arrays import Floats

RESOLUTION = 1e-10


def vertex(t: Floats, f: Floats, noise: float) -> float | None:
    """Where a parabola through three of the samples f, at rising t, promises the most."""
    width, above = np.diff(t), f - f.min()
    slope = np.diff(above) / width
    curvature = np.diff(slope) / (width[:-1] + width[1:])
    i = np.flatnonzero((slope[:-1] <= 0) & (slope[1:] >= 0) & (curvature > 0))
    shift = -(slope[i] + curvature[i] * width[i]) / (2 * curvature[i])
    lowest = np.where(np.abs(shift) > RESOLUTION, above[i + 1] - curvature[i] * shift**2, np.inf)
    if not (len(i) and lowest.min() < -noise):
        return None
    k = lowest.argmin()
    left, right = width[i[k]], width[i[k] + 1]
    if max(left, right) > 30 * min(left, right):  # so lopsided that parabolas would creep
        return float(t[i[k] + 1] + (4 * left if right > left else -4 * right))
    return float(t[i[k] + 1] + shift[k])


def gap(t: Floats, f: Floats, noise: float) -> float | None:
    """The middle of the interval that is widest for the height of its ends."""
    width, above = np.diff(t), f - f.min()
    depth = np.sqrt(above + max(noise, 1e-2 * np.median(above)))
    j = (width / (depth[:-1] + depth[1:] + 1e-150)).argmax()
    return float(t[j] + width[j] / 2) if width[j] > RESOLUTION else None


def next_alpha(alphas: Floats, merits: Floats, descent: float, *, exact: bool) -> float | None:
    """The next multiple of the direction to try, or None to settle for the best so far."""
    order = alphas.argsort()
    t, f = alphas[order], merits[order] - merits[0]
    i = int(f.argmin())
    gained = i > 0
    if len(t) > (6 if gained else 7) or (gained and not exact):
        return None
    if not gained or len(t) == 2:  # a parabola through the start, its slope and the nearest point
        curvature = (f[1] - descent * t[1]) / t[1] ** 2
        without_minimum = np.inf if gained else 0.4 * t[1]
        alpha = -descent / (2 * curvature) if 0 < curvature < np.inf else without_minimum
    else:  # a parabola through the lowest point and its neighbours
        j = min(i, len(t) - 2)
        left, right = (f[j] - f[j - 1]) / (t[j] - t[j - 1]), (f[j + 1] - f[j]) / (t[j + 1] - t[j])
        curvature = (right - left) / (t[j + 1] - t[j - 1])
        if not curvature < np.inf:
            return None
        alpha = (t[j - 1] + t[j]) / 2 - left / (2 * curvature) if curvature > 0 else np.inf
    if not gained:
        return float(np.clip(alpha, 0.02 * t[1], 0.5 * t[1]))
    return None if abs(alpha - t[i]) < 0.1 * t[i] else float(np.clip(alpha, 0.1 * t[i], 10 * t[i]))
