"""A study's definition as a message, and back."""

from typing import Any, cast

from memde.base.checks import check_count
from memde.problem.constraints import TOLERANCE, Constraint
from memde.problem.definition import Definition
from memde.problem.fits import MISFIT, Fit
from memde.problem.objectives import Objective
from memde.problem.variables import Variable
from memde.problem.variables.forms import make_variable
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_value, from_values, optional, to_value, to_values

_KINDS = {pb.VARIABLE_TYPE_FLOAT: "float", pb.VARIABLE_TYPE_INT: "int", pb.VARIABLE_TYPE_CHOICE: "choice"}
_TYPES = {kind: type for type, kind in _KINDS.items()}


def to_definition(d: Definition, *, measurements: bool = True) -> pb.Definition:
    constraints = [pb.Constraint(**vars(constraint)) for constraint in d.constraints]
    return pb.Definition(
        variables=map(_to_variable, d.variables),
        objectives=[pb.Objective(name=d.objective, maximize=d.maximize, target=d.target)],
        further_objectives=[pb.Objective(**vars(objective)) for objective in d.further_objectives],
        constraints=constraints[: len(d.output_constraints)],
        input_constraints=constraints[len(d.output_constraints) :],
        budget=d.budget,
        algorithm=d.algorithm,
        options=to_values(d.options),
        seed=d.seed,
        workers=d.workers,
        starts=[pb.Point(x=x) for x in d.x0],
        noisy=d.noisy,
        constants=to_values(d.constants),
        derived=[pb.Formula(name=name, text=text) for name, text in d.derived.items()],
        fits=[_to_fit(fit, measurements) for fit in d.fits],
    )


def _to_variable(v: Variable) -> pb.Variable:
    return pb.Variable(
        name=v.name,
        type=_TYPES[v.kind],
        min=v.min,
        max=v.max,
        log=v.log,
        choices=map(to_value, v.every_choice),
        retired_choices=len(v.retired),
        start=None if v.start is None else to_value(v.start),
        step=v.step,
        values=map(to_value, v.values),
        was=None if v.was is None else to_value(v.was),
        rounding=v.rounding,
    )


def _to_fit(fit: Fit, measurements: bool) -> pb.Fit:
    names = ["name", "simulated", "simulated_x", "weight", "loss", "loss_scale"]
    if measurements:
        names += ["measured", "x", "sigma", "missing"]
    return pb.Fit(**{name: getattr(fit, name) for name in names})


def from_definition(message: pb.Definition) -> Definition:
    first, *further = [*message.objectives, *message.further_objectives] or [pb.Objective()]
    if any(objective.HasField("target") for objective in further):
        raise ValueError("a target goes with one objective; make the others constraints")
    derived = {formula.name: formula.text for formula in message.derived}
    if len(derived) < len(message.derived):
        raise ValueError("a formula is defined twice")
    definition = Definition(
        variables=tuple(map(_from_variable, message.variables)),
        budget=message.budget,
        algorithm=message.algorithm or "auto",
        options=from_values(message.options),
        seed=optional(message, "seed"),
        objective=first.name or (MISFIT if message.fits else "value"),
        maximize=first.maximize,
        target=optional(first, "target"),
        workers=message.workers or 1,
        constraints=tuple(map(_from_constraint, (*message.constraints, *message.input_constraints))),
        x0=tuple(tuple(point.x) for point in message.starts),
        noisy=message.noisy,
        constants=cast(Any, from_values(message.constants)),
        derived=derived,
        further_objectives=tuple(Objective(objective.name, objective.maximize) for objective in further),
        fits=tuple(map(_from_fit, message.fits)),
    )
    for constraint in message.input_constraints:
        if constraint.name not in definition.formulas.of_inputs:
            raise ValueError(f'input constraint "{constraint.name}" names no derived value of inputs alone')
    return definition


def _from_constraint(c: pb.Constraint) -> Constraint:
    limits = {limit: optional(c, limit) for limit in ("min", "max", "equals")}
    return Constraint(c.name, tolerance=optional(c, "tolerance", TOLERANCE), **limits)


def _from_variable(v: pb.Variable) -> Variable:
    kind = _KINDS.get(v.type, str(v.type)) if v.type else "choice" if v.choices else "float"
    start, was = (optional(v, key) and from_value(getattr(v, key)) for key in ("start", "was"))
    choices = tuple(map(from_value, v.choices))
    offered = len(choices) - check_count(v.retired_choices, "retired_choices", 0, len(choices))
    return make_variable(
        v.name,
        kind,
        min=v.min,
        max=v.max,
        log=v.log,
        choices=choices[:offered],
        start=start,
        step=optional(v, "step"),
        values=cast(Any, tuple(map(from_value, v.values))),
        was=was,
        rounding=v.rounding,
        retired=choices[offered:],
    )


def _from_fit(fit: pb.Fit) -> Fit:
    if not fit.measured:
        raise ValueError("a fit needs its measurements; for residuals, those are as many zeros")
    return Fit(
        *(fit.simulated, tuple(fit.measured), optional(fit, "simulated_x"), tuple(fit.x), tuple(fit.sigma)),
        *(optional(fit, "weight", 1.0), fit.loss or "squares", optional(fit, "loss_scale"), fit.name),
        missing=tuple(fit.missing),
    )
