"""How calls reach a service, and how they are repeated until it answers."""

import re
import time
from typing import Any, Protocol

from memde_proto.service import ERRORS, METHODS, SERVICE, ServerError, Unavailable, messages

FIRST_CONTACT_SECONDS = 3.0  # a server that has never answered is more likely a wrong address than a restart
REPLY_SECONDS = 120.0

_OPTIONS = [
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.use_local_subchannel_pool", 1),  # a new channel should not inherit an old one's backoff
    ("grpc.enable_http_proxy", 0),  # clusters set http_proxy for downloads, not for their own nodes
]


class Transport(Protocol):
    def call(self, method: str, request: Any, timeout: float) -> Any:
        """One attempt. Raises the errors of `memde_proto.service`."""

    def close(self) -> None: ...


class GrpcTransport:
    def __init__(self, address: str) -> None:
        import grpc

        if not re.fullmatch(r"[^\s/]+:[0-9]{1,5}", address):
            raise ValueError(f'a server\'s address is HOST:PORT, such as 127.0.0.1:50051; got "{address}"')
        self._address = address
        self._error = grpc.RpcError
        self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._methods: dict[str, Any] = {}
        for method in METHODS:
            request, response = messages(method)
            self._methods[method] = self._channel.unary_unary(
                f"/{SERVICE}/{method}", request.SerializeToString, response.FromString
            )

    def call(self, method: str, request: Any, timeout: float) -> Any:
        try:
            return self._methods[method](request, timeout=timeout)
        except self._error as error:
            raise self._translated(error.code().name, error.details() or "") from None

    def _translated(self, code: str, details: str) -> Exception:
        if code in ("UNAVAILABLE", "DEADLINE_EXCEEDED", "CANCELLED"):
            if "failed to connect" in details:
                details = "cannot connect; is `memde serve` running there?"
            return Unavailable(f"server {self._address}: {details}")
        if code == "RESOURCE_EXHAUSTED":
            return ValueError(f"the call is too large; send it in parts ({details})")
        if code in ERRORS:
            return ERRORS[code](details)
        return ServerError(f"server {self._address} answered {code}: {details}")

    def close(self) -> None:
        self._channel.close()


class Connection:
    """Repeats a call while the server is away. Every request that it is given is safe to repeat."""

    def __init__(self, transport: Transport, retry_seconds: float) -> None:
        self.transport = transport
        self._retry_seconds = retry_seconds
        self._reached = False

    def call(self, method: str, request: Any, wait: float = 0.0) -> Any:
        patience = self._retry_seconds if self._reached else min(self._retry_seconds, FIRST_CONTACT_SECONDS)
        deadline, pause = None, 0.05
        while True:
            try:
                response = self.transport.call(method, request, wait + REPLY_SECONDS)
            except Unavailable:
                deadline = deadline or time.monotonic() + patience
                if time.monotonic() >= deadline:
                    raise
                time.sleep(pause)
                pause = min(2 * pause, 0.5)
            else:
                self._reached = True
                return response
