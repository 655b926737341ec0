"""Variables with conditions in a study file, in what the command prints, and in sheets."""

import csv
import io

import pytest

STUDY = """
name = "lab"
budget = 20
seed = 1
[variables]
coat = { choices = ["none", "paint"], start = "none" }
wall = { min = 1, max = 9 }
layer = { min = 10, max = 30, when = 'coat == "paint"' }
[objective]
minimize = "cost"
"""


@pytest.fixture
def lab(command, client, here):
    (here / "lab.toml").write_text(STUDY)
    command("create", "lab.toml")
    return client.study("lab")


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_the_command_names_the_inactive_variables(lab, command):
    assert command("ask", "lab")[0] == "trial 1: coat=none wall=5.0 (inactive: layer)\n"
    command("tell", "lab", 1, "cost=3")
    assert "  wall  =  5.0\ninactive: layer\n" in command("status", "lab")[0]
    assert 'when coat == "paint"' in command("history", "lab", 1)[0]
    trials = command("ask", "lab", "-n", 4, "--json")[0]["trials"]
    assert {(t["params"]["coat"], *t["inactive"]) for t in trials} == {("none", "layer"), ("paint",)}


def test_an_asked_sheet_names_them_and_their_cells_may_be_cleared(lab, command, here):
    (row,) = rows_of(command("ask", "lab", "--csv")[0])
    assert (row["layer"], row["inactive"]) == ("20.0", "layer")
    (here / "in.csv").write_text("id,coat,wall,layer,inactive,cost\n1,paint,5,-,layer,3\n")
    with pytest.raises(ValueError, match='row 2: variable "layer" is missing, and is active'):
        command("tell", "lab", "--from", "in.csv")
    (here / "in.csv").write_text("id,coat,wall,layer,inactive,cost\n1,none,5,-,layer,3\n")
    assert command("tell", "lab", "--from", "in.csv") == ("trial 1: recorded\n", "")
    assert [(t.x, t.asked, t.outputs) for t in lab.trials()] == [((0, 5, 20), None, {"cost": 3})]


def test_an_import_takes_empty_cells_and_knows_a_design_again(lab, command, here):
    (here / "old.csv").write_text("coat,wall,layer,cost\nnone,1,0,2\npaint,2,11,4\nnone,3,,3\nnone,4,NA,5\n")
    assert command("import", "lab", "old.csv", "--json")[0] == {"imported": 4, "known": 0, "empty": 0}
    exported = command("export", "lab")[0]
    assert [(row["layer"], row["inactive"]) for row in rows_of(exported)] == [
        *(("0.0", "layer"), ("11.0", ""), ("20.0", "layer"), ("20.0", "layer"))
    ]
    (here / "again.csv").write_text(exported.replace("20.0", "12"))
    assert command("import", "lab", "again.csv", "--json")[0] == {"imported": 0, "known": 4, "empty": 0}
    (here / "short.csv").write_text("coat,wall,layer,cost\npaint,2,,4\n")
    with pytest.raises(ValueError, match='row 2: variable "layer" is missing'):
        command("import", "lab", "short.csv")


def test_ask_takes_settings_for_the_points_and_for_a_sheet(lab, command):
    rows = rows_of(command("ask", "lab", "-n", 3, "--set", "coat=Paint", "--set", "wall=2,5", "--csv")[0])
    assert [(row["coat"], row["wall"]) for row in rows] == [("paint", "2.5")] * 3
    for word, message in (
        ("wal=2", 'did you mean "wall"'),
        ("wall", "VARIABLE=VALUE"),
        ("wall=99", "must be"),
    ):
        with pytest.raises(ValueError, match=message):
            command("ask", "lab", "--set", word)
    assert lab.status().pending == 3
