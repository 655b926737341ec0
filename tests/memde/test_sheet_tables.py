"""Variables and lists that a study file takes from sheets."""

import pytest

from memde import load_study
from memde.sheets.writer import write_xlsx
from memde.study.keywords import define

STUDY = """
budget = 9
objective.minimize = "mass"
variables.t = { file = "bars.csv", max = 9 }
constants.length = { file = "bars.csv", column = "length" }
constraints.stress.max = { file = "bars.csv", column = "allowed" }
derived.mass = "sum(t * length)"
"""
BARS = "name,min,max,log,start,length,allowed\ntop,1.5,,yes,2,100,200.5\nmean,2,20,,3,300,120\n"


def loaded(here, sheet, study=STUDY):
    (here / "s.toml").write_text(study)
    (here / "bars.csv").write_text(sheet)
    return define(**load_study(here / "s.toml").keywords)


@pytest.mark.parametrize("form", ["commas", "semicolons", "workbook"])
def test_a_sheet_gives_variables_constants_and_limits(here, form):
    sheet, study = BARS, STUDY
    if form == "semicolons":
        sheet = "Bars of the truss\n" + BARS.replace(",", ";").replace(".", ",").replace("min", "Min")
    if form == "workbook":
        headings, *rows = (line.split(",") for line in BARS.splitlines())
        cells = [
            {h: float(c) if c[:1].isdigit() else c for h, c in zip(headings, r, strict=True)} for r in rows
        ]
        with (here / "bars.xlsx").open("wb") as file:
            write_xlsx(file, "bars", headings, cells, 2)
        sheet, study = "", STUDY.replace(".csv", ".xlsx")
    d = loaded(here, sheet, study)
    assert [(v.name, v.min, v.max, v.log) for v in d.variables] == [
        ("top", 1.5, 9, True),
        ("mean", 2, 20, False),
    ]
    assert repr(d.constants) == "{'length': (100, 300)}" and [c.max for c in d.constraints] == [200.5, 120]
    assert d.space.derived(d.starts) == [{"mass": 1100}]


def test_a_row_may_state_any_kind_of_variable(here):
    sheet = (
        "name,type,min,max,step,values,choices,start,when\n"
        "ribs,INT,0,6,2,,,,\ngauge,,,,,1; 2.5,,2.5,ribs > 0\nmetal,,,,,,steel | none | 6061,none,\n"
    )
    study = 'budget = 9\nobjective.minimize = "mass"\nvariables.all.file = "bars.csv"'
    ribs, gauge, metal = loaded(here, sheet, study).variables
    assert (ribs.kind, ribs.step, gauge.values, gauge.when) == ("int", 2, (1, 2.5), "ribs > 0")
    assert (metal.choices, metal.start) == (("steel", "none", 6061), "none")


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("mean,2,", "mean,two,", 'row 3, column "min": "two" is not a number'),
        ("mean,2,", "mean,30,", r'row 3, column "min": variable "mean": min \(30\) is above max'),
        ("mean,2,", "mean,,", 'row 3, column "min": variable "mean": min is missing'),
        (",3,300", ",33,300", 'row 3, column "start": variable "mean": start must be at most 20'),
        ("mean,", "top,", 'row 3, column "name": variable "top" is defined twice'),
        ("mean,", ",", 'row 3, column "name": a variable\'s name must be'),
        ("yes", "maybe", 'row 2, column "log": unknown answer "maybe"'),
        ("300", "", 'constant "length": bars.csv, row 3, column "length": the cell is empty'),
        ("name", "bar", 'no column is headed "name"'),
        (BARS[BARS.index("top") :], "", "there is no row under the headings"),
    ],
)
def test_an_error_names_the_row_and_the_column(here, right, wrong, words):
    with pytest.raises(ValueError, match=words):
        loaded(here, BARS.replace(right, wrong))


def test_a_row_of_units_is_passed_over_with_a_note(here):
    with pytest.warns(UserWarning, match="row 2 .*is passed over"):
        d = loaded(here, BARS.replace("top,", ",mm,mm,,mm,mm,MPa\ntop,"))
    assert (d.space.names, d.constants["length"]) == (("top", "mean"), (100, 300))


def test_a_heading_that_is_nearly_a_key_gets_a_note(here):
    with pytest.warns(UserWarning, match='column "strat" is no key of a variable; did you mean "start"'):
        loaded(here, BARS.replace("start", "strat"))
