"""Small dense quadratic programs."""

import numpy as np

from memde.base.arrays import Floats


def solve_qp(hessian: Floats, gradient: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats] | None:
    """Minimize d'Hd / 2 + g'd with a d <= b. Returns d and the multipliers, or None if there is no such d.

    It is turned into a least-distance problem, whose dual is non-negative least squares: Lawson and
    Hanson, "Solving least squares problems", chapter 23.
    """
    try:
        root = np.linalg.inv(np.linalg.cholesky(hessian)).T
    except np.linalg.LinAlgError:
        return None
    free = -root @ (root.T @ gradient)
    over = a @ free - b
    if (over <= 0).all():
        return free, np.zeros(len(b))

    from scipy.optimize import nnls

    rows = a @ root
    lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
    distance = over / lengths
    unit = distance.max()
    system = np.vstack([-(rows / lengths[:, None]).T, np.maximum(distance / unit, -1e12)])
    if not np.isfinite(system).all():
        return None
    try:
        y, _ = nnls(system, np.eye(len(system))[-1], maxiter=30 * len(b))
    except RuntimeError:
        return None
    slack = 1 - system[-1] @ y
    if slack < 1e-13:
        return None
    multipliers = y * unit / slack / lengths
    return free - root @ (rows.T @ multipliers), multipliers


def bfgs(hessian: Floats, s: Floats, y: Floats) -> Floats:
    """The BFGS update for a step s that changed the gradient by y, with Powell's damping where y's is low."""
    hs = hessian @ s
    expected, found = s @ hs, s @ y
    if not expected > 0:
        return hessian
    if found < 1e-4 * expected:
        share = 0.8 * expected / (expected - found)
        y = share * y + (1 - share) * hs
    return np.asarray(hessian - np.outer(hs, hs / expected) + np.outer(y, y / (s @ y)))
