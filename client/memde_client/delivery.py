"""Results on their way to a study: first to this machine's disk, then to the server, and to no other study.

A name, a definition and a seed do not identify a study: it may have been deleted and created again for a
mended simulator. So each tell names the study's uid, and the points that the trials were asked for.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from google.protobuf import json_format

from memde.driving.outbox import Outbox
from memde_client.transport import Connection
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import NoSuchStudy, StudyChanged

SHOWN_IDS = 20


@dataclass(eq=False)
class KeptResults:
    request: pb.TellRequest
    path: Path | None = None
    worker: str = ""  # who has kept them

    @property
    def ids(self) -> list[int]:
        return [result.id for result in self.request.results]


def trials_named(ids: Sequence[int]) -> str:
    return f"{'trials' if len(ids) > 1 else 'trial'} {_first_of(ids, SHOWN_IDS)}"


def _first_of(items: Sequence[object], most: int) -> str:
    named = ", ".join(map(str, items[:most]))
    return f"{named} and {len(items) - most} more" if len(items) > most else named


class Delivery:
    def __init__(
        self, connection: Connection, study: str, folder: Path | None, note: Callable[[str], None]
    ) -> None:
        """Without a `folder`, results wait in memory."""
        self._connection, self._study, self._note = connection, study, note
        self.outbox = None if folder is None else Outbox(folder, study, note)
        self._worker = os.urandom(12).hex()
        self._passed_over: dict[Path, set[int]] = {}  # files that do not fit this study, with their ids
        self._warned = False

    def keep(self, request: pb.TellRequest) -> KeptResults:
        results = KeptResults(request)
        if self.outbox:
            tell = json_format.MessageToDict(request, preserving_proto_field_name=True)
            try:
                results.path = self.outbox.put(results.ids[0], {"worker": self._worker, "tell": tell})
            except OSError as error:
                if not self._warned:
                    self._warned = True
                    self._note(
                        f"Results cannot be kept in {self.outbox.folder} ({error.strerror}). "
                        "Until the server has them, they are only in memory."
                    )
        return results

    def deliver_others(self, asked: Sequence[int] = ()) -> set[int]:
        """Those of other workers, dead or alive. Returns the ids that have a result now.

        A file that did not fit is tried again if its trial is among those just `asked` for: a database that
        was restored from a backup may hand out the same point again.
        """
        if self.outbox is None:
            return set()
        told: set[int] = set()
        foreign = []
        for path in self.outbox.files():
            if path in self._passed_over and self._passed_over[path].isdisjoint(asked):
                continue
            if (results := self._read(self.outbox, path)) is None or results.worker == self._worker:
                continue
            try:
                self.deliver(results)
                told.update(results.ids)
                continue
            except NoSuchStudy:
                raise
            except StudyChanged:
                if path not in self._passed_over:
                    foreign.append(path)
            except ValueError as error:
                self.outbox.set_aside(path, "refused", f"The server refuses a kept result: {error}")
            self._passed_over[path] = set(results.ids)
        if foreign:
            self._note(
                f"Not delivered, since another study of this name or another point was evaluated: "
                f"{_first_of(foreign, 1)}. Delete them if that study is gone."
            )
        return told

    def _read(self, outbox: Outbox, path: Path) -> KeptResults | None:
        if (content := outbox.read(path)) is None:
            return None
        try:
            request = json_format.ParseDict(content["tell"], pb.TellRequest())
            return KeptResults(request, path, content["worker"]) if request.study == self._study else None
        except (KeyError, json_format.ParseError):  # a Dask worker's, or a later version's
            return None

    def deliver(self, results: KeptResults) -> None:
        conflicts = set(self._connection.call("Tell", results.request).conflicts)
        late = [r for r in results.request.results if r.id in conflicts and not r.HasField("failure")]
        lost = [result.id for result in late]
        reason = f"The study has another result for {trials_named(lost)}, which stands until it is corrected"
        if self.outbox and results.path:
            if lost:
                self.outbox.set_aside(results.path, "conflict", f"{reason}. This one came later")
            else:
                self.outbox.remove(results.path)
        elif lost:
            self._note(f"{reason}. This one came later: {'; '.join(map(as_told, late[:SHOWN_IDS]))}")


def as_told(result: pb.Result) -> str:
    """In the words of `memde tell`, where it has outputs."""
    parts = {"value": result.values[:] or [result.value], "g": result.g[:], "h": result.h[:]}
    numbers = result.outputs or {name: part for name, part in parts.items() if part}
    return " ".join(f"{name}={number}" for name, number in numbers.items())
