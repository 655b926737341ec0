"""The size of the terms that a formula's value comes from, which bounds its rounding error.

1 - 0.3 - 0.3 - 0.4 is -5.6e-17. Against its own size that is all error; against its terms, which add up to 2,
it is nothing. See Higham, "Accuracy and stability of numerical algorithms", on running error analysis.
"""

from collections.abc import Callable, Mapping
from functools import reduce

import numpy as np

from memde.base.arrays import Floats
from memde.problem.formulas.built_ins import OPERATORS
from memde.problem.formulas.parser import Node

ERROR_OF_TERMS = 2 * np.finfo(float).eps  # a formula's rounding error, as a share of its terms' size
_PASSING_ON = ("+", "-", "abs", "min", "max")  # their value is one of their operands, but for its sign


class TermSizes:
    def __init__(self, value: Callable[[Node], Floats], formulas: Mapping[str, Node]) -> None:
        self._value, self._formulas = value, formulas
        self._known: dict[str, Floats] = {}

    def of_name(self, name: str) -> Floats:
        """Formulas are taken in the order of their computation, so a long chain needs no recursion."""
        for each, tree in self._formulas.items():
            if name in self._known:
                break
            if each not in self._known:
                self._known[each] = self.of(tree)
        return self._known[name]

    def of(self, node: Node) -> Floats:
        """One number for each trial. For a vector, that of its largest element."""
        if node.kind == "name" and node.value in self._formulas:
            return self.of_name(node.value)
        if node.kind == "chain":
            return self._of_chain(node)
        if node.kind == "if":
            chosen = _largest(self._value(node.operands[1])) != 0
            return np.where(chosen, self.of(node.operands[0]), self.of(node.operands[2]))
        if node.kind in ("unary", "call") and node.value in _PASSING_ON:
            return reduce(np.maximum, map(self.of, node.operands))
        if node.kind == "call" and node.value == "diff":
            return 2 * self.of(node.operands[0])
        if node.kind == "call" and node.value == "sum":
            summed = self._value(node.operands[0])
            return self.of(node.operands[0]) * (summed.size // len(summed))
        return _largest(self._value(node))

    def _of_chain(self, node: Node) -> Floats:
        value, size = _largest(self._value(node.operands[0])), self.of(node.operands[0])
        for sign, operand in zip(node.value, node.operands[1:], strict=True):
            other, other_size = _largest(self._value(operand)), self.of(operand)
            if sign.value in ("+", "-"):
                size = size + other_size
            elif sign.value == "*":
                size = np.maximum(size * other, value * other_size)
            elif sign.value == "/":
                size = np.maximum(size, value * other_size / other) / other
            else:
                return _largest(self._value(node))
            value = OPERATORS[sign.value](value, other)  # only products read it, and they have no sums
        return size


def _largest(value: Floats) -> Floats:
    return np.asarray(np.abs(value.reshape(len(value), -1)).max(axis=1))
