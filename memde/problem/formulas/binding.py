"""What the names in a formula's text stand for: variables, constants, their vectors, or something else."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from memde.base import limits
from memde.base.checks import counted, nearest, shown
from memde.problem.formulas.built_ins import FUNCTIONS
from memde.problem.formulas.parser import Mistake, Node, parse
from memde.problem.variables import Variable
from memde.problem.vectors import by_vector, number_names

Constants: TypeAlias = Mapping[str, int | float | tuple[int | float, ...]]

_BUILT_IN = {"pi": math.pi, "true": 1, "false": 0, "True": 1, "False": 0}


class Binder:
    def __init__(self, variables: Sequence[Variable], constants: Constants, derived: Collection[str]) -> None:
        self._variables, self._derived = {v.name: v for v in variables}, derived
        self._lists = {name: value for name, value in constants.items() if isinstance(value, tuple)}
        of_variables = {name: tuple(v.name for v in each) for name, each in by_vector(variables).items()}
        of_lists = {name: number_names(name, len(numbers)) for name, numbers in self._lists.items()}
        #: For each vector of variables or of constants, the names of its numbers.
        self.vectors = of_variables | of_lists
        #: Each constant that is one number, and each number of the others.
        self.constants = {name: value for name, value in constants.items() if not isinstance(value, tuple)}
        for name, numbers in self._lists.items():
            self.constants.update(zip(of_lists[name], numbers, strict=True))
        self._taken = set(self._variables)
        self.claim([*of_variables, *constants, *derived])
        for names in of_lists.values():
            self.claim(names)
        self._room = limits.MAX_NUMBERS

    def claim(self, names: Sequence[str]) -> None:
        """ValueError if one of them has a meaning already."""
        for name in names:
            if name in self._taken:
                raise ValueError(f'"{name}" is defined twice among the variables, constants and formulas')
            self._taken.add(name)

    def tree(self, where: str, text: str) -> Node:
        try:
            return self._bound(parse(text))
        except Mistake as mistake:
            raise ValueError(f"{where}, {mistake}") from None

    def _bound(self, node: Node) -> Node:
        """Checked, with constants as numbers, and a choice in quotes as its index."""
        if node.kind == "compare" and (comparison := self._choice_compared(node)):
            return comparison
        if node.kind == "text":
            raise Mistake(node.position, "text in quotes can only be compared with a choice, by == or !=")
        if node.kind in ("name", "quoted"):
            name = node.value
            if name in self.vectors:
                return self._vector(node)
            if name in self._variables and self._variables[name].has_text:
                raise Mistake(node.position, f'"{name}" is text; compare it, as in {name} == "a choice"')
            built_in = node.kind == "name" and name not in self._variables and name not in self._derived
            number = self.constants.get(name, _BUILT_IN.get(name) if built_in else None)
            return node._replace(kind="name") if number is None else Node("number", node.position, number)
        if node.kind == "call":
            _check_call(node)
        return node._replace(operands=tuple(map(self._bound, node.operands)))

    def _vector(self, node: Node) -> Node:
        """A vector of variables has them as its operands, so that the tree shows all that it rests on."""
        names = self.vectors[node.value]
        self._room -= len(names)
        if self._room < 0:
            words = f"the vectors in all formulas may have {limits.MAX_NUMBERS:,} numbers, counting each use"
            raise Mistake(node.position, words)
        if node.value in self._lists:
            return Node("list", node.position, self._lists[node.value])
        members = (self._bound(Node("quoted", node.position, name)) for name in names)
        return Node("vector", node.position, None, tuple(members))

    def _choice_compared(self, node: Node) -> Node | None:
        if len(node.operands) != 2 or node.value[0].value not in ("==", "!="):
            return None
        for name, choice in (node.operands, node.operands[::-1]):
            variable = self._variables.get(name.value) if name.kind in ("name", "quoted") else None
            if variable and variable.has_text and choice.kind in ("text", "number"):
                try:
                    index = variable.number(choice.value)
                except ValueError as error:
                    raise Mistake(choice.position, str(error)) from None
                operands = name._replace(kind="name"), Node("number", choice.position, index)
                return node._replace(operands=operands)
        return None


def _check_call(node: Node) -> None:
    if (function := FUNCTIONS.get(node.value)) is None:
        advice = f"(an output such as v(out) goes in backticks); {nearest(node.value, FUNCTIONS)}"
        raise Mistake(node.position, f"unknown function {shown(node.value)} {advice}")
    if not function.least <= len(node.operands) <= function.most:
        takes = counted(function.most, "argument")
        if function.least < function.most:
            takes = f"{function.least} or {takes}"
        raise Mistake(node.position, f"{node.value} takes {takes}, got {len(node.operands)}")
