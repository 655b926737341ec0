"""The sheets that a study file names, as in `{ file = "data.csv", worksheet = 2 }`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from memde.base.checks import check_name, check_word, shown

if TYPE_CHECKING:
    from memde.sheets.reader import SheetOptions

#: The keys beside `file` that say how to read it.
SHEET_KEYS = ("worksheet", "encoding", "decimal", "percent")
_DECIMALS = {"point": ".", "comma": ","}


def sheet_path(folder: Path, table: Mapping[str, Any]) -> Path:
    path = folder / os.path.expanduser(check_name(table["file"], "file"))
    if not os.path.isfile(path):
        raise ValueError(f"there is no file {shown(table['file'])} in {folder}")
    return path


def sheet_options(table: Mapping[str, Any]) -> "SheetOptions":
    from memde.sheets.reader import SheetOptions

    options: dict[str, Any] = {}
    if "worksheet" in table:
        options["worksheet"] = check_column(table["worksheet"], "worksheet", "a name")
    if "encoding" in table:
        options["encoding"] = check_name(table["encoding"], "encoding")
    if "decimal" in table:
        options["decimal"] = _DECIMALS[check_word(table["decimal"], _DECIMALS, "decimal")]
    if "percent" in table:
        options["percent"] = {"": check_word(table["percent"], ("fraction", "number"), "percent")}
    return SheetOptions(**options)


def check_column(given: object, what: str, named: str = "a column's heading") -> str | int:
    if (isinstance(given, str) and given.strip()) or (type(given) is int and given > 0):
        return given
    raise ValueError(f"{what} is {named}, or its number from 1, got {shown(given)}")
