"""`init`, `check` and `proto`."""

import json

import pytest

from memde_cli import study_setup
from support import ROOT, memde, memde_json, opened, refused


def test_the_file_from_init_runs_as_it_is_and_is_never_overwritten(here):
    memde("init")
    assert memde_json("check", "study.toml", "height=2")["outputs"] == {"area": 6, "strength": 2}
    assert not (here / "memde.db").exists()
    assert memde_json("run", "study.toml", "--budget", 2)["failed"] == 0
    assert "File exists" in refused("init")


def test_check_shows_the_input_the_command_and_what_it_read(here):
    shown = memde("check", ROOT / "examples/suspension/study.toml", "tyre=sport").stdout
    _, template, command, outputs = shown.split("\n\n")
    assert template.startswith("car.in:") and "25000.0" in template and "sport" in template
    assert command.endswith("simulate.py car.in")
    assert "objective" in outputs and outputs.count("constraint, ") == 2


def test_check_shows_the_file_line_and_text_of_each_output(toy, here):
    (here / "simulate.sh").write_text(
        r"printf 'go\ncost = 1 \033]0;x\a\n'; printf 't,v\n1,9\n2,4\n' > out.csv"
    )
    toy.write_text(toy.read_text() + 'outputs.peak = { file = "out.csv", column = 2, take = "max" }')
    data = memde_json("check", toy)
    assert data["outputs"] == {"cost": 1, "peak": 9}
    assert data["sources"]["peak"] == {"file": "out.csv", "line": 2, "text": "1,9"}
    shown = memde("check", toy).stdout
    assert "stdout.txt, line 2: cost = 1" in shown and "out.csv, line 2 (max of 2): 1,9" in shown
    assert "\033" not in shown


def test_check_warns_of_a_format_that_is_too_narrow(toy):
    toy.write_text(toy.read_text().replace("{{a}}", "{{a:4.2f}}"))
    assert '{{a:4.2f}} is 4 characters wide, but "-5.00" takes 5' in memde("check", toy).stderr


def test_check_shows_why_an_evaluation_fails_and_refuses_a_wrong_point(toy, here):
    (here / "simulate.sh").write_text("echo Cost = 1")
    assert 'it gave "Cost"; line 1 is "Cost = 1"' in memde("check", toy, code=1).stderr
    assert 'variable "a": the value must be at most 5' in refused("check", toy, "a=9")


def test_proto_prints_the_contract():
    assert memde("proto").stdout == (ROOT / "proto/memde/v1/optimizer.proto").read_text()


MIXTURE = """name = "mix"
budget = 4
seed = 5
[constants]
full = 1
[variables]
a = { min = 0, max = 1 }
b = { min = 0, max = 1 }
[derived]
total = "a + 2 * b"
worst = "max(abs(stress))"
ratio = "full / load"
spare = "2 * absent"
[objective]
minimize = "worst"
maximize = "ratio"
[constraints]
total = { equals = 1, tolerance = 1e-9 }
load = { max = 3 }
[simulator]
command = ["sh", "{{study_dir}}/simulate.sh", "{{a}}", "{{seed}}", "{{trial}}"]
"""
PRINTS = """echo "{\\"stress\\": [$1, -7, 2], \\"load\\": 4, \\"seed\\": $2, \\"id\\": $3}" """


