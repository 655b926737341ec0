"""The SQLite file: its format, and opening it safely."""

import sqlite3
from pathlib import Path

APPLICATION_ID = int.from_bytes(b"mmde")
VERSION = 1

SCHEMA = """
CREATE TABLE studies (
    key INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    definition TEXT NOT NULL,  -- JSON
    budget INTEGER NOT NULL,
    workers INTEGER NOT NULL,
    paused INTEGER NOT NULL,
    stopped INTEGER NOT NULL,
    notice TEXT NOT NULL
);
CREATE TABLE trials (
    study INTEGER NOT NULL,
    id INTEGER NOT NULL,
    x BLOB NOT NULL,  -- little-endian doubles
    step TEXT NOT NULL,
    worker TEXT NOT NULL DEFAULT '',
    asked_at REAL NOT NULL,
    lease REAL NOT NULL DEFAULT 0,  -- seconds; 0 for none; -1 while it waits for the next asker
    lapses INTEGER NOT NULL DEFAULT 0,  -- leases that ran out
    state INTEGER NOT NULL DEFAULT 1,  -- memde.v1.TrialState
    result BLOB,  -- memde.v1.Result
    told_at REAL NOT NULL DEFAULT 0,
    earlier BLOB NOT NULL DEFAULT x'',  -- a memde.v1.Trial with only earlier_results
    PRIMARY KEY (study, id)
) WITHOUT ROWID;
-- What each request id was answered with.
CREATE TABLE requests (
    study INTEGER NOT NULL,
    request TEXT NOT NULL,
    ids BLOB NOT NULL,  -- little-endian 64-bit integers
    PRIMARY KEY (study, request)
) WITHOUT ROWID;
-- The solver's state at some moment, and the calls that it has had since.
CREATE TABLE snapshots (study INTEGER PRIMARY KEY, state BLOB NOT NULL);
CREATE TABLE calls (
    position INTEGER PRIMARY KEY,
    study INTEGER NOT NULL,
    kind TEXT NOT NULL,
    number INTEGER NOT NULL,
    ids BLOB NOT NULL
);
"""


def connect(path: Path) -> sqlite3.Connection:
    """Open or create a database that this process owns. Any other file is refused as it is."""
    try:
        connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise ValueError(f"cannot open {path}: {error}") from None
    try:
        # With this set before the first read, SQLite keeps the log's index in the process and not in
        # shared memory, which network file systems lack.
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        empty = _check_format(connection, path)
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")
        if empty:
            marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};"
            connection.executescript(f"BEGIN; {SCHEMA} {marks} COMMIT;")
    except sqlite3.Error as error:
        connection.close()
        raise ValueError(f"cannot open {path} as a memde database: {error}") from None
    except ValueError:
        connection.close()
        raise
    return connection


def _check_format(connection: sqlite3.Connection, path: Path) -> bool:
    """Whether the database is still empty."""
    application, version, tables = (
        connection.execute(query).fetchone()[0]
        for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    )
    if (application, version, tables) == (0, 0, 0):
        return True
    if application != APPLICATION_ID:
        raise ValueError(f"{path} is another program's database; name a different file")
    page = connection.execute("PRAGMA page_size").fetchone()[0]
    log = Path(f"{path.resolve()}-wal")  # after a crash it can complete a page that was cut short
    if path.stat().st_size % page and not (log.exists() and log.stat().st_size):
        raise ValueError(f"{path} is cut short, perhaps by a copy that did not finish; use a whole copy")
    if version > VERSION:
        raise ValueError(f"{path} has format {version}, from a newer memde; this one reads {VERSION}")
    return False
