"""What a user should know about a study, though it can go on."""

import math

import numpy as np

from memde.base.arrays import Floats
from memde.models.kinds import why_no_surrogate
from memde.models.outliers import DOUBTFUL
from memde.problem.constraints import TOLERANCE, Constraint, signed_limits
from memde.problem.definition import Definition
from memde.run.batch import Numbers
from memde.run.plausibility import Judge
from memde.run.ranking import Incumbent
from memde.run.state import RunState

WIDE_BOUNDS = 1e4  # times the size of the start value, or 1 if that is more
AGREEMENT = 1e-4  # of a value: repeats that differ by less may have been rounded differently
NOISE_FLOOR = 1e-12  # of the usual value: a smaller difference is rounding error, also near zero
VAST_MARGIN = 1e15  # times a limit, or 1 if that is more
WIDE_TOLERANCE = 0.01  # of the required value, or of the values' range: a wider tolerance says little
NARROW_TOLERANCE = 1e-8  # of the required value: a narrower one is beyond what most simulators print
LEAST_RESULTS = 5  # and two more than there are variables, to show how far an output ranges
PROBES = 64  # points that show the same of a formula of inputs


class Notices:
    """Those of one run. Each has a kind, which stays while its words follow the results."""

    def __init__(self, definition: Definition, state: RunState) -> None:
        self._definition, self._state = definition, state
        self._of_definition = {
            "bounds": _wide_bounds(definition),
            "start": "" if state.updated else _moved_starts(definition),
            "wide tolerance": _wide_tolerance(definition),
            "size": _too_large(definition) if state.algorithm.reads_observations else "",
        }
        sides = signed_limits(definition.output_constraints)[: definition.inequalities]
        self._side_names = [constraint.name for constraint, _ in sides]
        self._vast_margins = np.array([-VAST_MARGIN * max(abs(limit), 1.0) for _, limit in sides])

    def note(self, numbers: Numbers) -> None:
        """What new results show."""
        s, equalities = self._state, self._definition.equalities
        if equalities:
            widest = np.fmax.reduce(np.abs(numbers.c[:, -equalities:]), axis=0, initial=0)
            s.widest = widest if s.widest is None else np.maximum(s.widest, widest)
        if numbers.unused_errors:
            s.unused_errors = s.unused_errors or numbers.unused_errors
        elif s.surrogate is None and numbers.errors is not None and numbers.errors.any():
            s.unused_errors = "a standard error that was told is not used: the study is too large for models"

    def all(self, judge: Judge) -> dict[str, str]:
        verdicts = {"implausible": _rejected(judge), "doubtful": _doubtful(judge)}
        return _said(self._lasting(judge.ranking.incumbent) | verdicts)

    def urgent(self, judge: Judge) -> dict[str, str]:
        """A penalty is no news to the one who returns it. A rejected result on the good side may be."""
        verdicts = {"implausible": _rejected(judge) if judge.rejects_a_best else ""}
        return _said(self._lasting(judge.ranking.incumbent) | verdicts)

    def _lasting(self, best: Incumbent | None) -> dict[str, str]:
        s, tolerance = self._state, ""
        if s.widest is not None:
            results, feasible = s.evaluations + s.imported - s.failed, bool(best and best.v == 0)
            tolerance = _unsuited_tolerance(self._definition, s.widest, results, feasible=feasible)
        found = {"repeats": s.disagreement, "tolerance": tolerance, "standard errors": s.unused_errors or ""}
        return self._of_definition | found | {"margin": self._vast_margin(best)}

    def _vast_margin(self, best: Incumbent | None) -> str:
        """It is not rejected, since a life or a safety factor can really be next to infinite."""
        if best is None or not self._side_names:
            return ""
        if not (vast := best.c[: len(self._side_names)] < self._vast_margins).any():
            return ""
        side = int(vast.argmax())
        return (
            f'trial {best.id} meets its limit on "{self._side_names[side]}" by {-best.c[side]:.3g}; '
            "check that its simulation has not diverged"
        )


def _said(notices: dict[str, str]) -> dict[str, str]:
    return {kind: text for kind, text in notices.items() if text}


def _too_large(definition: Definition) -> str:
    reason = why_no_surrogate(definition.space, definition.inequalities + definition.equalities)
    return reason and f"{reason}, so the search does without them, and needs far more runs"


def _rejected(judge: Judge) -> str:
    if not (groups := judge.rejected):
        return ""
    first, count = min(groups, key=lambda group: group.first_id), sum(group.count for group in groups)
    (reason,) = judge.reasons(first.example[None] * judge.definition.signs)
    which = "it cannot" if count == 1 else f"it and {count - 1} more like it cannot"
    place = "on the front" if judge.definition.further_objectives else "the best"
    return (
        f"in trial {first.first_id}, {reason}, so {which} be {place}; "
        "if such values are real, optimize their logarithm"
    )


