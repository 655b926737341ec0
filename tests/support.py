"""Real processes for the tests."""

import json
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

from memde_client import Client
from memde_server.server import Server
from preloaded import Preloaded

ROOT = Path(__file__).parent.parent
MEMDE = [sys.executable, "-m", "memde_cli"]
PRELOADED = Preloaded()

# The study that tests of the bare service call "s".
DEFINITION = {
    "variables": [
        {"name": "a", "min": 0, "max": 1},
        {"name": "m", "choices": [{"text": "x"}, {"text": "y"}]},
    ],
    "objectives": [{"name": "cost"}],
    "constraints": [{"name": "mass", "max": 3}],
    "budget": 12,
    "algorithm": "de",
    "options": {"population": {"integer": 4}},
}


def start_memde(*arguments):
    return PRELOADED.start(MEMDE, list(map(str, arguments)))


def memde(*arguments, code=0):
    process = start_memde(*arguments)
    try:
        printed = process.communicate(timeout=120)
    finally:
        process.kill()
    done = subprocess.CompletedProcess(arguments, process.returncode, *printed)
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def memde_json(*arguments):
    return json.loads(memde(*arguments, "--json").stdout)


def refused(*arguments):
    """The one line that a refused command prints."""
    done = memde(*arguments, code=1)
    assert done.stdout == ""
    lines = done.stderr.splitlines()
    assert len(lines) == 1, done.stderr
    return lines[0]


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def slow_cases(*values):
    """Values of a test's one parameter that only `make test-all` tries."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def opened(path):
    with closing(Server(path)) as server, Client(server.address, retry_seconds=0) as client:
        yield client


class ServerProcess:
    """`memde serve`, which comes back on the same port."""

    def __init__(self, spawn, db):
        self._spawn, self.db, self.address = spawn, db, "127.0.0.1:0"
        self.start()

    def start(self):
        self.process = self._spawn("serve", "--db", self.db, "--listen", self.address)
        line = self.process.stdout.readline()
        assert line.startswith("listening on 127.0.0.1:"), self.process.stderr.read()
        self.address = line.split()[-1]

    def kill(self):
        self.process.kill()
        self.process.wait()


def many_members(client, name, count):
    """A study whose members all end at a size of 2, with their stress at its limit."""
    prices, rng = np.linspace(3, 1, count), np.random.default_rng(0)
    x = np.vstack([np.full(count, 2.0), rng.uniform(2, 3, (2 * count, count))])
    names = [f"stress{i + 1}" for i in range(count)]
    limits = {name: {"max": 1} for name in names}
    study = client.create_study(name, [(1, 4)] * count, objective="mass", constraints=limits, budget=9)
    outputs = [{"mass": prices @ sizes, **dict(zip(names, 2 / sizes, strict=True))} for sizes in x]
    study.import_results(x, outputs=outputs)
