"""A database of an earlier format gets the present one in one transaction."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from support import opened

FIXTURES = Path(__file__).with_name("fixtures")
# Opens the database again and again in a child, which is killed before its first, second, ... statement.
KILLED = """
import itertools, os, shutil, signal, sqlite3, sys
from pathlib import Path
from memde_server.store.opening import connect

def dying(*arguments, plain=sqlite3.connect, **keywords):
    connection, count = plain(*arguments, **keywords), itertools.count()
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    connection.execute("PRAGMA cache_size = 1")  # so that unfinished work reaches the log
    connection.set_trace_callback(lambda sql: next(count) == last and os.kill(os.getpid(), signal.SIGKILL))
    return connection

sqlite3.connect = dying
for last in itertools.count():
    path = Path(shutil.copy(sys.argv[1], f"{last}.db"))
    if not os.fork():
        connect(path)
        os._exit(0)
    if os.wait()[1] == 0:
        break
"""


def layout(path):
    with closing(sqlite3.connect(path)) as db:
        names = db.execute("SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c")
        return db.execute("PRAGMA user_version").fetchone()[0], tuple(sorted(names))


@pytest.mark.slow
def test_a_kill_at_any_statement_leaves_one_format_whole_and_the_same_trials_and_best(here):
    subprocess.run([sys.executable, "-c", KILLED, FIXTURES / "studies-1.db"], check=True)
    released, files = json.loads((FIXTURES / "contents-1.json").read_text()), list(here.glob("*.db"))
    found = set()
    for path in files:
        for part in here.glob(f"{path.name}*"):
            shutil.copy(part, part.name.replace(path.name, "copy"))
        found.add(layout("copy"))
        with opened(path) as client:
            study, expected = client.study("mdeals"), released["studies-1.db mdeals"]
            trials = [(t.id, t.params, t.value, t.outputs) for t in study.trials()]
            assert trials == [(t["id"], t["params"], t["value"], t["outputs"]) for t in expected["trials"]]
            assert (study.best.id, len(study.uid)) == (expected["best"], 24)
    with opened(here / "new"):
        pass
    assert len(files) > 12
    assert found == {layout(shutil.copy(FIXTURES / "studies-1.db", "old")), layout("new")}


def test_what_a_kill_left_of_a_large_ask_or_tell_in_format_2_is_undone(here):
    def trials(path):
        with opened(Path(path)) as client:
            return list(client.study("sobol").trials())

    whole = trials(shutil.copy(FIXTURES / "studies-2.db", "whole"))
    (pending,) = (trial.id for trial in whole if trial.state == "pending")
    with closing(sqlite3.connect(shutil.copy(FIXTURES / "studies-2.db", "cut"))) as db, db:
        (key,) = db.execute("SELECT key FROM studies WHERE name = 'sobol'").fetchone()
        db.execute("UPDATE trials SET state = 2, result = x'00' WHERE study = ? AND id = ?", [key, pending])
        db.execute("INSERT INTO trials (study, id, x, step, asked_at) VALUES (?, 999, '', '', 0)", [key])
        for mark, id in (("told", pending), ("added", 999)):
            db.execute("INSERT INTO requests VALUES (?, ?, ?)", [key, mark, np.array([id], "<i8").tobytes()])
    assert trials("cut") == whole
    with closing(sqlite3.connect("cut")) as db:
        assert db.execute("SELECT * FROM trials WHERE id = 999").fetchall() == []
