"""Standard errors and correlations of fitted parameters, or the reasons why there are none.

The covariance is s^2 (J'J)^-1: Bates and Watts, "Nonlinear regression analysis and its applications".
J is itself an estimate here, so a number is given only where the error of J cannot change it by much.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from memde.analysis.fit_slopes import Slopes
from memde.analysis.wording import listed
from memde.base.arrays import Bools, Floats

RESOLVED = 3.0  # A slope counts as seen from this many times its error.
MOST_SLOPE_ERROR = 0.15  # A standard error is given only if the slopes' relative error is below this.
NEGLIGIBLE = 5e-3  # A slope that is known to be below this share of the others counts as none.
CORRELATED = 0.995
ON_LIMIT = 0.02  # Within so many standard errors, a parameter is on its bound or on a constraint's limit.
SETTLED = 1e-5  # A step below this share of a parameter's size is no sign that the search should go on.
REACH = 0.1  # The linear model is believed over this share of a range.
MOST_NAMED = 8

TOO_FEW = "The trials near the best fit are too few to tell {}. Extend the study."
NOT_CONVERGED = (
    "The search has not converged: the slopes at the best trial promise a misfit of {:.4g}, so there are no "
    "standard errors yet. Extend the study, unless runs near the best one fail."
)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best trial. Parameters are counted in parts of their ranges."""

    names: Sequence[str]
    below: Floats  # the distance to each lower bound
    above: Floats
    sizes: Floats  # of the values
    misfit: float
    scatter: float  # the sum of squares from which the measurements' variance follows
    measurements: int
    has_sigma: bool
    limits: Sequence[str]  # the constraint of each signed value
    slack: Floats  # of each
    equalities: Bools


@dataclass(eq=False)
class Errors:
    standard: Floats
    correlations: Floats
    notes: list[str] = field(default_factory=list)

    @classmethod
    def unknown(cls, count: int, *notes: str) -> "Errors":
        return cls(np.full(count, np.nan), np.full((count, count), np.nan), list(notes))


def named(names: Sequence[str], where: Bools | None = None) -> str:
    """The names, or those `where` it says, each once."""
    return listed(dict.fromkeys(names if where is None else compress(names, where)), most=MOST_NAMED)


def errors_of(best: Optimum, slopes: Slopes) -> Errors:
    """The further outputs of `slopes` are half the misfit, to first order, and the signed constraints."""
    names, jacobian = best.names, slopes.jacobian
    errors, effects = Errors.unknown(len(names)), np.linalg.norm(jacobian, axis=1)
    sigma = np.sqrt(best.scatter / max(best.measurements - len(names), 1))
    slope_errors = np.sqrt(slopes.error.diagonal())
    least = max(NEGLIGIBLE * float((effects * np.minimum(best.sizes, 1)).max()), sigma / RESOLVED, 1e-90)
    idle = (effects <= RESOLVED * slope_errors) & (slope_errors <= least)
    if idle.any():
        errors.standard[idle] = np.inf
        has = "has" if idle.sum() == 1 else "have"
        errors.notes.append(f"{named(names, idle)} {has} no effect on the fit that the trials can show.")
    basis, pressed = _free_directions(best, slopes, idle, sigma, errors.notes)
    free = (np.linalg.norm(basis, axis=1) > 1e-3) & ~pressed
    if not free.any():
        return errors

    # Directions whose slopes are orthogonal, and have errors that are independent and of size 1.
    values, vectors = np.linalg.eigh(_normalized(basis.T @ slopes.error @ basis))
    basis = basis / np.sqrt(((slopes.error @ basis) * basis).sum(axis=0))
    basis = basis @ vectors / np.sqrt(np.maximum(values, 1e-16))
    turn, singular, _ = np.linalg.svd(basis.T @ jacobian)
    directions, singular = basis @ turn, np.pad(singular, (0, len(turn) - len(singular)))
    seen = singular > RESOLVED
    flat = directions[:, ~seen]
    if flat.size and not _known_flat(flat, effects, sigma):
        errors.notes.append(TOO_FEW.format("the standard errors"))
        return errors
    root = directions[:, seen] / singular[seen]  # of the covariance, for measurements of variance 1
    confounded = free & (np.linalg.norm(flat, axis=1) > RESOLVED * np.linalg.norm(root, axis=1))

    # A Gauss-Newton step must promise little, or the best trial is not the optimum.
    pull = slopes.further[:, 0] @ root
    gain = float((pull**2 / (1 + np.abs(pull) * np.linalg.norm(root, axis=0) / REACH)).sum())
    spare = best.measurements - np.count_nonzero(seen)
    # `scatter` is the variance that would be left if the promised gain came true.
    if spare > 0:
        variance = float(best.scatter / spare)
        scatter = variance * max(0.0, 1 - gain / max(best.misfit, 1e-300))
    else:
        variance, scatter = (1.0, 1.0) if best.has_sigma else (np.nan, 0.0)
    # The errors of the slopes, and the noise, promise this much gain by chance.
    chance = slopes.further_errors[0] * (1 / singular[seen] ** 2).sum()
    chance += slopes.noise * len(pull) / best.measurements
    # The lowest of many noisy results is a little off the optimum.
    chance += np.sqrt(best.misfit * slopes.noise / best.measurements)
    step = np.abs(root @ pull)
    if gain > scatter + 4 * chance and (step > SETTLED * best.sizes).any():
        errors.notes.append(NOT_CONVERGED.format(max(0.0, best.misfit - gain)))
        return errors

    standard = np.sqrt(variance) * np.linalg.norm(root, axis=1)
    standard = np.maximum(standard, step) if gain > scatter else standard
    relative_errors = np.linalg.norm(root / singular[seen], axis=1) / (np.linalg.norm(root, axis=1) + 1e-300)
    loose = free & ~confounded & (standard > 1)
    unsure = free & ~confounded & ~loose & (relative_errors > MOST_SLOPE_ERROR)
    known = free & ~confounded & ~unsure
    errors.standard[known] = standard[known]
    errors.standard[confounded | loose] = np.inf
    errors.correlations[np.ix_(known, known)] = _normalized(root[known] @ root[known].T)
    together = _normalized(flat[confounded] @ flat[confounded].T)
    errors.correlations[np.ix_(confounded, confounded)] = np.where(
        np.abs(together) > CORRELATED, np.sign(together), np.nan
    )
    links = (np.abs(errors.correlations) > CORRELATED) & ~best.equalities.any()
    links[np.ix_(confounded, confounded)] = np.abs(together) > 0.2
    errors.notes += _notes_on_groups(names, links, confounded | loose, errors.correlations)
    if unsure.any():
        errors.notes.append(TOO_FEW.format(f"the standard error of {named(names, unsure)}"))
    errors.notes += _notes_on_scatter(best, int(spare), variance)
    return errors


