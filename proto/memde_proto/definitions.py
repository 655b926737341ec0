"""A study's definition as a message, and back.

A key travels in the field of its own name, and so does a field of a variable, a constraint or a fit. Only
those that the proto lays out in another way are named here.
"""

from typing import Any

from memde.base.checks import check_count, shown
from memde.problem.definition import Definition
from memde.problem.fits import MISFIT, Fit
from memde.problem.keys import stated_fields
from memde.problem.variables import Variable
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_message, to_message

_TYPE_PREFIX = "VARIABLE_TYPE_"
_KINDS = {number: name.removeprefix(_TYPE_PREFIX).lower() for name, number in pb.VariableType.items()}
_MEASUREMENTS = ("measured", "x", "sigma", "missing")


def to_definition(definition: Definition, *, measurements: bool = True) -> pb.Definition:
    data = stated_fields(definition)
    first = {"name": data.pop("objective"), "maximize": data.pop("maximize"), "target": data.pop("target")}
    data["objectives"] = [first]
    data["variables"] = [_to_variable(variable) for variable in definition.variables]
    data["constraints"] = definition.output_constraints
    on_inputs = "vector_input_constraints" if definition.formulas.input_vectors else "input_constraints"
    data[on_inputs] = definition.input_constraints
    lists = {name: value for name, value in definition.constants.items() if isinstance(value, tuple)}
    data["constants"] = {name: value for name, value in definition.constants.items() if name not in lists}
    data["constant_lists"] = {name: {"numbers": numbers} for name, numbers in lists.items()}
    data["starts"] = [{"x": x} for x in data.pop("x0")]
    data["derived"] = [{"name": name, "text": text} for name, text in definition.derived.items()]
    if not measurements:
        data["fits"] = [_without_measurements(fit) for fit in definition.fits]
    return to_message(pb.Definition, data)


def _to_variable(variable: Variable) -> dict[str, Any]:
    data = stated_fields(variable)
    data["type"] = _TYPE_PREFIX + data.pop("kind").upper()
    data["choices"] = variable.every_choice
    data["retired_choices"] = len(data.pop("retired", ()))
    return data


def _without_measurements(fit: Fit) -> dict[str, Any]:
    return {name: value for name, value in stated_fields(fit).items() if name not in _MEASUREMENTS}


def from_definition(message: pb.Definition) -> Definition:
    """A field that is not set gives the default. One that has none is given as empty, and refused."""
    data: dict[str, Any] = {"budget": 0} | from_message(message) | _from_objectives(message)
    data.pop("objectives", None)
    data["variables"] = [_from_variable(variable) for variable in data.get("variables", ())]
    on_inputs = [*data.pop("input_constraints", ()), *data.pop("vector_input_constraints", ())]
    constraints = [*data.get("constraints", ()), *on_inputs]
    for name, listed in data.pop("constant_lists", {}).items():
        if name in data.setdefault("constants", {}):
            raise ValueError(f"constant {shown(name)} is defined twice")
        data["constants"][name] = listed.get("numbers", [])
    data["constraints"] = [{"name": ""} | constraint for constraint in constraints]
    data["x0"] = [point.get("x", ()) for point in data.pop("starts", ())]
    data["derived"] = {formula.name: formula.text for formula in message.derived}
    if len(data["derived"]) < len(message.derived):
        raise ValueError("a formula is defined twice")
    if not all(fit.measured for fit in message.fits):
        raise ValueError("a fit needs its measurements; for residuals, those are as many zeros")
    data["fits"] = [{"simulated": ""} | fit for fit in data.get("fits", ())]
    definition = Definition(**data)
    of_inputs = {
        *definition.formulas.of_inputs,
        *definition.formulas.input_vectors.keys() & definition.derived,
    }
    for constraint in (*message.input_constraints, *message.vector_input_constraints):
        if constraint.name not in of_inputs:
            raise ValueError(f'input constraint "{constraint.name}" names no derived value of inputs alone')
    return definition


def _from_objectives(message: pb.Definition) -> dict[str, Any]:
    first, *further = [*message.objectives, *message.further_objectives] or [pb.Objective()]
    if any(objective.HasField("target") for objective in further):
        raise ValueError("a target goes with one objective; make the others constraints")
    return {
        "objective": first.name or (MISFIT if message.fits else "value"),
        "maximize": first.maximize,
        "target": first.target if first.HasField("target") else None,
        "further_objectives": [{"name": each.name, "maximize": each.maximize} for each in further],
    }


def _from_variable(data: dict[str, Any]) -> dict[str, Any]:
    choices = data.pop("choices", [])
    offered = len(choices) - check_count(data.pop("retired_choices", 0), "retired_choices", 0, len(choices))
    if number := data.pop("type", None):
        kind = _KINDS.get(number, str(number))
    else:
        kind = "choice" if choices else "float"
    return {"name": "", "kind": kind, "choices": choices[:offered], "retired": choices[offered:]} | data
