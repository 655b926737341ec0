"""Opens a SQLite file safely: only our own kind, whole, and in one process at a time."""

import errno
import fcntl
import os
import sqlite3
import struct
import sys
import time
from contextlib import ExitStack
from io import FileIO
from pathlib import Path

from memde.base.locks import open_for_lock
from memde_server.store.schema import APPLICATION_ID, VERSION, migrate
from memde_server.store.wal import check_log

LOCK_WAIT = 5  # seconds, as in the module sqlite3
_LOCK_BYTES = 2**30, 512  # where SQLite locks a file, and how much


def connect(path: Path) -> tuple[sqlite3.Connection, FileIO]:
    """Open or create a database that this process owns. Any other file is refused as it is.

    The file comes with the connection, and must be closed after it.
    """
    _check_header(path)
    with ExitStack() as undo:
        try:
            file = undo.enter_context(open_for_lock(path, mode=0o644))
        except OSError as error:
            raise ValueError(f"cannot open {path}: {error.strerror}") from None
        uri = path.resolve().as_uri() + ("?vfs=unix-none" if _lock(path, file) else "")
        check_log(path)
        try:
            connection = sqlite3.connect(uri, isolation_level=None, check_same_thread=False, uri=True)
            undo.callback(connection.close)
            _set_up(path, connection)
        except sqlite3.Error as error:
            raise ValueError(f"cannot open {path} as a memde database: {error}") from None
        undo.pop_all()
    return connection, file


def _lock(path: Path, file: FileIO) -> bool:
    """Take SQLite's lock in its place, where the system can do that better.

    SQLite's own is a POSIX lock, which ends when this process closes any descriptor of the file. Another
    program could then open the database, and would delete the log as it leaves. Linux has a lock that
    belongs to one opening of the file, and keeps out POSIX locks all the same.
    """
    if sys.platform != "linux" or not hasattr(fcntl, "F_OFD_SETLK"):
        return False
    region = struct.pack("hhqqi0q", fcntl.F_WRLCK, os.SEEK_SET, *_LOCK_BYTES, 0)
    deadline = time.monotonic() + LOCK_WAIT
    while True:
        try:
            fcntl.fcntl(file, fcntl.F_OFD_SETLK, region)
            return True
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return False
        if time.monotonic() > deadline:
            raise ValueError(f"cannot open {path}: the database is locked by another program; close it there")
        time.sleep(0.02)


def _set_up(path: Path, connection: sqlite3.Connection) -> None:
    # With this set before the first read, SQLite keeps the log's index in the process and not in
    # shared memory, which network file systems lack.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    _check_version(path, version)  # the log may hold a newer one than the header
    if version < VERSION:  # a new file has no log yet, so the marks are in its own header
        migrate(connection, version)
    connection.execute("PRAGMA journal_mode = WAL")


def _check_header(path: Path) -> None:
    """Without SQLite, which would write a log that it finds into the file, whoever's it is."""
    try:
        with path.open("rb") as file:
            header, size = file.read(100), file.seek(0, 2)
    except FileNotFoundError:
        header, size = b"", 0
    except OSError as error:
        raise ValueError(f"cannot open {path}: {error.strerror}") from None
    log, journal = (Path(f"{path.resolve()}-{end}") for end in ("wal", "journal"))
    logged = log.exists() and log.stat().st_size > 0
    if size == 0 and logged:  # SQLite would delete the log
        raise ValueError(f"{path} is empty or missing, but its log {log.name} is there; put the file back")
    if size == 0:
        return
    if not header.startswith(b"SQLite format 3\0"[:size]):
        raise ValueError(f"{path} is not a database; name a different file")
    cut = f"{path} is cut short, perhaps by a copy that did not finish; use a whole copy"
    if size < 100:
        raise ValueError(cut)
    page, pages, version, application = struct.unpack_from(">16xH10xI28xI4xI", header)
    if application != APPLICATION_ID:
        raise ValueError(f"{path} is another program's database; name a different file")
    _check_version(path, version)
    if size < page * pages and not (logged or journal.exists()):  # after a crash these have the rest
        raise ValueError(cut)


def _check_version(path: Path, version: int) -> None:
    if version > VERSION:
        raise ValueError(f"{path} has format {version}, from a newer memde; this one reads {VERSION}")
