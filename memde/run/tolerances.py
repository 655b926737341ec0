"""Notices of an equality whose default tolerance does not suit the size of its numbers."""

import numpy as np

from memde.base.arrays import Floats
from memde.problem.constraints import TOLERANCE, Constraint
from memde.problem.definition import Definition

WIDE = 0.01  # of the required value, or of how far the values range: a tolerance from here on says little
NARROW = 1e-8  # of the required value: a tolerance below this is beyond what most simulators print
LEAST_RESULTS = 5  # and two more than there are variables, to show how far an output ranges
PROBES = 64  # points that show the same of a formula of inputs


def _at_default(constraint: Constraint) -> bool:
    return constraint.equals is not None and constraint.tolerance == TOLERANCE


def _advice(constraint: Constraint, fault: str) -> str:
    where = f'constraint "{constraint.name}"'
    return f"{where} has the default tolerance of {TOLERANCE:g}, {fault}; give it a tolerance"


def too_wide(definition: Definition) -> str:
    """As far as that is known before any run."""
    space = definition.space
    for constraint in filter(_at_default, definition.constraints):
        if constraint.equals:
            if WIDE * abs(constraint.equals) < TOLERANCE:
                return _advice(constraint, f"which is very wide for a value of {constraint.equals:g}")
        elif constraint not in definition.output_constraints:
            x = space.decode(np.random.default_rng(0).random((PROBES, space.dimension)))
            largest = np.fmax.reduce(np.abs(definition.formulas.evaluate(x).values[constraint.name]))
            if 0 < WIDE * largest < TOLERANCE:
                return _advice(constraint, f"which is very wide for values of up to {largest:.2g}")
    return ""


def unsuited(definition: Definition, widest: Floats, results: int, *, feasible: bool) -> str:
    """`widest` is how far the results have been from each equality on outputs."""
    equalities = [c for c in definition.output_constraints if c.equals is not None]
    for constraint, largest in zip(equalities, widest.tolist(), strict=True):
        if not _at_default(constraint) or results < max(LEAST_RESULTS, definition.space.dimension + 2):
            continue
        if not constraint.equals and 0 < WIDE * largest < TOLERANCE:
            return _advice(constraint, f"which is very wide for results of up to {largest:.2g}")
        if not feasible and NARROW * abs(constraint.equals or 0) > TOLERANCE:
            return _advice(constraint, f"which is very narrow for a value of {constraint.equals:g}")
    return ""
