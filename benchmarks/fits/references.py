"""The best known sum of squares of each fit, and the one that a tenth of random points reach."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.common.ledger import Job
from benchmarks.common.problem import Floats
from benchmarks.common.references import TARGETS, Reference, References
from benchmarks.fits.problem import Fit

REFERENCES = References(Path(__file__).parent, Reference)
TIGHTEST = 0.1  # of the sum of squares, where moving a parameter by its standard error adds 1
SAMPLE = 300
STARTS = 3  # the best random points, beside the point that made the measurements


def find(fit: Fit, seed: int) -> Reference:
    """Its `x` is in the cube."""

    def residuals(u: Floats) -> Floats:
        return np.nan_to_num(fit.residuals(u, rounded=False), nan=1e6)

    points = np.random.default_rng(seed).random((SAMPLE, fit.dimension))
    squares = np.array([np.sum(residuals(u) ** 2) for u in points])
    ends = [
        least_squares(
            lambda y: residuals(y - 1), u + 1, bounds=(1, 2), diff_step=1e-4, ftol=1e-7, max_nfev=60
        )
        for u in [fit.truth, *points[np.argsort(squares)[:STARTS]]]
    ]
    u = min(ends, key=lambda end: end.cost).x - 1
    return Reference(float(np.sum(fit.residuals(u) ** 2)), float(np.quantile(squares, 0.1)), u.tolist())


def tight_score(job: Job, squares: float) -> float | None:
    """The share of targets from the gap down to an excess that is far below the noise. NIST has none."""
    if job.problem not in REFERENCES:
        return None
    reference = REFERENCES[job.problem]
    return reference.score(squares, np.geomspace(1, TIGHTEST / reference.gap, len(TARGETS)))


def improve(fit: Fit, seed: int) -> str:
    """The tenth stays as it was first found, so that scores stay comparable."""
    found = find(fit, seed)
    known = REFERENCES.get(fit.name, found)
    if found.best < known.best:
        known = replace(known, best=found.best, x=found.x)
    REFERENCES.store(fit.name, known)
    return f"best {known.best:.6g}, tenth {known.easiest:.6g}"