def test_check_shows_formulas_objectives_and_limits_from_a_point_that_meets_those_on_inputs(here):
    (here / "mix.toml").write_text(MIXTURE)
    (here / "simulate.sh").write_text(PRINTS)
    data = memde_json("check", "mix.toml")
    assert data["params"]["a"] + 2 * data["params"]["b"] == pytest.approx(1)
    assert data["objectives"] == {"worst": 7, "ratio": 0.25}
    assert data["constraints_met"] == {"load": False, "total": True}
    shown = " ".join(memde("check", "mix.toml", "a=1", "b=1").stdout.split())
    for part in (
        "total = a + 2 * b = 3.0 constraint, not met",
        "stress = 3 numbers, -7 to 2 in a formula",
        "worst = max(abs(stress)) = 7.0 objective to minimize",
        "ratio = full / load = 0.25 objective to maximize",
        'spare = 2 * absent = no value the simulator gave no output "absent"',
    ):
        assert part in shown

    (here / "simulate.sh").write_text(PRINTS.replace(": 4", ": 0"))
    (here / "mix.toml").write_text(MIXTURE.replace("absent", "ful"))
    done = memde("check", "mix.toml", code=1)
    assert "3 numbers" in done.stdout and 'formula "ratio", at position 6' in done.stderr
    assert 'did you mean the constant "full"?' in done.stderr
    (here / "mix.toml").write_text(MIXTURE.replace("equals = 1", "equals = 4"))
    assert "total" in refused("check", "mix.toml")


def test_a_stored_trial_is_run_again_with_its_seed_and_compared(here):
    (here / "mix.toml").write_text(MIXTURE.replace("max = 3", "max = 5"))
    (here / "simulate.sh").write_text(PRINTS)
    best = memde_json("run", "mix.toml")["best"]
    data = memde_json("check", "mix.toml", "--best")
    assert (data["params"], data["stored"]["id"], data["stored"]["same"]) == (
        best["params"],
        best["id"],
        True,
    )
    assert data["outputs"]["seed"] == best["outputs"]["seed"] != 1
    assert json.loads((here / data["folder"] / "stdout.txt").read_text())["id"] == best["id"]

    (here / "simulate.sh").write_text(PRINTS.replace("-7", "-7.7"))
    shown = " ".join(memde("check", "mix.toml", "--trial", 2).stdout.split())
    assert "trial 2: 2 of 7 stored values differ" in shown
    assert "worst 7.0 7.7 +0.7 (+10%)" in shown and "up to 0.7" in shown
    assert "has no trial 9" in refused("check", "mix.toml", "--trial", 9)
    assert memde_json("status", "mix")["evaluations"] == 4


def test_a_fit_shows_its_misfit_and_a_curve_that_stops_short_keeps_its_folder_and_outputs(here):
    (here / "data.csv").write_text("t,volts\n1,2\n3,7\n")
    text = """budget = 2
    variables.k = { min = 2, max = 3, start = 2 }
    simulator.command = ["sh", "-c", "printf '0 0\\\\n4 8\\\\n' > sim.txt"]
    [[fit]]
    measured = { file = "data.csv", x = "t", y = "volts" }
    simulated = { file = "sim.txt", x = 1, y = 2 }
    sigma = 0.5
    """
    (here / "s.toml").write_text(text)
    shown = " ".join(memde("check", "s.toml").stdout.split())
    assert "misfit = 4.0, the objective" in shown and "volts 2 0.707107 4" in shown
    (here / "data.csv").write_text("t,volts\n1,2\n5,7\n")
    assert "stops short" in memde("run", "s.toml", code=1).stderr
    assert len(list(here.glob("memde-runs/s/*/sim.txt"))) == 2
    (here / "data.csv").write_text("t,volts\n1,2\n3,7\n")
    with opened(here / "memde.db") as client:
        assert study_setup.read(here / "s.toml").update(client)[1].best.value == 4


def test_a_limit_that_only_rounding_misses_is_met_as_in_a_run(here):
    (here / "study.toml").write_text("""
budget = 5
[variables]
a = { min = 0, max = 1, start = 0.9 }
[derived]
total = "p + q"
rest = "1.0000001 - a - 0.1"
[objective]
minimize = "p"
[constraints]
total = { max = 0.3 }
rest = { equals = 1e-7, tolerance = 0 }
[simulator]
command = ["echo", "p = 0.1, q = 0.2"]
""")
    assert memde_json("check", "study.toml")["constraints_met"] == {"total": True, "rest": True}
    assert "0.30000000000000004" not in memde("check", "study.toml").stdout
