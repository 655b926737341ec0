"""Integers stay integers through an update, and text for people hides rounding errors."""

import json
import math
import random
from pathlib import Path

import pytest

from memde import Optimizer
from memde.problem.digits import readable
from memde.problem.variables.forms import make_variable
from memde_runner.templates import Field
from support import memde, opened

STUDY = """
name = "s"
budget = 1
algorithm = "sobol"
objective.minimize = "f"
derived.cells = "n * 10"
variables.x = { min = 0, max = 1 }
simulator.command = ["sh", "-c", "echo {{n}} {{cells}} > {{study_dir}}/got; echo f = 1"]
"""
CHECK_DIFFERS, NO_LONGER_INTEGER = "`memde check` reads only this file", "was an integer"


def write(line, budget=1):
    Path("s.toml").write_text(STUDY.replace("budget = 1", f"budget = {budget}") + line)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "after", "got", "warning"),
    [
        ("constants.n = 1", "{ min = 2, max = 2, was = 1 }", "2 20", None),
        ("constants.n = 1", "{ min = 2, max = 2 }", "2 20", CHECK_DIFFERS),
        ("constants.n = 1", "{ values = [2] }", "2 20", None),
        ("constants.n = 1", "{ min = 2.0, max = 2.0, was = 1 }", "2.0 20.0", NO_LONGER_INTEGER),
        ("constants.n = 1", "{ min = 2, max = 2.5, step = 0.5, was = 1 }", "2.", NO_LONGER_INTEGER),
        ("constants.n = 1.0", "{ min = 2, max = 2, was = 1 }", "2.0 20.0", CHECK_DIFFERS),
        ('variables.n = { min = 3, max = 5, type = "int" }', "{ min = 2, max = 2 }", "2 20", CHECK_DIFFERS),
        ("variables.n = { choices = [1, 3] }", "{ min = 2, max = 2 }", "2 20", CHECK_DIFFERS),
        ("variables.n = { min = 3, max = 5 }", "{ min = 2, max = 2 }", "2.0 20.0", None),
        ("variables.n = { choices = [2.0] }", "{ choices = [2] }", "2 20", None),
    ],
)
def test_an_update_keeps_how_the_simulator_gets_a_number_or_warns(command, before, after, got, warning):
    write(before)
    command("run", "s.toml")
    write(f"variables.n = {after}", budget=2)
    _, notes = command("update", "s.toml")
    assert warning in notes if warning else notes == ""
    command("run", "s.toml")
    assert Path("got").read_text().startswith(got)


def test_a_fixed_integer_survives_a_restart_a_saved_file_and_a_later_update(here):
    variables = {"x": {"min": 0, "max": 1}}
    keywords = {"variables": variables, "constants": {"n": 1}, "budget": 9, "algorithm": "sobol"}
    with opened(here / "db") as client:
        local = Optimizer(**keywords)
        for study in (client.create_study("s", **keywords), local):
            study.ask(1)
            study.update(constants={}, variables=variables | {"n": {"min": 2, "max": 2, "was": 1}})
        local.save("saved")
    with opened(here / "db") as client:
        for study in (client.study("s"), Optimizer.load("saved")):
            study.ask(1)
            changes = study.update(variables=variables | {"n": {"min": 3, "max": 3}}).changes
            study.ask(1)
            assert json.dumps([trial.params["n"] for trial in study.trials()]) == "[1, 2, 3]"
            assert changes == ('variable "n" min: 2 becomes 3', 'variable "n" max: 2 becomes 3')


def test_a_variable_that_the_second_release_stored_as_real_stays_real(client, command):
    """That release stored every `was` as a float, and the format of every fixed variable."""
    variables = [make_variable("x", max=1), make_variable("n", min=2, max=2, was=1.0, rounding=".1e")]
    study = client.create_study(
        "s", variables=variables, derived={"cells": "n * 10"}, objective="f", budget=1, algorithm="sobol"
    )
    write("variables.n = { min = 2, max = 2, was = 1 }")
    Path("s.toml").write_text(Path("s.toml").read_text().replace("{{n}}", "{{n:.2}}"))
    command("run", "s.toml")
    assert Path("got").read_text() == "2.0 20.0\n"
    assert len(study.history) == 1
    command("update", "s.toml")
    assert repr(client.study("s").best.params["n"]) == "2.0"


@pytest.mark.parametrize(
    ("table", "got"),
    [
        ("{ min = 2, max = 2, was = 1 }", "2 20"),
        ("{ min = 2, max = 2 }", "2.0 20.0"),
    ],
)
def test_check_writes_a_fixed_variable_as_the_file_has_it(here, table, got):
    write(f"variables.n = {table}")
    memde("check", "s.toml")
    assert Path("got").read_text() == f"{got}\n"


def test_an_integer_that_is_no_longer_listed_stays_an_integer():
    opt = Optimizer(variables={"n": {"values": [1, 2, 4]}}, budget=9)
    opt.import_results([[1]], [0.0])
    opt.update(variables={"n": {"values": [2, 4]}})
    assert repr(next(opt.trials()).params) == "{'n': 1}"


@pytest.mark.parametrize("spec", [".3", "8.2f", "e", "g"])
def test_a_format_for_real_numbers_writes_an_integer_as_a_real(spec):
    assert Field("n", spec).fill(2) == format(2.0, spec)


def test_a_round_trip_through_a_logarithm_is_hidden_and_no_number_moves_by_more():
    rng = random.Random(1)
    for _ in range(2_000):
        short = float(f"{rng.randint(1, 9_999)}e{rng.randint(-30, 30)}")
        assert float(readable(math.exp(math.log(short)))) == short
        arbitrary = short * rng.uniform(-1, 1)
        assert float(readable(arbitrary)) == pytest.approx(arbitrary, rel=1e-13, abs=0)
    values = 0.1 + 0.2, 1 / 3, 20.00000001, 2.0, 2, True, math.inf
    assert " ".join(map(readable, values)) == "0.3 0.3333333333333333 20.00000001 2.0 2 true inf"


def test_reports_show_20_where_json_exports_and_the_simulator_keep_the_exact_number(client, command):
    write("variables.n = { min = 4, max = 100, log = true }")
    Path("s.toml").write_text(Path("s.toml").read_text().replace("max = 1 }", "max = 1, start = 0 }"))
    command("create", "s.toml")
    asked = command("ask", "s")[0]
    command("release", "s", 1)
    run = command("run", "s.toml")[0]
    exact = repr(client.study("s").best.params["n"])
    assert exact != "20.0" and float(exact) == pytest.approx(20, rel=1e-14)
    assert asked == "trial 1: x=0.0 n=20 (cells=200)\n"
    for text in (run, command("status", "s")[0]):
        assert "n = 20" in [" ".join(line.split()) for line in text.splitlines()]
    assert Path("got").read_text().split()[0] == exact
    assert repr(command("status", "s", "--json")[0]["best"]["params"]["n"]) == exact
    assert exact in command("export", "s")[0]

    write("variables.n = { min = 20, max = 20 }")
    assert f"n = {exact}, which misses the bound 20.0" in command("update", "s.toml")[1]
    assert client.study("s").best is None
    assert next(client.study("s").trials()).outside == f"n = {exact} misses 20.0 by a rounding error"
    write('variables.n = { min = 4, max = 100, type = "int" }')
    command("update", "s.toml")
    assert next(client.study("s").trials()).outside == f"n = {exact} misses 20 by a rounding error"
    write("variables.n = { min = 30, max = 40 }")
    command("update", "s.toml")
    assert next(client.study("s").trials()).outside == "n = 20 is outside its bounds, 30 to 40"
