"""The state machine around an algorithm: ids, budget, partial tells, duplicates, the best, stopping.

A run keeps no history. Its owner keeps the record of results, in memory or in a database, and lets
through only first results for pending ids.
"""

from dataclasses import field

import numpy as np

from memde import algorithms
from memde.arrays import Bools, Floats, Ints
from memde.checks import check_count
from memde.definition import Definition
from memde.limits import MAX_BUDGET, MAX_WORKERS
from memde.memo import Memo, keys_of
from memde.points import Points, excess, violation
from memde.protocol import Algorithm, Context, Proposal
from memde.rounds import Round
from memde.state import dumps, loads, state
from memde.trials import Batch, Best, StopReason


@state
class Incumbent:
    """The best trial so far."""

    id: int
    x: Floats
    f: float
    v: float
    c: Floats


@state
class RunState:
    algorithm: Algorithm
    rng: np.random.Generator
    memo: Memo | None
    budget: int
    workers: int
    starts: Floats  # start points that no round has taken yet
    rounds: list[Round] = field(default_factory=list)  # the open ones, oldest first
    pending: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # filled in for a snapshot only
    incumbent: Incumbent | None = None
    steps: dict[str, list[int]] = field(default_factory=dict)  # evaluations and successes
    next_id: int = 1
    proposed: int = 0
    handed_out: int = 0
    evaluations: int = 0
    failed: int = 0
    imported: int = 0
    stopped: bool = False
    revision: int = 0


