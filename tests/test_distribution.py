"""The project as a whole: its layers."""

import ast

import pytest

from support import ROOT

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


def test_every_package_is_marked_as_typed():
    assert all((ROOT / folder / "py.typed").exists() for folder in ALLOWED)
