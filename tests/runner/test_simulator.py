import json
import os
import subprocess
import sys
import threading

import pytest

from memde_cli import study_setup
from memde_runner import attempts, guard
from memde_runner.processes import Failure
from memde_runner.templates import render
from support import gone, until

HEAD = """budget = 9
[variables]
x = { min = 0, max = 1 }
metal = { choices = ["a b; $(touch pwned)", "Stäbe"] }
[objective]
minimize = "cost"
[simulator]
"""
POINT = {"x": 0.1 + 0.2, "metal": "a b; $(touch pwned)"}


def evaluate(folder, table, params=POINT):
    (folder / "study.toml").write_text(HEAD + table)
    simulator = study_setup.read(folder / "study.toml").simulator()
    return attempts.evaluate(simulator, 7, params, folder / "runs", threading.Event())


def failure(folder, table):
    with pytest.raises(Failure) as caught:
        evaluate(folder, table)
    return str(caught.value)


def shell(script):
    return f"command = ['sh', '-c', '''{script}''']\n"


def kept(folder):
    return sorted((folder / "runs").iterdir())


def test_arguments_arrive_whole_and_at_full_precision(tmp_path):
    command = """keep = "all"
    command = ['printf', '%s\\n', 'cost = {{x}}', '{{metal}}', '{{x:8.3f}}|{{trial}}|{a}{{1,2}}']"""
    assert evaluate(tmp_path, command) == {"cost": 0.1 + 0.2}
    (folder,) = kept(tmp_path)
    assert (folder / "stdout.txt").read_text().splitlines()[1:] == [POINT["metal"], "   0.300|7|{a}{{1,2}}"]
    assert json.loads((folder / "params.json").read_text()) == POINT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_template_keeps_its_encoding_line_ends_and_run_bit(tmp_path, encoding):
    (tmp_path / "in").write_bytes("é {\r\nx={{x:.1f}}\n}\r".encode(encoding))
    (tmp_path / "in").chmod(0o755)
    evaluate(
        tmp_path,
        shell("echo 1")
        + 'templates = ["in"]\nkeep = "all"\n'
        + 'encoding = "cp1252"' * (encoding == "cp1252"),
    )
    written = kept(tmp_path)[0] / "in"
    assert written.read_bytes() == "é {\r\nx=0.3\n}\r".encode(encoding)
    assert os.access(written, os.X_OK)


def test_text_is_not_written_into_an_unknown_code_page(tmp_path):
    (tmp_path / "in").write_bytes(b"\xe9 {{metal}}")
    with pytest.raises(ValueError, match='encoding = "cp1252"'):
        evaluate(tmp_path, shell("echo 1") + 'templates = ["in"]')


def test_files_links_environment_and_several_commands(tmp_path):
    (tmp_path / "case").mkdir()
    (tmp_path / "case" / "a").write_text("a = 1\n")
    (tmp_path / "case" / "b").write_text("b = {{trial}}\n")
    (tmp_path / "mesh").write_text("c = 3\n")
    (tmp_path / "post").write_text("#!/bin/sh\ntest -L big && cat all && echo cost = $LOAD\n")
    (tmp_path / "post").chmod(0o755)
    table = """commands = [["sh", "-c", "cat case/a case/b big > all; echo > case/a"], ["./post"]]
    copy = ["case"]
    templates = ["case/b"]
    link = { big = "mesh" }
    env = { LOAD = "{{x:.2f}}" }"""
    assert evaluate(tmp_path, table) == {"cost": 0.3, "a": 1, "b": 7, "c": 3}
    assert (tmp_path / "case" / "a").read_text() == "a = 1\n"
    assert (tmp_path / "mesh").exists() and not kept(tmp_path)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 3", "sh ended with exit code 3"),
        ("kill -SEGV $$", "Segmentation fault"),
        ("echo cost = NaN", "NaN"),
    ],
)
def test_a_failure_keeps_its_folder_and_gives_its_cause_and_last_lines(tmp_path, script, cause):
    first, *last = failure(
        tmp_path, shell(f"echo cost = 1; seq 9000; echo no licence >&2; {script}")
    ).splitlines()
    assert cause in first and str(kept(tmp_path)[0]) in first
    assert "9000" in last and last[-1] == "no licence"


def test_a_later_program_that_cannot_start_is_a_failure(tmp_path):
    assert "cannot start ./sim: Permission denied" in failure(
        tmp_path, 'commands = [["touch", "sim"], ["./sim"]]'
    )


def test_a_simulator_may_tidy_its_logs_away(tmp_path):
    table = shell("echo 4 > out; rm *.txt") + 'outputs.cost = { file = "out" }'
    assert evaluate(tmp_path, table) == {"cost": 4}


def test_a_template_can_be_the_program(tmp_path):
    (tmp_path / "go.sh").write_text("#!/bin/sh\necho cost = {{trial}}\n")
    (tmp_path / "go.sh").chmod(0o755)
    assert evaluate(tmp_path, 'command = ["./go.sh"]\ntemplates = ["go.sh"]') == {"cost": 7}


def test_placeholders_keep_every_digit_and_other_braces_stay():
    values = {"a": 0.1 + 0.2, "n": 3, "m": "{{a}}", "on": True}
    text = "{{a}} {{ a:8.3f }} {{n:03d}} {{m}} {{on}} {a} {{1, 2}} {{{n}}}"
    assert render(text, values) == "0.30000000000000004    0.300 003 {{a}} true {a} {{1, 2}} {3}"


def test_retries_start_afresh_until_one_succeeds(tmp_path):
    script = shell(
        "test ! -e mark && touch mark && echo >> ../../tries && test $(wc -l < ../../tries) = 3 && echo 5"
    )
    assert "exit code 1" in failure(tmp_path, script + "retries = 1")
    (tmp_path / "tries").unlink()
    assert evaluate(tmp_path, script + "retries = 5") == {"cost": 5}
    assert (tmp_path / "tries").read_text() == "\n" * 3


def test_a_timeout_ends_the_whole_tree_even_what_ignores_sigterm_or_has_its_own_session(tmp_path):
    script = (
        'trap "" TERM; sleep 60 & echo $! > pids; setsid sleep 60 & echo $! >> pids; echo $$ >> pids; wait'
    )
    assert "timeout of 1 s" in failure(tmp_path, shell(script) + "timeout = 1")
    pids = (kept(tmp_path)[0] / "pids").read_text().split()
    assert len(pids) == 3
    until(lambda: all(map(gone, pids)), 10)


def test_a_background_child_neither_blocks_nor_survives_an_evaluation(tmp_path):
    pid = evaluate(tmp_path, shell("sleep 600 & echo cost = $!"))["cost"]
    assert until(lambda: gone(pid), 10)


def test_the_guard_ends_a_simulator_whose_worker_died_before_it_could_name_it_and_no_other():
    watcher = subprocess.Popen([sys.executable, "-P", guard.__file__], stdin=subprocess.PIPE)
    ours, other = (
        subprocess.Popen(["sleep", "60"], env={**os.environ, guard.MARK: mark}, start_new_session=True)
        for mark in (str(watcher.pid), "0")
    )
    watcher.communicate(b"?\n")
    assert (ours.wait(10) < 0, other.poll()) == (True, None)
    other.kill()
    other.wait()
