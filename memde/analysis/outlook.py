"""Whether a run is still improving: what its recent results have gained."""

import numpy as np

from memde.analysis.evidence import RECENT, Evidence
from memde.analysis.findings import Outlook
from memde.analysis.models import Models
from memde.analysis.wording import change, number
from memde.base.arrays import Bools
from memde.numerics.front import Front, nondominated

# Recent gains are measured as shares of the best value, or of all that was gained since the first results.
IMPROVING, SLOWING = 0.01, 0.001
NEAR_ZERO = 1e-6  # A best value counts as at least this share of all that was gained.
LEAST_RESULTS = 10  # An outlook needs so many results, and twice the number of variables.
# If this last share of the recent results gains nothing, the run is not still improving.
LATEST, LEAST_LATEST = 0.25, 5
_ADVICE = {
    "improving": "It is still improving, so more runs should help.",
    "slowing": "It is slowing, so more runs will probably gain little.",
    "settled": "It has settled: more runs would help only by finding a quite different design.",
    "unknown": "They are too few to tell whether more would help.",
}


def outlook_of(models: Models) -> Outlook:
    evidence = models.evidence
    if evidence.exhausted:
        return Outlook("settled", "Every point has been evaluated.")
    if evidence.best is None:
        return Outlook("unknown", "No trial has succeeded yet.")
    if evidence.results < max(LEAST_RESULTS, 2 * evidence.space.dimension):
        return Outlook("unknown", f"After {evidence.results} results it is too early to tell.")
    if any(np.isnan(evidence.column(name)[evidence.feasible]).any() for name in evidence.objectives):
        return Outlook("unknown", "Some results are too large to compare; optimize their logarithm.")
    if evidence.definition.noisy and models.why_not(evidence.definition.objective):
        return Outlook("unknown", "Without a model, progress cannot be told from noise.")
    earlier = evidence.ids <= round((1 - RECENT) * evidence.ids[-1])
    has_all = len(evidence.ids) == evidence.results  # or else a sample of them
    count = int((~earlier).sum()) if has_all else round(RECENT * evidence.results)
    share, words = _progress(models, earlier)
    verdict = "improving" if share > IMPROVING else "slowing" if share > SLOWING else "settled"
    text = f"The last {count} of {evidence.results} results {words}"
    latest = max(LEAST_LATEST, round(LATEST * count))
    if verdict == "improving" and latest < count:
        last_earlier = evidence.ids[-1 - latest] if has_all else evidence.ids[-1] - latest
        share, words = _progress(models, evidence.ids <= last_earlier)
        if share <= SLOWING:
            verdict, count, text = "slowing", latest, f"{text}, but the last {latest} {words}"
    if verdict != "improving" and count < max(LEAST_RESULTS, evidence.space.dimension):
        verdict = "unknown"
    text += f". {_ADVICE[verdict]}"
    if evidence.definition.noisy and verdict == "settled":
        text += " They would still make its value more certain."
    return Outlook(verdict, text)


def _progress(models: Models, earlier: Bools) -> tuple[float, str]:
    """What the results after the earlier ones have gained: as a share, and in words."""
    evidence = models.evidence
    assert evidence.best
    if not evidence.best.feasible:
        return _towards_feasible(models, earlier)
    if not (evidence.feasible & earlier).any():
        return 1.0, "brought the first feasible trial"
    if len(evidence.objectives) > 1:
        return _of_front(evidence, earlier)
    return _of_objective(models, earlier)


def _of_objective(models: Models, earlier: Bools) -> tuple[float, str]:
    evidence, name = models.evidence, models.evidence.definition.objective
    assert evidence.best
    x, earlier = evidence.x[evidence.feasible], earlier[evidence.feasible]
    y = evidence.column(name)[evidence.feasible]
    if evidence.definition.noisy:
        y = models.nearby([name], x)[name]
    f = evidence.objectives[name] * y
    best = evidence.objectives[name] * evidence.best.value
    if (gain := float(f[earlier].min() - best)) <= 0:
        return 0.0, f"did not improve {name}"
    if gain < (evidence.best.standard_error or 0):
        return 0.0, f"improved {name} by less than its standard error"
    # Infeasible results count too, since the first feasible ones may lie at the optimum already.
    first = evidence.objectives[name] * evidence.column(name)
    gained = max(gain, float(np.quantile(np.abs(first[~np.isnan(first)][:LEAST_RESULTS] - best), 0.25)))
    return gain / min(gained, max(abs(best), NEAR_ZERO * gained)), f"improved {name} by {change(gain, best)}"


def _of_front(evidence: Evidence, earlier: Bools) -> tuple[float, str]:
    f = np.column_stack([sign * evidence.column(name) for name, sign in evidence.objectives.items()])
    rows = np.flatnonzero(evidence.feasible & ~np.isnan(f).any(axis=1))
    kept = rows[nondominated(f[rows])]
    front = Front(kept, f[kept, :0], f[kept], f[kept, :0])
    share = 1 - front.share(f[rows[earlier[rows]]]) / (front.share(front.f) or 1)
    if share <= 0:
        return 0.0, "did not improve the front"
    return share, f"brought {number(100 * share, digits=2)}% of the front's hypervolume"


def _towards_feasible(models: Models, earlier: Bools) -> tuple[float, str]:
    evidence = models.evidence
    missed = np.where(evidence.outside, np.nan, 0.0)
    for side in models.constraints:
        missed += np.maximum(side.excess(evidence.column(side.name)), 0) / side.ease
    before, now = (float(np.fmin.reduce(each, initial=np.inf)) for each in (missed[earlier], missed))
    if now >= before:
        return 0.0, "came no nearer to meeting the constraints"
    share = 1 - now / before
    return share, f"came {number(100 * share, digits=2)}% nearer to meeting the constraints"
