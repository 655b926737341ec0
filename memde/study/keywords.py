"""A definition from the keywords that `Optimizer`, `minimize` and the client share, and from `update`'s."""

import inspect
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from memde.base import limits
from memde.base.checks import check_count, check_flag, check_keys, check_number, nearest
from memde.problem import constraints as constraint_forms
from memde.problem import fits as fit_forms
from memde.problem import objectives as objective_forms
from memde.problem.constraints import TOLERANCE, Constraint
from memde.problem.definition import KEYS, Definition
from memde.problem.objectives import Objective
from memde.problem.succession import moved, with_retired_choices
from memde.problem.variables import Variable
from memde.problem.variables import forms as variable_forms

_GOALS = {"objective", "objectives", "fits", "residuals"}  # each says what is to be optimized
_KEYWORDS = {name: key for name, key in KEYS.items() if key.keyword}


def define(
    bounds: Any = None,
    *,
    budget: int,
    variables: Any = None,
    integrality: Any = None,
    rounding: Mapping[str, str] | None = None,
    constraints: Any = None,
    inequalities: int = 0,
    equalities: int = 0,
    tolerance: float = TOLERANCE,
    objective: str = "value",
    maximize: bool = False,
    objectives: Any = None,
    fits: Any = None,
    residuals: int | None = None,
    **keys: Any,
) -> Definition:
    """The keywords above are the several ways to state variables, constraints and what is optimized.

    The other `keys`, such as `seed` and `noisy`, are fields of `Definition`, and go to it as they are.
    """
    from memde.search.catalog import create  # a client needs the rest of this file, and not the solver

    if unknown := [name for name in keys if name not in _KEYWORDS]:
        advice = nearest(unknown[0], inspect.signature(define).parameters)
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}; {advice}")
    listed = _variables(bounds, variables, integrality)
    definition = Definition(
        variables=listed if rounding is None else variable_forms.with_rounding(listed, rounding),
        budget=budget,
        constraints=_constraints(constraints, inequalities, equalities, tolerance),
        **_goal(objective, maximize, objectives, fits, residuals),
        **keys,
    )
    create(definition.algorithm, definition.options, definition.space.dimension, len(definition.objectives))
    return definition


def _signature_with_keys() -> inspect.Signature:
    """That of `define` with each of its `keys` by name, for `help` and the list of the public surface."""
    signature = inspect.signature(define)
    written = {name: parameter for name, parameter in signature.parameters.items() if name != "keys"}
    declared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=key.default)
        for name, key in _KEYWORDS.items()
        if name not in written
    ]
    return signature.replace(parameters=[*written.values(), *declared])


define.__signature__ = _signature_with_keys()  # type: ignore[attr-defined]


def _constraints(named: Any, inequalities: int, equalities: int, tolerance: float) -> tuple[Constraint, ...]:
    tolerance = check_number(tolerance, "tolerance", 0)
    numbered = constraint_forms.numbered(
        check_count(inequalities, "inequalities", 0, limits.MAX_CONSTRAINTS),
        check_count(equalities, "equalities", 0, limits.MAX_CONSTRAINTS),
        tolerance,
    )
    if named is None:
        return numbered
    if numbered:
        raise ValueError("give either named constraints, or the numbers of inequalities and equalities")
    return constraint_forms.from_tables(named, tolerance)


def _goal(objective: str, maximize: bool, objectives: Any, fits: Any, residuals: Any) -> dict[str, Any]:
    """The keys of a definition that say what is optimized."""
    named = None if objective == "value" else objective
    goals = {"objective": named, "objectives": objectives, "fits": fits, "residuals": residuals}
    given = [keyword for keyword, goal in goals.items() if goal is not None]
    if len(given) > 1:
        raise ValueError(f"give either {given[0]} or {given[1]}")
    if objectives is not None:
        first, *further = objective_forms.from_keyword(objectives, check_flag(maximize, "maximize"))
        return {"objective": first.name, "maximize": first.maximize, "further_objectives": further}
    if residuals is not None:
        fits = fit_forms.of_residuals(residuals)
    fits = () if fits is None else fit_forms.from_tables(fits)
    return {"objective": fit_forms.MISFIT if fits else objective, "maximize": maximize, "fits": fits}


def _variables(bounds: Any, variables: Any, integrality: Any) -> tuple[Variable, ...]:
    if (bounds is None) == (variables is None):
        raise ValueError("give either bounds or variables")
    if bounds is not None:
        return variable_forms.from_bounds(bounds, integrality)
    if integrality is not None:
        raise ValueError('integrality goes with bounds; a named variable takes "type": "int"')
    return variable_forms.from_tables(variables)


def redefine(old: Definition, changes: Mapping[str, Any]) -> Definition:
    """Each keyword replaces that key whole. The other keys stay, unless the change makes them void."""
    check_keys(changes, inspect.signature(define).parameters, "update")
    new = dict(changes)
    listed = _new_variables(old, *(new.pop(key, None) for key in ("bounds", "variables", "integrality")))
    kept = {name: getattr(old, name) for name in _KEYWORDS}
    kept["variables"] = with_retired_choices(old, listed)
    if new.get("algorithm", old.algorithm) != old.algorithm:
        del kept["options"]
    if new.keys() & {"inequalities", "equalities"}:
        del kept["constraints"]
    elif "tolerance" in new:
        kept["constraints"] = [
            c if c.equals is None else replace(c, tolerance=new["tolerance"]) for c in old.constraints
        ]
    del kept["objective"], kept["maximize"], kept["fits"]
    if not new.keys() & _GOALS:
        turned = [Objective(o.name, new.get("maximize", o.maximize)) for o in old.objectives]
        kept |= {"fits": old.fits} if old.fits else {"objectives": turned}
    # The target stays only with the same goal, and x0 only where the new study allows it.
    del kept["target"], kept["x0"]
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
