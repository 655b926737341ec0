"""The commands of docs/guides/mixture.md, as a reader would run them."""

import re
import subprocess
import tomllib

import openpyxl
import pytest

from support import ROOT


@pytest.mark.slow
def test_the_guide_runs_and_prints_what_it_says(example, here):
    example("mixture")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/guides/mixture.md").read_text(), re.DOTALL)
    toml, script, quoted = (
        "".join(code for kind, code in blocks if kind == k) for k in ("toml", "sh", "text")
    )
    assert tomllib.loads(toml) == tomllib.loads((here / "glue.toml").read_text())
    done = subprocess.run(["sh", "-ec", script], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    assert [line for line in quoted.splitlines() if line not in done.stdout] == []

    headings, *values = openpyxl.load_workbook("results.xlsx").active.values
    rows = [dict(zip(headings, row, strict=True)) for row in values]
    assert len(rows) == 5 + 32
    assert all(row["resin"] + row["hardener"] + row["filler"] == pytest.approx(1) for row in rows)
    assert max(row["price"] for row in rows) <= 10 + 1e-9
    assert (rows[6]["cure"], rows[6]["asked:cure"] >= 40, "cure" in rows[6]["outside"]) == (35, True, True)
    best = max((row for row in rows if row["feasible"]), key=lambda row: row["strength"])
    assert best["viscosity"] <= 40 and best["strength"] > 28  # the notebook's best at this limit has 23.93
