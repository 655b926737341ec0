"""The tables of a database, and the migrations that lead to them from each earlier format."""

import sqlite3
import struct

APPLICATION_ID = int.from_bytes(b"mmde")
VERSION = 3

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
-- The trials of a large write are staged under the negative of their study's key.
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
CREATE INDEX failures ON trials (study, id) WHERE state = 3;
-- Each trial that was the best when its result came in. This follows from the trials, and saves a search.
CREATE TABLE improvements (
    study INTEGER NOT NULL,
    rank INTEGER NOT NULL,  -- counts from 1
    id INTEGER NOT NULL,
    results INTEGER NOT NULL,  -- how many there were with this one
    step TEXT NOT NULL,
    PRIMARY KEY (study, rank)
) WITHOUT ROWID;
-- What each request id was answered with. Also the mark of staged trials that count.
CREATE TABLE requests (
    study INTEGER NOT NULL,
    request TEXT NOT NULL,
    ids BLOB NOT NULL,  -- little-endian 64-bit integers
    PRIMARY KEY (study, request)
) WITHOUT ROWID;
-- The solver's state at some moment, and the calls that it has had since. A large state is in parts,
-- under negative keys, and the study's own row names those.
CREATE TABLE snapshots (study INTEGER PRIMARY KEY, state BLOB NOT NULL);
CREATE TABLE calls (
    position INTEGER PRIMARY KEY,
    study INTEGER NOT NULL,
    kind TEXT NOT NULL,
    number INTEGER NOT NULL,
    ids BLOB NOT NULL
);
"""
# Each leads to the next format. A new file goes through them all, so it is the same as one that was migrated.
MIGRATIONS = (
    SCHEMA,
    """
ALTER TABLE studies ADD COLUMN uid TEXT NOT NULL DEFAULT '';
UPDATE studies SET uid = lower(hex(randomblob(12)));
-- The point that was asked for, if x is another; and a memde.v1.Job.
ALTER TABLE trials ADD COLUMN asked BLOB NOT NULL DEFAULT x'';
ALTER TABLE trials ADD COLUMN job BLOB NOT NULL DEFAULT x'';
-- A memde.v1.Result with only vectors. A trial's last row counts; earlier ones are of corrected results.
CREATE TABLE vectors (
    position INTEGER PRIMARY KEY,
    study INTEGER NOT NULL,
    id INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX vectors_of_trial ON vectors (study, id);
-- The definitions that updates have replaced.
CREATE TABLE definitions (
    study INTEGER NOT NULL,
    number INTEGER NOT NULL,  -- counts from 1
    definition TEXT NOT NULL,
    next_id INTEGER NOT NULL,  -- of the first trial after it
    replaced_at REAL NOT NULL,
    changes TEXT NOT NULL,  -- a JSON list of lines
    PRIMARY KEY (study, number)
);
""",
    """
-- JSON, with those of a trial's details that have no column of their own.
ALTER TABLE trials ADD COLUMN details TEXT NOT NULL DEFAULT '';
-- Those that an ask has fixed, as a point with NaN for the other variables.
ALTER TABLE calls ADD COLUMN settings BLOB NOT NULL DEFAULT x'';
""",
)
# Formats 1 and 2 wrote a large call straight into the trials, behind a mark with their ids. These undo that.
_UNDO_BY_MARK = {
    "added": "DELETE FROM trials WHERE study = ? AND id = ?",
    "told": "UPDATE trials SET state = 1, result = NULL, told_at = 0 WHERE study = ? AND id = ?",
}


def migrate(db: sqlite3.Connection, version: int) -> None:
    """From that format, or from 0 for a new file. A kill leaves one format or the other whole."""
    if version in (1, 2):
        _undo_unfinished_calls(db)
    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};"
    db.executescript(f"BEGIN; {''.join(MIGRATIONS[version:])} {marks} COMMIT;")


def _undo_unfinished_calls(db: sqlite3.Connection) -> None:
    marked = "FROM requests WHERE study IN (SELECT key FROM studies) AND request = ?"
    db.execute("BEGIN")
    for mark, undo in _UNDO_BY_MARK.items():
        for key, ids in db.execute(f"SELECT study, ids {marked}", [mark]).fetchall():
            db.executemany(undo, ((key, id) for (id,) in struct.iter_unpack("<q", ids)))
        db.execute(f"DELETE {marked}", [mark])
    db.execute("COMMIT")
