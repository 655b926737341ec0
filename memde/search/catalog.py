"""Every algorithm, by the name that `algorithm=` takes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from memde.base.checks import Scalar, check_keys, check_word
from memde.search.designs import DESIGNS
from memde.search.lineup import Auto
from memde.search.options import Option, make, options_of
from memde.search.papers.gde3 import GDE3
from memde.search.papers.recipes import RECIPES, check_cells
from memde.search.protocol import Algorithm

NAMES = ("auto", *RECIPES, "gde3", *DESIGNS)


@dataclass(frozen=True)
class Description:
    name: str
    summary: str
    options: dict[str, Option]


def create(name: str, options: Mapping[str, Scalar], dimension: int, objectives: int = 1) -> Algorithm:
    """An algorithm before its first step. Nothing large is allocated, so this also checks options."""
    if check_word(name, NAMES, "algorithm") in RECIPES:
        if objectives > 1:
            raise ValueError(f'algorithm "{name}" takes one objective; use "auto" or "gde3"')
        return RECIPES[name].create(options, dimension)
    kind: Any = {"auto": Auto, "gde3": GDE3, **DESIGNS}[name]
    check_keys(options, options_of(kind), "options")
    algorithm: Algorithm = make(kind, options)
    check_cells(getattr(algorithm, "population", None) or 0, dimension)
    return algorithm


def describe() -> list[Description]:
    auto = Description(
        "auto", "the default: models, local searches and adaptive DE, by what each earns", options_of(Auto)
    )
    papers = [Description(name, recipe.summary, recipe.options()) for name, recipe in RECIPES.items()]
    gde3 = Description("gde3", "generalized DE, for several objectives", options_of(GDE3))
    return [
        auto,
        *papers,
        gde3,
        *(Description(name, d.summary, options_of(d)) for name, d in DESIGNS.items()),
    ]
