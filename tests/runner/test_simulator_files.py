"""What goes into a simulator, and which of its files count as its outputs."""

import os
import shutil
import threading

import pytest

from memde.problem.variables.choice import Choice
from memde_cli import study_setup
from memde_runner.launching.bundle import Bundle
from memde_runner.processes import Failure
from memde_runner.templates import render

HEAD = """budget = 9
[variables]
x = { min = 0, max = 1000 }
[objective]
minimize = "f"
[simulator]
"""


def load(folder, table, head=HEAD, **files):
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "study.toml").write_text(head + table)
    return study_setup.read(folder / "study.toml").simulator()


def run(simulator, folder, x=2.0):
    (folder / "run").mkdir()
    values = simulator.prepare(1, {"x": x}, folder / "run")
    return simulator.read(folder / "run", simulator.run(values, folder / "run", threading.Event()))


def shell(*scripts):
    return "commands = [" + ", ".join(f"['sh', '-c', '''{script}''']" for script in scripts) + "]\n"


@pytest.mark.parametrize("key", ["copy", "link", "templates"])
@pytest.mark.parametrize("script", ["true", "chmod u+x out", ": >> out"])
def test_an_output_file_that_came_with_the_folder_does_not_count(tmp_path, key, script):
    simulator = load(tmp_path, shell(script) + f'{key} = ["out"]\noutputs.f.file = "out"', out="f = 1\n")
    with pytest.raises(Failure, match='did not write "out"'):
        run(simulator, tmp_path)


@pytest.mark.parametrize("key", ["copy", "templates"])
@pytest.mark.parametrize(("script", "value"), [("echo f = 1 > out", 1), ("sed -i s/1/7/ out", 7)])
def test_it_counts_once_written_even_with_the_same_bytes(tmp_path, key, script, value):
    simulator = load(tmp_path, shell(script) + f'{key} = ["out"]\noutputs.f.file = "out"', out="f = 1\n")
    assert run(simulator, tmp_path) == {"f": value}


@pytest.mark.parametrize(
    ("old", "new", "source"),
    [
        ("f = 1\n", "f = 5", ""),
        ("t,f\n1,1\n", "2,5", ', column = "f", take = "min"'),
        ("F 1\n", "F 5", ", regex = 'F (.+)', take = 'first'"),
    ],
)
@pytest.mark.parametrize("gives_up", [False, True])
def test_of_a_file_that_is_appended_to_only_the_new_lines_count(tmp_path, old, new, source, gives_up):
    table = shell(f"echo {'stopping' if gives_up else new} >> out") + 'copy = ["out"]\n'
    simulator = load(tmp_path, f'{table}outputs.f = {{ file = "out"{source} }}', out=old)
    if gives_up:
        with pytest.raises(Failure, match="from before this evaluation"):
            run(simulator, tmp_path)
    else:
        assert run(simulator, tmp_path) == {"f": 5}


@pytest.mark.parametrize("stage", ["cp ../out .", "cp -p ../out .", "ln -s ../out .", "mv old out"])
def test_an_old_file_that_an_earlier_stage_brings_in_does_not_count(tmp_path, stage):
    (tmp_path / "old").write_text("f = 1\n")
    os.utime(tmp_path / "old", (1e9, 1e9))
    shutil.copy2(tmp_path / "old", tmp_path / "out")
    simulator = load(tmp_path, shell(stage, "true") + 'copy = ["old"]\noutputs.f.file = "out"')
    with pytest.raises(Failure, match='did not write "out"'):
        run(simulator, tmp_path)


def test_any_stage_may_write_an_output_and_the_point_may_be_read_back(tmp_path):
    outputs = 'outputs.f.file = "out"\noutputs.x.file = "params.json"'
    assert run(load(tmp_path, shell("echo f = 1 > out", "true") + outputs, out="f = 1\n"), tmp_path) == {
        "f": 1,
        "x": 2,
    }


def test_a_copied_log_is_not_taken_for_standard_output(tmp_path):
    simulator = load(tmp_path, shell("echo g = 2") + 'copy = ["stdout.txt"]', **{"stdout.txt": "f = 1\n"})
    with pytest.raises(Failure, match="from before this evaluation"):
        run(simulator, tmp_path)


