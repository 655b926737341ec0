"""A database served over gRPC, and over HTTP if that is wanted."""

import logging
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from memde.base.extras import need
from memde_server.service.dispatcher import Dispatcher
from memde_server.service.lanes import Lanes
from memde_server.service.service import Service
from memde_server.transports import grpc_server
from memde_server.transports.access import Access
from memde_server.transports.background import Background

log = logging.getLogger("memde.server")


class Server:
    """Owns a database and serves it, from construction until `close`."""

    def __init__(
        self,
        path: Path,
        listen: str = "127.0.0.1:0",
        *,
        access: Access | None = None,
        http: str | None = None,
        brief: bool = False,
    ) -> None:
        """`memde serve` waits for a server that is `brief`, and refuses to start beside any other."""
        access = access or Access()
        tls = access.tls() is not None
        if http is not None:
            need("ui", "--http")
        # A refusal should leave no new file. For one that exists, it matters more who else has it.
        if not path.exists():
            access.address(listen, "--listen")
            if http is not None:
                access.address(http, "--http")
        self._service = Service(path)
        lanes = Lanes()
        try:
            serving = _serving(Dispatcher(self._service, lanes), access, listen, http)
            self._background = Background(serving, lanes.run)
        except Exception:
            self._service.close()
            raise
        self.address, self.url = self._background.value
        self._service.database.ownership.announce(self.address, tls=tls, brief=brief)
        log.info("serving %s on %s", path, self.address)

    def close(self) -> None:
        """Answer the calls under way, leave a snapshot of each study, and give up the database."""
        self._background.close()
        self._service.studies.open_unsettled()
        self._service.close()
        log.info("stopped")


@asynccontextmanager
async def _serving(
    dispatcher: Dispatcher, access: Access, listen: str, http: str | None
) -> AsyncIterator[tuple[str, str | None]]:
    dispatcher.keep_time()
    async with AsyncExitStack() as stack:
        address, url = await stack.enter_async_context(grpc_server.serving(dispatcher, listen, access)), None
        if http is not None:
            from memde_server.web import site

            url = await stack.enter_async_context(site.serving(dispatcher.call, http, access))
        yield address, url
        dispatcher.close()
