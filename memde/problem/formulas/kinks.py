"""Formulas with their kinks cut out, so that what remains is smooth.

A `max`, `min` or `abs` that gives one number is a kink. Where it is cut, the formula gets a number that the
caller chooses, and the kink's candidates become inequalities on that number. That is the epigraph form, in
which Newton's method finds a minimax optimum exactly.
"""

from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.problem.formulas.evaluation import UncorrectedEvaluation
from memde.problem.formulas.parser import Node

MOST_PIECES = 300  # of one kink; with more candidates, neighbours are taken together

Kink: TypeAlias = int  # the identity of its node
#: For each kink that is cut, its number in every row, with the sign that makes the kink a largest value.
Cuts: TypeAlias = Mapping[Kink, Floats]


class CutEvaluation(UncorrectedEvaluation):
    def __init__(self, values: dict[str, Floats], count: int, cuts: Cuts) -> None:
        super().__init__(values, count)
        self._cuts = cuts
        #: For each kink, inner ones first, the candidates (rows, pieces) of which it is the largest. Those
        #: of a `min` are negated.
        self.pieces: dict[Kink, Floats] = {}

    def _call(self, node: Node, given: list[Floats], used: Bools) -> Floats:
        value = super()._call(node, given, used)
        if node.value not in ("max", "min", "abs") or value.ndim > 1:
            return value
        sign, kink = -1 if node.value == "min" else 1, id(node)
        candidates = [each.reshape(len(each), -1) for each in given]
        if node.value == "abs":
            candidates.append(-candidates[0])
        pieces = sign * np.hstack(
            [np.broadcast_to(each, (self._count, each.shape[1])) for each in candidates]
        )
        if pieces.shape[1] > MOST_PIECES:
            starts = np.linspace(0, pieces.shape[1], MOST_PIECES, endpoint=False).astype(np.int64)
            pieces = np.maximum.reduceat(pieces, starts, axis=1)
        self.pieces[kink] = pieces
        return sign * self._cuts[kink] if kink in self._cuts else value


def kinks_to_cut(
    evaluate: Callable[[int, Cuts], tuple[Floats, dict[Kink, Floats]]], most: int
) -> dict[Kink, float]:
    """Those that can be cut at one point, each with its number there.

    `evaluate` repeats that point in so many rows. It gives what should be low (rows, values), and the pieces.
    A kink can be cut if a larger number would only raise those values, or the pieces of other cut kinks.
    Then a search presses the number down onto its largest piece.
    """
    pieces = evaluate(1, {})[1]
    levels = {kink: float(each.max()) for kink, each in pieces.items() if each.shape[1] > 1}
    levels = dict([(kink, level) for kink, level in levels.items() if np.isfinite(level)][-most:])
    while levels:
        steps = np.eye(len(levels) + 1, len(levels), -1)
        sizes = [1e-6 * (np.abs(pieces[kink]).max() or 1) for kink in levels]
        cuts = {kink: level + sizes[i] * steps[:, i] for i, (kink, level) in enumerate(levels.items())}
        values, found = evaluate(len(steps), cuts)
        rows = np.hstack([values, *(found[kink] for kink in levels)])
        changes = rows[1:] - rows[0]
        unfit = ~((changes >= 0).all(axis=1) & (changes > 0).any(axis=1))
        if not unfit.any():
            break
        del levels[list(levels)[np.flatnonzero(unfit)[-1]]]  # The outermost goes first: it bears on the rest.
    return levels
