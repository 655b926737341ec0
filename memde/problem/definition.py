"""What a study is: its variables, formulas, objectives or fits, constraints, budget and algorithm."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from memde.base import limits
from memde.base.arrays import Floats
from memde.base.checks import Scalar, check_count, check_flag, check_name, check_number, check_table
from memde.problem.constraints import Constraint
from memde.problem.fits import MISFIT, Fit
from memde.problem.formulas.derived import Formulas, check_constants, check_derived
from memde.problem.objectives import Objective
from memde.problem.space import Space
from memde.problem.variables import Variable
from memde.problem.variables.forms import make_variable

# In the JSON only where they are set, so that the text of a plain study stays as format 1 stored it.
_OPTIONAL = ("noisy", "constants", "derived", "further_objectives", "fits")
_OPTIONAL_OF_VARIABLE = ("step", "values", "was", "rounding", "retired")
_OPTIONAL_OF_FIT = ("missing",)


@dataclass(frozen=True)
class Definition:
    """Validated when it is made, so nothing further in checks it again.

    The algorithm and its options are left to `define` and the run, so that a client need not know them.
    """

    variables: tuple[Variable, ...]
    budget: int
    algorithm: str = "auto"
    options: Mapping[str, Scalar] = field(default_factory=dict)
    seed: int | None = None
    objective: str = "value"
    maximize: bool = False
    target: float | None = None
    workers: int = 1
    constraints: tuple[Constraint, ...] = ()
    x0: tuple[tuple[float, ...], ...] = ()
    noisy: bool = False
    constants: Mapping[str, int | float] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)
    further_objectives: tuple[Objective, ...] = ()
    fits: tuple[Fit, ...] = ()

    def __post_init__(self) -> None:
        options = check_table(self.options, "options")
        self._set(
            variables=tuple(self.variables),
            budget=check_count(self.budget, "budget", 1, limits.MAX_BUDGET),
            options={k: v.item() if isinstance(v, np.generic) else v for k, v in options.items()},
            seed=None if self.seed is None else check_count(self.seed, "seed", 0, limits.MAX_SEED),
            objective=check_name(self.objective, "the objective's name"),
            maximize=check_flag(self.maximize, "maximize"),
            noisy=check_flag(self.noisy, "noisy"),
            target=None if self.target is None else check_number(self.target, "target"),
            workers=check_count(self.workers, "workers", 1, limits.MAX_WORKERS),
            constants=check_constants(self.constants),
            derived=check_derived(self.derived),
        )
        check_count(len(self.variables), "the number of variables", 1, limits.MAX_VARIABLES)
        check_count(len(self.constraints), "the number of constraints", 0, limits.MAX_CONSTRAINTS)
        self._check_names()
        self._check_goal()
        on_inputs = set(self.formulas.of_inputs)
        self._set(constraints=tuple(sorted(self.constraints, key=lambda c: c.name in on_inputs)))
        self._set(x0=tuple(map(tuple, self.space.check_points(self.x0, "x0").tolist())))
        if self.x0 and any(variable.start is not None for variable in self.variables):
            raise ValueError("give either x0 or the variables' start values, not both")

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def _check_names(self) -> None:
        named: dict[str, Any] = {"variable": self.variables, "constraint": self.constraints, "fit": self.fits}
        named["objective"] = self.objectives
        for what, items in named.items():
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f'{what} "{name}" is defined twice')

    def _check_goal(self) -> None:
        check_count(len(self.objectives), "the number of objectives", 1, limits.MAX_OBJECTIVES)
        if self.further_objectives and self.target is not None:
            raise ValueError("a target goes with one objective; make the others constraints")
        if self.fits:
            if self.objectives != (Objective(MISFIT),):
                raise ValueError("fits take the place of the objective: their misfit is minimized")
            check_count(len(self.fits), "the number of fits", 1, limits.MAX_FITS)
            if not any(fit.weight for fit in self.fits):
                raise ValueError("at least one fit needs a weight above 0")
            count = sum(len(fit.measured) for fit in self.fits)
            check_count(count, "the number of measurements", len(self.fits) > 1, limits.MAX_MEASUREMENTS)

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas(self.variables, self.constants, self.derived)

    @cached_property
    def space(self) -> Space:
        return Space(self.variables, self.formulas, self.constraints[len(self.output_constraints) :])

    @cached_property
    def objectives(self) -> tuple[Objective, ...]:
        return Objective(self.objective, self.maximize), *self.further_objectives

    @cached_property
    def signs(self) -> Floats:
        """Each objective times its sign is minimized."""
        return np.array([-1.0 if objective.maximize else 1.0 for objective in self.objectives])

    @cached_property
    def output_constraints(self) -> tuple[Constraint, ...]:
        """Those that take a run to know, which g and h stand for. Those on inputs alone come after them."""
        on_inputs = set(self.formulas.of_inputs)
        return tuple(c for c in self.constraints if c.name not in on_inputs)

    @cached_property
    def inequalities(self) -> int:
        return sum((c.min is not None) + (c.max is not None) for c in self.output_constraints)

    @cached_property
    def equalities(self) -> int:
        return len(self.tolerances)

    @cached_property
    def tolerances(self) -> Floats:
        """How far from zero each equality may be."""
        return np.array([c.tolerance for c in self.output_constraints if c.equals is not None])

    @cached_property
    def scored(self) -> tuple[str, ...]:
        """The outputs and derived values that are an objective or constrained. Each is one number."""
        objectives = [] if self.fits else [objective.name for objective in self.objectives]
        return tuple(dict.fromkeys(objectives + [c.name for c in self.output_constraints]))

    @cached_property
    def fitted(self) -> tuple[str, ...]:
        """The outputs and derived values that the fits read."""
        return tuple(dict.fromkeys(name for fit in self.fits for name in fit.names))

    @cached_property
    def needed_outputs(self) -> tuple[str, ...]:
        """Those that every result must have, the objective's first."""
        return self.formulas.outputs_of((*self.fitted, *self.scored))

    @cached_property
    def read_outputs(self) -> tuple[str, ...]:
        """Those, and the outputs of all other formulas."""
        return self.formulas.outputs_of((*self.needed_outputs, *self.derived))

    @cached_property
    def plain(self) -> bool:
        """Whether a result is one objective and the constraints, each an output as it was told."""
        derives = any(name in self.formulas for name in self.scored) or self.formulas.of_outputs
        return not (derives or self.fits or self.further_objectives)

    @cached_property
    def starts(self) -> Floats:
        """The points to evaluate first. A variable with no start value, beside one with, starts mid-range."""
        if all(variable.start is None for variable in self.variables):
            return self.space.as_written(np.array(self.x0).reshape(-1, len(self.variables)))
        x = self.space.middle()
        for i, variable in enumerate(self.variables):
            if variable.start is not None:
                x[0, i] = variable.number(variable.start)
        return self.space.as_written(x)

    @property
    def is_of_first_format(self) -> bool:
        parts = [(self, _OPTIONAL), *((variable, _OPTIONAL_OF_VARIABLE) for variable in self.variables)]
        return all(_plain(part, optional).keys().isdisjoint(optional) for part, optional in parts)

    def seeded(self) -> "Definition":
        """This definition with a seed: its own, or a new one short enough to type."""
        return self if self.seed is not None else replace(self, seed=int.from_bytes(os.urandom(4)) >> 1)

    def to_json(self) -> str:
        data = _plain(self, _OPTIONAL)
        data["variables"] = [_plain(variable, _OPTIONAL_OF_VARIABLE) for variable in self.variables]
        if self.fits:
            data["fits"] = [_plain(fit, _OPTIONAL_OF_FIT) for fit in self.fits]
        return json.dumps(data, default=_plain)

    @classmethod
    def from_json(cls, text: str) -> "Definition":
        kinds: dict[str, Any] = {
            "variables": make_variable,
            "constraints": Constraint,
            "further_objectives": Objective,
            "fits": Fit,
        }
        try:
            data = json.loads(text)
            lists = {key: tuple(kinds[key](**item) for item in data[key]) for key in kinds if key in data}
            return cls(**data | lists)
        except (KeyError, TypeError) as error:
            raise ValueError(f"not a study's definition: {error}") from None


def _plain(item: Any, optional: tuple[str, ...] = ()) -> dict[str, Any]:
    data = {f.name: getattr(item, f.name) for f in fields(item)}
    unset = [key for key in optional if (data[key] is None if key == "was" else not data[key])]
    return {key: value for key, value in data.items() if key not in unset}
