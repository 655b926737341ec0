"""Stepping from a spreadsheet or by prompts, correcting, importing and exporting."""

import csv
import io
import json
import math
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memde.sheets.reader import Sheet, SheetOptions
from memde.study.keywords import define
from memde_cli.sheets.incoming import import_sheet
from memde_cli.sheets.study_columns import Columns
from support import MEMDE, memde, memde_json, refused

VARIABLES = {"Länge": {"min": 0, "max": 5000}, "metal": {"choices": ["tin", "Blei ß", "=1+1"]}}
LAB = {
    "variables": VARIABLES,
    "objective": "cost",
    "constraints": {"heat": {"max": 9}},
    "budget": 50,
    "seed": 1,
}
CLEAN = "Länge,metal,cost,heat,failed\n1.5,tin,1234.5,-1e-07,\n2,Blei ß,0.25,3,\n3,tin,,,\n4,tin,,,it broke\n"


@pytest.fixture
def lab(client, here):
    return client.create_study("lab", **LAB)


def imported(study, data, **options):
    Path("in.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    import_sheet(study, Path("in.csv"), SheetOptions(**options))
    return [(*t.params.values(), t.outputs, t.failure) for t in study.trials()]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("cp1252"),
        b"\xb5\n" + CLEAN.encode(),
        CLEAN.replace(",", ";").replace(".", ",").replace("1234,5", "1 234,500"),
        CLEAN.replace("\n", "\r").encode("mac_roman"),
        CLEAN.replace(",", ";").replace(".", ",").encode("cp850"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        CLEAN.replace("1234.5", '"1,234.50"').replace(",tin,", ", TIN ,").replace("-1e", "\u22121E"),
        "Bench 3, cost and heat\n\n"
        + CLEAN.replace("\n", ",\n,,,,\n").replace("Länge,metal", "LÄNGE, Metal"),
        "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
        CLEAN.replace("failed\n", "failed,note\n").replace("3,\n", "3,no,looks fine\n"),
    ],
)
def test_a_sheet_reads_the_same_however_it_was_saved(lab, data):
    assert imported(lab, data) == [
        (1.5, "tin", {"cost": 1234.5, "heat": -1e-7}, None),
        (2, "Blei ß", {"cost": 0.25, "heat": 3}, None),
        (4, "tin", {}, "it broke"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", '"1,234"', 'row 3, column "cost": "1,234" could be 1234 or 1.234'),
        ("0.25", "0,25", "row 3, column 6: there are more cells than headings"),
        ("0.25", "#DIV/0!", 'row 3, column "cost": "#DIV/0!" is not a number'),
        ("0.25", "25%", 'row 3, column "cost": "25%" could be 0.25 or 25'),
        ("0.25,3", "0.25,", 'row 3, column "heat": the cell is empty'),
        ("\n2,", "\n2 mm,", 'row 3, column "Länge": "2 mm" has another unit'),
        ("4,tin", "4,tim", 'row 5, column "metal": .*did you mean "tin"'),
        ("heat", "haet", 'row 1: no column is headed "heat"'),
        ("failed", "Cost", 'row 1: two columns are headed "cost"'),
        ("3,tin", '3,"tin', "near row 4: a quote is opened and never closed"),
        ("Länge", "PK\x03\x04", "workbook"),
    ],
)
def test_an_ambiguous_or_wrong_sheet_is_named_by_row_and_column_and_imports_nothing(lab, old, new, message):
    with pytest.raises(ValueError, match=message):
        imported(lab, CLEAN.replace(old, new))
    assert list(lab.trials()) == []


@pytest.mark.parametrize(("decimal", "cost"), [(".", 1.234), (",", 1234)])
def test_the_decimal_sign_can_be_stated(lab, decimal, cost):
    sheet = "Länge;metal;cost;heat\n1;tin;1.234;2\n"
    with pytest.raises(ValueError, match="--decimal"):
        imported(lab, sheet)
    assert imported(lab, sheet, decimal=decimal)[0][2]["cost"] == cost


