"""The HTTP server: the page's files, `POST /v1/METHOD` for each unary call, and downloads of trials."""

import asyncio
import ipaddress
import logging
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, suppress
from itertools import islice
from tempfile import TemporaryFile
from typing import Any, TypeAlias, TypeVar
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler
from google.protobuf.json_format import Parse, ParseError

from memde.base.checks import nearest, shown
from memde.study.spool import Spool
from memde.study.table import Table
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import from_definition
from memde_proto.service import ERRORS, MAX_REQUEST_BYTES, METHODS, STREAMS, code_of, messages
from memde_proto.trials import from_trials
from memde_server.transports.access import Access, Address
from memde_server.web import assets

Call: TypeAlias = Callable[[str, Any], Awaitable[Any]]
T = TypeVar("T")

RELAYED_WAIT = 5
SMALL_MESSAGE = 2**14  # bytes
_UNARY = [method for method in METHODS if method not in STREAMS]
_STATUSES = {
    "INVALID_ARGUMENT": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "ALREADY_EXISTS": 409,
    "FAILED_PRECONDITION": 409,
    "INTERNAL": 500,
    "UNAVAILABLE": 503,
}
_CSV = "text/csv; charset=utf-8"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@asynccontextmanager
async def serving(call: Call, listen: str, access: Access) -> AsyncIterator[str]:
    """Gives the page's address."""
    address, tls = access.address(listen, "--http"), access.tls()
    site = _Site(call, access, address)
    app = web.Application(middlewares=[site.guard], client_max_size=MAX_REQUEST_BYTES)
    app.on_response_prepare.append(_add_headers)
    app.add_routes(
        [
            web.get("/trials.{form:csv|xlsx}", site.sheet),
            web.post("/v1/{method}", site.rpc),
            web.get("/{name:[^/]*}", site.file),
        ]
    )
    # aiohttp's own log quotes a request that it cannot parse, with any token in it.
    quiet = logging.Logger("memde.http", logging.CRITICAL)
    runner = web.AppRunner(app, access_log=None, logger=quiet, handler_cancellation=True, shutdown_timeout=2)
    await runner.setup()
    try:
        await web.TCPSite(runner, address.host.strip("[]"), address.port, ssl_context=tls).start()
        access.warn_if_exposed(address)
        yield f"http{'s' if tls else ''}://{address.host}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


@asynccontextmanager
async def relaying(call: Callable[[str, Any, float], Any], listen: str, access: Access) -> AsyncIterator[str]:
    """The same for a service elsewhere, through a call that blocks and takes a timeout."""
    pool = ThreadPoolExecutor(64)

    async def relay(method: str, request: Any) -> Any:
        asking = getattr(request, "next", request)
        if getattr(asking, "wait_seconds", 0) > RELAYED_WAIT:  # it holds a thread, which must end with us
            asking.wait_seconds = RELAYED_WAIT
        return await asyncio.wrap_future(pool.submit(call, method, request, 60))

    with pool:
        async with serving(relay, listen, access) as url:
            yield url


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


def _refusal(code: str, message: str) -> web.Response:
    return web.json_response({"code": code, "message": message[:2_000]}, status=_STATUSES[code])


class _Site:
    def __init__(self, call: Call, access: Access, address: Address) -> None:
        self._call, self._access, self._loopback = call, access, address.loopback
        self._files = assets.files()
        own = () if address.loopback else (socket.gethostname(), socket.getfqdn())
        self._names = {name.lower() for name in ("localhost", address.host, *own)}

    def _is_ours(self, host: str) -> bool:
        """Another site can point a name of its own at this machine, but cannot own an IP address here."""
        with suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback or not self._loopback
        return False

    @web.middleware
    async def guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self._is_ours(host):
            return _refusal("PERMISSION_DENIED", f"this server is not {shown(host)}; use the name in --http")
        if origin is not None and origin.lower().partition("://")[2] != host.lower():
            return _refusal("PERMISSION_DENIED", "another site's page may not call this server")
        try:
            return await handler(request)
        except web.HTTPRequestEntityTooLarge:
            return _refusal("INVALID_ARGUMENT", f"a request may take {MAX_REQUEST_BYTES} bytes")
        except web.HTTPClientError:
            return _refusal("NOT_FOUND", "nothing is here; a call is POST /v1/METHOD, such as /v1/Ask")
        except tuple(ERRORS.values()) as error:
            return _refusal(code_of(error), str(error))

    def _admit(self, request: web.Request) -> None:
        self._access.admit(request.headers.get("Authorization", ""))

    async def file(self, request: web.Request) -> web.FileResponse:
        """These hold no data, so they need no token."""
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.FileResponse(self._files[name])

    async def rpc(self, request: web.Request) -> web.Response:
        self._admit(request)
        method = request.match_info["method"]
        if method not in _UNARY:
            return _refusal("NOT_FOUND", f"there is no call {shown(method)} here; {nearest(method, _UNARY)}")
        body = await request.read()
        reply = await self._call(method, await _sized(len(body), _parsed, body, method))
        return web.json_response(text=await _sized(reply.ByteSize(), assets.to_json, reply))

    async def sheet(self, request: web.Request) -> web.StreamResponse:
        self._admit(request)
        site = request.headers.get("Sec-Fetch-Site", "none")  # a GET has no Origin
        if site not in ("none", "same-origin"):
            return _refusal("PERMISSION_DENIED", "another site's page may not call this server")
        name = request.query.get("study", "")
        study = (await self._call("GetStudy", pb.GetStudyRequest(study=name))).study
        definition = from_definition(study.definition)
        # Small pages, since the study's workers wait while one is made.
        listing = pb.ListTrialsRequest(study=name, page_size=200, omit_params=True)
        with closing(Spool(Table(definition))) as spool:
            while True:
                page = await self._call("ListTrials", listing)
                if page.revision != study.revision:
                    raise ValueError("the study was updated while its trials were read; download them again")
                trials = await _sized(page.ByteSize(), from_trials, page.trials, definition.space)
                await _sized(page.ByteSize(), spool.add, trials)
                if not page.next_page_token:
                    break
                listing.page_token = page.next_page_token
            if request.match_info["form"] == "csv":
                lines = spool.lines()
                return await _attachment(request, _CSV, lambda: "".join(islice(lines, 200)).encode())
            with TemporaryFile() as file:
                await asyncio.to_thread(spool.write_xlsx, file, name)
                file.seek(0)
                return await _attachment(request, _XLSX, lambda: file.read(2**20))


async def _attachment(request: web.Request, kind: str, next_part: Callable[[], bytes]) -> web.StreamResponse:
    response = web.StreamResponse(headers={"Content-Type": kind, "Content-Disposition": "attachment"})
    await response.prepare(request)
    while part := await asyncio.to_thread(next_part):
        await response.write(part)
    return response


async def _sized(size: int, work: Callable[..., T], *arguments: Any) -> T:
    """Work on a large message is done off the event loop, which all callers share."""
    return work(*arguments) if size <= SMALL_MESSAGE else await asyncio.to_thread(work, *arguments)


def _parsed(body: bytes, method: str) -> Any:
    try:
        text = body.decode("utf-8-sig").strip() or "{}"
        if not text.startswith("{"):
            raise ParseError("it must be a JSON object")
        return Parse(text, messages(method)[0]())
    except (ParseError, UnicodeError, RecursionError, OverflowError) as error:
        raise ValueError(f"not a valid {method}Request in JSON: {' '.join(str(error).split())}") from None