def _doubtful(judge: Judge) -> str:
    ranking, definition = judge.ranking, judge.definition
    if front := ranking.front:
        ids, f = front.ids, front.f
    # A server reads the notice after every call, and with one objective only a very low best can be in doubt.
    elif (best := ranking.incumbent) and best.f < -DOUBTFUL and not definition.further_objectives:
        ids, f = np.array([best.id]), np.array([[best.f]])
    else:
        return ""
    if not len(found := np.argwhere(judge.doubtful(f))):
        return ""
    row, j = found[0].tolist()
    name, value = definition.objectives[j].name, f[row, j] * definition.signs[j]
    return (
        f"trial {ids[row]} counts, but its {name} of {value:.6g} is far from the usual results; "
        "check that its simulation has not diverged"
    )


def _wide_bounds(definition: Definition) -> str:
    """Of bounds that seem to stand for none at all. Every search takes its scale from them."""
    if not len(definition.starts):
        return ""
    sizes = np.maximum(np.abs(definition.starts).max(axis=0), 1).tolist()
    given = len(definition.x0) > 0
    wide = [
        v
        for v, size in zip(definition.variables, sizes, strict=True)
        if (given or v.start is not None) and not v.log and v.ordered and v.max - v.min > WIDE_BOUNDS * size
    ]
    if not wide:
        return ""
    more = f" and {len(wide) - 1} more" if len(wide) > 1 else ""
    return (
        f'the bounds of variable "{wide[0].name}"{more} are far wider than the start suggests '
        f"({wide[0].min:g} to {wide[0].max:g}), which costs evaluations and digits; "
        "narrow them, or search on a log scale"
    )


def _moved_starts(definition: Definition) -> str:
    limits, starts = definition.space.limits, definition.starts
    if not limits or not len(starts) or (met := limits.met(starts)).all():
        return ""
    which = "the start" if len(starts) == 1 else f"start point {met.argmin() + 1}"
    return f"{which} is moved to the nearest allowed point: {limits.why_not(starts[met.argmin()])}"


def _at_default(constraint: Constraint) -> bool:
    return constraint.equals is not None and constraint.tolerance == TOLERANCE


def _advice(constraint: Constraint, fault: str) -> str:
    where = f'constraint "{constraint.name}"'
    return f"{where} has the default tolerance of {TOLERANCE:g}, {fault}; give it a tolerance"


def _wide_tolerance(definition: Definition) -> str:
    """Of an equality whose default tolerance is too wide for its numbers, as far as no run is needed."""
    space = definition.space
    for constraint in filter(_at_default, definition.constraints):
        if constraint.equals:
            if WIDE_TOLERANCE * abs(constraint.equals) < TOLERANCE:
                return _advice(constraint, f"which is very wide for a value of {constraint.equals:g}")
        elif constraint not in definition.output_constraints:
            x = space.decode(np.random.default_rng(0).random((PROBES, space.dimension)))
            largest = np.fmax.reduce(np.abs(definition.formulas.evaluate(x).values[constraint.name]))
            if 0 < WIDE_TOLERANCE * largest < TOLERANCE:
                return _advice(constraint, f"which is very wide for values of up to {largest:.2g}")
    return ""


def _unsuited_tolerance(definition: Definition, widest: Floats, results: int, *, feasible: bool) -> str:
    """`widest` is how far the results have been from each equality on outputs."""
    equalities = [c for c in definition.output_constraints if c.equals is not None]
    for constraint, largest in zip(equalities, widest.tolist(), strict=True):
        if not _at_default(constraint) or results < max(LEAST_RESULTS, definition.space.dimension + 2):
            continue
        if not constraint.equals and 0 < WIDE_TOLERANCE * largest < TOLERANCE:
            return _advice(constraint, f"which is very wide for results of up to {largest:.2g}")
        if not feasible and NARROW_TOLERANCE * abs(constraint.equals or 0) > TOLERANCE:
            return _advice(constraint, f"which is very narrow for a value of {constraint.equals:g}")
    return ""


def disagreeing_repeats(keys: list[int], values: Floats, earlier: Floats) -> str:
    """Among new results, and between each and the `earlier` value at its point, or NaN."""
    seen: dict[int, float] = {}
    floor = NOISE_FLOOR * float(np.median(np.abs(np.nan_to_num(values))))
    for key, value, before in zip(keys, values.tolist(), earlier.tolist(), strict=True):
        first = seen.get(key, before)
        if abs(value - first) > max(AGREEMENT * max(abs(value), abs(first)), floor):
            return (
                f"repeats of one point disagree ({first:.6g} and {value:.6g}), "
                "so the best may be a lucky draw; if results are noisy, set noisy to true"
            )
        if math.isfinite(value):
            seen[key] = value
    return ""
