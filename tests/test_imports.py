"""Imports run one way: between the packages, between the folders of each, and between its files."""

import ast
from graphlib import TopologicalSorter

import pytest

from support import ROOT

# Each package's folder, and the packages that it imports.
PACKAGES = {
    "memde": ("", set()),
    "memde_proto": ("proto", {"memde"}),
    "memde_server": ("server", {"memde", "memde_proto"}),
    "memde_client": ("client", {"memde", "memde_proto"}),
    "memde_runner": ("client", {"memde"}),
    "memde_cli": ("client", {"memde", "memde_proto", "memde_server", "memde_client", "memde_runner"}),
}
# From the lowest up. A folder imports only those before it; "*" stands for the files that are not listed.
LAYERS = {
    "memde": [
        "base",
        "numerics",
        "sheets",
        "problem",
        "models",
        "search",
        "run",
        "study",
        "analysis",
        "driving",
        "*",
        "integrations",
    ],
    "memde.search": ["*", "local", "papers", "auto", "fronts", "fitting", "fixed", "lineup", "catalog"],
    "memde_server": ["store", "service", "transports", "web", "*"],
    "memde_runner": ["folder", "reading", "*", "launching"],
    "memde_cli": ["*", "sheets", "commands", "main", "__main__"],
}


def module_files():
    for package, (folder, _) in PACKAGES.items():
        for file in (ROOT / folder / package).rglob("*.py"):
            yield ".".join(file.relative_to(ROOT / folder).with_suffix("").parts), file


FILES = {name.removesuffix(".__init__"): file for name, file in module_files()}


def imports_of(file):
    """Also those inside functions and those for the type checker."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            named = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in named)


IMPORTS = {module: set(imports_of(file)) for module, file in FILES.items()}


def imported_by(*prefixes):
    """The top-level names that the modules under these import."""
    inside = (module for module in IMPORTS if f"{module}.".startswith(tuple(f"{p}." for p in prefixes)))
    return {name.split(".")[0] for module in inside for name in IMPORTS[module]}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_imports_only_those_below_it(package):
    assert imported_by(package) & PACKAGES.keys() - {package} == PACKAGES[package][1]


@pytest.mark.parametrize("parent", LAYERS)
def test_a_folder_imports_only_those_below_it(parent):
    layers = LAYERS[parent]

    def height(module):
        part = module.removeprefix(parent).lstrip(".").split(".")[0]
        return layers.index(part if part in layers else "*")

    inside = {module for module in FILES if f"{module}.".startswith(f"{parent}.")}
    assert {file.parent.name for file in FILES[parent].parent.glob("*/__init__.py")} <= set(layers)
    assert [(a, b) for a in inside for b in IMPORTS[a] & inside if height(b) > height(a)] == []


def test_no_files_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) > len(FILES)


def test_the_runner_knows_no_grpc():
    assert not imported_by("memde_runner") & {"grpc", "google"}


def test_the_solver_has_no_network_threads_clock_database_or_pickle():
    solver = imported_by(
        *(f"memde.{part}" for part in ("base", "numerics", "problem", "models", "search", "run"))
    )
    outside = {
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
    assert not solver & outside


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_is_marked_as_typed(package):
    assert FILES[package].with_name("py.typed").exists()
