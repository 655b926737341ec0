"""The conditions under which variables are active, and the values at which inactive ones rest."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from memde.base.arrays import Bools, Floats
from memde.base.checks import shown
from memde.problem.cube import Cube
from memde.problem.formulas.evaluation import Evaluation
from memde.problem.formulas.parser import Node
from memde.problem.variables import Variable


class Conditions:
    """An inactive variable has no value in a condition, and a condition without a value is false.

    `and`, `or` and `not` follow Kleene's logic, so `a or b` holds where `a` does, even if `b` has no value.
    """

    def __init__(
        self, variables: Sequence[Variable], conditions: Mapping[str, Node], formulas: Mapping[str, Node]
    ) -> None:
        """The trees are by the name of their variable or derived value, and rest on inputs alone."""
        self._variables, self._trees = variables, {**formulas, **conditions}
        self._columns = {v.name: column for column, v in enumerate(variables)}
        uses = _uses(conditions, self._trees)
        order = _sorted(uses, conditions)
        self._steps = [name for name in order if name in self._trees]
        used = {name for names in uses.values() for name in names}
        #: The columns of the variables that conditions rest on. None rests on a later one.
        self.deciding = [self._columns[name] for name in order if name in used and name in self._columns]
        #: For each variable, the number that it has while it is inactive.
        self.resting = Cube(variables).first_point()[0]

    def active(self, x: Floats) -> Bools:
        """For each number of each point. One that is NaN has no value, like an inactive one."""
        active, values = np.ones(x.shape, bool), {}
        for column in self.deciding:
            variable, numbers = self._variables[column], x[:, column]
            numbers_in_formulas = variable.in_formulas(np.nan_to_num(numbers))
            values[variable.name] = np.where(np.isnan(numbers), np.nan, numbers_in_formulas)
        evaluation, by_text = Evaluation(values, len(x)), dict[str, Bools]()
        for name in self._steps:
            if name not in self._columns:
                values[name] = _value(evaluation, self._trees[name])
                continue
            text = self._variables[self._columns[name]].when
            if text not in by_text:
                by_text[text] = _holds(_value(evaluation, self._trees[name]))
            active[:, self._columns[name]] = by_text[text]
            if name in values:
                values[name] = np.where(by_text[text], values[name], np.nan)
        return active

    def designs(self, x: Floats) -> Floats:
        """The points with each inactive variable at rest. Equal rows are then one design."""
        return np.where(self.active(x), x, self.resting)


def _names(tree: Node) -> list[str]:
    return list(dict.fromkeys(node.value for node in tree.walk() if node.kind == "name"))


def _uses(conditions: Mapping[str, Node], trees: Mapping[str, Node]) -> dict[str, list[str]]:
    """The names in each condition, and in each formula that a condition rests on."""
    uses, waiting = dict[str, list[str]](), list(conditions)
    for name in waiting:
        if name in trees and name not in uses:
            uses[name] = _names(trees[name])
            waiting += uses[name]
    return uses


def _sorted(uses: Mapping[str, list[str]], conditions: Mapping[str, Node]) -> list[str]:
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
    name = next(name for name in circle if name in conditions)
    raise ValueError(f"variable {shown(name)}: the conditions go in a circle: {' -> '.join(circle)}")


def _holds(value: Floats) -> Bools:
    return np.abs(value) > 0


def _value(evaluation: Evaluation, node: Node) -> Floats:
    """One number or vector for each point, or NaN."""
    if node.kind == "unary" and node.value == "not":
        value = _value(evaluation, node.operands[0])
        return np.where(np.isnan(value), np.nan, value == 0)
    if node.kind not in ("and", "or"):
        evaluation.compute("", node, of_inputs=True)
        return evaluation.values[""]
    value = _value(evaluation, node.operands[0])
    for operand in node.operands[1:]:
        other = _value(evaluation, operand)
        if value.ndim != other.ndim:
            value, other = (each.reshape(len(each), -1) for each in (value, other))
        decided, decides = (_holds(each) if node.kind == "or" else each == 0 for each in (value, other))
        value = np.where(decided | (np.isnan(value) & ~decides), value, other)
    return value
