"""Write-ahead logs that are torn, reused or damaged, and the lock that keeps other programs off them."""

import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from memde_cli.database import OpenFile
from memde_client import Client
from memde_server.store.wal import check_log
from support import memde_json, opened, refused

FRAME = 24 + 4096


@pytest.fixture(params=["new", "reused"])
def crashed(request, tmp_path, crash):
    """A database whose log ends with 10 tells, and where each of those ends in it."""
    wal, ends = tmp_path / "db-wal", []
    with closing(Client(file := OpenFile(tmp_path / "db"))) as client:
        study = client.create_study("s", [(0, 1)], budget=500, algorithm="de")
        ids = study.ask().ids
        if request.param == "reused":
            study.import_results(np.linspace(0, 1, 9_000)[:, None], np.ones(9_000))
            file._service.database._db.execute("PRAGMA wal_checkpoint(RESTART)")
        for id in ids[:10]:
            study.tell([id], [0.0])
            data = wal.read_bytes()
            ends.append(
                max(i for i in range(32, len(data), FRAME) if data[i + 8 : i + 16] == data[16:24]) + FRAME
            )
        assert (ends[-1] < len(data)) == (request.param == "reused")
        return crash(), data, ends


def with_log(path, data):
    Path(f"{path}-wal").write_bytes(data)
    return path


@pytest.mark.slow
def test_damage_anywhere_before_the_last_two_commits_is_found(crashed):
    path, data, ends = crashed
    check_log(path)
    rng = np.random.default_rng(1)
    headers = [*range(32), *range(ends[3] - FRAME, ends[3] - FRAME + 24), *range(ends[3], ends[3] + 24)]
    for place in [*headers, *rng.integers(ends[-3], size=50).tolist(), ends[-2] - 1]:
        flipped = bytearray(data)
        flipped[place] ^= 1 << place % 8
        with pytest.raises(ValueError, match="damaged"):
            check_log(with_log(path, flipped))
    for place in range(0, ends[-3] - 8192, 4096):
        with pytest.raises(ValueError, match="damaged"):
            check_log(with_log(path, data[:place] + bytes(8192) + data[place + 8192 :]))


def test_a_damaged_log_is_left_untouched_and_its_advice_gives_the_results_before_the_damage(crashed):
    path, data, ends = crashed
    damaged = data[: ends[5] + 99] + b"\xff" * 20 + data[ends[5] + 119 :]
    before = with_log(path, damaged).read_bytes()
    line = refused("status", "s", "--db", path)
    assert (path.read_bytes(), Path(f"{path}-wal").read_bytes()) == (before, damaged)
    os.truncate(f"{path}-wal", int(re.search(r"`truncate -s (\d+) .*crashed-wal`", line)[1]))
    assert memde_json("status", "s", "--db", path)["evaluations"] == 6


def test_a_torn_last_commit_costs_only_itself(crashed, caplog):
    path, data, ends = crashed
    before = path.read_bytes()
    for place in range(ends[-2], ends[-1], 1_500):
        for torn in (data[:place], data[:place] + b"?" * 512 + data[place + 512 :]):
            path.write_bytes(before)
            with closing(Client(OpenFile(with_log(path, torn)))) as client:
                assert client.study("s").evaluations == 9
    assert "the last commit is torn or damaged" in caplog.text


def test_frames_of_a_large_transaction_that_was_undone_are_no_damage(tmp_path, crash):
    with closing(sqlite3.connect(tmp_path / "db", isolation_level=None)) as db:
        db.executescript("PRAGMA journal_mode = WAL; PRAGMA cache_size = 5; CREATE TABLE t (a); BEGIN")
        db.executemany("INSERT INTO t VALUES (randomblob(3000))", [()] * 100)
        check_log(crash())
        db.rollback()
        db.executemany("INSERT INTO t VALUES (1)", [()] * 3)
        assert (tmp_path / "db-wal").stat().st_size > 50 * FRAME
        check_log(crash())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only POSIX locks")
def test_other_programs_stay_locked_out_after_the_owner_has_read_the_file(tmp_path):
    path = str(tmp_path / "db")
    look = f"import sqlite3; sqlite3.connect({path!r}, timeout=0).execute('SELECT * FROM trials')"
    with opened(tmp_path / "db") as client:
        client.create_study("s", [(0, 1)], budget=5)
        (tmp_path / "db").read_bytes()
        assert b"locked" in subprocess.run([sys.executable, "-c", look], capture_output=True).stderr
    subprocess.run([sys.executable, "-c", look], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only POSIX locks")
def test_a_database_that_another_program_has_open_is_refused(tmp_path, monkeypatch):
    OpenFile(path := tmp_path / "a ?#%41.db").close()
    monkeypatch.setattr("memde_server.store.opening.LOCK_WAIT", 0)
    script = (
        f"import sqlite3; d = sqlite3.connect({str(path)!r}); d.execute('SELECT * FROM trials'); input('.')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        assert other.stdout.read(1) == b"."
        with pytest.raises(ValueError, match="locked by another program"):
            OpenFile(path)
        other.communicate(b"\n")
