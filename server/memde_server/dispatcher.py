"""The service for many callers at once, on one event loop: shared commits, long polls and watches."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

from memde_proto import optimizer_pb2 as pb
from memde_proto.service import Unavailable
from memde_server.service import Service

WATCH_INTERVAL = 0.2
_READS = {"GetStudy", "ListStudies", "ListTrials", "RenewLeases"}


class Dispatcher:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._uncommitted: list[asyncio.Future[None]] = []
        self._changes: dict[str, asyncio.Event] = {}
        self._closing = False

    def close(self) -> None:
        """Let every waiting call answer now."""
        self._closing = True
        for name in list(self._changes):
            self._announce(name)

    async def call(self, method: str, request: Any) -> Any:
        if method == "Ask":
            return await self._ask(request)
        response = await self._durably(method, request)
        if method == "Tell" and response.next.status == pb.ASK_STATUS_WAIT and request.next.wait_seconds:
            response.next.CopyFrom(await self._ask(request.next))
        return response

    async def watch(self, request: pb.WatchStudyRequest) -> AsyncIterator[pb.WatchStudyResponse]:
        while not self._closing:
            change = self._change(request.study)
            study = (await self._durably("GetStudy", pb.GetStudyRequest(study=request.study))).study
            yield pb.WatchStudyResponse(study=study)
            if study.stop_reason:
                return
            await change.wait()
            await asyncio.sleep(WATCH_INTERVAL)
        raise Unavailable("the server is stopping")

    async def _ask(self, request: pb.AskRequest) -> pb.AskResponse:
        clock = asyncio.get_running_loop().time
        deadline = clock() + request.wait_seconds
        while True:
            change = self._change(request.study)
            response: pb.AskResponse = await self._durably("Ask", request)
            if response.status != pb.ASK_STATUS_WAIT or self._closing or clock() >= deadline:
                return response
            with suppress(TimeoutError):
                async with asyncio.timeout(
                    min(deadline - clock(), self._service.seconds_to_next_lapse(request.study))
                ):
                    await change.wait()

    async def _durably(self, method: str, request: Any) -> Any:
        """Reads wait for the commit too, so that nobody sees what might yet be undone."""
        try:
            response = self._service.call(method, request)
        except Unavailable as error:
            self._settle(error)
            raise
        if method not in _READS and not (method == "Ask" and response.status == pb.ASK_STATUS_WAIT):
            self._announce(request.study)
        loop = asyncio.get_running_loop()
        if not self._uncommitted:
            loop.call_soon(self._commit)  # after the calls that have already arrived
        self._uncommitted.append(committed := loop.create_future())
        await committed
        return response

    def _commit(self) -> None:
        try:
            self._service.commit()
        except Unavailable as error:
            self._settle(error)
        else:
            self._settle(None)

    def _settle(self, error: Exception | None) -> None:
        waiting, self._uncommitted = self._uncommitted, []
        for future in waiting:
            if future.done():  # its caller went away
                continue
            if error:
                future.set_exception(error)
            else:
                future.set_result(None)

    def _change(self, name: str) -> asyncio.Event:
        return self._changes.setdefault(name, asyncio.Event())

    def _announce(self, name: str) -> None:
        if name in self._changes:
            self._changes.pop(name).set()
