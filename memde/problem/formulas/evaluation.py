"""Computes formulas for many trials at once. What has no finite value is NaN, and its cause is noted."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import counted
from memde.base.limits import MAX_FORMULA_WORK
from memde.problem.formulas.built_ins import FUNCTIONS, OPERATORS, UNARY, Undefined
from memde.problem.formulas.parser import Mistake, Node
from memde.problem.formulas.term_sizes import ERROR_OF_TERMS, TermSizes

_NAN = np.full(1, np.nan)
CANCELLED = 1e-9  # of its largest term: a sum below this may be nothing but rounding error


class Evaluation:
    """`values` are by name: (k,) for a number, and (k, n) for a vector. One row stands for all trials."""

    def __init__(self, values: dict[str, Floats], count: int) -> None:
        self.values, self._count = values, count
        #: The rows in which some formula has no value.
        self.failed = np.zeros(count, bool)
        #: The first place at which the shapes of operands did not fit.
        self.misfit: Mistake | None = None
        self._of_inputs = False
        self._vector_of: dict[str, str] = {}  # for each number that `split` has named
        self._faults: list[tuple[Bools, str]] = []
        self._causes: list[tuple[Bools, int, str]] = []
        self._work = 0
        self._trees: dict[str, Node] = {}
        self._operands = values  # `values` is replaced once all formulas are computed

    def compute(self, name: str, tree: Node, *, of_inputs: bool = False) -> None:
        """A formula `of_inputs` has the same length at every point, whichever way its conditions go."""
        self._causes, self._of_inputs = [], of_inputs
        if not self._count:  # without a row, a number and a vector are alike
            self.values[name] = np.zeros(0)
            return
        with np.errstate(all="ignore"):
            value = self._value(tree, np.ones(1, bool))
        if len(value) != self._count:
            value = np.broadcast_to(value, (self._count, *value.shape[1:]))
        self.values[name] = value[:, 0] if value.shape[1:] == (1,) else value
        self._trees[name] = tree
        failed = _rows(np.isnan(value))
        self.failed |= failed
        for rows, position, cause in self._causes:
            self._faults.append((rows & failed, f'formula "{name}", at position {position}: {cause}'))

    def split(self, vector: str, names: Sequence[str]) -> None:
        """Gives each number of a vector its name. If it has another length, none of them has a value."""
        table = self.values[vector].reshape(self._count, -1) if self._count else np.zeros((0, len(names)))
        if table.shape[1] != len(names):
            found = f'"{vector}" has {counted(table.shape[1], "number")}'
            self.failed = np.ones(self._count, bool)
            self._faults.append((self.failed, f"{found}, but its constraint has a count of {len(names)}"))
            table = np.full((self._count, len(names)), np.nan)
        self.values.update(zip(names, table.T, strict=True))
        self._vector_of |= dict.fromkeys(names, vector)

    @cached_property
    def faults(self) -> dict[int, str]:
        """For each of those rows, the first cause. Read it after the last `compute`."""
        return {row: text for rows, text in reversed(self._faults) for row in np.flatnonzero(rows).tolist()}

    def rounding_error(self, name: str) -> Floats | None:
        """For each trial, how far rounding may have moved a derived value. None for any other name."""
        if (name := self._vector_of.get(name, name)) not in self._trees:
            return None
        with np.errstate(all="ignore"):
            return ERROR_OF_TERMS * self._term_sizes.of_name(name)

    @cached_property
    def _term_sizes(self) -> TermSizes:
        plain = UncorrectedEvaluation(self._operands, self._count)
        return TermSizes(lambda node: plain._value(node, np.zeros(1, bool)), self._trees)

    def _chain(self, node: Node, used: Bools) -> Floats:
        value = self._value(node.operands[0], used)
        is_sum, largest = node.value[0].value in ("+", "-"), 0.0
        for sign, operand in zip(node.value, node.operands[1:], strict=True):
            if is_sum:
                largest = max(largest, np.fmax.reduce(np.abs(value), axis=None, initial=0))
            value = self._each(sign, OPERATORS[sign.value], [value, self._value(operand, used)], used)
        return self._corrected(node, value, largest) if is_sum and value.ndim == 1 else value

    def _corrected(self, node: Node, total: Floats, largest: float) -> Floats:
        """A sum that cancels but for rounding error is zero. Whole numbers are summed exactly."""
        cancelled = (np.abs(total) < CANCELLED * largest) & (total != 0)
        if not cancelled.any():
            return total
        sizes = self._term_sizes.of(node)
        exact = (total % 1 == 0) & (sizes < 2**53)
        return np.where((np.abs(total) <= ERROR_OF_TERMS * sizes) & ~exact, 0.0, total)

    def _value(self, node: Node, used: Bools) -> Floats:
        """`used` marks the rows in which no condition has ruled this part out."""
        kind, operands = node.kind, node.operands
        if kind == "number":
            return np.array([float(node.value)])
        if kind == "list":
            return np.array([node.value], float)
        if kind == "vector":
            return np.array([self.values[member.value] for member in operands]).T.copy()
        if kind == "name":
            value = self.values[node.value]
            return self._finite(
                value, np.zeros(1, bool), used, node, f'"{node.value}" is not a finite number'
            )
        if kind == "if":
            condition = self._value(operands[1], used)
            if_so, if_not = used & _rows(condition != 0), used & _rows(condition == 0)
            return self._choose(
                node, condition, self._value(operands[0], if_so), self._value(operands[2], if_not)
            )
        if kind in ("and", "or"):
            return self._logic(node, used)
        if kind == "compare":
            return self._compare(node, used)
        if kind == "chain":
            return self._chain(node, used)
        values = [self._value(operand, used) for operand in operands]
        if kind == "unary":
            return self._each(node, UNARY[node.value], values, used)
        if kind != "call":
            return self._whole(node, _element if kind == "index" else _part, values, used)
        return self._call(node, values, used)

    def _call(self, node: Node, given: list[Floats], used: Bools) -> Floats:
        function = FUNCTIONS[node.value]
        if function.each and not (function.whole and len(given) == 1):
            return self._each(node, function.each, given, used)
        return self._whole(node, function.whole or np.copy, given, used)

    def _logic(self, node: Node, used: Bools) -> Floats:
        value = self._value(node.operands[0], used)
        for operand in node.operands[1:]:
            if node.kind == "and":
                value = self._choose(node, value, self._value(operand, used & _rows(value != 0)), value)
            else:
                value = self._choose(node, value, value, self._value(operand, used & _rows(value == 0)))
        return value

    def _compare(self, node: Node, used: Bools) -> Floats:
        left, value = self._value(node.operands[0], used), np.ones(1)
        for sign, operand in zip(node.value, node.operands[1:], strict=True):
            used = used & _rows(value != 0)
            right = self._value(operand, used)
            holds = self._each(sign, OPERATORS[sign.value], [left, right], used)
            left, value = right, self._choose(node, value, holds, value)
        return value

    def _choose(self, node: Node, condition: Floats, if_so: Floats, if_not: Floats) -> Floats:
        may_differ = self._of_inputs and if_so.shape[1:] != if_not.shape[1:]
        if condition.shape == (1,) and not np.isnan(condition[0]) and not may_differ:
            return if_so if condition[0] else if_not
        try:
            condition, if_so, if_not = self._aligned([condition, if_so, if_not])
        except Undefined as error:
            return self._undefined(node, error, np.ones(1, bool))
        return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_so, if_not))

    def _aligned(self, values: Sequence[Floats]) -> Sequence[Floats]:
        lengths = {value.shape[1] for value in values if value.ndim == 2}
        if not lengths:
            return values
        if len(lengths) > 1:
            raise Undefined(f"vectors of {min(lengths)} and {max(lengths)} numbers do not go together")
        self._spend(len(values) * max(lengths))
        return [value.reshape(len(value), -1) for value in values]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_FORMULA_WORK:
            raise Undefined(f"the formulas take more than {MAX_FORMULA_WORK} operations on numbers")

    def _each(self, node: Node, function: Callable[..., Any], given: Sequence[Floats], used: Bools) -> Floats:
        try:
            values = self._aligned(given)
            if node.value == "round" and len(values) > 1:  # a loop in Python
                self._spend(100 * max(value.size // len(value) for value in values))
        except Undefined as error:
            return self._undefined(node, error, used)
        unknown = np.isnan(values[0])
        for value in values[1:]:
            unknown = unknown | np.isnan(value)
        return self._finite(function(*values), unknown, used, node, _cause(node))

    def _whole(
        self, node: Node, function: Callable[..., Any], given: Sequence[Floats], used: Bools
    ) -> Floats:
        values, unknown = [value.reshape(len(value), -1) for value in given], np.zeros(1, bool)
        for value in values:
            unknown = unknown | _rows(np.isnan(value))
        try:
            self._spend(sum(value.shape[1] for value in values))
            result = function(*values)
        except Undefined as error:
            return self._undefined(node, error, used & ~unknown)
        return self._finite(
            result, unknown if result.ndim == 1 else unknown[:, None], used, node, _cause(node)
        )

    def _finite(self, result: Any, unknown: Bools, used: Bools, node: Node, cause: str) -> Floats:
        value: Floats = np.asarray(result, float)
        if (finite := np.isfinite(value)).all() and not unknown.any():
            return value
        self._causes.append((used & _rows(~finite & ~unknown), node.position, cause))
        return np.where(finite & ~unknown, value, np.nan)

    def _undefined(self, node: Node, error: Undefined, used: Bools) -> Floats:
        self._causes.append((used, node.position, str(error)))
        self.misfit = self.misfit or Mistake(node.position, str(error))
        return _NAN


class UncorrectedEvaluation(Evaluation):
    """For predictions, and for the sizes of terms, which must not ask for those sizes in turn."""

    def _corrected(self, node: Node, total: Floats, largest: float) -> Floats:
        return total


def _rows(marks: Bools) -> Bools:
    return marks if marks.ndim == 1 else np.asarray(marks.any(axis=1))


def _cause(node: Node) -> str:
    if node.kind == "index":
        return "the vector has no such index; the first is 0, and the last -1"
    if node.value in ("/", "//", "%"):
        return "division by zero, or overflow"
    if node.value == "interp":
        return "interp does not extrapolate"
    return f"{node.value} has no finite value here"


def _element(vector: Floats, index: Floats) -> Floats:
    if index.shape[1] > 1:
        raise Undefined("an index must be one number")
    at, length = index[:, 0], vector.shape[1]
    fine = (at >= -length) & (at < length) & (at % 1 == 0)
    return np.where(fine, vector[np.arange(len(vector)), np.where(fine, at, 0).astype(np.int64)], np.nan)


def _part(vector: Floats, *ends: Floats) -> Floats:
    if any(end.size > 1 or end.item() % 1 != 0 for end in ends):
        raise Undefined("a slice needs a vector, and whole numbers as its ends")
    first, last = [*(int(end.item()) for end in ends), None][:2]
    if (part := vector[:, first:last]).size == 0:
        raise Undefined("the slice is empty")
    return part
