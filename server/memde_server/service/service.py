"""The service, message in and message out, with no network and no waiting for trials."""

import logging
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from memde.base.checks import check_name, nearest, shown
from memde.study.store import StoreError
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import METHODS, NoSuchStudy, ServerError, Unavailable
from memde_server.service import study_calls, trial_calls
from memde_server.service.leases import LeaseClock, is_written_off
from memde_server.service.requests import check_ids, check_study
from memde_server.service.served_study import ServedStudy
from memde_server.service.studies import Studies
from memde_server.service.views import REPLY_BYTES, study_view
from memde_server.store.connection import Damaged, StatementRefused, Transaction
from memde_server.store.database import Database

if TYPE_CHECKING:
    from memde_server.service.analyses import Analyses

log = logging.getLogger("memde.server")

PAGE = 1_000  # studies
LONG_CALL = 0.05  # seconds, past which the study's leases get the time back
#: These calls run beside a study's others. The last two hold it only while they read.
BESIDE_STUDIES = ("ListStudies", "RenewLeases", "Explain", "Predict")
# A call's handler is named after it, as `get_study` for GetStudy.
_HANDLER_NAMES = {method: re.sub(r"(?<=.)([A-Z])", r"_\1", method).lower() for method in METHODS}
_IN_STUDY: dict[str, Callable[[ServedStudy, Any], Any]] = {
    method: getattr(module, name)
    for module in (study_calls, trial_calls)
    for method, name in _HANDLER_NAMES.items()
    if hasattr(module, name)
}


class _Fault(Exception):
    """A ValueError that came after a change, and so is no refusal."""


class CommitRefused(ServerError):
    """The database would refuse the same commit again, so its calls must not be repeated."""


class Answer(NamedTuple):
    response: Any
    transaction: Transaction

    def failure(self, of_commit: Exception | None) -> Exception | None:
        """After the commit that followed the call: why the response must not be passed on."""
        if isinstance(of_commit, CommitRefused):
            return of_commit
        if self.transaction.error:
            return _lost(self.transaction.error)
        return None if isinstance(of_commit, Unavailable | ServerError) else of_commit


def _lost(error: StoreError) -> Exception:
    log.error("the database failed: %s", error)
    if isinstance(error, Damaged):
        return ServerError(f"the database is damaged ({error}); use a backup")
    return Unavailable(f"the call was not recorded, since the database failed: {error}")


