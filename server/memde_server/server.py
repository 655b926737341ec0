"""The gRPC server, on a thread of its own."""

import asyncio
import logging
import re
import socket
import threading
from collections.abc import AsyncIterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NoReturn

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from memde_proto.service import ERRORS, MAX_REQUEST_BYTES, METHODS, SERVICE, messages
from memde_server.dispatcher import Dispatcher
from memde_server.service import Service

log = logging.getLogger("memde.server")

GRACE_SECONDS = 5
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
    ("grpc.max_receive_message_length", MAX_REQUEST_BYTES),
]


class Server:
    """Owns a database and serves it, from construction until `close`."""

    def __init__(self, path: Path, listen: str = "127.0.0.1:0") -> None:
        host = _check_address(listen)
        self._service = Service(path)
        self._stop: Future[None] = Future()
        started: Future[int] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listen, started)), daemon=True)
        self._thread.start()
        try:
            port = started.result()
        except RuntimeError:
            self._service.store.close()
            raise ValueError(f"cannot listen on {listen}; choose another address with --listen") from None
        self.address = f"{host}:{port}"
        self._service.store.ownership.announce(self.address)
        log.info("serving %s on %s", path, self.address)

    def close(self) -> None:
        """Answer the calls under way, then give up the database."""
        self._stop.set_result(None)
        self._thread.join()
        self._service.store.close()
        log.info("stopped")

    async def _serve(self, listen: str, started: Future[int]) -> None:
        dispatcher, checks = Dispatcher(self._service), health.aio.HealthServicer()
        try:
            server = grpc.aio.server(handlers=[_handlers(dispatcher)], options=_OPTIONS)
            health_pb2_grpc.add_HealthServicer_to_server(checks, server)
            reflection.enable_server_reflection(
                [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME], server
            )
            await checks.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)
            port = server.add_insecure_port(listen)
            await server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(port)
        await asyncio.wrap_future(self._stop)
        await checks.enter_graceful_shutdown()
        dispatcher.close()
        await server.stop(GRACE_SECONDS)


def _check_address(listen: str) -> str:
    """Returns the host. The port is tried here first, since gRPC does not say why it cannot have one."""
    match = re.fullmatch(r"(.+):([0-9]{1,5})", listen)
    if match is None or int(match[2]) > 65535:
        raise ValueError(f'cannot listen on "{listen}": an address is HOST:PORT, such as 127.0.0.1:50051')
    try:
        family, *_, address = socket.getaddrinfo(
            match[1].strip("[]"), int(match[2]), type=socket.SOCK_STREAM
        )[0]
        socket.create_server(address, family=family).close()
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise ValueError(
            f"cannot listen on {listen}: {cause}; choose another address with --listen"
        ) from None
    return match[1]


async def _abort(context: Any, error: Exception) -> NoReturn:
    code = next(code for code, kind in ERRORS.items() if isinstance(error, kind))
    await context.abort(grpc.StatusCode[code], str(error)[:2_000])
    raise error  # abort raises by itself


def _handlers(dispatcher: Dispatcher) -> Any:
    known = tuple(ERRORS.values())

    def handler(method: str) -> Any:
        async def unary(request: Any, context: Any) -> Any:
            try:
                return await dispatcher.call(method, request)
            except known as error:
                await _abort(context, error)

        async def stream(request: Any, context: Any) -> AsyncIterator[Any]:
            try:
                async for response in dispatcher.watch(request):
                    yield response
            except known as error:
                await _abort(context, error)

        request, response = messages(method)
        if method == "WatchStudy":
            return grpc.unary_stream_rpc_method_handler(
                stream, request.FromString, response.SerializeToString
            )
        return grpc.unary_unary_rpc_method_handler(unary, request.FromString, response.SerializeToString)

    return grpc.method_handlers_generic_handler(SERVICE, {method: handler(method) for method in METHODS})
