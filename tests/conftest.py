import gc
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from memde_client import Client
from memde_server.server import Server
from support import ROOT, ServerProcess, start_memde


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    for name in ("MEMDE_TOKEN", "MEMDE_TOKEN_FILE", "MEMDE_TLS_CA"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def spawn(here):
    """Starts `memde` in the background, and ends it with the test."""
    started = []

    def spawn(*arguments):
        started.append(start_memde(*arguments))
        return started[-1]

    yield spawn
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def server_process(spawn, here):
    return ServerProcess(spawn, here / "served.db")


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path / "memde.db")
    yield server
    server.close()


@pytest.fixture
def client(server):
    with Client(server.address) as client:
        yield client


@pytest.fixture
def example(here, monkeypatch):
    """Copies an example into the working directory, with `memde` on the PATH."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return lambda name, to=".": shutil.copytree(ROOT / "examples" / name, here / to, dirs_exist_ok=True)


def missing(*programs, module=None, file=None, root=False):
    """Those arguments of the mark `needs` that this machine lacks."""
    absent = [f"the program {program}" for program in programs if not shutil.which(program)]
    if module and not find_spec(module):
        absent.append(f"the Python module {module}")
    if file and not (ROOT / file).exists():
        absent.append(f"the file {file}")
    if root and os.geteuid() != 0:
        absent.append("root")
    return absent


def pytest_collection_modifyitems(items):
    for item in items:
        for mark in item.iter_markers("needs"):
            if absent := missing(*mark.args, **mark.kwargs):
                item.add_marker(pytest.mark.skip(reason=f"needs {', '.join(absent)}"))
    # The longest tests go first, so that no core waits for them at the end.
    items.sort(key=lambda item: item.path.name not in ("test_documents.py", "test_examples.py"))


def pytest_collection_finish():
    """What is imported by now stays to the end, so the garbage collector need not walk it again and again."""
    gc.freeze()


def fail_if_skipped_in_ci(report):
    """CI installs all that the tests need, so a skip there would hide a test that never runs."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped_in_ci((yield))


def pytest_xdist_auto_num_workers():
    """Many tests wait, so there is one process more than there are cores. Each imports all the tests."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores + 1, 8)
