"""The standard errors that come with results: through the formulas, and to the models of a noisy study."""

from collections.abc import Iterable, Mapping

import numpy as np

from memde.base.arrays import Floats
from memde.problem.constraints import signed_limits
from memde.problem.definition import Definition

#: An output of this name and ending is the standard error of the output of that name.
ERROR_ENDING = "_standard_error"
LARGEST = 1e100  # beyond, a standard error's square overflows


def usable(errors: Floats) -> Floats:
    """With 0, which stands for none, in place of each that cannot be a standard error."""
    return np.where((errors > 0) & (errors < LARGEST), errors, 0.0)


def propagated(
    definition: Definition, x: Floats, outputs: Mapping[str, Floats], errors: Mapping[str, Floats]
) -> dict[str, Floats]:
    """The standard errors of the derived values, for independent errors of outputs that are one number.

    Each output moves by its standard error either way, which also takes in a kink or a bend nearby.
    """
    formulas, variances = definition.formulas, dict[str, Floats]()
    values = formulas.evaluate(x, outputs).values
    for output, error in errors.items():
        error = usable(error)
        moved = [
            formulas.evaluate(x, {**outputs, output: outputs[output] + s * error}).values for s in (-1, 1)
        ]
        for name in formulas.of_outputs:
            if name in values and values[name].ndim == 1 and output in formulas.outputs_of([name]):
                with np.errstate(over="ignore"):
                    below, above = (np.square(each[name] - values[name]) for each in moved)
                # A formula may have no value on one side, as a root has none below zero.
                mean = np.where(np.isnan(below + above), np.fmax(below, above), below / 2 + above / 2)
                variances[name] = variances.get(name, 0.0) + mean
    return {name + ERROR_ENDING: np.sqrt(variance) for name, variance in variances.items()}


def error_columns(definition: Definition, tables: Iterable[Mapping[str, float]]) -> Floats | None:
    """For each trial, the standard errors of the objective and each signed constraint; 0 for none."""
    if not definition.noisy:
        return None
    constrained = (constraint.name for constraint, _ in signed_limits(definition.output_constraints))
    keys = [name + ERROR_ENDING for name in (definition.objective, *constrained)]
    errors = np.array([[table.get(key, 0.0) for key in keys] for table in tables]).reshape(-1, len(keys))
    return usable(errors)


def error_names(definition: Definition) -> dict[str, str]:
    """The standard errors that bear on an objective, a constraint or a fit, and the name that each is of."""
    names = definition.objective, *definition.scored, *definition.fitted, *definition.needed_outputs
    return {name + ERROR_ENDING: name for name in names}


def why_unused(definition: Definition, name: str, error: float | None, *, of_vector: bool) -> str:
    """Why the standard error of that name cannot count; empty if it can. A vector of them comes as None."""
    if error is not None and (error != error or error == 0):
        return ""
    if name in definition.formulas.outputs_of(definition.fitted) or name in definition.fitted:
        reason = "a fit weighs by the sigma of its measurements alone"
    elif definition.further_objectives:
        reason = "a study with several objectives cannot use standard errors"
    elif not definition.noisy:
        reason = "that needs noisy to be true"
    elif error is None or of_vector:
        reason = "only a single number can have one; tell that of the derived value"
    elif not 0 < error < LARGEST:
        reason = f"it is {error:g}"
    else:
        return ""
    return f'the standard error that was told for "{name}" is not used: {reason}'
