"""What reaches the terminal: other programs' text, and command lines to run."""

import json
import os
import subprocess
import sys
import unicodedata
from pathlib import Path

import pytest

from memde_cli.flags import Place
from support import memde, memde_json, slow_cases

CONTROLS = "".join(map(chr, [*range(1, 32), *range(0x7F, 0xA0), 0x61C, 0x200F, 0x202E, 0x2028, 0x2066]))


def test_no_command_passes_on_a_control_character(client, server):
    study = client.create_study("s", [(0, 1)], budget=3)
    reason = f"a{CONTROLS}\x1b[31mred"
    study.tell(study.ask(1).ids, failed=reason)
    place = "--server", server.address
    exported = memde("export", "s", "--json", *place).stdout
    shown = exported + memde("export", "s", *place).stdout + memde("correct", "s", 1, 5, *place).stdout
    assert not [c for c in shown if c not in "\t\n\ufeff" and unicodedata.category(c) in ("Cc", "Cf", "Zl")]
    assert (json.loads(exported)["failed"], shown.count("[31mred")) == (reason, 3)
    assert "\\x1b[31mred" in shown


def shell(line):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(["sh", "-c", line], capture_output=True, text=True, env=os.environ | {"PATH": path})
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["--", *slow_cases("-40C", "it's $HOME")])
def test_advice_runs_as_printed_whatever_the_names(client, server, here, name):
    outputs = {"--json=x": -1e-7, "-h": 2.0, "a b": 3.0}
    study = client.create_study(name, [(0, 1)], budget=3, objective="-h")
    study.ask(2)
    (token := here / "-my\u00a0token\t").write_text("secret")
    place = Place(None, server.address, Path(token.name), False, None)
    for line in (
        place.command("tell", name, 1, *(f"{key}={value}" for key, value in outputs.items())),
        place.command("tell", name, 2, failed="-wet"),
    ):
        assert line.isprintable()
        shell(line)
    assert [(t.outputs, t.failure) for t in study.trials()] == [(outputs, None), ({}, "-wet")]


def test_the_advice_of_init_runs_for_a_file_named_like_a_flag(here):
    shell(memde("init", "--", "-a b.toml").stderr.partition("evaluation: ")[2])
    assert memde_json("create", "./-a b.toml")["evaluations"] == 0
