"""What a user should know about an update, though it is allowed."""

import math
from collections.abc import Iterator
from dataclasses import replace

from memde.base.arrays import Floats
from memde.base.checks import Scalar
from memde.problem.definition import Definition
from memde.problem.digits import ROUNDING_TOLERANCE, looks_equal, readable
from memde.problem.succession import moved
from memde_client import Trial
from memde_runner.simulator import Simulator


def narrow_misses(best: Trial, new: Definition) -> Iterator[str]:
    """A bound that is copied from a report lacks the rounding error that the report hides."""
    for v in new.variables:
        value = best.params.get(v.name)
        if v.continuous and isinstance(value, float):
            bound = min(max(value, v.min), v.max)
            if bound != value and looks_equal(bound, value):
                yield (
                    f"Trial {best.id}, the best so far, has {v.name} = {value}, which misses the bound "
                    f"{bound} by a rounding error. To keep it inside, write that number in full."
                )


def spelling_warnings(simulator: Simulator, old: Definition, new: Definition) -> Iterator[str]:
    """For the placeholders that write 2 for an integer, and 2.0 for a real number."""
    before, after, in_file = map(_integer_inputs, (old, new, simulator.definition))
    places = {field.name: where for where, field, _ in simulator.placeholders() if not field.writes_a_real}
    for name, where in places.items():
        if name not in after:
            continue
        if before.get(name) and not after[name]:
            yield (
                f'"{name}" was an integer, but {where} will now get it with a decimal point. If the '
                'simulator needs an integer, give variables type = "int", and constants no decimal point.'
            )
        elif name in new.space.names and after[name] != in_file[name]:
            yield (
                f'As before, {where} gets "{name}" {"without" if after[name] else "with"} a decimal point, '
                "but `memde check` reads only this file and writes it the other way. To settle that, give it "
                'type = "int", or a "was" with a decimal point.'
            )


def _integer_inputs(definition: Definition) -> dict[str, bool]:
    """For each constant, variable and derived input, whether the simulator gets it as an integer."""
    space = definition.space
    numbers = {**definition.formulas.constants, **space.derived(space.middle())[0]}
    whole = {name: isinstance(number, int) for name, number in numbers.items()}
    return whole | {v.name: v.whole for v in definition.variables if not v.has_text}


def stale_results(simulator: Simulator, old: Definition, new: Definition, x: Floats) -> Iterator[str]:
    """A warning for each placeholder that would now be filled in otherwise for the trials at `x`."""
    # Where a constant becomes a variable, the user says what the earlier trials had.
    stated = {v.name: v.was for v in new.variables if v.name in old.constants and not v.has_text}
    old = replace(
        old, constants={**old.constants, **{k: float(n) for k, n in stated.items() if n is not None}}
    )
    before = [{**old.formulas.constants, **inputs} for inputs in old.space.inputs(x)]
    after = [{**new.formulas.constants, **inputs} for inputs in new.space.inputs(moved(old, new, x))]
    for name, where in {field.name: where for where, field, _ in simulator.placeholders()}.items():
        pairs = ((a[name], b[name]) for a, b in zip(before, after, strict=True) if name in a and name in b)
        if changed := next(((a, b) for a, b in pairs if a != b and not _same_number(a, b)), None):
            was, now = map(readable, changed)
            yield (
                f'The earlier results are stale: {where} uses "{name}", which was {was} for an earlier trial '
                f"and would now be {now}. They still count, and may be the best. To keep them apart, give "
                'the study another name, or make a changed constant a fixed variable with "was".'
            )


def _same_number(a: Scalar, b: Scalar) -> bool:
    """A formula that is only rearranged may differ in its last bits."""
    return not (isinstance(a, str) or isinstance(b, str)) and math.isclose(a, b, rel_tol=ROUNDING_TOLERANCE)