@pytest.mark.parametrize(
    "table",
    [
        'command = ["cat"]\nstdin = "script"\ntemplates = ["script"]',
        'command = ["cat"]\nstdin = "script"',
        'command = ["cat"]\nstdin = "{{study_dir}}/script"',
        'command = ["cat"]\nstdin = "in"\ntemplates = { in = "script" }',
        'commands = [["true"], ["cat"], ["true"]]\nstdin = "script"',
        shell("cat", "sed s/f/g/") + 'stdin = ["script", ""]',
        shell("echo f = {{x}} > made", "cat") + 'stdin = "made"',
    ],
)
def test_stdin_feeds_a_file_to_the_commands_also_on_another_machine(tmp_path, table):
    bundle = Bundle.of(load(tmp_path, table, script="f = {{x}}\n"))
    (tmp_path / "script").unlink()
    assert run(bundle.unpack(tmp_path / "elsewhere"), tmp_path) == {"f": 2}


def test_a_missing_stdin_is_named(tmp_path):
    with pytest.raises(Failure, match='stdin: there is no file "made"'):
        run(load(tmp_path, shell("true", "cat") + 'stdin = "made"'), tmp_path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('stdin = "gone"', 'there is no "gone"'),
        ('stdin = ["a", "b"]', "for each of the 1 commands"),
        ("stdin = []", "for each of the 1 commands"),
        ("outputs.f.column = 0", "a number from 1"),
        ("outputs.f.column = true", "a number from 1"),
        ('outputs.f.after = "a"', "after goes with column or regex"),
        ('outputs.f = { column = 1, after = " " }', "words from one line"),
    ],
)
def test_a_wrong_key_is_refused_before_anything_runs(tmp_path, line, message):
    with pytest.raises(ValueError, match=message):
        load(tmp_path, 'command = ["cat"]\n' + line)


def test_a_value_that_would_run_into_its_neighbour_fails_the_evaluation(tmp_path, caplog):
    simulator = load(tmp_path, shell("echo f = 1") + 'templates = ["card"]', card="{{x:6.2f}}{{trial:4d}}\n")
    assert '{{x:6.2f}} is 6 characters wide, but "1000.00" takes 7' in caplog.text
    with pytest.raises(Failure, match="would run into its neighbour"):
        run(simulator, tmp_path, 999.999)
    shutil.rmtree(tmp_path / "run")
    assert run(simulator, tmp_path, 999.99) == {"f": 1}


def test_a_value_that_overflows_between_spaces_is_written_whole_and_warned_of_once(tmp_path, caplog):
    simulator = load(tmp_path, shell("cat card") + 'templates = ["card"]', card="f = {{x:5.2f}} kg\n")
    assert run(simulator, tmp_path, 123.25) == {"f": 123.25}
    assert len(caplog.records) == 1


@pytest.mark.parametrize("value", [4.069116755051173e-06, -1.2345678901234567e-08, 1.2345678901234567e17])
def test_a_long_number_keeps_every_digit_and_survives_a_cut_at_20_characters(value):
    text = render("{{x}}", {"x": value})
    assert float(text) == value and float(text[:20]) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("low", "spec", "warned"),
    [
        (1e-12, "", True),
        (1e-6, "", False),
        (1e-6, ":.16e", True),
        (1e-12, ":.12e", False),
        (1e-12, ":24.16e", False),
    ],
)
def test_a_number_that_a_cut_would_change_is_warned_of(tmp_path, caplog, low, spec, warned):
    load(tmp_path, f'command = ["echo", "{{{{x{spec}}}}}"]', HEAD.replace("min = 0", f"min = {low}"))
    assert ("read only 20 characters" in caplog.text) == warned


def test_a_format_is_tried_on_every_choice_of_its_own_variable_only(tmp_path, monkeypatch):
    many = "".join(f"v{i} = {{ min = 0, max = 1 }}\n" for i in range(300))
    head = HEAD.replace("[objective]", f"{many}c = {{ choices = {[*range(300), 'last']} }}\n[objective]")
    calls, value = [], Choice.value
    monkeypatch.setattr(Choice, "value", lambda self, number: calls.append(1) or value(self, number))
    load(tmp_path, 'command = ["echo", "{{c}}"]', head)
    assert 0 < len(calls) < 2_000
    with pytest.raises(ValueError, match="does not suit the value 'last'"):
        load(tmp_path, 'command = ["echo", "{{c:d}}"]', head)
