"""Every algorithm, by the name that `algorithm=` takes."""

from collections.abc import Mapping
from dataclasses import dataclass

from memde.algorithms.options import Option
from memde.algorithms.registry import RECIPES, Recipe
from memde.checks import Scalar, check_word
from memde.protocol import Algorithm

NAMES = ("auto", *RECIPES)


@dataclass(frozen=True)
class Description:
    name: str
    summary: str
    options: dict[str, Option]


def _auto(dimension: int, budget: int) -> Recipe:
    population = max(8, min(18 * dimension, 1_000, round((budget * dimension) ** 0.5 / 6)))
    summary = "the default: L-SHADE sized to the budget, with eager random search"
    search: dict[str, Scalar] = {"relative": True, "scale": 0.01, "frequency": 4}
    return Recipe(summary, "lshade", {"population": population} if budget else {}, "eager", search)


def create(name: str, options: Mapping[str, Scalar], dimension: int, budget: int) -> Algorithm:
    """An algorithm before its first step. Nothing large is allocated, so this also checks options."""
    check_word(name, NAMES, "algorithm")
    return (_auto(dimension, budget) if name == "auto" else RECIPES[name]).create(options, dimension)


def describe() -> list[Description]:
    recipes = {"auto": _auto(1, 0), **RECIPES}
    return [Description(name, recipe.summary, recipe.options()) for name, recipe in recipes.items()]
