"""A connection to a server, and its studies."""

import itertools
from os import PathLike
from pathlib import Path
from typing import Any, Self

from memde.base.checks import check_name, check_number
from memde.problem.differences import differences
from memde.study.keywords import define
from memde_client.status import Status, status_of
from memde_client.study import Study
from memde_client.transport import REPLY_SECONDS, Connection, Credentials, GrpcTransport, Transport
from memde_proto import optimizer_pb2 as pb
from memde_proto.definitions import to_definition
from memde_proto.service import NoSuchStudy
from memde_proto.versions import later_field


class Client:
    """While the server is away, a call is repeated for `retry_seconds`; then it raises `Unavailable`.

    study = Client("127.0.0.1:50051").create_study("wing", bounds=[(-5, 5)] * 3, budget=500)
    while not study.done:
        batch = study.ask(wait=30)
        study.tell(batch.ids, simulate(batch.x))
    """

    def __init__(
        self,
        address: str | Transport = "127.0.0.1:50051",
        *,
        retry_seconds: float = 60.0,
        token: str | None = None,
        tls: bool | str | PathLike[str] | None = None,
    ) -> None:
        retry_seconds = check_number(retry_seconds, "retry_seconds", 0)
        transport = (
            GrpcTransport(address, Credentials.of(token, tls)) if isinstance(address, str) else address
        )
        self._connection = Connection(transport, retry_seconds)

    def create_study(self, name: str, bounds: Any = None, *, budget: int, **keywords: Any) -> Study:
        """A study with the keywords of `Optimizer`. If it exists with the same definition, that one."""
        wanted = define(bounds, budget=budget, **keywords)
        definition = to_definition(wanted)
        if "workers" not in keywords:
            definition.ClearField("workers")  # a study that exists keeps its own
        request = pb.CreateStudyRequest(study=check_name(name, "a study's name"), definition=definition)
        reply = self._connection.call("CreateStudy", request)
        study = Study(self._connection, reply.study)
        # A server of an earlier release passes over the fields that it does not know.
        may_be_lost = not reply.study.uid or later_field(definition)
        if may_be_lost and (lost := differences(study.definition, wanted)):
            if reply.created:
                self.delete_study(name)
            raise ValueError(f"the server is too old for this study; upgrade it ({lost[0]})")
        return study

    def study(self, name: str) -> Study:
        request = pb.GetStudyRequest(study=check_name(name, "a study's name"))
        return Study(self._connection, self._connection.call("GetStudy", request).study)

    def studies(self) -> list[Status]:
        """Every study, by name. Their best trials come without points and outputs."""
        statuses, request = [], pb.ListStudiesRequest()
        while True:
            page = self._connection.call("ListStudies", request)
            statuses += [status_of(study) for study in page.studies]
            if not page.next_page_token:
                return statuses
            request.page_token = page.next_page_token

    def delete_study(self, name: str) -> None:
        request = pb.DeleteStudyRequest(study=check_name(name, "a study's name"))
        attempts = itertools.count()

        def attempt() -> None:
            repeated = next(attempts) > 0
            try:
                self._connection.transport.call("DeleteStudy", request, REPLY_SECONDS)
            except NoSuchStudy:
                if not repeated:  # else an earlier attempt lost only its reply
                    raise

        self._connection.repeat(attempt)

    def backup(self, path: str | PathLike[str]) -> None:
        """Copy the server's whole database into a new file on this machine."""
        from memde_client.backup import write_backup

        self._connection.repeat(lambda: write_backup(self._connection.transport.backup(), Path(path)))

    def close(self) -> None:
        self._connection.transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
