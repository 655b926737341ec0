"""What the store needs of the SQLite library that Python has loaded, which on a cluster is often old.

Statements keep to what the oldest version understands, and use no extension such as JSON1.
"""

import sqlite3
from collections.abc import Sized
from contextlib import closing

OLDEST_VERSION = (3, 15)
#: The parameters that a statement may have before version 3.32.
MAX_PARAMETERS = 999


def check_library() -> None:
    """Refuse a library with which the store cannot keep its promises. No file is touched."""
    if sqlite3.sqlite_version_info < OLDEST_VERSION:
        found = f"SQLite {sqlite3.sqlite_version}"
    elif not _has_write_ahead_log():
        found = f"SQLite {sqlite3.sqlite_version} that was built without one"
    else:
        return
    raise ValueError(
        f"a database needs SQLite {'.'.join(map(str, OLDEST_VERSION))} or later with a write-ahead log, but "
        f"this Python has {found}; use a Python with another SQLite, or a server on another machine"
    )


def _has_write_ahead_log() -> bool:
    with closing(sqlite3.connect(":memory:")) as db:
        return bool(db.execute("PRAGMA wal_autocheckpoint").fetchall())  # an unknown pragma gives no row


def parameters(values: Sized) -> str:
    """One parameter for each value, as in "(?, ?, ?)"."""
    return f"({', '.join('?' * len(values))})"
