"""What the results of `least_squares` show of its residuals: how many there are, and which are masked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from memde.base.arrays import Bools
from memde.base.checks import masked_places
from memde.problem.definition import Definition
from memde.problem.fits import RESIDUALS
from memde.study.results import Results


def is_unlearned(definition: Definition) -> bool:
    return bool(definition.fits) and not definition.fits[0].measured


def with_residuals(definition: Definition, missing: Bools) -> Definition:
    """With a residual for each flag. The flagged ones stand for measurements that were not taken."""
    measured = tuple(np.where(missing, np.nan, 0.0).tolist())
    return replace(definition, fits=(replace(definition.fits[0], measured=measured, missing=()),))


def learned(definition: Definition, results: Results, residuals: Any, outputs: Any) -> Definition:
    """After these results, which the caller told with those two arguments.

    A residual is left out for as long as every result has it masked. Once one has a number there, the mask
    was the simulation's and not the measurement's, and the earlier results have failed.
    """
    if definition.fitted != (RESIDUALS,) or not (is_unlearned(definition) or definition.fits[0].missing):
        return definition
    told = [vectors[RESIDUALS] for vectors in results.vectors.values() if RESIDUALS in vectors]
    told += [np.array([named[RESIDUALS]]) for named in results.outputs.values() if RESIDUALS in named]
    if not (told := [numbers for numbers in told if not np.isnan(numbers).all()]):
        return definition
    missing = (
        _masked(residuals, outputs, len(told[0])) if is_unlearned(definition) else definition.fits[0].gaps
    )
    for numbers in told:
        if len(numbers) == len(missing):
            missing = missing & np.isnan(numbers)
    unchanged = np.array_equal(missing, definition.fits[0].gaps)
    return definition if unchanged else with_residuals(definition, missing)


def _masked(residuals: Any, outputs: Any, count: int) -> Bools:
    """The residuals that some trial has masked."""
    tables = [outputs] if isinstance(outputs, Mapping) else () if outputs is None else outputs
    masked = np.zeros(count, bool)
    for given in (residuals, *(table.get(RESIDUALS) for table in tables if table)):
        places = masked_places(given)
        if places.ndim and places.shape[-1] in (count, count / 2):  # a complex residual counts twice
            masked |= np.resize(places.reshape(-1, places.shape[-1]).any(axis=0), count)
    return masked
