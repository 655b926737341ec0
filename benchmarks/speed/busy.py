"""How long others wait while one study of a real `memde serve` has long work."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import grpc
import numpy as np
from grpc_health.v1 import health_pb2

from benchmarks.speed.floor import serving
from benchmarks.speed.timing import Row
from memde.base.limits import MAX_BATCH
from memde_client import Client, Study
from memde_client.transport import Credentials, GrpcTransport
from memde_proto import optimizer_pb2 as pb
from memde_proto.service import SERVICE

VARIABLES = 10
ALLOWED = 500  # milliseconds


def _step(study: Study) -> None:
    batch = study.ask(1)
    assert study.tell(batch.ids, batch.x[:, 0]).accepted


def _longest(probe: Callable[[], object], over: Callable[[], bool]) -> float:
    seconds: list[float] = []
    while not (seconds and over()):
        started = time.perf_counter()
        probe()
        seconds.append(time.perf_counter() - started)
        time.sleep(0.01)
    return max(seconds)


def _import() -> pb.ImportResultsRequest:
    request = pb.ImportResultsRequest(study="busy")
    for x in np.random.default_rng(1).random((MAX_BATCH, VARIABLES)).tolist():
        request.trials.add(x=x, result=pb.Result(value=sum(x)))
    return request


def _update(definition: pb.Definition) -> pb.UpdateStudyRequest:
    """It adds a variable, so every stored point changes."""
    definition.variables.add(name="added", min=0, max=1, was=pb.Value(number=0.5))
    return pb.UpdateStudyRequest(study="busy", definition=definition)


def rows(folder: Path) -> Iterator[Row]:
    serve = "-m", "memde_cli", "serve", "--db", folder / "busy.db", "--listen", "127.0.0.1:0"
    with (
        serving(*serve) as (address, _),
        Client(transport := GrpcTransport(address, Credentials())) as client,
        grpc.insecure_channel(address) as channel,
    ):
        bounds = [(0, 1)] * VARIABLES
        held = client.create_study("busy", bounds, budget=100, seed=1).ask(1, lease=60).ids.tolist()
        other = client.create_study("other", bounds, budget=10**9, algorithm="de", seed=1)
        check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        renewal = pb.RenewLeasesRequest(study="busy", ids=held)
        probes: dict[str, Callable[[], object]] = {
            "health check": partial(check, health_pb2.HealthCheckRequest().SerializeToString()),
            "Ask + Tell of another study": partial(_step, other),
            "lease renewal in the same study": partial(transport.call, "RenewLeases", renewal, 600),
        }
        correction = pb.CorrectResultRequest(study="busy", result=pb.Result(id=2, value=-1))
        definition = transport.call("GetStudy", pb.GetStudyRequest(study="busy"), 600).study.definition
        for work, method, request in (
            (f"an import of {MAX_BATCH:,} results", "ImportResults", _import()),
            ("a correction among those", "CorrectResult", correction),
            ("an update of all those", "UpdateStudy", _update(definition)),
        ):
            # Encoded beforehand, or this process would hold up its own probes.
            data = request.SerializeToString()
            send: Any = channel.unary_unary(f"/{SERVICE}/{method}")
            with ThreadPoolExecutor(1 + len(probes)) as pool:
                call = pool.submit(send, data)
                waits = {name: pool.submit(_longest, probe, call.done) for name, probe in probes.items()}
            call.result()
            for name, wait in waits.items():
                yield Row(f"Slowest {name} during {work}", wait.result() * 1e3, "allowed", ALLOWED, "ms", 1)
