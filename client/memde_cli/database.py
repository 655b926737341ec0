"""What `--db` means: the live server that owns the file, or else the file itself."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from memde_client.transport import Credentials, GrpcTransport, Transport
from memde_proto.service import Unavailable
from memde_server.store.ownership import Owned, Ownership, lock_file


class OpenFile:
    """The service called directly, for a command that is over in a moment. Others wait their turn."""

    def __init__(self, path: Path) -> None:
        with suppress(OSError):  # which the service reports
            if lock_file(path).exists():
                Ownership(path).close()  # if another has the file, loading the solver would be in vain
        from memde_server.service.service import Service

        self._service = Service(path)

    def call(self, method: str, request: Any, timeout: float) -> Any:
        response = self._service.call(method, request)
        self._service.commit()
        return response

    def backup(self) -> Iterator[bytes]:
        return (part.data for part in self._service.backup())

    def close(self) -> None:
        self._service.close()


class OwnServer(GrpcTransport):
    """A server inside this process, for a command that stays. Others use it meanwhile."""

    def __init__(self, path: Path, token: str | None, brief: bool) -> None:
        from memde_server.server import Server
        from memde_server.transports.access import Access

        self._server = Server(path, access=Access(token), brief=brief)
        super().__init__(self._server.address, Credentials(token))

    def close(self) -> None:
        self._server.close()
        super().close()


class DatabaseTransport:
    """It follows the file from owner to owner, and takes it over when there is none."""

    def __init__(self, path: Path, credentials: Credentials, *, serve: bool, brief: bool = False) -> None:
        self._path, self._credentials, self._serve, self._brief = path, credentials, serve, brief
        self._own: Transport | None = None
        self._servers: dict[str, Transport] = {}
        self._current: Transport | None = None
        self._lock = threading.Lock()

    def call(self, method: str, request: Any, timeout: float) -> Any:
        with self._owner() as transport:
            return transport.call(method, request, timeout)

    def backup(self) -> Iterator[bytes]:
        with self._owner() as transport:
            yield from transport.backup()

    @contextmanager
    def _owner(self) -> Iterator[Transport]:
        with self._lock:
            transport = self._current = self._current or self._own or self._find()
        try:
            yield transport
        except Unavailable:
            self._current = None
            raise

    def _find(self) -> Transport:
        while True:
            try:
                token = self._credentials.token
                self._own = OwnServer(self._path, token, self._brief) if self._serve else OpenFile(self._path)
                return self._own
            except Owned as owned:
                if owned.address:
                    address = _reachable(owned)
                    if address not in self._servers:
                        credentials = replace(self._credentials, tls=owned.tls)
                        self._servers[address] = GrpcTransport(address, credentials)
                    return self._servers[address]
            time.sleep(0.02)

    def close(self) -> None:
        for transport in (*self._servers.values(), self._own):
            if transport:
                transport.close()


def _reachable(owned: Owned) -> str:
    """The owner's address as seen from here. The file may be on a disk that several machines share."""
    host, _, port = owned.address.rpartition(":")
    here = owned.host == socket.gethostname()
    if host in ("0.0.0.0", "[::]"):
        return f"{'localhost' if here and not owned.tls else owned.host}:{port}"
    if not here and (host.startswith("127.") or host in ("localhost", "[::1]")):
        raise ValueError(
            f"{owned}, which listens to that machine only; run this there, or serve with --listen"
        )
    return owned.address
