"""One moment of a study, explained: importances, predictions, and all the findings together."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import TypeVar, cast

import numpy as np

from memde.analysis.conflicts import conflicts_of
from memde.analysis.evidence import Evidence
from memde.analysis.failures import LEAST_FAILURES, failure_regions
from memde.analysis.findings import Effect, Explanation, Prediction
from memde.analysis.importance import quality, shares
from memde.analysis.leeway import LOSS, leeway_of, loss
from memde.analysis.limits import limits_of
from memde.analysis.models import Models
from memde.analysis.outlook import outlook_of
from memde.analysis.shared_models import SharedModels, models_of
from memde.analysis.sides import CONSTRAINT
from memde.analysis.slices import contours_of, slice_of
from memde.analysis.wording import listed, number
from memde.base.arrays import Floats
from memde.base.checks import check_word, shown
from memde.models.model import MOST_MODELLED

T = TypeVar("T")

MOST_OUTPUTS = 200  # that are listed
MOST_FINDINGS = 1_000  # that are kept
# Up to the first number of variables, all have a slice and a leeway. Beyond it, the leading ones do.
ALL_DETAILED, MOST_DETAILED = 150, 40
ALL_PAIRED, MOST_PAIRED = 60, 12  # the same for contours
NEGLIGIBLE = 1e-6  # of the least loss that the models resolve


class Analysis:
    """It draws from no random generator of the run, and the same evidence always gives the same findings."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._space = evidence, evidence.space
        self._found: dict[tuple[object, ...], object] = {}

    @cached_property
    def _models(self) -> Models:
        return models_of(self._evidence)

    def _once(self, find: Callable[..., T], *arguments: object) -> T:
        key = find, *arguments
        if key not in self._found:
            if len(self._found) >= MOST_FINDINGS:
                self._found.clear()
            self._found[key] = find(self._models, *arguments)
        return cast(T, self._found[key])

    @np.errstate(all="ignore")
    def predict(self, x: Floats, output: object = None) -> Prediction:
        name = self._evidence.output(output)
        if not self._models.is_exact(name) and (reason := self._models.why_not(name)):
            raise ValueError(reason)
        if not len(x):
            return Prediction(np.zeros(0), np.zeros(0))
        value, down, up = self._models.with_errors(name, x)
        return Prediction(value, np.maximum(down, up))

    @np.errstate(all="ignore")
    def importances(self, output: object = None) -> Explanation:
        """The first part of an explanation."""
        evidence, name = self._evidence, self._evidence.output(output)
        judged, effects, notes = self._once(quality, name), [], []
        if judged.verdict != "none":
            if (found := self._once(shares, name)).any():
                effects = [
                    Effect(self._space.names[i], float(found[i])) for i in np.argsort(-found, kind="stable")
                ]
            else:
                notes.append(f"{shown(name)} is the same at every point.")
        if effects and not self._models.is_exact(name) and (unvaried := self._models.unvaried):
            notes.append(f"No result varies {listed(unvaried, 'or')}, so a share of 0 says nothing there.")
        if len(evidence.ids) < evidence.results:
            notes.append(f"This rests on a sample of {len(evidence.ids)} of the {evidence.results} results.")
        return Explanation(name, evidence.outputs[:MOST_OUTPUTS], tuple(notes), judged, tuple(effects))

    @np.errstate(all="ignore")
    def explain(self, output: object = None, contours: int | Sequence[str] = 0) -> Explanation:
        """`contours` is among how many of the most important variables each pair has one, or two names."""
        evidence, models, best = self._evidence, self._models, self._evidence.best
        named = None if isinstance(contours, int) else self._pair(contours)
        found = self.importances(output)
        name, outlook, regions = found.output, self._once(outlook_of), self._once(failure_regions)
        objective = name if name in evidence.objectives else evidence.definition.objective
        found = replace(found, objective=objective, failure_regions=regions, outlook=outlook)
        if best is None:
            return found
        names = (effect.name for effect in found.effects if effect.name not in best.inactive)
        varied = [self._axes[name] for name in names if name in self._axes]
        detailed = set(varied[: ALL_DETAILED if len(varied) <= ALL_DETAILED else MOST_DETAILED])
        paired = varied[: ALL_PAIRED if len(varied) <= ALL_PAIRED else MOST_PAIRED]
        pairs = named or list(combinations(sorted(paired[: cast(int, contours)]), 2))
        notes = list(found.notes)
        if len(detailed) < len(varied):
            notes.append(f"Only the {len(detailed)} most important variables have a slice and a leeway.")
        if not named and len(paired) < min(len(varied), cast(int, contours)):
            notes.append(
                f"Only the {len(paired)} most important variables have contours, unless two are named."
            )
        found = replace(
            found,
            best_id=best.id,
            feasible=best.feasible,
            params=dict(best.params),
            values={n: evidence.at_best[n] for n in found.outputs if n in evidence.at_best},
            effects=tuple(
                self._effect(name, e) if self._axes.get(e.name) in detailed else e for e in found.effects
            ),
            contours=contours_of(models, name, pairs) if varied else (),
            limits=self._once(limits_of, objective),
            conflicts=() if best.feasible else self._once(conflicts_of),
        )
        return replace(found, notes=(*notes, *self._notes(found)))

    @cached_property
    def _axes(self) -> dict[str, int]:
        return {self._space.names[column]: axis for axis, column in enumerate(self._space.free.tolist())}

    def _pair(self, names: Sequence[str]) -> list[tuple[int, int]]:
        for name in names:
            if check_word(name, self._space.names, "variable") not in self._axes:
                raise ValueError(f"variable {shown(name)} is fixed, so it has no contour")
        return [(self._axes[names[0]], self._axes[names[1]])]

    def _effect(self, name: str, effect: Effect) -> Effect:
        axis, leeway = self._axes[effect.name], None
        if self._models.covers_the_best:
            leeway = self._once(leeway_of, axis, self._once(failure_regions))
        return Effect(effect.name, effect.importance, self._once(slice_of, name, axis), leeway)

    def _notes(self, found: Explanation) -> Iterable[str]:
        evidence, models = self._evidence, self._models
        if len(evidence.objectives) > 1 and found.feasible:
            yield "The best trial is a compromise on the front. A gain leaves the other objectives no worse."
        if evidence.best and (inactive := evidence.best.inactive) and found.effects:
            yield (
                f"The best trial does not use {listed(inactive, 'or')}. An inactive variable "
                "has no slice or leeway, and its importance comes from the designs in which it is active."
            )
        has_leeway = any(effect.leeway for effect in found.effects)
        for name in evidence.objectives:
            if has_leeway and (allowed := loss(evidence, name)) > LOSS * abs(evidence.at_best[name]):
                best = evidence.at_best[name]
                size = "near 0" if abs(best) < NEGLIGIBLE * allowed else number(best)
                yield (
                    f"The best {name} is {size}, and the models do not resolve 1% of it. "
                    f"So each variable's leeway is for a loss of {number(allowed, digits=2)}."
                )
        stepped = (self._space.levels > 0) & ~self._space.categorical
        if stepped.any() and any(limit.gain for limit in found.limits):
            yield "Gains take steps and whole numbers as continuous, so a real gain may come in jumps."
        if not found.feasible and not found.conflicts:
            yield "No trial is feasible yet, but the limits show no conflict: more runs may meet them."
        modelled = {side.name for side in models.followed if side.kind == CONSTRAINT}
        if isinstance(models, SharedModels):
            if found.effects and not models.has_every_slope and not models.all_exact:
                yield (
                    f"Gains and leeways need {self._space.dimension + 2} results, among which every variable "
                    "varies. Until then, trust only the shares that stand far above the rest."
                )
            improving = found.outlook and found.outlook.verdict == "improving"
            if improving and any(limit.gain for limit in found.limits):
                yield "Gains rest on the slopes at the best trial, so they may change as the search goes on."
        elif len(modelled) == MOST_MODELLED < len(evidence.definition.output_constraints):
            yield f"The models follow only the {MOST_MODELLED} constraints that are nearest to their limits."
        if penalized := int(evidence.penalized.sum()):
            yield f"The models leave out results that look diverged, or like a penalty: {penalized} here."
        failed = int(evidence.failed[~evidence.outside].sum())
        if failed and not found.failure_regions:
            pattern = "too few to show" if failed < LEAST_FAILURES else "no range of the variables shows"
            outcome = "failed or gave such a result" if penalized else "failed"
            yield f"{failed} of {len(evidence.ids)} runs {outcome}; {pattern} a pattern."
