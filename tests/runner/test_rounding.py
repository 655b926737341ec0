"""What formats do to inputs, and constants and derived inputs in placeholders."""

import json
import re

import numpy as np
import pytest

from memde_cli import study_setup
from memde_runner.rounding import as_written, rounding_of
from memde_runner.templates import Field
from support import memde, memde_json

STUDY = """name = "s"
budget = 11
seed = 1
[constants]
rho = 2.7e-6
[variables]
x = { min = 0, max = 1 }
n = { min = 1, max = 5000, type = "int" }
w = { min = 10, max = 50, step = 0.25 }
bolt = { values = [4, 5.5] }
c = { choices = [0.25, 0.5] }
[derived]
big = "1000 * x * w"
cells = "2 * n"
ratio = "f / x"
[objective]
minimize = "f"
[simulator]
"""
ONE = """name = "s"
budget = 11
seed = 1
[constants]
k = 2
unused = 1
[variables]
x = { min = 0, max = 1 }
[derived]
y = "k * x"
[objective]
minimize = "f"
[simulator]
command = ["sh", "-c", "echo f = {{x:.1f}}; echo got = {{x:.1f}}"]
"""


def read(folder, text):
    (folder / "s.toml").write_text(text)
    return study_setup.read(folder / "s.toml")


def simulator_for(folder, words):
    return read(folder, f"{STUDY}command = ['echo', '{words}']").simulator()


@pytest.mark.parametrize(
    "spec",
    ["", "12", "e>9", ".1f", "+10.4F", "f", ".0f", ".3e", "E", "g", ".0g", "#.3G", ".4", ".16e", ".17g"],
)
def test_the_rounding_of_a_format_is_what_a_program_reads_back(spec):
    rng, field = np.random.default_rng(1), Field("x", spec)
    for value in (rng.normal(size=300) * 10.0 ** rng.integers(-9, 9, 300)).tolist():
        assert as_written(value, rounding_of(field)) == float(field.fill(value).lstrip("e"))


def test_a_variable_has_the_rounding_of_its_finest_placeholder(tmp_path, caplog):
    assert simulator_for(tmp_path, "{{x:.1%}} {{w:.2f}} {{n:.1e}} {{big:.0f}}").rounding == {"x": ".3f"}
    assert not caplog.text
    assert simulator_for(tmp_path, "{{x:.1f}} {{x:.3e}}").rounding == {"x": ".3e"}
    assert simulator_for(tmp_path, "{{x:.1f}} {{x}}").rounding == {}
    assert "{{x:.1f}} has fewer digits than {{x}}" in caplog.text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("{{w:.1f}}", "{{w:.1f}} would write 10.25 as 10.2"),
        ("{{w}} {{w:.3g}}", "would write 10.25 as 10.2"),
        ("{{bolt:.0f}}", "would write 5.5 as 6"),
        ("{{big:d}}", "the format does not suit"),
        ("{{ratio}}", 'not known before a run: it rests on the output "f"'),
        ("{{roh}}", 'did you mean "rho"'),
    ],
)
def test_a_placeholder_that_cannot_be_right_is_refused(tmp_path, words, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        simulator_for(tmp_path, words)


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("{{rho:.3f}}", "would write 2.7e-06 as 0.000"),
        ("{{c:.1f}}", "would write 0.25 as 0.2"),
        ("{{big:6.1f}}", 'is 6 characters wide, but "50000.0" takes 7'),
        ("{{rho:4.1e}}", "is 4 characters wide"),
    ],
)
def test_a_doubtful_placeholder_is_warned_of(tmp_path, caplog, words, warning):
    simulator_for(tmp_path, words)
    assert warning in caplog.text


def test_derived_inputs_follow_the_point_as_it_is_written(tmp_path):
    simulator = simulator_for(tmp_path, "{{x:.1f}} {{n:.1e}} {{big}} {{cells:d}} {{rho}}")
    asked = {"x": 0.26, "n": 1234, "w": 10.0, "bolt": 4, "c": 0.5, "big": 2600.0, "cells": 2468}
    values = simulator.prepare(1, asked, tmp_path)
    assert (
        simulator.command_line(simulator.commands[0], values, tmp_path)[1]
        == "0.3 1.2e+03 3000.0 2400 2.7e-06"
    )
    assert simulator.rounded(asked) == {"x": 0.3, "n": 1200}
    assert json.loads((tmp_path / "params.json").read_text())["x"] == 0.3


def test_no_input_is_run_twice_and_a_trial_from_before_the_format_records_what_was_run(here, server, client):
    old = read(here, ONE.replace(":.1f", "")).open(client)
    asked = old.ask(2)
    old.release()
    read(here, ONE.replace("budget = 11", "budget = 40"))
    status = memde_json("run", "s.toml", "--server", server.address)
    trials = list(client.study("s").trials())
    assert [t.params["x"] for t in trials] == [t.outputs["got"] for t in trials]
    early = [(t.asked or t.params)["x"] for t in trials[:2]]
    assert early == asked.x[:, 0].tolist() != [t.params["x"] for t in trials[:2]]
    assert sorted(t.params["x"] for t in trials) == [k / 10 for k in range(11)]
    assert status["stop_reason"] == "exhausted"


def test_an_update_follows_the_formats_and_says_when_results_go_stale(here, server, client):
    text = ONE.replace("echo got", "echo {{y}} got")
    read(here, text)
    memde("run", "s.toml", "--server", server.address, "--budget", 3)

    def update(old, new, *, dry_run=True):
        return read(here, text.replace(old, new)).update(client, dry_run=dry_run)

    assert update("unused = 1", "unused = 2")[2] == update("k * x", "x * k")[2] == []
    as_variable = "unused = 1\n[variables]\nk = { min = 1, max = 3, was = 2 }"
    assert update("k = 2\nunused = 1\n[variables]", as_variable)[2] == []
    (warning,) = update("k = 2", "k = 3")[2]
    assert 'stale: the command uses "y"' in warning
    assert "memde update s.toml" in memde("run", "s.toml", "--server", server.address, code=1).stderr
    assert client.study("s").definition.constants["k"] == 2
    assert update("k = 2", "k = 3", dry_run=False)[2] == [warning]
    assert update("k = 2\nunused = 1\n[variables]", as_variable, dry_run=False)[2] == []
    text = text.replace("k = 2\nunused = 1\n[variables]", as_variable)
    assert update(":.1f", ":.2f", dry_run=False)[0].definition.variables[-1].rounding == ".2f"
    assert update(":.1f", "", dry_run=False)[0].definition.variables[-1].rounding == ""