def test_a_sheet_is_asked_filled_in_bit_by_bit_and_told(lab, server, here):
    place = "--server", server.address
    rows = rows_of(memde("ask", "lab", "-n", 4, "--csv", *place).stdout)
    assert list(rows[0]) == ["id", "Länge", "metal", "cost", "heat", "failed"]

    def save():
        with (here / "s.csv").open("w", newline="") as file:
            csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        return "tell", "lab", "--from", "s.csv", *place

    rows[0] |= {"cost": "2", "heat": "1", "Länge": f"{float(rows[0]['Länge']):.1f}"}
    rows[2] |= {"failed": "spilt"}
    assert memde_json(*save())["accepted"] == [1, 3]
    assert lab.pending.ids.tolist() == [2, 4]

    rows[1] |= {"cost": "-1e-7", "heat": "1"}
    for change, message in [
        ({"id": "9"}, "no trial has"),
        ({"id": "2"}, "earlier row"),
        ({"Länge": rows[1]["Länge"]}, "trial 4 has"),
    ]:
        fourth, rows[3] = rows[3], rows[3] | {"cost": "5", "heat": "1"} | change
        line = refused(*save())
        assert "s.csv, row 5, column" in line and message in line
        rows[3] = fourth
    assert memde_json(*save()) == {"accepted": [2], "duplicates": [1, 3], "conflicts": []}
    assert lab.best.value == -1e-7


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_export_then_import_into_wider_bounds_loses_no_digit(client, lab, server, here, flags):
    place = "--server", server.address
    batch = lab.ask(7)
    outputs = [{"cost": x / 7e9, "heat": -x / 3, "id": x, "@extra": 0.1 + 0.2} for x in batch.x[:5, 0]]
    lab.tell(batch.ids[:6], outputs=[*outputs, None], failed=[None] * 5 + ['=HYPERLINK("x")\nline 2'])
    wider = client.create_study(
        "wider", **LAB | {"variables": VARIABLES | {"Länge": {"min": -1, "max": 1e4}}}
    )
    (here / "all").write_text(memde("export", "lab", *flags, *place).stdout)

    assert memde_json("import", "wider", "all", *place) == {"imported": 6, "known": 0, "empty": 1}
    assert memde_json("import", "wider", "all", *place) == {"imported": 0, "known": 6, "empty": 1}
    before, after = (
        [(t.params, t.value, t.g, t.outputs, t.failure) for t in s.trials()] for s in (lab, wider)
    )
    assert (after, wider.evaluations) == (before[:6], 0)


def test_exported_text_never_becomes_a_formula(lab, server):
    reasons = ["=cmd|x", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a\r=1", "a;=1"]
    points = [{"Länge": 1, "metal": "=1+1"}] * len(reasons)
    lab.import_results(points, outputs=[{"=o": 1}] * len(reasons), failed=reasons)
    data = subprocess.check_output([*MEMDE, "export", "lab", "--server", server.address]).decode("utf-8-sig")
    for delimiter in ",;":  # a spreadsheet in a decimal-comma country splits at semicolons
        rows = list(csv.reader(io.StringIO(data, newline=""), delimiter=delimiter))
        assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]
    assert [row["failed"] for row in rows_of(data)][:2] == ["'=cmd|x", "'+1"]


def test_results_told_as_g_and_h_are_exported_as_outputs(client):
    study = client.create_study("gh", [(0, 1)], budget=9, inequalities=1, equalities=1)
    study.tell(study.ask(1).ids, [1.5], g=[[-0.1]], h=[[0.2]])
    cells = Columns(study.definition).cells(next(study.trials()))
    assert (cells["value"], cells["g1"], cells["h1"], cells["feasible"]) == (1.5, -0.1, 0.2, False)


def test_step_prompts_asks_again_after_a_typo_and_goes_on_with_the_trial_it_left(toy):
    memde("create", toy)

    def step(typed):
        done = subprocess.run([*MEMDE, "step", "toy", "--json"], input=typed, capture_output=True, text=True)
        return json.loads(done.stdout.strip()), done.stderr

    status, prompts = step("1,5\n1.5\nfailed no power\n\n")
    assert (status["evaluations"], status["failed"], status["pending"]) == (2, 1, 1)
    assert '"1,5" is not a number' in prompts
    status, _ = step("-1e-7\n")
    assert (status["best"]["id"], status["best"]["value"]) == (3, -1e-7)


def test_a_correction_keeps_both_results_and_the_solver_forgets_the_wrong_one(toy):
    memde("create", toy)
    memde("ask", "toy", "-n", 3)
    memde("tell", "toy", 1, -500)
    memde("tell", "toy", 2, 4)
    assert "has no result to correct" in refused("correct", "toy", 3, 1)
    for _ in range(2):
        trial = memde_json("correct", "toy", 1, 500)
        assert (trial["value"], [result["value"] for result in trial["earlier"]]) == (500, [-500])
    status = memde_json("status", "toy")
    assert (status["best"]["id"], status["evaluations"], status["pending"]) == (2, 2, 1)

    assert "before: cost=-500.0\n  before: cost=500.0" in memde("correct", "toy", 1, "--failed", "wet").stdout
    memde("tell", "toy", 3, 9)
    status = memde_json("run", toy)
    assert (status["evaluations"], status["failed"]) == (24, 1)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(st.binary() | st.text('tin,;\t"\n\r 0123.e-{}\0').map(lambda text: (CLEAN[:29] + text).encode()))
def test_any_bytes_give_finite_points_or_a_clean_error(data):
    columns = Columns(define(**LAB))
    with suppress(ValueError):
        sheet = Sheet("s", data, [*columns.variables, *columns.needed], ["failed"])
        for row in sheet.rows:
            columns.result(sheet, row)
            assert math.isfinite(columns.point(sheet, row)["Länge"])
