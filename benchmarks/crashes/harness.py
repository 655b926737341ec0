"""Kills a server and its workers at random, and then holds the store against the workers' ledgers."""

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
FIRST_BUDGET = 40
EXTENSION = 15  # is added to each study's budget before every kill


@dataclass
class StoreAudit:
    kills: Counter[str] = field(default_factory=Counter)
    acknowledged: int = 0
    repeated: int = 0  # tells that the server had had before
    problems: list[str] = field(default_factory=list)


class _Processes:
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


def run(folder: Path, kills: int, *, seed: int = 1, commit: bool = True) -> StoreAudit:
    """Without `commit`, the servers answer without it from the moment that the studies are on disk."""
    chance, processes, audit = random.Random(seed), _Processes(folder, seed), StoreAudit()
    try:
        processes.restart(None)
        with Client(actors.Lossy(processes.address, seed, lambda *call: None)) as client:
            studies = [
                client.create_study(name, [(-5, 5)] * 4, budget=FIRST_BUDGET, algorithm=name, seed=seed)
                for name in actors.STUDIES
            ]
            for who in (None, *range(WORKERS)):
                processes.restart(who, commit=commit)
            for _ in range(kills):
                for study in studies:
                    study.extend(EXTENSION)
                time.sleep(0.25 * chance.random())
                who = chance.randrange(WORKERS) if chance.random() < 0.4 else None
                processes.restart(who, commit=commit)
                audit.kills["server" if who is None else "worker"] += 1
            # Without the commit, the studies would never finish.
            deadline = time.monotonic() + (60 + kills if commit else 0)
            while not all(study.done for study in studies) and time.monotonic() < deadline:
                time.sleep(0.1)
            for who in range(WORKERS):
                processes.kill(who)
            processes.restart(None)
            for study in studies:
                status, trials = study.status(), list(study.trials())
                last_id = trials[-1].id if trials else 0
                counts = status.budget, status.evaluations, len(trials), last_id
                if not status.done or set(counts) != {FIRST_BUDGET + EXTENSION * kills} or status.notice:
                    audit.problems.append(f"unfinished: {study.name}, {counts} {status.notice}")
                audit.problems += _check(folder, study.name, {trial.id: trial for trial in trials}, audit)
    finally:
        for who in list(processes.running):
            processes.kill(who)
    return audit


def _check(folder: Path, name: str, trials: dict[int, Trial], audit: StoreAudit) -> Iterator[str]:
    """Yields what the study's trials lack of all that the workers were told, and counts their tells."""
    accepted: Counter[int] = Counter()
    acknowledged = set()
    for ledger in folder.glob("*.ledger"):
        whole_lines = ledger.read_text().split("\n")[:-1]
        for word, study, id, content in map(json.loads, whole_lines):
            if word == "refused" and name == actors.STUDIES[0]:  # it names no study, and is reported once
                yield f"refused: {content}"
            if study != name:
                continue
            if not _agrees(trials.get(id), word, content):
                yield f"{'reused or forgotten' if word == 'asked' else 'lost'}: {name} {id}"
            if word == "accepted":
                acknowledged.add(id)
                accepted[id] += 1
            elif word == "duplicates":
                acknowledged.add(id)
                audit.repeated += 1
    audit.acknowledged += len(acknowledged)
    yield from (f"counted twice: {name} {id}" for id, times in accepted.items() if times > 1)


def _agrees(trial: Trial | None, word: str, content: list[float]) -> bool:
    """Whether the stored trial bears out a worker's note of a point, or of a value with its mark."""
    if word == "conflicts":
        return True
    if trial is None:
        return False
    if word == "asked":
        return list(trial.params.values()) == content
    value, mark = content
    # A duplicate may be another worker's result, with the same value and another mark.
    return trial.value == value and (word == "duplicates" or trial.outputs.get("mark") == mark)
