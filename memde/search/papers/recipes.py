"""The papers' algorithms. Each is an engine, a local search and that paper's settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from memde.base.checks import Scalar, check_keys
from memde.base.limits import MAX_POPULATION_CELLS
from memde.search.local.lattice import Lattice
from memde.search.local.lines import Lines
from memde.search.local.mixed_cma import MixedCMA
from memde.search.local.neighbours import Neighbours
from memde.search.local.sqp import SQP
from memde.search.options import Option, make, options_of
from memde.search.papers.alopex import Alopex
from memde.search.papers.axis import Axis
from memde.search.papers.classic_de import Classic
from memde.search.papers.eager import Eager
from memde.search.papers.fittest import RefinementByDE, RefinementBySPX
from memde.search.papers.lshade import LShade
from memde.search.papers.memetic import Memetic
from memde.search.papers.ranked import RankedSPX
from memde.search.papers.schedule import Schedule
from memde.search.steps import Engine, LocalSearch

ENGINES: dict[str, type[Engine]] = {engine.name: engine for engine in (Classic, LShade)}
SEARCHES: dict[str, type[LocalSearch]] = {
    search.name: search
    for search in (
        Eager,
        RefinementByDE,
        RefinementBySPX,
        Axis,
        Alopex,
        RankedSPX,
        Lines,
        Neighbours,
        Lattice,
        SQP,
        MixedCMA,
    )
}


def check_cells(size: int, dimension: int) -> None:
    if size * dimension > MAX_POPULATION_CELLS:
        raise ValueError(
            f"a population of {size} with {dimension} variables is too large; "
            f"set the option population to at most {MAX_POPULATION_CELLS // dimension}"
        )


@dataclass(frozen=True)
class Recipe:
    summary: str
    engine: str
    engine_settings: Mapping[str, Scalar] = field(default_factory=dict)
    search: str = "none"
    search_settings: Mapping[str, Scalar] = field(default_factory=dict)  # the schedule's among them

    def _with_parts(self, given: Mapping[str, Scalar]) -> "Recipe":
        """With the parts that the options ask for. One that is swapped in has its own defaults."""
        parts = self._parts()
        engine = str(parts["engine"].check("engine", given.get("engine", self.engine)))
        search = str(parts["local_search"].check("local_search", given.get("local_search", self.search)))
        return replace(
            self,
            engine=engine,
            engine_settings=self.engine_settings if engine == self.engine else {},
            search=search,
            search_settings=self.search_settings if search == self.search else {},
        )

    def _parts(self) -> dict[str, Option]:
        return {
            "engine": Option(self.engine, "the DE that searches globally", str, words=tuple(ENGINES)),
            "local_search": Option(self.search, "what refines members", str, words=("none", *SEARCHES)),
        }

    def _search_defaults(self) -> dict[str, Scalar]:
        return {**SEARCHES[self.search].schedule, **self.search_settings} if self.search in SEARCHES else {}

    def options(self) -> dict[str, Option]:
        """Every option, with this recipe's default. One that two parts share sets both."""
        known = self._parts()
        parts: list[tuple[type, Mapping[str, Scalar]]] = [(ENGINES[self.engine], self.engine_settings)]
        if self.search in SEARCHES:
            parts += [(SEARCHES[self.search], self._search_defaults()), (Schedule, self._search_defaults())]
        for part, defaults in parts:
            for name, option in options_of(part).items():
                known.setdefault(name, replace(option, default=defaults.get(name, option.default)))
        return known

    def create(self, given: Mapping[str, Scalar], dimension: int) -> Memetic:
        recipe = self._with_parts(given)
        check_keys(given, recipe.options(), "options")
        settings = dict(recipe.engine_settings)
        if "cr" in given:
            if "inheritance" in given:
                raise ValueError("options: give either cr or inheritance, since one follows from the other")
            settings.pop("inheritance", None)
        engine = make(ENGINES[recipe.engine], {**settings, **given})
        settings = {**recipe._search_defaults(), **given}
        search = make(SEARCHES[recipe.search], settings) if recipe.search in SEARCHES else None

        size, needed = engine.size(dimension, 0.0), max(engine.members, search.members if search else 0)
        if size < needed:
            raise ValueError(f"option population must be at least {needed} with these settings, got {size}")
        check_cells(size, dimension)
        return Memetic(engine, search, make(Schedule, settings))


_EAGER_DE: dict[str, Scalar] = {"population": 60, "f": 0.9, "cr": 0.85, "ties": False}
_FIR_DE: dict[str, Scalar] = {"population": 100, "f": 0.5, "cr": 0.8, "crossover": "exp", "ties": False}
_AXIS_DE: dict[str, Scalar] = {
    "population": 30,
    "f": 0.7,
    "inheritance": 0.5,
    "crossover": "exp",
    "repair": "wrap",
}
_ALOPEX_DE: dict[str, Scalar] = {"population": 100, "f": 0.5, "cr": 0.5, "ties": False}
_MACO_DE: dict[str, Scalar] = {"population": 70, "f": 0.9, "cr": 0.9, "repair": "reflect"}
_FIRST_ALOPEX: dict[str, Scalar] = {
    "threshold": "best",
    "gamma": 0.0,
    "length": 5,
    "persist": True,
    "stride": "uniform",
    "temperature": "current",
}

RECIPES = {
    "de": Recipe("classic DE with fixed F and CR", "de"),
    "lshade": Recipe("L-SHADE: adaptive F and CR, and a shrinking population", "lshade"),
    "derls": Recipe(
        "DE with uniform eager random search", "de", _EAGER_DE, "eager", {"distribution": "uniform"}
    ),
    "denls": Recipe(
        "DE with normal eager random search", "de", _EAGER_DE, "eager", {"distribution": "normal"}
    ),
    "decls": Recipe(
        "DE with Cauchy eager random search", "de", _EAGER_DE, "eager", {"distribution": "cauchy"}
    ),
    "defirde": Recipe("DE that refines its best member by DE moves", "de", _FIR_DE, "fir-de"),
    "defirspx": Recipe("DE that refines its best member by simplex crossover", "de", _FIR_DE, "fir-spx"),
    "decfbls": Recipe("DE with axis searches on the fitter members", "de", _AXIS_DE, "axis"),
    "deals": Recipe("DE with Alopex on its best member", "de", _ALOPEX_DE, "alopex", _FIRST_ALOPEX),
    "mdeals": Recipe("DE with Alopex on the fitter members", "de", _ALOPEX_DE, "alopex"),
    "mlshadeals": Recipe(
        "L-SHADE with Alopex on the fittest members",
        "lshade",
        {},
        "alopex",
        {"threshold": "best-mean", "frequency": 4, "repair": "halfway"},
    ),
    "spx-maco": Recipe(
        "DE for constraints, with stochastic ranking and simplex crossover", "de", _MACO_DE, "ranked-spx"
    ),
    "maco": Recipe("spx-maco without its local search", "de", _MACO_DE),
}