class Service:
    """No response may be passed on before a `commit` that follows it has succeeded.

    Threads may call it at once. A call has its study to itself, and the database only for moments.
    """

    def __init__(self, path: Path) -> None:
        self.clock = LeaseClock()
        self.database = Database(path)
        self.studies = Studies(self.database, self.clock)
        self._backing_up = False

    def close(self) -> None:
        """Leave a snapshot of each open study, and give up the database. No call may be under way."""
        try:
            self.studies.settle()
        finally:
            self.database.close()

    def call(self, method: str, request: Any) -> Any:
        """For a single thread, whose `commit` then raises if the call is undone."""
        answer = self.perform(method, request, self.clock.now())
        if failure := answer.failure(None):
            raise failure
        return answer.response

    def perform(self, method: str, request: Any, arrived: float) -> Answer:
        """`arrived` is when the call came in, by `clock`."""
        name, connection = getattr(request, "study", ""), self.database.connection
        try:
            if method in BESIDE_STUDIES:
                lost = connection.lost
                response = getattr(self, f"_{_HANDLER_NAMES[method]}")(request)
                return Answer(response, connection.write([], lost))
            with self.studies.lock(name):
                if method == "DeleteStudy":  # also one that cannot be opened
                    return self._delete_study(request)
                return self._in_study(name, method, request, arrived)
        except ValueError:
            raise
        except Exception as error:
            if isinstance(error, StoreError) and not isinstance(error, StatementRefused):
                raise _lost(error) from None
            log.exception("%s failed in study %r", method, name)
            cause = error.__cause__ if isinstance(error, _Fault) else error
            raise ServerError(
                f"{method} failed in study {shown(name)}, and changed nothing: {cause!r}"
            ) from None

    def _in_study(self, name: str, method: str, request: Any, arrived: float) -> Answer:
        started, study, changes_before = self.clock.now(), None, 0
        try:
            study = self.studies.find(name)
            if study is None:
                return self._create_study(request) if method == "CreateStudy" else self._missing(name)
            study.called, changes_before = arrived, study.run.changes
            return Answer(_IN_STUDY[method](study, request), self.studies.save(study))
        except BaseException as error:
            # Nothing of it is written. Unless it was refused before any change, the study is read again.
            unchanged = study and study.run.changes == changes_before and not study.store.has_unsaved
            if not (unchanged and isinstance(error, ValueError)):
                self.studies.drop(name)
                if study and isinstance(error, ValueError):
                    raise _Fault from error
            raise
        finally:
            if study and self.clock.now() - started > LONG_CALL:
                study.leases.add_time_waited(started)

    def commit(self) -> None:
        try:
            self.database.commit()
        except StatementRefused as error:
            raise CommitRefused(str(error)) from None
        except StoreError as error:
            raise _lost(error) from None

    def backup(self) -> Generator[pb.BackUpResponse, None, None]:
        """Other calls may be made between its parts."""
        if self._backing_up:
            raise Unavailable("another backup is under way")
        self._backing_up = True
        try:
            with self.database.frozen() as file:
                while data := file.read(2**20):
                    yield pb.BackUpResponse(data=data)
        except (StoreError, OSError) as error:
            raise Unavailable(f"the database could not be copied: {error}") from None
        finally:
            self._backing_up = False

    def seconds_to_next_lapse(self, name: str) -> float:
        return study.leases.seconds_to_next_lapse() if (study := self.studies.peek(name)) else 0.0

    def _missing(self, name: str) -> NoReturn:
        names = self.database.names(limit=PAGE)
        advice = nearest(name, names) if names else "create it first"
        raise NoSuchStudy(f"there is no study {shown(name)}; {advice}")

    def _create_study(self, request: pb.CreateStudyRequest) -> Answer:
        name = check_name(request.study, "a study's name")
        study = self.studies.add(name, study_calls.checked_definition(request.definition))
        log.info("study %r created: budget %d, seed %s", name, study.definition.budget, study.definition.seed)
        response = pb.CreateStudyResponse(study=study_view(study, measurements=True), created=True)
        return Answer(response, self.studies.save(study))

    def _list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        names = self.database.names(request.page_token, PAGE)
        response, used = pb.ListStudiesResponse(), 0
        for name in names:
            if view := self._listed(name):
                response.studies.append(view)
                used += view.ByteSize()
            if (len(names) == PAGE and name == names[-1]) or used > REPLY_BYTES:
                response.next_page_token = name
                break
        return response

    def _listed(self, name: str) -> pb.Study | None:
        """A busy study is shown as its last call left it."""
        lock = self.studies.lock(name)
        if not lock.acquire(blocking=False):
            if summary := self.studies.summary(name):
                return summary.view()
            lock.acquire()
        try:
            study = self.studies.find(name)
            return None if study is None else study_view(study, brief=True)
        except StoreError:
            raise
        except Exception as error:  # its solver's fault must not hide the others
            return pb.Study(name=name, notice=f"it cannot be opened: {error!r}"[:500])
        finally:
            lock.release()

    def _delete_study(self, request: pb.DeleteStudyRequest) -> Answer:
        store = self.database.study(request.study) or self._missing(request.study)
        self.studies.drop(request.study)
        store.delete()
        transaction = store.save()
        log.info("study %r deleted", request.study)
        return Answer(pb.DeleteStudyResponse(), transaction)

    def _renew_leases(self, request: pb.RenewLeasesRequest) -> pb.RenewLeasesResponse:
        """From the database, since the study may be busy. A study's leases start only when it is opened."""
        store, ids = self.database.study(request.study) or self._missing(request.study), list(request.ids)
        check_study(request.uid, request.study, store)
        check_ids(store.last_id(), ids)
        if study := self.studies.peek(request.study):
            study.leases.renew(ids)
        finished = {
            id for id, failure, details in store.outcomes(ids) if not is_written_off(failure, details)
        }
        return pb.RenewLeasesResponse(finished=[id for id in ids if id in finished])

    def _explain(self, request: pb.ExplainRequest) -> pb.ExplainResponse:
        return self._analyses.explain(request)

    def _predict(self, request: pb.PredictRequest) -> pb.PredictResponse:
        return self._analyses.predict(request)

    @cached_property
    def _analyses(self) -> "Analyses":
        from memde_server.service.analyses import Analyses

        return Analyses(self._held)

    @contextmanager
    def _held(self, name: str) -> Iterator[ServedStudy]:
        """For a call beside the study's others, which changes nothing."""
        with self.studies.lock(name):
            yield self.studies.find(name) or self._missing(name)