def _normalized(covariance: Floats) -> Floats:
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    correlations = np.clip(covariance / deviations / deviations[:, None], -1, 1)
    np.fill_diagonal(correlations, 1)
    return np.asarray(correlations)


def _free_directions(
    best: Optimum, slopes: Slopes, idle: Bools, sigma: float, notes: list[str]
) -> tuple[Floats, Bools]:
    """A basis of the changes that keep to the bounds and constraints on which the best trial lies.

    Also the parameters that press on an inequality. Their errors are not symmetric, and depend on its shape.
    """
    held = idle.copy()
    least = sigma / (np.linalg.norm(slopes.jacobian, axis=1) + sigma / REACH + 1e-300)  # of its error
    for side, room in (("lower", best.below), ("upper", best.above)):
        if (there := ~held & (room <= ON_LIMIT * least)).any():
            held |= there
            one = there.sum() == 1
            notes.append(
                f"{named(best.names, there)} {'is at its' if one else 'are at their'} {side} "
                f"bound{'' if one else 's'}, with no standard error; the others' hold with "
                f"{'it' if one else 'them'} fixed there. Wider bounds may give a better fit."
            )
    basis, normals = np.eye(len(held))[:, ~held], slopes.further[~held, 1:]
    on_limit = best.slack <= ON_LIMIT * (least[~held] @ np.abs(normals))
    active = (best.equalities | on_limit) & normals.any(axis=0)
    pressed = np.zeros(len(held), bool)
    if not active.any():
        return basis, pressed
    normals = normals / (np.linalg.norm(normals, axis=0) + 1e-300)
    if (met := active & ~best.equalities).any():
        pressed[~held] = (np.abs(normals[:, met]) > NEGLIGIBLE).any(axis=1)
        notes.append(
            f"The best fit lies on the limit of {named(best.limits, met)}, which leaves no standard error "
            f"for {named(best.names, pressed)}. Any others hold along that limit."
        )
    if (met := active & best.equalities).any():
        notes.append(f"The standard errors are for changes that keep {named(best.limits, met)} constant.")
    turn, values, _ = np.linalg.svd(normals[:, active])
    return basis @ turn[:, np.count_nonzero(values > 1e-6) :], pressed


def _known_flat(directions: Floats, effects: Floats, sigma: float) -> bool:
    """Whether slopes within their errors, which are 1 along these directions, are too small to matter."""
    relative = np.linalg.svd(directions * effects[:, None], compute_uv=False)[-1]
    absolute = np.linalg.svd(directions, compute_uv=False)[-1]
    return bool(relative * NEGLIGIBLE > 1 or absolute * sigma > RESOLVED)


def _notes_on_groups(
    names: Sequence[str], links: Bools, undetermined: Bools, correlations: Floats
) -> list[str]:
    from scipy.sparse.csgraph import connected_components

    notes, (count, labels) = [], connected_components(links, directed=False)
    alone = np.bincount(labels)[labels] == 1
    if (vague := alone & undetermined).any():
        notes.append(f"The data do not determine {named(names, vague)} within the bounds.")
    for group in (labels == label for label in range(count)):
        if group.sum() > 1 and undetermined[group].any():
            notes.append(
                f"The data cannot tell {named(names, group)} apart: a change in one can be made up for by "
                "the rest. Fix one of them, or add measurements of another kind."
            )
        elif group.sum() > 1:
            pairs = correlations[np.ix_(group, group)][np.triu_indices(int(group.sum()), 1)]
            notes.append(
                f"The data can hardly tell {named(names, group)} apart: their correlation reaches "
                f"{pairs[np.abs(pairs).argmax()]:.4f}."
            )
    return notes


def _notes_on_scatter(best: Optimum, spare: int, variance: float) -> list[str]:
    if spare <= 0:
        rest = "follow from sigma alone" if best.has_sigma else "need sigma, or more measurements"
        return [f"No measurement is left over to show the scatter, so the standard errors {rest}."]
    ratio = np.sqrt(variance)
    if not best.has_sigma or 1 / (1.5 + 4 / spare) < ratio < 1.5 + 2 / spare:
        return []
    cause = "the model does not fit, or sigma is too small" if ratio > 1 else "sigma may be too large"
    return [f"The residuals scatter by {ratio:.3g} sigma: {cause}. The standard errors follow the scatter."]
