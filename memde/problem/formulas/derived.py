"""A study's constants and formulas: what each name means, and the order in which to compute them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

import numpy as np

from memde.base import limits
from memde.base.arrays import Floats
from memde.base.checks import (
    check_count,
    check_int_or_float,
    check_name,
    check_table,
    counted,
    nearest,
    shown,
)
from memde.problem.formulas.binding import Binder, Constants
from memde.problem.formulas.conditions import Conditions
from memde.problem.formulas.evaluation import Evaluation
from memde.problem.formulas.kinks import CutEvaluation, Cuts
from memde.problem.formulas.parser import Mistake, Node
from memde.problem.variables import Variable
from memde.problem.vectors import as_list, number_names

# For telling which formulas give whole numbers, which a simulator may need without a decimal point.
_WHOLE_OF_ANY = ("floor", "ceil", "len", "sign", "not")
_WHOLE_OF_WHOLE = ("+", "-", "*", "//", "%", "abs", "min", "max")
_WHOLE_OF_VECTORS = ("sum", "diff")


def check_constants(given: object, key: str) -> Constants:
    table = check_table(given, key)
    check_count(len(table), "the number of constants", 0, limits.MAX_FORMULAS)
    constants = {
        check_name(name, "a constant's name"): _check_constant(value, f"constant {shown(name)}")
        for name, value in table.items()
    }
    listed = sum(len(value) for value in constants.values() if isinstance(value, tuple))
    check_count(listed, "the count of numbers in all lists of constants", 0, limits.MAX_INPUT_NUMBERS)
    return constants


def _check_constant(given: object, where: str) -> int | float | tuple[int | float, ...]:
    if (items := as_list(given)) is None:
        return check_int_or_float(given, where)
    check_count(len(items), f"the length of {where}", 1, limits.MAX_INPUT_NUMBERS)
    return tuple(check_int_or_float(item, f"number {i} of {where}") for i, item in enumerate(items, 1))


def check_derived(given: object, key: str) -> dict[str, str]:
    table = check_table(given, key)
    check_count(len(table), "the number of formulas", 0, limits.MAX_FORMULAS)
    for name, text in table.items():
        where = f"derived {shown(check_name(name, 'the name of a formula'))}"
        if not isinstance(text, str):
            raise ValueError(f'{where} must be a formula as text, such as "a * b", got {shown(text)}')
        check_count(len(text), f"{where}: the number of characters", 0, limits.MAX_FORMULA)
    check_count(sum(map(len, table.values())), "the characters of all formulas", 0, limits.MAX_FORMULA_TEXT)
    return dict(table)


class Formulas:
    """A name is a variable, a constant, a vector of those, or a derived value. Any other is an output.

    An inactive variable stands for its resting value, whatever a point has in its place.
    """

    def __init__(
        self,
        variables: Sequence[Variable],
        constants: Constants,
        derived: Mapping[str, str],
        limited: Mapping[str, int] | None = None,
    ) -> None:
        """`limited` has the length of each output or derived value with a limit on each of its numbers."""
        self._variables = {v.name: (column, v) for column, v in enumerate(variables)}
        self._binder = binder = Binder(variables, constants, derived)
        #: Each constant that is one number, and each number of the others.
        self.constants = binder.constants
        self._trees = {name: binder.tree(f"derived {shown(name)}", text) for name, text in derived.items()}
        #: For each formula, the names that stand in it.
        self._uses = {
            name: tuple(dict.fromkeys(node.value for node in tree.walk() if node.kind == "name"))
            for name, tree in self._trees.items()
        }
        self._order = self._sorted()
        self._outputs: dict[str, tuple[str, ...]] = {}  # for each formula, those that it rests on
        self._whole: set[str] = set()  # the formulas that give whole numbers
        for name in self._order:
            self._outputs[name] = self.outputs_of(n for n in self._uses[name] if n not in self._variables)
            if self._is_whole(self._trees[name]):
                self._whole.add(name)
        self._used = {name for names in self._uses.values() for name in names if name in self._variables}
        self._input_formulas = [name for name in derived if not self._outputs[name]]
        lengths = self._input_lengths(limited or {})
        #: The names of the numbers of each derived vector of inputs, and of each limited vector.
        self.numbers = {name: number_names(name, n) for name, n in {**lengths, **(limited or {})}.items()}
        #: The same for each vector that is known before a run: of variables, of constants, or derived.
        self.input_vectors = binder.vectors | {name: self.numbers[name] for name in lengths}
        self._computed = set(derived)
        for vector, names in self.numbers.items():
            self._add_numbers(vector, names)
        #: The derived values of inputs alone, a vector by its numbers; and the others.
        self.of_inputs = tuple(n for name in self._input_formulas for n in self.numbers.get(name, (name,)))
        self.of_outputs = tuple(name for name in derived if self._outputs[name])
        #: None if every variable is always active.
        self.conditions: Conditions | None = None
        if conditional := [v for v in variables if v.when]:
            characters = sum(map(len, {v.when for v in conditional}))
            check_count(characters, "the characters of all conditions", 0, limits.MAX_FORMULA_TEXT)
            self.conditions = Conditions(variables, self._condition_trees(conditional), self._trees)

    def _shapes(self) -> Evaluation:
        """The formulas of inputs at any two points. Their lengths are the same at every point."""
        evaluation = Evaluation({name: np.ones(2) for name in self._variables}, 2)
        for name in self._order:
            if not self._outputs[name]:
                _compute_shape(evaluation, name, self._trees[name], f"derived {shown(name)}")
        return evaluation

    def _input_lengths(self, limited: Mapping[str, int]) -> dict[str, int]:
        """Of the formulas of inputs that give vectors."""
        if not (self._binder.vectors or limited):
            return {}
        values, lengths = self._shapes().values, {}
        for name in self._input_formulas:
            length = values[name][0].size
            if limited.get(name, length) != length:
                words = f"count is {limited[name]}, but its formula gives {counted(length, 'number')}"
                raise ValueError(f"constraint {shown(name)}: {words}")
            if length > 1 or name in limited:
                lengths[name] = length
        check_count(sum(lengths.values()), "the count of derived inputs", 0, limits.MAX_INPUT_NUMBERS)
        return lengths

    def _add_numbers(self, vector: str, names: tuple[str, ...]) -> None:
        self._binder.claim(names)
        self._outputs |= dict.fromkeys(names, self.outputs_of([vector]))
        if vector in self:
            self._computed.update(names)
        if vector in self._whole:
            self._whole.update(names)
        places = {name: place for place, name in enumerate(names)}
        for formula, uses in self._uses.items():
            if used := next((name for name in uses if name in places), None):
                advice = f"is a number of a vector; in a formula, write {vector}[{places[used]}]"
                raise ValueError(f"derived {shown(formula)}: {shown(used)} {advice}")

    def _condition_trees(self, variables: Sequence[Variable]) -> dict[str, Node]:
        """By the variables' names."""
        by_text: dict[str, Node] = {}
        shapes = self._shapes() if self.input_vectors else None
        for v in variables:
            if v.when not in by_text:
                where = f"variable {shown(v.name)}: when"
                check_count(len(v.when), f"{where}: the number of characters", 0, limits.MAX_FORMULA)
                by_text[v.when] = tree = self._binder.tree(where, v.when)
                self._refuse_outputs(where, tree)
                if shapes and _compute_shape(shapes, "", tree, where).ndim > 1:
                    raise ValueError(f"{where} gives a vector; for a condition each, give a list of them")
        return {v.name: by_text[v.when] for v in variables}

    def _refuse_outputs(self, where: str, tree: Node) -> None:
        for node in tree.walk():
            if node.kind != "name" or node.value in self._variables or node.value in self._input_formulas:
                continue
            if node.value in self._trees:
                fault = (
                    f"rests on the output {shown(self._outputs[node.value][0])}, which takes a run to know"
                )
            else:
                advice = nearest(node.value, [*self._variables, *self.constants, *self._input_formulas])
                fault = f"is no variable, constant or formula of inputs; {advice}"
            raise ValueError(f"{where}, {Mistake(node.position, f'{shown(node.value)} {fault}')}")

    def __contains__(self, name: str) -> bool:
        """Whether it is a derived value, or a number of one."""
        return name in self._computed

    def outputs_of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The outputs that these derived values or outputs rest on."""
        return tuple(dict.fromkeys(o for name in names for o in self._outputs.get(name, (name,))))

    def variables_of_inputs(self) -> set[str]:
        """Those that stand in the formulas of inputs alone, and those that may switch one of these off."""
        names = {
            used for name in self._input_formulas for used in self._uses[name] if used in self._variables
        }
        if self.conditions and any(self._variables[name][1].when for name in names):
            names |= {
                name for name, (column, _) in self._variables.items() if column in self.conditions.deciding
            }
        return names

    def size_of_inputs(self) -> int:
        """The operators and operands in those formulas."""
        return sum(1 for name in self._input_formulas for _ in self._trees[name].walk())

    def inputs_may_jump(self) -> bool:
        """Whether one of those formulas compares, chooses or rounds up."""
        nodes = (node for name in self._input_formulas for node in self._trees[name].walk())
        return any(
            node.kind in ("compare", "if", "and", "or") or node.value in ("sign", "ceil", "not")
            for node in nodes
        )

    def lacking(self, names: Iterable[str], known: Mapping[str, Floats]) -> tuple[str, ...]:
        """The outputs for want of which some of these are not `known`."""
        return tuple(o for o in self.outputs_of(n for n in names if n not in known) if o not in known)

    def same_as(self, other: "Formulas") -> set[str]:
        """The derived values that mean the same in both."""
        same: set[str] = set()
        for name in self._order:
            parts = all(n in same or (n not in self and n not in other) for n in self._uses[name])
            if parts and name in other._trees and _bare(self._trees[name]) == _bare(other._trees[name]):
                same.update([name, *self.numbers.get(name, ())])
        return same

    def may_rest(self, name: str) -> bool:
        """Whether a variable with a condition stands in this formula."""
        return any(self._variables[n][1].when for n in self._uses.get(name, ()) if n in self._variables)

    def evaluate(
        self, x: Floats, outputs: Mapping[str, Floats] | None = None, told: Mapping[str, Floats] | None = None
    ) -> Evaluation:
        """Every formula whose outputs are there. For another, a value that was `told` stands in."""
        if self.conditions:
            x = self.conditions.designs(x)
        values = {name: v for name, v in (outputs or {}).items() if name not in self}
        evaluation = Evaluation(values | {name: self._numbers(name, x) for name in self._used}, len(x))
        for name in self._order:
            if all(used in evaluation.values for used in self._uses[name]):
                evaluation.compute(name, self._trees[name], of_inputs=not self._outputs[name])
            elif told and name in told:
                evaluation.values[name] = told[name]
        # Outside formulas, a variable's name stands for an output of that name.
        evaluation.values = {n: v for n, v in evaluation.values.items() if n not in self._used} | values
        for vector, names in self.numbers.items():
            if vector in evaluation.values:
                evaluation.split(vector, names)
            elif told:
                evaluation.values |= {name: told[name] for name in names if name in told}
        return evaluation

    def predict(
        self, x: Floats, outputs: Mapping[str, Floats], names: Iterable[str], cuts: Cuts
    ) -> CutEvaluation:
        """These derived values alone, for outputs that a model has predicted, and with some kinks cut."""
        if self.conditions:
            x = self.conditions.designs(x)
        needed = set(names)
        for name in reversed(self._order):
            if name in needed:
                needed.update(self._uses[name])
        inputs = {name: self._numbers(name, x) for name in self._used & needed}
        evaluation = CutEvaluation({**outputs, **inputs}, len(x), cuts)
        for name in self._order:
            if name in needed:
                evaluation.compute(name, self._trees[name], of_inputs=not self._outputs[name])
        return evaluation

    def inputs(self, x: Floats) -> list[dict[str, int | float]]:
        """The derived values of inputs alone, for each point. One that has no value there is left out."""
        values = self.evaluate(x).values
        rows: list[dict[str, int | float]] = [{} for _ in x]
        for name in self.of_inputs:
            for row, n in zip(rows, values[name].tolist(), strict=True):
                if not math.isnan(n):
                    row[name] = int(n) if name in self._whole and n % 1 == 0 and abs(n) < 2**53 else n
        return rows

    def _numbers(self, name: str, x: Floats) -> Floats:
        column, variable = self._variables[name]
        return variable.in_formulas(x[:, column])

    def _sorted(self) -> list[str]:
        graph = {name: [used for used in uses if used in self._trees] for name, uses in self._uses.items()}
        try:
            return list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            circle = error.args[1][::-1]
        name = circle[0]
        position = next(
            n.position for n in self._trees[name].walk() if (n.kind, n.value) == ("name", circle[1])
        )
        advice = "; a formula and an output need different names" if len(circle) == 2 else ""
        mistake = Mistake(position, f"the formulas go in a circle: {' -> '.join(circle)}{advice}")
        raise ValueError(f"derived {shown(name)}, {mistake}")

    def _is_whole(self, node: Node) -> bool:
        if node.kind == "number":
            return isinstance(node.value, int)
        if node.kind == "name":
            variable = self._variables.get(node.value)
            return node.value in self._whole or bool(variable and variable[1].whole)
        if node.kind == "list":
            return all(isinstance(number, int) for number in node.value)
        if node.kind == "vector":
            return all(map(self._is_whole, node.operands))
        if self._binder.vectors and (node.kind in ("index", "slice") or node.value in _WHOLE_OF_VECTORS):
            return self._is_whole(node.operands[0])
        if node.kind == "if":
            return self._is_whole(node.operands[0]) and self._is_whole(node.operands[2])
        if node.kind == "compare" or node.value in _WHOLE_OF_ANY:
            return True
        if node.value == "round":
            return len(node.operands) == 1
        signs = [sign.value for sign in node.value] if node.kind == "chain" else [node.value]
        closed = node.kind in ("and", "or") or all(sign in _WHOLE_OF_WHOLE for sign in signs)
        return closed and all(map(self._is_whole, node.operands))


def _compute_shape(evaluation: Evaluation, name: str, tree: Node, where: str) -> Floats:
    """ValueError if the lengths of its vectors do not fit, since it would have no value at any point."""
    evaluation.compute(name, tree, of_inputs=True)
    if evaluation.misfit:
        raise ValueError(f"{where}, {evaluation.misfit}")
    return evaluation.values[name]


def _bare(node: Node) -> object:
    """Without positions, so that spaces make no difference."""
    value = [sign.value for sign in node.value] if isinstance(node.value, list) else node.value
    return node.kind, value, [_bare(operand) for operand in node.operands]
