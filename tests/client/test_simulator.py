import json
import threading
from pathlib import Path

import pytest

from memde_client.simulator import Failure, Simulator, Template
from support import until


def evaluate(folder, *command, templates=(), timeout=None, params=None):
    simulator = Simulator(
        command, tuple(Template.read(folder, path) for path in templates), timeout, folder, ("f",)
    )
    return simulator.evaluate(7, params or {"a": 2.5}, folder / "runs", threading.Event())


def test_a_template_can_be_the_program_and_a_success_leaves_no_folder(tmp_path):
    (tmp_path / "go.sh").write_text("#!/bin/sh\necho f = {{a}}\necho n = $1\n")
    (tmp_path / "go.sh").chmod(0o755)
    assert evaluate(tmp_path, "./go.sh", "{{a:.0f}}", templates=["go.sh"]) == {"f": 2.5, "n": 2}
    assert list((tmp_path / "runs").iterdir()) == []


def test_a_failure_keeps_its_folder_with_the_input_as_it_was_encoded(tmp_path):
    (tmp_path / "in").write_bytes(b"\xb5 = {{a}}\r\n")
    with pytest.raises(Failure, match=r"exit code 3 \(see .*\)\nf = 1\nno convergence"):
        evaluate(tmp_path, "sh", "-c", "echo f = 1; echo no convergence >&2; exit 3", templates=["in"])
    (folder,) = (tmp_path / "runs").iterdir()
    assert (folder / "in").read_bytes() == b"\xb5 = 2.5\r\n"
    assert json.loads((folder / "params.json").read_text()) == {"a": 2.5}


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("kill -SEGV $$", "signal: Segmentation fault"),
        ("echo f = NaN", "not a finite number"),
        ("true", "printed nothing"),
    ],
)
def test_each_way_to_fail_has_its_reason(tmp_path, script, reason):
    with pytest.raises(Failure, match=reason):
        evaluate(tmp_path, "sh", "-c", script)


def test_a_timeout_ends_the_children_too(tmp_path):
    with pytest.raises(Failure, match="timeout of 1 s"):
        evaluate(tmp_path, "sh", "-c", "sleep 100 & echo $! > {{study_dir}}/pid; wait", timeout=1)
    command = Path(f"/proc/{int((tmp_path / 'pid').read_text())}/cmdline")
    until(lambda: not command.exists() or not command.read_bytes(), 10)


def test_a_choice_is_one_argument_and_no_shell_reads_it(tmp_path):
    params = {"a": "; touch $HOME `x`"}
    assert evaluate(tmp_path, "sh", "-c", "echo ${#1}", "sh", "{{a}}", params=params) == {
        "f": len(params["a"])
    }