class Run:
    def __init__(self, definition: Definition, saved: RunState | None = None) -> None:
        self.definition = definition = definition.seeded()
        self._space = definition.space
        self._constraints = definition.inequalities + definition.equalities
        self._sign = -1.0 if definition.maximize else 1.0
        self._state = s = saved or self._first_state()
        self._context = Context(self._space, definition.tolerances, s.rng)
        pending = set(s.pending.tolist())
        self._round_of = {i: r for r in s.rounds for i in r.ids[: r.handed].tolist() if i in pending}

    def _first_state(self) -> RunState:
        d = self.definition
        algorithm = algorithms.create(d.algorithm, d.options, self._space.dimension)
        memo = Memo.empty(self._constraints) if algorithm.distinct or self._space.size else None
        return RunState(algorithm, np.random.default_rng(d.seed), memo, d.budget, d.workers, d.starts)

    def ask(self, n: int | None = None, *, fill: bool = True) -> Batch:
        """At most `n` trials. Without `n` or `fill`, only those that the algorithm wants evaluated now."""
        s = self._state
        room = s.budget - s.handed_out
        if n is not None:
            room = min(room, check_count(n, "the number of points to ask for"))
        if self.done:
            room = 0
        wanted = room if fill and n is not None else min(room, s.workers - len(self._round_of))
        parts: list[tuple[Ints, Floats, tuple[str, ...]]] = []
        count = 0
        while count < room and (count < wanted or not count or s.proposed > s.handed_out):
            round = self._next_round(max(0, wanted - count))
            if round is None:
                break
            parts.append(self._hand_out(round, min(round.queued, room - count)))
            count += len(parts[-1][0])
        return self._batch(parts)

    def _next_round(self, wanted: int) -> Round | None:
        """The oldest round with points to hand out, proposing new rounds until there is one."""
        s = self._state
        while s.proposed == s.handed_out:
            if self._all_seen():
                return None
            proposal = s.algorithm.propose(self._now(), wanted)
            if proposal is None:
                return None
            self._open(proposal)
        return next(round for round in s.rounds if round.queued)

    def _open(self, proposal: Proposal) -> None:
        s, u = self._state, proposal.u
        x = self._space.decode(u)
        if len(s.starts):
            starts, s.starts = s.starts[: len(u)], s.starts[len(u) :]
            u, x[: len(starts)] = np.vstack([self._space.encode(starts), u[len(starts) :]]), starts
        round = Round.of(proposal.step, proposal.tag, u, x, self._constraints)
        if s.memo is not None:
            s.memo.sift(round, self._context)
        s.rounds.append(round)
        s.proposed += len(round.fresh)
        s.revision += 1
        self._close_if_complete(round)

    def _hand_out(self, round: Round, count: int) -> tuple[Ints, Floats, tuple[str, ...]]:
        s = self._state
        span = slice(round.handed, round.handed + count)
        round.ids[span] = ids = np.arange(s.next_id, s.next_id + count)
        self._round_of.update(dict.fromkeys(range(s.next_id, s.next_id + count), round))
        round.handed += count
        s.next_id += count
        s.handed_out += count
        s.revision += 1
        return ids, round.x.take(round.fresh[span], axis=0), (round.step,) * count

    def _batch(self, parts: list[tuple[Ints, Floats, tuple[str, ...]]]) -> Batch:
        if len(parts) == 1:
            return Batch(*parts[0], self._space)
        ids = np.concatenate([np.zeros(0, np.int64), *(part[0] for part in parts)])
        x = np.concatenate([np.zeros((0, len(self._space.names))), *(part[1] for part in parts)])
        return Batch(ids, x, tuple(step for part in parts for step in part[2]), self._space)

    def tell(self, ids: Ints, values: Floats, c: Floats) -> None:
        """Take checked results of pending trials, as if told one by one."""
        rounds = list(map(self._round_of.pop, ids.tolist()))
        if rounds and rounds.count(rounds[0]) == len(rounds) and not rounds[0].echoes:
            self._tell_round(rounds[0], ids, values, c)
        else:
            for i, round in enumerate(rounds):
                self._tell_round(round, ids[i : i + 1], values[i : i + 1], c[i : i + 1])

    def _tell_round(self, round: Round, ids: Ints, values: Floats, c: Floats) -> None:
        s = self._state
        rows = round.rows(ids)
        round.fill(rows, values, c)
        s.evaluations += len(ids)
        s.failed += self._note_best(ids, round.x, rows, values, c)
        s.steps.setdefault(round.step, [0, 0])[0] += len(ids)
        s.revision += 1
        if s.memo is None:
            self._close_if_complete(round)
            return
        keys = keys_of(round.x[rows])
        s.memo.record(keys, values, c)
        waiting = [other for other in s.rounds if other.echoes]
        self._close_if_complete(round)
        for i, key in enumerate(keys if waiting else ()):
            for other in waiting:
                if key in other.echoes:
                    other.fill(other.echoes.pop(key), values[i], c[i])
                    self._close_if_complete(other)

    def _close_if_complete(self, round: Round) -> None:
        if round.missing:
            return
        s = self._state
        s.rounds.remove(round)
        results = Points(round.u, *self._score(round.values, round.c), round.c)
        if round.tag is None:
            s.algorithm.adopt(self._now(), results)
        else:
            successes = s.algorithm.absorb(self._now(), round.tag, results)
            s.steps.setdefault(round.step, [0, 0])[1] += min(successes, len(round.fresh))

    def _score(self, values: Floats, c: Floats) -> tuple[Floats, Floats]:
        """The objective to minimize and the violation, both infinite for a failure."""
        f = values * self._sign
        v = violation(excess(c, self.definition.tolerances)) if self._constraints else np.zeros(len(f))
        failed = np.isnan(f)
        if failed.any():
            f[failed] = v[failed] = np.inf
        return f, v

    def _note_best(self, ids: Ints, x: Floats, rows: Ints, values: Floats, c: Floats) -> int:
        """Keep the best trial, of equals the one with the lowest id. Returns the number of failures."""
        f, v = self._score(values, c)
        order = np.lexsort((ids, f, v))
        i, old = order[0], self._state.incumbent
        if f[i] < np.inf and (old is None or (v[i], f[i], ids[i]) < (old.v, old.f, old.id)):
            self._state.incumbent = Incumbent(int(ids[i]), x[rows[i]].copy(), f[i], v[i], c[i].copy())
        return 0 if f[order[-1]] < np.inf else int(np.isinf(f).sum())

    def _now(self) -> Context:
        s, context = self._state, self._context
        context.budget, context.spent, context.workers = s.budget, s.proposed, s.workers
        return context

    def adopt(self, x: Floats, values: Floats, c: Floats) -> Ints:
        """Take checked results from elsewhere. They cost no budget. Returns their new ids."""
        s = self._state
        ids = np.arange(s.next_id, s.next_id + len(x))
        s.next_id += len(x)
        s.imported += len(x)
        self._learn(ids, x, values, c)
        return ids

    def _learn(self, ids: Ints, x: Floats, values: Floats, c: Floats) -> None:
        s = self._state
        if len(ids) == 0:
            return
        self._note_best(ids, x, np.arange(len(ids)), values, c)
        if s.memo is not None:
            s.memo.record(keys_of(x), values, c)
        s.algorithm.adopt(self._now(), Points(self._space.encode(x), *self._score(values, c), c.copy()))
        s.revision += 1

    def extend(self, evaluations: int) -> None:
        s = self._state
        s.budget += check_count(evaluations, "the number of further evaluations", 1, MAX_BUDGET - s.budget)
        s.revision += 1

    def stop(self) -> None:
        self._state.stopped = True
        self._state.revision += 1

    def resume(self) -> None:
        self._state.stopped = False
        self._state.revision += 1

    def set_workers(self, workers: int) -> None:
        self._state.workers = check_count(workers, "workers", 1, MAX_WORKERS)
        self._state.revision += 1

    def _all_seen(self) -> bool:
        memo = self._state.memo
        return memo is not None and memo.count == self._space.size

    @property
    def stop_reason(self) -> StopReason | None:
        s, target = self._state, self.definition.target
        if target is not None and s.incumbent and s.incumbent.v == 0 and s.incumbent.f <= self._sign * target:
            return "target"
        if s.evaluations == s.proposed and self._all_seen():
            return "exhausted"
        if s.evaluations >= s.budget:
            return "budget"
        return "stopped" if s.stopped else None

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    @property
    def best(self) -> Best | None:
        top = self._state.incumbent
        if top is None:
            return None
        g, h = np.split(top.c.copy(), [self.definition.inequalities])
        params = self._space.params(top.x[None])[0]
        return Best(top.id, top.x.copy(), params, float(self._sign * top.f), bool(top.v == 0), g, h)

    def is_pending(self, id: int) -> bool:
        return id in self._round_of

    @property
    def pending_ids(self) -> list[int]:
        return sorted(self._round_of)

    @property
    def pending(self) -> Batch:
        """The trials handed out and not yet told, oldest first."""
        parts = []
        for id, round in sorted(self._round_of.items()):
            ids = np.array([id])
            parts.append((ids, round.x[round.rows(ids)], (round.step,)))
        return self._batch(list(parts))

    @property
    def step_counts(self) -> dict[str, tuple[int, int]]:
        """For each search step, its evaluations and how many of them improved on what they started from."""
        return {step: (told, won) for step, (told, won) in self._state.steps.items() if told}

    @property
    def budget(self) -> int:
        return self._state.budget

    @property
    def workers(self) -> int:
        return self._state.workers

    @property
    def evaluations(self) -> int:
        return self._state.evaluations

    @property
    def failed(self) -> int:
        return self._state.failed

    @property
    def imported(self) -> int:
        return self._state.imported

    def has_given(self, id: int) -> bool:
        return 1 <= id < self._state.next_id

    @property
    def revision(self) -> int:
        """Grows with every change of state."""
        return self._state.revision

    def snapshot(self) -> bytes:
        self._state.pending = np.array(self.pending_ids, dtype=np.int64)
        return dumps(self._state)

    @classmethod
    def restore(cls, definition: Definition, snapshot: bytes) -> "Run":
        saved = loads(snapshot)
        if not isinstance(saved, RunState):
            raise ValueError("the saved state is not a run's")
        return cls(definition, saved)

    @classmethod
    def rebuild(
        cls,
        definition: Definition,
        *,
        budget: int,
        ids: Ints,
        x: Floats,
        values: Floats,
        c: Floats,
        imported: Bools,
        pending_ids: Ints,
        pending_x: Floats,
    ) -> "Run":
        """A run that goes on from the record alone, with every result and every open id."""
        run = cls(definition)
        s = run._state
        s.budget = budget
        s.imported = int(imported.sum())
        s.evaluations = len(ids) - s.imported
        s.failed = int(np.isnan(values[~imported]).sum())
        s.proposed = s.handed_out = s.evaluations + len(pending_ids)
        s.next_id = int(max(ids.max(initial=0), pending_ids.max(initial=0))) + 1
        s.starts = s.starts[s.handed_out :]
        if s.next_id > 1:  # a stream of its own, or it would draw the first points again
            s.rng = run._context.rng = np.random.default_rng([run.definition.seed or 0, s.next_id])
        run._learn(ids, x, values, c)
        for id, point in zip(pending_ids.tolist(), pending_x, strict=True):
            row = point[None].copy()
            round = Round.of("resumed", None, run._space.encode(row), row, run._constraints)
            round.ids[0], round.handed = id, 1
            s.rounds.append(round)
            run._round_of[id] = round
        if s.memo is not None and len(pending_ids):
            s.memo.reserve(pending_x)
        return run
