"""The [[fit]] tables of a study file as the keyword `fits`, with the measurements read from their files."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from memde.base.checks import check_count, check_keys, check_name, check_table, is_missing, located, shown
from memde.base.limits import MAX_FITS, MAX_MEASUREMENTS
from memde.sheet_files import SHEET_KEYS, check_column, sheet_options, sheet_path

_KEYS = ("measured", "simulated", "sigma", "weight", "loss", "loss_scale", "name")
_TOO_MANY = f"the fits of a study may have {MAX_MEASUREMENTS:,} measurements in all, and this one passes that"


class FitTables:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        #: The outputs that stand for columns of simulated files, as tables of [simulator.outputs].
        self.columns: dict[str, dict[str, Any]] = {}
        #: What reading the measured files passed over.
        self.notes: list[str] = []
        self._room = MAX_MEASUREMENTS  # for the fits that are still to be read

    def keyword(self, given: object) -> list[dict[str, Any]]:
        tables = given if isinstance(given, list) else [given]
        fits: list[dict[str, Any]] = []
        check_count(len(tables), "the number of [[fit]] tables", 1, MAX_FITS)
        for number, table in enumerate(tables, 1):
            with located(f"[[fit]] {number}"):
                fits.append(self._fit(dict(check_table(table, "it")), [fit["name"] for fit in fits]))
        return fits

    def _fit(self, table: dict[str, Any], taken: list[str]) -> dict[str, Any]:
        check_keys(table, _KEYS, "")
        for key in ("measured", "simulated"):
            if key not in table:
                raise ValueError(f"{key} is missing")
            if not isinstance(table[key], Mapping):
                table[key] = {"y": table[key]}
            if "y" not in table[key]:
                raise ValueError(f"{key} needs a y")
        heading = table["measured"]["y"] if "file" in table["simulated"] else None
        table |= self._measured(table["measured"], table.get("sigma"))
        measurements = table["measured"]["y"]
        self._room -= sum(not is_missing(n) for n in measurements) if isinstance(measurements, list) else 1
        if self._room < 0:
            raise ValueError(_TOO_MANY)
        table["simulated"] = self._simulated(table["simulated"])
        if "name" not in table:
            name = heading if isinstance(heading, str) else table["simulated"]["y"]
            table["name"] = f"{name} {len(taken) + 1}" if name in taken else name
        return table

    def _measured(self, table: Mapping[str, Any], sigma: object) -> dict[str, Any]:
        """The keys of the fit that become numbers."""
        check_keys(table, ("file", "x", "y", *SHEET_KEYS), "measured")
        if isinstance(sigma, Mapping):
            check_keys(sigma, ("column",), "sigma")
        columns = {key: table[key] for key in ("x", "y") if key in table}
        if "file" not in table:
            if isinstance(sigma, str | Mapping) or any(isinstance(item, str) for item in columns.values()):
                raise ValueError('measured: give numbers, or a file for the columns, as in file = "data.csv"')
            if stray := table.keys() & SHEET_KEYS:
                raise ValueError(f"measured: {min(stray)} goes with a file")
            return {}
        if isinstance(sigma, str | Mapping):
            columns["sigma"] = sigma if isinstance(sigma, str) else sigma.get("column")
        for key, column in columns.items():
            check_column(column, key if key == "sigma" else f"measured {key}")
        numbers = dict(zip(columns, self._read(table, columns), strict=True))
        return ({"sigma": numbers.pop("sigma")} if "sigma" in numbers else {}) | {"measured": numbers}

    def _read(self, table: Mapping[str, Any], columns: Mapping[str, str | int]) -> list[list[float]]:
        from memde.sheets.measured import TooManyRows, read_columns

        with located("measured"):
            path = sheet_path(self._folder, table)
        options = sheet_options(table)
        with warnings.catch_warnings(record=True, action="always") as caught:
            wanted, y = list(columns.values()), list(columns).index("y")
            try:
                # Without x, numbers are paired in order, so a gap must not shift those below it.
                arrays = read_columns(
                    path, wanted, options, marking="x" not in columns, y=y, limit=self._room
                )
            except TooManyRows:
                raise ValueError(_TOO_MANY) from None
        self.notes += [text for warning in caught if (text := str(warning.message)) not in self.notes]
        return [array.tolist() for array in arrays]

    def _simulated(self, table: Mapping[str, Any]) -> dict[str, str]:
        """By the names of outputs. A column's is made of its place, so that it outlasts an update."""
        check_keys(table, ("file", "x", "y", "after"), "simulated")
        curve = {key: table[key] for key in ("x", "y") if key in table}
        if "file" not in table:
            if "after" in table or not all(isinstance(name, str) for name in curve.values()):
                raise ValueError(
                    "simulated: give the names of outputs or formulas, or a file for the columns; "
                    'standard output is file = "stdout.txt"'
                )
            return curve
        place = {key: check_name(table[key], f"simulated {key}") for key in ("file", "after") if key in table}
        for key, column in curve.items():
            source = place | {"column": check_column(column, f"simulated {key}"), "take": "all"}
            curve[key] = name = ":".join([*place.values(), str(column)])
            if self.columns.setdefault(name, source) != source:
                raise ValueError(f"simulated: two different columns would be stored as {shown(name)}")
        return curve
