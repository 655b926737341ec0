"""Database files that are full, damaged, foreign or old."""

import re
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil
import pytest

from memde import Optimizer
from memde_client import Client, ServerError, Unavailable
from memde_server.server import Server
from support import opened


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limits")
def test_a_failed_write_acknowledges_nothing_and_the_run_goes_on_once_there_is_room(server_process):
    keywords = {"bounds": [(0, 1)], "budget": 500, "algorithm": "de", "seed": 1}
    study = Client(server_process.address, retry_seconds=0).create_study("s", **keywords)
    batch, process, twin = study.ask(), psutil.Process(server_process.process.pid), Optimizer(**keywords)
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (Path(f"{server_process.db}-wal").stat().st_size, limits[1]))
    with pytest.raises(Unavailable, match="not recorded"):
        study.tell(batch.ids, batch.x[:, 0])
    assert study.evaluations == 0
    process.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert len(study.tell(batch.ids, -batch.x[:, 0]).accepted) == 60
    twin.tell(twin.ask().ids, -batch.x[:, 0])
    assert study.ask().x.tobytes() == twin.ask().x.tobytes()


def test_a_full_disk_is_named(server):
    study = Client(server.address, retry_seconds=0).create_study("s", [(0, 1)], budget=500, algorithm="de")
    batch = study.ask()
    server._service.database._db.execute("PRAGMA max_page_count = 1")  # SQLite takes the present size
    with pytest.raises(Unavailable, match=r"not recorded.*full"):
        study.tell(batch.ids, failed="x" * 3_000)
    assert study.evaluations == 0


def test_damage_inside_the_file_is_named_and_no_backup_is_made_of_it(tmp_path):
    with opened(tmp_path / "db") as client:
        study = client.create_study("s", [(0, 1)] * 30, budget=500, algorithm="de")
        study.tell(study.ask().ids, np.arange(60))
        mark = np.array(list(next(study.trials()).params.values())).tobytes()
    data = bytearray((tmp_path / "db").read_bytes())
    for found in re.finditer(re.escape(mark + b"initial"), bytes(data)):
        data[found.start() // 4096 * 4096] = 99  # the page's type
    (tmp_path / "db").write_bytes(data)
    with opened(tmp_path / "db") as client:
        with pytest.raises(ServerError, match="damaged"):
            list(client.study("s").trials())
        with pytest.raises(ServerError, match="damaged"):
            client.backup(tmp_path / "copy")
    assert not (tmp_path / "copy").exists()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (None, "not a database"),
        ("CREATE TABLE t (a)", "another program's"),
        ("PRAGMA user_version = 4", "newer memde"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_untouched(tmp_path, statement, message):
    path = tmp_path / "db"
    if statement is None:
        path.write_text("my notes\n" * 100)
    else:
        if "user_version" in statement:
            Server(path).close()
        with closing(sqlite3.connect(path)) as db:
            db.execute(statement)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        Server(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("length", [1, 60, 4096, -4096, -100])
def test_a_file_that_lacks_its_end_is_refused_untouched(tmp_path, length):
    path = tmp_path / "db"
    Server(path).close()
    path.write_bytes(cut := path.read_bytes()[:length])
    with pytest.raises(ValueError, match="cut short"):
        Server(path)
    assert path.read_bytes() == cut


def test_a_log_is_left_as_it_is_beside_a_foreign_file_or_none(tmp_path):
    with closing(sqlite3.connect(tmp_path / "live")) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t (a)")
        files = {Path(shutil.copy(tmp_path / f"live{end}", tmp_path / f"db{end}")) for end in ("", "-wal")}
    before = {file: file.read_bytes() for file in files}
    with pytest.raises(ValueError, match="another program's"):
        Server(tmp_path / "db")
    assert {file: file.read_bytes() for file in files} == before
    (tmp_path / "db").unlink()
    with pytest.raises(ValueError, match="its log db-wal is there"):
        Server(tmp_path / "db")
    assert (tmp_path / "db-wal").read_bytes() == before[tmp_path / "db-wal"]
