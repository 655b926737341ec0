"""The processes that get killed."""

import json
import os
import random
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from memde_client import Client
from memde_client.transport import Credentials, GrpcTransport
from memde_proto.service import Unavailable
from memde_server.server import Server
from memde_server.store.database import Database

STUDIES = ("de", "mdeals", "auto")  # each is named after its algorithm
LEASE_SECONDS = 0.5
VERDICTS = ("accepted", "duplicates", "conflicts")  # the lists of ids in the answer to a tell


def serve(db: Path, listen: str, ready: Connection, *, commit: bool) -> None:
    if not commit:
        Database.commit = lambda self: None  # type: ignore[method-assign]
    ready.send(Server(db, listen).address)
    time.sleep(3_600)


class Lossy(GrpcTransport):
    """Shows every reply to a witness, and then loses one in ten, so that its call is repeated."""

    def __init__(self, address: str, seed: int, witness: Callable[[str, Any, Any], None]) -> None:
        super().__init__(address, Credentials())
        self._random, self._witness = random.Random(seed), witness

    def call(self, method: str, request: Any, timeout: float) -> Any:
        response = super().call(method, request, timeout)
        self._witness(method, request, response)
        if self._random.random() < 0.1:
            raise Unavailable("the reply was lost")
        return response


def work(address: str, ledger: Path, seed: int) -> None:
    """Each result carries a mark of its own, to tell whose stands where two workers had one trial."""
    file = os.open(ledger, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    chance = random.Random(seed)

    def note(*fields: object) -> None:
        os.write(file, (json.dumps(fields) + "\n").encode())

    def witness(method: str, request: Any, response: Any) -> None:
        if method == "Ask":
            for trial in response.trials:
                note("asked", request.study, trial.id, list(trial.x))
        elif method == "Tell":
            for result in request.results:
                word = next(word for word in VERDICTS if result.id in getattr(response, word))
                note(word, request.study, result.id, [result.outputs["value"], result.outputs["mark"]])

    client = Client(Lossy(address, seed, witness))
    while True:
        try:
            with suppress(Unavailable):
                study = client.study(chance.choice(STUDIES))
                batch = study.ask(chance.randint(1, 4), wait=0.02, lease=LEASE_SECONDS)
                time.sleep(0.005 * chance.random())
                values = (batch.x**2).sum(axis=1).tolist()
                study.tell(batch.ids, outputs=[{"value": v, "mark": chance.random()} for v in values])
        except ValueError as error:
            note("refused", "", 0, str(error))
