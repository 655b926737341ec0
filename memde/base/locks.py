"""Locks on files that end with their process."""

import os
import sys
from contextlib import suppress
from io import FileIO
from pathlib import Path
from weakref import WeakSet

_OPEN: WeakSet[FileIO] = WeakSet()


def open_for_lock(path: Path, *, create: bool = True, mode: int = 0o666) -> FileIO:
    """A file that forked children close at once. They would share its lock, and keep it after our death."""
    flags = os.O_RDWR | os.O_CREAT if create else os.O_RDWR
    file = FileIO(os.open(path, flags, mode), "r+")
    _OPEN.add(file)
    return file


def _close_all() -> None:
    for file in list(_OPEN):
        with suppress(OSError):
            file.close()


if sys.platform == "win32":
    import msvcrt

    def try_lock(file: FileIO, *, shared: bool = False) -> bool:
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    os.register_at_fork(after_in_child=_close_all)

    def try_lock(file: FileIO, *, shared: bool = False) -> bool:
        """False if it is locked through another opening, also one in this process."""
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True
