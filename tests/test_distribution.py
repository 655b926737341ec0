"""The project as a whole: its layers, its documents, and its installs."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from memde_cli import studyfile
from support import ROOT, memde

ALLOWED = {
    "memde": set(),
    "proto/memde_proto": {"memde"},
    "server/memde_server": {"memde", "memde_proto"},
    "client/memde_client": {"memde", "memde_proto"},
    "client/memde_cli": {"memde", "memde_proto", "memde_server", "memde_client"},
}


DRIVERS = ("loop.py", "progress.py", "integrations")


def imports(folder, but=()):
    found = set()
    for file in (ROOT / folder).rglob("*.py"):
        for node in () if set(file.parts) & set(but) else ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                found |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found.add(node.module.split(".")[0])
    return found


@pytest.mark.parametrize("folder", ALLOWED)
def test_imports_run_one_way(folder):
    ours = {name for name in imports(folder) if name.startswith("memde")}
    assert ours - {folder.split("/")[-1]} == ALLOWED[folder]


def test_the_solver_has_no_network_threads_clock_database_or_pickle():
    assert not imports("memde", but=DRIVERS) & {
        "socket",
        "grpc",
        "threading",
        "asyncio",
        "concurrent",
        "time",
        "datetime",
        "sqlite3",
        "pickle",
    }


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_in_the_documents_runs(page, here, server, capsys):
    for code in snippets(page, "python"):
        exec(code.replace("127.0.0.1:50051", server.address), {})
        assert capsys.readouterr().out


def test_the_readme_steps_a_study_by_hand(here):
    shutil.copytree(ROOT / "examples", here / "examples")
    for line in snippets("README.md", "sh")[-1].splitlines():
        done = memde(*shlex.split(line)[1:])
    assert "2 of 300 evaluations, 1 failed" in done.stdout


@pytest.mark.parametrize("page", ["README.md", "docs/study-file.md"])
def test_the_study_files_in_the_documents_are_valid(page, here):
    (here / "study.toml").write_text(snippets(page, "toml")[0])
    assert studyfile.read(here / "study.toml").definition.constraints


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_optimizes_the_example(source, here):
    def run(*command):
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    if (
        source == "git"
        and not (shutil.which("git") and (ROOT / ".git").exists())
        and not os.environ.get("CI")
    ):
        pytest.skip("needs git and a clone")
    run(sys.executable, "-m", "venv", "env")
    if source == "wheel":
        run("env/bin/pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", "dist", ROOT)
    run("env/bin/pip", "install", "--quiet", next(here.glob("dist/*.whl"), f"git+{ROOT.as_uri()}"))
    shutil.copytree(ROOT / "examples/suspension", "example")

    status = json.loads(run("env/bin/memde", "run", "example/study.toml", "--budget=120", "--json"))
    assert (status["evaluations"], status["best"]["feasible"]) == (120, True)
    assert status["best"]["value"] < 0.9  # the start point gives 1.7
    assert run("env/bin/memde", "proto") == (ROOT / "proto/memde/v1/optimizer.proto").read_text()
    run("env/bin/memde", "init")
    assert "objective" in run("env/bin/memde", "check", "study.toml")
