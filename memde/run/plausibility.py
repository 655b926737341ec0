"""Keeps results that look diverged, or like a penalty, from being the best or on the front.

A verdict rests on all results so far, so a later one can change it. The run keeps no history to rank anew.
Instead, the results that may be in question are ranked in groups, and all in a group have one verdict.
"""

from dataclasses import field

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.codec import state
from memde.models.outliers import Outliers, Sizes
from memde.problem.definition import Definition
from memde.run.ranking import Comparable, Ranking


@state("UnusualResults")
class Group:
    ranking: Ranking
    first_id: int
    example: Floats  # that trial's objectives, to be minimized
    classes: list[float]  # as `Sizes.classes` gives them for each objective
    count: int = 0
    implausible: bool = False


@state("Plausibility")
class Plausibility:
    sizes: list[Sizes]  # of each objective; with none, every result is believed
    settled: Ranking = field(default_factory=Ranking)  # of the results that are real beyond question
    groups: list[Group] = field(default_factory=list)  # all others
    counted: Ranking = field(default_factory=Ranking)  # of all that are plausible, while there are groups
    reversals: int = 0  # how often a verdict on earlier results has changed

    @classmethod
    def empty(cls, definition: Definition) -> "Plausibility":
        return cls([Sizes() for _ in definition.objectives])


class Judge(Outliers):
    """Ranks the results that its verdicts let through."""

    def __init__(self, definition: Definition, saved: Plausibility) -> None:
        super().__init__(definition, saved.sizes)
        self.state = saved

    @property
    def ranking(self) -> Ranking:
        return self.state.counted if self.state.groups else self.state.settled

    def note(self, ids: Ints, results: Comparable, f: Floats) -> None:
        """Rank new results. `f` has their objectives, also outside the study, and NaN for failures."""
        s = self.state
        if self.all_usual(f):
            s.settled.note(ids, results)
            if s.groups:
                s.counted.note(ids, results)
            return
        if not s.groups:
            s.counted = s.settled.copy()
        self.observe(f)
        self._review()
        kinds, kind_of_row = np.unique(self.classes(f), axis=0, return_inverse=True)
        for kind, classes in enumerate(kinds.tolist()):
            rows = np.flatnonzero(kind_of_row.ravel() == kind)
            rankings = [s.settled, s.counted]
            if any(classes):
                group = self._group(classes, int(ids[rows[0]]), f[rows[0]])
                group.count += len(rows)
                rankings = [group.ranking] if group.implausible else [group.ranking, s.counted]
            for ranking in rankings:
                ranking.note(ids[rows], results.rows(rows))
        if not s.groups:
            s.settled, s.counted = s.counted, Ranking()

    def _group(self, classes: list[float], id: int, f: Floats) -> Group:
        for group in self.state.groups:
            if group.classes == classes:
                return group
        group = Group(Ranking(), id, f.copy(), classes, implausible=bool(self.implausible(f[None]).any()))
        self.state.groups.append(group)
        return group

    def _review(self) -> None:
        """Judge the groups by the sizes as they are now."""
        s = self.state
        if not s.groups:
            return
        classes = np.array([group.classes for group in s.groups])
        verdicts = [bool(row.any()) for row in self.implausible(classes)]
        reversed_any = verdicts != [group.implausible for group in s.groups]
        groups, s.groups = s.groups, []
        for group, verdict, classes_now in zip(groups, verdicts, self.classes(classes), strict=True):
            group.implausible = verdict
            if classes_now.any():
                s.groups.append(group)
            else:
                s.settled.include(group.ranking)
        if reversed_any:
            s.reversals += 1
            s.counted = s.settled.copy()
            for group in s.groups:
                if not group.implausible:
                    s.counted.include(group.ranking)

    @property
    def rejected(self) -> list[Group]:
        return [group for group in self.state.groups if group.implausible]

    @property
    def rejects_a_best(self) -> bool:
        """Whether a result is rejected for being too good."""
        if not self.state.groups:
            return False
        too_good = [np.minimum(group.classes, 0) for group in self.rejected if min(group.classes) < 0]
        return bool(too_good and self.implausible(np.array(too_good)).any())

    def reasons(self, values: Floats) -> list[str]:
        """For rows of objectives in the user's signs: why each is implausible, or nothing."""
        reasons = [""] * len(values)
        if self.rejected:
            for row, j in np.argwhere(self.implausible(values * self.definition.signs))[::-1].tolist():
                reasons[row] = (
                    f"{self.definition.objectives[j].name} = {values[row, j]:.6g} lies so far from the other "
                    "results that it looks diverged, or like a penalty"
                )
        return reasons
