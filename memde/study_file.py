"""A study file as the keywords that `Optimizer`, `minimize`, `create_study` and `update` share."""

import json
import re
import tomllib
import warnings
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import MISSING, dataclass
from difflib import SequenceMatcher
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from memde.base.checks import check_keys, check_name, check_table, located, shown
from memde.base.decoding import decode
from memde.fit_tables import FitTables
from memde.problem.definition import KEYS, Definition
from memde.problem.formulas.parser import parse
from memde.sheet_tables import SheetTables
from memde.study.keywords import define

MAX_BYTES = 16 << 20
NEAR_MISS = 0.8  # the share of their letters that two names have in common
MOST_COMPARISONS = 200_000  # of names, which take about a second

_KEYS = {name: key for name, key in KEYS.items() if key.in_file}


class LoadedStudy(NamedTuple):
    name: str
    keywords: dict[str, Any]


def load_study(path: str | PathLike[str]) -> LoadedStudy:
    """The name and the keywords of the study in a study file. Its [simulator] is left out.

    name, keywords = memde.load_study("study.toml")
    opt = memde.Optimizer(**keywords)
    """
    contents = read(Path(path))
    for note in contents.notes:
        warnings.warn(note, stacklevel=2)
    return LoadedStudy(contents.name, contents.keywords)


@dataclass(frozen=True)
class Contents:
    path: Path
    name: str
    #: Also those that the file leaves at their defaults, so that an update drops what the file has dropped.
    keywords: dict[str, Any]
    definition: Definition
    simulator_table: Mapping[str, Any] | None
    #: The outputs that fits take from a file's columns, as tables of [simulator.outputs].
    columns: Mapping[str, Mapping[str, Any]]
    #: Finished sentences on what reading its sheets passed over.
    notes: tuple[str, ...]

    def near_misses(self) -> Iterator[str]:
        """A sentence for each name that is taken for an output, and looks like a typo."""
        definition, declared = self.definition, (self.simulator_table or {}).get("outputs")
        names = len(definition.variables) + len(definition.constants) + len(definition.derived)
        outputs = set(definition.read_outputs[: MOST_COMPARISONS // names]).difference(
            self.columns, declared if isinstance(declared, dict) else ()
        )
        constrained = dict.fromkeys(c.vector or c.name for c in definition.constraints)
        known = {name: "formula" for name in definition.derived}
        places = [(f"objective {shown(o.name)}", o.name) for o in definition.objectives]
        places += [(f"constraint {shown(name)}", name) for name in constrained]
        for where, name in places:
            if name in outputs and (meant := _nearly(name, known)):
                yield f'{where} is taken for an output; did you mean the formula "{meant}"?'
        known |= dict.fromkeys(definition.constants, "constant")
        known |= dict.fromkeys([*definition.space.names, *definition.space.vectors], "variable")
        for key, text in definition.derived.items():
            for node in parse(text).walk():
                if node.kind == "name" and node.value in outputs:
                    outputs.remove(node.value)
                    if meant := _nearly(node.value, (name for name in known if name != key)):
                        yield (
                            f'derived "{key}", at position {node.position}: "{node.value}" is taken for an '
                            f'output; did you mean the {known[meant]} "{meant}"?'
                        )


def _nearly(name: str, known: Iterable[str]) -> str | None:
    """One that differs in letter case, in the order of its later letters, or by about one letter in five."""
    word = name.casefold()
    matcher, likeness = SequenceMatcher(b=word), {}
    for other in known:
        matcher.set_seq1(other.casefold())
        if (shared := matcher.quick_ratio()) >= NEAR_MISS:
            likeness[other] = shared if shared == 1 and other.casefold()[0] == word[0] else matcher.ratio()
    return max(
        (other for other in likeness if likeness[other] >= NEAR_MISS), key=likeness.__getitem__, default=None
    )


def read(path: Path) -> Contents:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    with located(str(path)):
        if len(content) > MAX_BYTES:
            raise ValueError(f"this is no study file: it is larger than {MAX_BYTES >> 20} MiB")
        return _contents(path, _parse(decode(content)))


def _contents(path: Path, data: dict[str, Any]) -> Contents:
    check_keys(data, ("name", *_KEYS, "objective", "fit", "simulator"), "")
    for key in ("budget", "variables", "fit" if "fit" in data else "objective"):
        if key not in data:
            raise ValueError(f'"{key}" is missing')
    keywords = _defaults() | {name: data[name] for name in _KEYS if name in data}
    sheets, fits = SheetTables(path.resolve().parent), FitTables(path.resolve().parent)
    keywords |= sheets.keywords(data)
    if "fit" not in data:
        keywords |= _objective(data["objective"])
    elif "objective" in data:
        raise ValueError("give either [objective] or [[fit]]: a fit minimizes its misfit")
    else:
        keywords["fits"] = fits.keyword(data["fit"])
    simulator = check_table(data["simulator"], "[simulator]") if "simulator" in data else None
    name = check_name(data.get("name", path.stem), "name")
    notes = (*sheets.notes, *fits.notes)
    return Contents(path, name, keywords, define(**keywords), simulator, fits.columns, notes)


def _defaults() -> dict[str, Any]:
    """What a file states by leaving a key out. Named entries are a table there."""
    return {
        name: {} if key.entry else copy(key.default)
        for name, key in _KEYS.items()
        if key.default is not MISSING and not key.kept_if_omitted
    }


def _parse(text: str) -> dict[str, Any]:
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise ValueError("not valid TOML: nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n", int(place[1]))[int(place[1]) - 1][:10_000] if place else ""
        raise ValueError(f"not valid TOML: {error}{_advice(line)}") from None
    # Bytes of a code page do no harm in a comment.
    if stray := re.search("[\udc80-\udcff]", json.dumps(table, ensure_ascii=False, default=str)):
        number = text.count("\n", 0, text.index(stray[0])) + 1
        raise ValueError(f"line {number} is not UTF-8; save the file as UTF-8")
    return table


def _advice(line: str) -> str:
    for pattern, advice in (
        ("[\u201c\u201d\u2018\u2019\u201e]", 'use straight quotes (")'),
        ("[\u00a0\u202f\u200b\u2212]", "retype the line: it holds a special space or minus sign"),
        ("[\udc80-\udcff]", "save the file as UTF-8"),
        (r"\d,\d", "write numbers with a decimal point"),
        (r"[ =-]\.\d|\d\.(?!\d)", "a decimal point needs a digit on both sides"),
        (r'"[^"]*\\', "put text with backslashes in single quotes"),
    ):
        if re.search(pattern, line):
            return f" in {shown(line.strip())}; {advice}"
    return f" in {shown(line.strip())}" if line else ""


def _objective(given: object) -> dict[str, Any]:
    table = check_table(given, "[objective]")
    check_keys(table, ("minimize", "maximize"), "[objective]")
    named = [
        (name, way)
        for way, names in table.items()
        for name in (names if isinstance(names, list) else [names])
    ]
    if not named:
        raise ValueError('[objective] needs one of minimize = "output" and maximize = "output"')
    directions: dict[str, str] = {}
    for name, direction in named:
        if check_name(name, f"[objective]: each name under {direction}") in directions:
            raise ValueError(f'[objective] names "{name}" twice')
        directions[name] = direction
    if len(named) > 1:
        return {"objectives": directions}
    return {"objective": named[0][0], "maximize": named[0][1] == "maximize"}
