"""The service for many callers at once: a lane for each study, shared commits, long polls and streams."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Awaitable, Callable, Hashable
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

from memde_proto import optimizer_pb2 as pb
from memde_proto.service import Unavailable
from memde_server.service.lanes import Lanes, Task
from memde_server.service.leases import TICK
from memde_server.service.service import BESIDE_STUDIES, Answer, Service

WATCH_INTERVAL = 0.2
_READS = {
    "GetStudy",
    "GetOverview",
    "ListStudies",
    "ListTrials",
    "RenewLeases",
    "ListRevisions",
    "GetTrial",
    "GetFront",
    "GetFit",
    "Explain",
    "Predict",
}


class Dispatcher:
    """For the event loop that `Lanes` runs."""

    def __init__(self, service: Service, lanes: Lanes) -> None:
        self._service, self._lanes = service, lanes
        self._uncommitted: deque[tuple[asyncio.Future[Any], Answer]] = deque()
        self._committing = False
        # These last as long as somebody waits on them.
        self._changes: WeakValueDictionary[str, asyncio.Event] = WeakValueDictionary()
        self._lines: WeakValueDictionary[tuple[str, bool, bool], asyncio.Lock] = WeakValueDictionary()
        self._closing = False

    def keep_time(self, turn_before: int | None = None) -> None:
        """From now on, leases run only while the loop does, and the database is not stuck in one turn."""
        turn = self._service.database.connection.turn
        if turn is None or turn != turn_before:
            self._service.clock.tick()
        asyncio.get_running_loop().call_later(TICK, self.keep_time, turn)

    def close(self) -> None:
        """Let every waiting call answer now."""
        self._closing = True
        for name in list(self._changes):
            self._announce(name)

    async def call(self, method: str, request: Any) -> Any:
        response = await self._durably(method, request)
        if method == "Ask" and request.wait_seconds and _waits(request, response):
            return await self._poll(request)
        if method == "Tell" and request.next.wait_seconds and _waits(request.next, response.next):
            response.next.CopyFrom(await self._poll(request.next))
        return response

    def stream(self, method: str, request: Any) -> AsyncGenerator[Any, None]:
        return self._watch(request.study) if method == "WatchStudy" else self._backup()

    async def _watch(self, name: str) -> AsyncGenerator[pb.WatchStudyResponse, None]:
        while not self._closing:
            change = self._change(name)
            study = (
                await self._durably("GetStudy", pb.GetStudyRequest(study=name, omit_measurements=True))
            ).study
            yield pb.WatchStudyResponse(study=study)
            if study.stop_reason:
                return
            await change.wait()
            await asyncio.sleep(WATCH_INTERVAL)
        raise Unavailable("the server is stopping")

    async def _backup(self) -> AsyncGenerator[pb.BackUpResponse, None]:
        parts = self._service.backup()
        try:
            while part := await self._submit(("BackUp",), lambda: next(parts, None)):
                yield part
        finally:
            self._lanes.submit(Task(("BackUp",), parts.close, lambda result, error: None))

    def _submit(self, lane: Hashable, work: Callable[[], Any]) -> asyncio.Future[Any]:
        future = asyncio.get_running_loop().create_future()
        self._lanes.submit(Task(lane, work, lambda result, error: _settle(future, result, error)))
        return future

    async def _poll(self, request: pb.AskRequest) -> pb.AskResponse:
        """Askers wait in line, and a change wakes only the first: if it gets nothing, so would the others."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + request.wait_seconds
        line = self._lines.setdefault(
            (request.study, request.whole_batch, bool(request.fixed)), asyncio.Lock()
        )
        if not await _within(request.wait_seconds, line.acquire()):
            return pb.AskResponse(status=pb.ASK_STATUS_WAIT)
        try:
            while True:
                change = self._change(request.study)
                response: pb.AskResponse = await self._durably("Ask", request)
                if not _waits(request, response) or self._closing or clock() >= deadline:
                    return response
                lapse = self._service.seconds_to_next_lapse(request.study)
                await _within(min(deadline - clock(), lapse), change.wait())
        finally:
            line.release()

    def _durably(self, method: str, request: Any) -> asyncio.Future[Any]:
        """Reads wait for the commit too, so that nobody sees what might yet be undone."""
        future, arrived = asyncio.get_running_loop().create_future(), self._service.clock.now()
        name = getattr(request, "study", "")

        def work() -> Answer | None:
            if future.cancelled() and (method in _READS or method == "Ask"):  # its caller went away
                return None
            return self._service.perform(method, request, arrived)

        def done(answer: Answer | None, error: Exception | None) -> None:
            if answer is None:
                _settle(future, None, error)
                return
            got_nothing = method == "Ask" and answer.response.status == pb.ASK_STATUS_WAIT
            if method not in _READS and not got_nothing:
                self._announce(name)
            self._uncommitted.append((future, answer))
            self._commit_soon()

        self._lanes.submit(Task((method, name) if method in BESIDE_STUDIES else name, work, done))
        return future

    def _commit_soon(self) -> None:
        """One commit, for all the calls that have ended by the time that it starts."""
        if self._committing or not self._uncommitted:
            return
        self._committing = True
        calls: list[tuple[asyncio.Future[Any], Answer]] = []

        def work() -> None:
            calls.extend(self._uncommitted.popleft() for _ in range(len(self._uncommitted)))
            self._service.commit()

        def done(result: None, error: Exception | None) -> None:
            for future, answer in calls:
                _settle(future, answer.response, answer.failure(error))
            self._committing = False
            self._commit_soon()

        self._lanes.submit(Task(("commit",), work, done), last=True)

    def _change(self, name: str) -> asyncio.Event:
        return self._changes.setdefault(name, asyncio.Event())

    def _announce(self, name: str) -> None:
        if self._changes and (change := self._changes.pop(name, None)):
            change.set()


def _waits(request: pb.AskRequest, response: pb.AskResponse) -> bool:
    return response.status == pb.ASK_STATUS_WAIT and request.revision in (0, response.revision)


def _settle(future: asyncio.Future[Any], result: Any, error: Exception | None) -> None:
    if future.done():  # its caller went away
        return
    if error:
        future.set_exception(error)
    else:
        future.set_result(result)


async def _within(seconds: float, event: Awaitable[object]) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event
            return True
    return False
