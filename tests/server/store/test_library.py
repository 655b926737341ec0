"""Old SQLite libraries, and statements that SQLite will never take."""

import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from memde.study.store import StoreError
from memde_cli.database import OpenFile
from memde_client import Client, ServerError
from memde_server.server import Server
from memde_server.store.connection import StatementRefused
from memde_server.store.database import Database
from support import ROOT, memde

OLD_LIBRARY = ROOT / ".venv/sqlite-3.26/libsqlite3.so.0"
REFUSE = "CREATE TEMP TRIGGER t BEFORE INSERT ON trials {} BEGIN SELECT RAISE(ABORT, 'no way'); END"


@pytest.mark.needs(file=OLD_LIBRARY)  # .ci/run builds it
def test_large_calls_a_backup_and_a_migration_work_with_sqlite_3_26(here):
    command = [sys.executable, Path(__file__).with_name("large_calls.py"), ROOT / "tests/release/fixtures"]
    env = os.environ | {"LD_PRELOAD": str(OLD_LIBRARY), "PYTHONPATH": str(ROOT / "tests")}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=120)
    assert done.stdout == "3.26.0\n", done.stderr


@pytest.mark.parametrize("open_database", [Server, OpenFile])
def test_a_library_that_is_too_old_is_refused_before_any_file_is_made(tmp_path, monkeypatch, open_database):
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.7.17")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(ValueError, match=r"needs SQLite 3\.15 or later.*has SQLite 3\.7\.17"):
        open_database(tmp_path / "db")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        (REFUSE.format(""), "no way"),
        ("PRAGMA query_only = ON", "readonly"),
        (
            "CREATE TEMP TRIGGER t BEFORE INSERT ON trials BEGIN SELECT nothing_here(); END",
            "no such function",
        ),
    ],
)
def test_a_call_that_sqlite_will_always_refuse_is_not_repeated(server, caplog, statement, cause):
    study = Client(server.address, retry_seconds=20).create_study("s", [(0, 1)], budget=9, algorithm="de")
    ids = study.ask(2).ids
    server._service.database.connection.read(statement)
    with pytest.raises(ServerError, match=f"changed nothing.*SQLite 3.*{cause}"):
        study.tell(ids, [1.0, 2.0])
    assert caplog.text.count("Tell failed") == 1
    assert study.evaluations == 0


def test_a_call_whose_commit_sqlite_will_always_refuse_is_not_repeated(server):
    study = Client(server.address, retry_seconds=20).create_study("s", [(0, 1)], budget=9)
    ids = study.ask(1).ids
    with server._service.database.connection as db:
        db.executescript("""
            PRAGMA foreign_keys = ON;
            CREATE TABLE orphans (study REFERENCES studies DEFERRABLE INITIALLY DEFERRED);
            CREATE TRIGGER t AFTER INSERT ON trials BEGIN INSERT INTO orphans VALUES (99); END;
        """)
    with pytest.raises(ServerError, match="FOREIGN KEY"):
        study.tell(ids, [1.0])
    assert study.evaluations == 0


def test_a_deletion_that_sqlite_will_always_refuse_is_not_repeated(server):
    client = Client(server.address, retry_seconds=20)
    client.create_study("s", [(0, 1)], budget=9).ask(1)
    server._service.database.connection.read(REFUSE.format("").replace("INSERT", "DELETE"))
    with pytest.raises(ServerError, match="changed nothing"):
        client.delete_study("s")
    assert client.study("s").status().pending == 1


def test_a_call_that_is_undone_by_the_refused_statement_of_another_may_be_repeated(tmp_path):
    store = Database(tmp_path / "db")
    transaction = store.connection.write([("INSERT INTO snapshots VALUES (?, ?)", [(1, b"")])], None)
    with pytest.raises(StatementRefused, match="syntax error"):
        store.connection.read("SELECT FROM")
    assert type(transaction.error) is StoreError
    with pytest.raises(StoreError):
        store.connection.write([], None)
    assert store.connection.read("SELECT * FROM snapshots") == []
    store.close()


def test_a_worker_ends_at_a_refused_statement_and_its_result_is_delivered_later(server, here):
    (here / "s.toml").write_text("""
        budget = 1
        variables.x = { min = 0, max = 1 }
        objective.minimize = "f"
        simulator.command = ["sh", "-c", "echo ran >> {{study_dir}}/runs; echo f = 7"]
    """)
    connection = server._service.database.connection
    connection.read(REFUSE.format("WHEN NEW.result NOTNULL"))
    assert "no way" in memde("run", "s.toml", "--server", server.address, code=1).stderr
    connection.read("DROP TRIGGER t")
    assert "best: f = 7," in memde("run", "s.toml", "--server", server.address).stdout
    assert (here / "runs").read_text() == "ran\n"
