"""The killing, and the audit afterwards."""

import json
import multiprocessing
import random
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from multiprocessing.process import BaseProcess
from pathlib import Path

from benchmarks.crashes import actors
from memde_client import Client, Trial

WORKERS = 4
FIRST_BUDGET, MORE = 40, 15  # each study is extended by so much after every kill


@dataclass
class Audit:
    kills: Counter[str] = field(default_factory=Counter)
    acknowledged: int = 0
    repeated: int = 0  # tells that the server had had before
    problems: list[str] = field(default_factory=list)


class _Cast:
    """A server and its workers. They are forked from a process that has done the imports, which is quick."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload([actors.__name__, "memde.search.catalog", "scipy.optimize"])
        self._folder, self._seeds, self.address = folder, count(1_000_000 * seed), "127.0.0.1:0"
        self.running: dict[int | None, BaseProcess] = {}  # workers by number; None is the server

    def restart(self, who: int | None, *, commit: bool = True) -> None:
        self.kill(who)
        if who is None:
            ours, theirs = self._context.Pipe()
            arguments = self._folder / "crashes.db", self.address, theirs
            self.running[who] = self._context.Process(
                target=actors.serve, args=arguments, kwargs={"commit": commit}
            )
            self.running[who].start()
            theirs.close()
            self.address = ours.recv()
        else:
            seed = next(self._seeds)
            ledger = self._folder / f"{seed}.ledger"
            self.running[who] = self._context.Process(target=actors.work, args=(self.address, ledger, seed))
            self.running[who].start()

    def kill(self, who: int | None) -> None:
        if process := self.running.pop(who, None):
            process.kill()
            process.join()


def run(folder: Path, kills: int, *, seed: int = 1, commit: bool = True) -> Audit:
    """Without `commit`, the servers answer without it from the moment that the studies are on disk."""
    chance, cast, audit = random.Random(seed), _Cast(folder, seed), Audit()
    try:
        cast.restart(None)
        with Client(actors.Lossy(cast.address, seed, lambda *call: None)) as client:
            studies = [
                client.create_study(name, [(-5, 5)] * 4, budget=FIRST_BUDGET, algorithm=name, seed=seed)
                for name in actors.STUDIES
            ]
            for who in (None, *range(WORKERS)):
                cast.restart(who, commit=commit)
            for _ in range(kills):
                for study in studies:
                    study.extend(MORE)
                time.sleep(0.25 * chance.random())
                who = chance.randrange(WORKERS) if chance.random() < 0.4 else None
                cast.restart(who, commit=commit)
                audit.kills["server" if who is None else "worker"] += 1
            deadline = time.monotonic() + (60 + kills) * commit
            while not all(study.done for study in studies) and time.monotonic() < deadline:
                time.sleep(0.1)
            for who in range(WORKERS):
                cast.kill(who)
            cast.restart(None)
            for study in studies:
                status, trials = study.status(), list(study.trials())
                counts = status.budget, status.evaluations, len(trials), trials[-1].id if trials else 0
                if not status.done or set(counts) != {FIRST_BUDGET + MORE * kills} or status.notice:
                    audit.problems.append(f"unfinished: {study.name}, {counts} {status.notice}")
                audit.problems += _check(folder, study.name, {trial.id: trial for trial in trials}, audit)
    finally:
        for who in list(cast.running):
            cast.kill(who)
    return audit


def _check(folder: Path, name: str, trials: dict[int, Trial], audit: Audit) -> Iterator[str]:
    accepted: Counter[int] = Counter()
    acknowledged = set()
    for ledger in folder.glob("*.ledger"):
        for word, study, id, content in map(json.loads, ledger.read_text().split("\n")[:-1]):
            trial = trials.get(id)
            if word == "refused" and name == actors.STUDIES[0]:
                yield f"refused: {content}"
            elif study != name:
                continue
            elif word == "asked" and (trial is None or list(trial.params.values()) != content):
                yield f"reused or forgotten: {name} {id}"
            elif (
                word == "accepted" and (trial is None or [trial.value, trial.outputs.get("mark")] != content)
            ) or (word == "duplicates" and (trial is None or trial.value != content[0])):
                yield f"lost: {name} {id}"
            if word in ("accepted", "duplicates"):
                acknowledged.add(id)
                accepted[id] += word == "accepted"
                audit.repeated += word == "duplicates"
    audit.acknowledged += len(acknowledged)
    yield from (f"counted twice: {name} {id}" for id, times in accepted.items() if times > 1)
