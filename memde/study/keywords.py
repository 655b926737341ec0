"""A definition from the keywords that `Optimizer`, `minimize` and the client share, and from `update`'s."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from memde.base import limits
from memde.base.checks import Scalar, check_count, check_flag, check_keys, check_number
from memde.problem import constraints as constraint_forms
from memde.problem import fits as fit_forms
from memde.problem import objectives as objective_forms
from memde.problem.constraints import TOLERANCE
from memde.problem.definition import Definition
from memde.problem.objectives import Objective
from memde.problem.succession import moved, with_retired_choices
from memde.problem.variables import Variable
from memde.problem.variables import forms as variable_forms

_GOALS = {"objective", "objectives", "fits", "residuals"}  # each says what is to be optimized


def define(
    bounds: Any = None,
    *,
    budget: int,
    algorithm: str = "auto",
    seed: int | None = None,
    options: Mapping[str, Scalar] | None = None,
    x0: Any = None,
    maximize: bool = False,
    target: float | None = None,
    workers: int = 1,
    integrality: Any = None,
    variables: Any = None,
    inequalities: int = 0,
    equalities: int = 0,
    tolerance: float = TOLERANCE,
    objective: str = "value",
    constraints: Any = None,
    noisy: bool = False,
    constants: Mapping[str, float] | None = None,
    derived: Mapping[str, str] | None = None,
    rounding: Mapping[str, str] | None = None,
    objectives: Any = None,
    fits: Any = None,
    residuals: int | None = None,
) -> Definition:
    from memde.search.catalog import create

    tolerance = check_number(tolerance, "tolerance", 0)
    numbered = constraint_forms.numbered(
        check_count(inequalities, "inequalities", 0, limits.MAX_CONSTRAINTS),
        check_count(equalities, "equalities", 0, limits.MAX_CONSTRAINTS),
        tolerance,
    )
    if numbered and constraints is not None:
        raise ValueError("give either named constraints, or the numbers of inequalities and equalities")
    goals = {"objectives": objectives, "fits": fits, "residuals": residuals}
    given = ["objective"] * (objective != "value") + [key for key, goal in goals.items() if goal is not None]
    if len(given) > 1:
        raise ValueError(f"give either {given[0]} or {given[1]}")
    fitted = fit_forms.from_tables(() if fits is None else fits)
    if residuals is not None:
        fitted = (fit_forms.of_residuals(residuals),)
    first, *further = (
        [Objective(fit_forms.MISFIT if fitted else objective, maximize)]
        if objectives is None
        else objective_forms.from_keyword(objectives, check_flag(maximize, "maximize"))
    )
    listed = _variables(bounds, variables, integrality)
    definition = Definition(
        variables=listed if rounding is None else variable_forms.with_rounding(listed, rounding),
        budget=budget,
        algorithm=algorithm,
        options={} if options is None else options,
        seed=seed,
        objective=first.name,
        maximize=first.maximize,
        target=target,
        workers=workers,
        constraints=numbered if constraints is None else constraint_forms.from_tables(constraints, tolerance),
        x0=() if x0 is None else x0,
        noisy=noisy,
        constants={} if constants is None else constants,
        derived={} if derived is None else derived,
        further_objectives=tuple(further),
        fits=fitted,
    )
    create(algorithm, definition.options, definition.space.dimension, 1 + len(further), bool(fitted))
    return definition


def _variables(bounds: Any, variables: Any, integrality: Any) -> tuple[Variable, ...]:
    if (bounds is None) == (variables is None):
        raise ValueError("give either bounds or variables")
    if bounds is not None:
        return variable_forms.from_bounds(bounds, integrality)
    if integrality is not None:
        raise ValueError('integrality goes with bounds; a named variable takes "type": "int"')
    return variable_forms.from_tables(variables)


def redefine(old: Definition, changes: Mapping[str, Any]) -> Definition:
    """Each keyword replaces that part whole, and the other parts stay."""
    check_keys(changes, inspect.signature(define).parameters, "update")
    new = dict(changes)
    listed = _new_variables(old, *(new.pop(key, None) for key in ("bounds", "variables", "integrality")))
    kept: dict[str, Any] = {"variables": with_retired_choices(old, listed)}
    for key in ("budget", "algorithm", "seed", "workers", "noisy", "constants", "derived"):
        kept[key] = getattr(old, key)
    if new.get("algorithm", old.algorithm) == old.algorithm:
        kept["options"] = old.options
    if not new.keys() & {"inequalities", "equalities"}:
        tolerance = {"tolerance": new["tolerance"]} if "tolerance" in new else {}
        kept["constraints"] = [c if c.equals is None else replace(c, **tolerance) for c in old.constraints]
    if not new.keys() & _GOALS:
        turned = [Objective(o.name, new.get("maximize", o.maximize)) for o in old.objectives]
        kept |= {"fits": old.fits} if old.fits else {"objectives": turned}
    definition = define(**kept | new)
    if "target" not in new and (definition.objectives, definition.fits) == (old.objectives, old.fits):
        definition = replace(definition, target=old.target)
    if old.x0 and "x0" not in new and all(v.start is None for v in definition.variables):
        x = moved(old, definition, np.array(old.x0))
        definition = replace(definition, x0=x[definition.space.contains(x)].tolist())
    return definition


def _new_variables(old: Definition, bounds: Any, variables: Any, integrality: Any) -> Any:
    """A variable keeps its rounding. With `bounds`, it also keeps its name and all but its range."""
    if bounds is None and variables is None and integrality is None:
        return old.variables
    listed, before = _variables(bounds, variables, integrality), {v.name: v for v in old.variables}
    if bounds is None:
        return tuple(
            variable_forms.restated(v, rounding=v.rounding or before[v.name].rounding)
            if v.continuous and v.name in before
            else v
            for v in listed
        )
    if len(listed) != len(old.variables) or any(v.listed for v in old.variables):
        raise ValueError(f"bounds change the ranges of the study's {len(before)} variables; give variables")
    return tuple(
        variable_forms.restated(
            v, min=to.min, max=to.max, kind=v.kind if integrality is None else to.kind, start=None
        )
        for v, to in zip(old.variables, listed, strict=True)
    )
