"""What a study is: its variables, formulas, objectives or fits, constraints, budget and algorithm."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from memde.base import limits
from memde.base.arrays import Floats
from memde.base.checks import Scalar, check_count, check_flag, check_name, check_number, check_table
from memde.problem.constraints import (
    Column,
    Constraint,
    for_each_number,
    limited_lengths,
    signed_columns,
    signed_limits,
)
from memde.problem.fits import MISFIT, Fit
from memde.problem.formulas.binding import Constants
from memde.problem.formulas.derived import Formulas, check_constants, check_derived
from memde.problem.keys import Key, checked_later, count, declared_keys, list_of, stated_fields
from memde.problem.objectives import Objective
from memde.problem.space import Space
from memde.problem.variables import Variable
from memde.problem.variables.forms import make_variable


def _check_options(given: object, name: str) -> dict[str, Scalar]:
    """Their names and values are checked by the algorithm."""
    table = check_table(given, name)
    return {key: value.item() if isinstance(value, np.generic) else value for key, value in table.items()}


def _check_objective(given: object, name: str) -> str:
    return check_name(given, "the objective's name")


@dataclass(frozen=True)
class Definition:
    """Each field declares one key of a study; `Key` says what follows from that.

    It is validated when it is made, so nothing further in checks it again. The algorithm and its options are
    left to `define` and the run, so that a client need not know them.
    """

    variables: Annotated[tuple[Variable, ...], Key(list_of(make_variable), entry="variable")]
    #: How many trials to hand out.
    budget: Annotated[int, Key(count(1, limits.MAX_BUDGET))]
    algorithm: Annotated[str, Key(checked_later)] = "auto"
    options: Annotated[Mapping[str, Scalar], Key(_check_options)] = field(default_factory=dict)
    seed: Annotated[int | None, Key(count(0, limits.MAX_SEED), kept_if_omitted=True)] = None
    #: The name and the direction of the first objective.
    objective: Annotated[str, Key(_check_objective, scores=True, in_file=False)] = "value"
    maximize: Annotated[bool, Key(check_flag, scores=True, in_file=False)] = False
    #: The study is done once a feasible value is at least this good.
    target: Annotated[float | None, Key(check_number)] = None
    #: How many evaluations run at once.
    workers: Annotated[int, Key(count(1, limits.MAX_WORKERS), compared=False, kept_if_omitted=True)] = 1
    #: Those on outputs come first, and then those on inputs alone. A vector has one for each number.
    constraints: Annotated[tuple[Constraint, ...], Key(list_of(Constraint), entry="constraint")] = ()
    #: Points to evaluate first.
    x0: Annotated[tuple[tuple[float, ...], ...], Key(checked_later, in_file=False)] = ()
    #: Whether the same point gives another result each time.
    noisy: Annotated[bool, Key(check_flag)] = False
    constants: Annotated[Constants, Key(check_constants, entry="constant")] = field(default_factory=dict)
    #: The text of each formula.
    derived: Annotated[Mapping[str, str], Key(check_derived, entry="derived")] = field(default_factory=dict)
    further_objectives: Annotated[
        tuple[Objective, ...], Key(list_of(Objective), scores=True, keyword=False, in_file=False)
    ] = ()
    fits: Annotated[tuple[Fit, ...], Key(list_of(Fit), entry="fit", scores=True, in_file=False)] = ()

    def __post_init__(self) -> None:
        self._set(**{name: key.clean(getattr(self, name), name) for name, key in KEYS.items()})
        check_count(len(self.variables), "the number of variables", 1, limits.MAX_VARIABLES)
        self._check_names()
        self._check_goal()
        if self.formulas.numbers:
            self._set(constraints=for_each_number(self.constraints, self.formulas.numbers))
            self._check_names()
        self._set(constraints=self.output_constraints + self.input_constraints)
        self._set(x0=tuple(map(tuple, self.space.check_points(self.x0, "x0").tolist())))
        if self.x0 and any(variable.start is not None for variable in self.variables):
            raise ValueError("give either x0 or the variables' start values, not both")

    def _set(self, **values: object) -> None:
        for key, value in values.items():
            object.__setattr__(self, key, value)

    def _check_names(self) -> None:
        check_count(len(self.constraints), "the number of constraints", 0, limits.MAX_CONSTRAINTS)
        named: dict[str, Any] = {"variable": self.variables, "constraint": self.constraints, "fit": self.fits}
        named["objective"] = self.objectives
        for what, items in named.items():
            for name, times in Counter(item.name for item in items).items():
                if times > 1:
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
            measurements = sum(len(fit.measured) for fit in self.fits)
            least = 1 if len(self.fits) > 1 else 0  # a single fit may learn its length from the first result
            check_count(measurements, "the number of measurements", least, limits.MAX_MEASUREMENTS)

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas(self.variables, self.constants, self.derived, limited_lengths(self.constraints))

    @cached_property
    def space(self) -> Space:
        return Space(self.variables, self.formulas, self.input_constraints)

    @cached_property
    def objectives(self) -> tuple[Objective, ...]:
        return Objective(self.objective, self.maximize), *self.further_objectives

    @cached_property
    def signs(self) -> Floats:
        """Each objective times its sign is minimized."""
        return np.array([-1.0 if objective.maximize else 1.0 for objective in self.objectives])

    @cached_property
    def output_constraints(self) -> tuple[Constraint, ...]:
        """Those that take a run to know, which g and h stand for."""
        on_inputs = set(self.formulas.of_inputs)
        return tuple(c for c in self.constraints if c.name not in on_inputs)

    @cached_property
    def input_constraints(self) -> tuple[Constraint, ...]:
        """Those on derived values of the inputs alone, which no trial that is handed out breaks."""
        on_inputs = set(self.formulas.of_inputs)
        return tuple(c for c in self.constraints if c.name in on_inputs)

    @cached_property
    def inequalities(self) -> int:
        return len(signed_limits(self.output_constraints)) - self.equalities

    @cached_property
    def equalities(self) -> int:
        return len(self.tolerances)

    @cached_property
    def tolerances(self) -> Floats:
        """How far from zero each equality may be."""
        return np.array([c.tolerance for c in self.output_constraints if c.equals is not None])

    @cached_property
    def scored(self) -> tuple[str, ...]:
        """The outputs and derived values that are an objective or constrained. Each is one number,
        which may be one of a vector.
        """
        objectives = [] if self.fits else [objective.name for objective in self.objectives]
        return tuple(dict.fromkeys(objectives + [c.name for c in self.output_constraints]))

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        """What the solver minimizes, and then each inequality and equality."""
        objectives = [Column(o.name, -1.0 if o.maximize else 1.0, 0.0) for o in self.objectives]
        return (*objectives, *signed_columns(self.output_constraints))

    @cached_property
    def modelled_formulas(self) -> tuple[str, ...]:
        """The objectives and constraints that a search may predict by their formulas.

        Under noise it may not, since a formula of mean outputs is not the mean of the formula. The numbers of
        a derived vector are not among them.
        """
        if self.noisy or self.fits:
            return ()
        return tuple(name for name in self.scored if name in self.derived)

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
        of_vectors = any(c.vector for c in self.output_constraints)
        return not (derives or of_vectors or self.fits or self.further_objectives)

    @cached_property
    def starts(self) -> Floats:
        """The points to evaluate first. A variable with no start value, beside one with, starts mid-range."""
        if any(variable.start is not None for variable in self.variables):
            return self.space.designs(self.space.first_point())
        return self.space.designs(self.space.as_written(np.array(self.x0).reshape(-1, len(self.variables))))

    def vector_advice(self, name: str) -> str:
        """For an objective or a constraint that turns out to be a vector."""
        if any(name == objective.name for objective in self.objectives):
            return "use a formula such as max"
        return "use a formula such as max, or give its constraint a count to limit each number"

    def seeded(self) -> "Definition":
        """This definition with a seed: its own, or a new one short enough to type."""
        return self if self.seed is not None else replace(self, seed=int.from_bytes(os.urandom(4)) >> 1)

    def to_json(self) -> str:
        return json.dumps(self, default=stated_fields)

    @classmethod
    def from_json(cls, text: str) -> "Definition":
        try:
            return cls(**json.loads(text))
        except TypeError as error:
            raise ValueError(f"not a study's definition: {error}") from None


KEYS = declared_keys(Definition)
