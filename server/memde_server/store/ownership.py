"""One process owns a database, by a lock on a file beside it. The lock dies with the process."""

import os
import socket
from pathlib import Path

from memde.base.locks import open_for_lock, try_lock


class Owned(Exception):
    """Another process has the database. `address` is where it serves, if it does."""

    def __init__(
        self, path: Path, host: str = "", address: str = "", scheme: str = "", stay: str = ""
    ) -> None:
        self.host, self.address, self.tls = host, address, scheme == "tls"
        #: Whether it ends by itself soon.
        self.brief = not address or stay == "brief"
        owner = f"the server at {address} on {host}" if address else "another memde command"
        super().__init__(f"{path} is in use by {owner}")


def lock_file(path: Path) -> Path:
    real = path.resolve()
    return real.with_name(real.name + ".lock")


class Ownership:
    def __init__(self, path: Path) -> None:
        # The file is never removed: two processes could then lock two files of one name.
        self._file = open_for_lock(lock_file(path))
        if not try_lock(self._file):
            with self._file:
                raise Owned(path, *self._file.read(1024).decode(errors="replace").split()[:4])
        self._file.truncate(0)

    def announce(self, address: str, *, tls: bool, brief: bool) -> None:
        """Let other commands on this file find the server."""
        line = f"{socket.gethostname()} {address} {'tls' if tls else 'plain'}{' brief' if brief else ''}\n"
        os.pwrite(self._file.fileno(), line.encode(), 0)
        os.fsync(self._file)

    def close(self) -> None:
        with self._file:
            self._file.truncate(0)
