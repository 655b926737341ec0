"""The state machine around an algorithm: ids, budget, partial tells, duplicates, the best, stopping.

A run keeps no history. Its owner keeps the record of results, in memory or in a database, and lets
through only first results for pending ids.
"""

import numpy as np

from memde.base.arrays import Bools, Floats, Ints
from memde.base.checks import check_count
from memde.base.codec import dumps, loads
from memde.base.limits import MAX_BATCH, MAX_BUDGET, MAX_POPULATION_CELLS, MAX_WORKERS
from memde.models.estimate import estimate
from memde.models.observations import Observations, ObservedRows
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.run.batch import Batch, Best, StopReason
from memde.run.cache import keys_of
from memde.run.context import context_of, refreshed, region_of
from memde.run.notices import Notices, disagreeing_repeats
from memde.run.plausibility import Judge, Plausibility
from memde.run.ranking import Incumbent, Ranking, Scored, minimized, note_best, score
from memde.run.rounds import Round
from memde.run.scores import Numbers
from memde.run.state import RunState
from memde.search.designs import Design
from memde.search.points import Points
from memde.search.protocol import Context, Proposal


def check_limits(definition: Definition) -> None:
    """ValueError if the limits on inputs leave no point. A new run checks that; a rebuilt one does not."""
    region_of(definition).check()


class Run:
    def __init__(self, definition: Definition, saved: RunState | None = None) -> None:
        self.definition = definition = definition.seeded()
        self._space, self._seed = definition.space, definition.seed or 0
        self._constraints = definition.inequalities + definition.equalities
        self._largest_batch = min(MAX_BATCH, MAX_POPULATION_CELLS // self._space.dimension)
        self._sign = -1.0 if definition.maximize else 1.0
        self._state = s = saved or RunState.first(definition)
        self._context = context_of(definition, s)
        self._context.under_way, self._region = self._under_way, self._context.region
        if saved is None:
            self._region.check()
        self.judge = Judge(definition, s.plausibility or Plausibility.empty(definition))
        self._context.observed = Observations(self.judge, s.observed or ObservedRows.empty(definition))
        self._notices = Notices(definition, s)
        self.may_warn = False  # whether results may have changed `warnings` since it was last called
        self._estimate: tuple[Incumbent | None, float | None] = None, None
        self._estimated = -1  # the revision that it is of
        self._design = s.algorithm if isinstance(s.algorithm, Design) else None
        self._round_of = {id: round for round in s.rounds for id in round.pending}

    def ask(self, n: int | None = None, *, fill: bool = True) -> Batch:
        """At most `n` trials. Without `n` or `fill`, only those that the algorithm wants evaluated now."""
        s = self._state
        room = min(s.budget - s.handed_out, self._largest_batch)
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

    def _under_way(self) -> Floats:
        parts = [round.points.u[np.isnan(round.points.f)] for round in self._state.rounds]
        return self._space.snap(np.concatenate([self._context.starts[:0], *parts]))

    def _next_round(self, wanted: int) -> Round | None:
        """The round with points to hand out, proposing new rounds until there is one."""
        s = self._state
        while s.proposed == s.handed_out:
            if self._all_seen():
                return None
            proposal = s.algorithm.propose(self._now(), wanted)
            if proposal is None:
                return None
            self._open(proposal)
        return next(round for round in reversed(s.rounds) if round.queued)

    def _open(self, proposal: Proposal) -> None:
        s, u = self._state, self._region.nearest(proposal.u)
        x = self._space.decode(u)
        if len(s.starts):
            starts, s.starts = self._region.allowed_points(s.starts[: len(u)]), s.starts[len(u) :]
            u, x[: len(starts)] = np.vstack([self._space.encode(starts), u[len(starts) :]]), starts
        round = Round.of(proposal.step, proposal.tag, u, x, self._constraints)
        if s.cache is not None:
            s.cache.drop_repeats(round, self._context)
        s.rounds.append(round)
        s.proposed += len(round.ids)
        s.revision += 1
        self._close_if_complete(round)

    def _hand_out(self, round: Round, count: int) -> tuple[Ints, Floats, tuple[str, ...]]:
        s = self._state
        ids = np.arange(s.next_id, s.next_id + count)
        self._round_of.update(dict.fromkeys(range(s.next_id, s.next_id + count), round))
        s.next_id += count
        s.handed_out += count
        s.revision += 1
        return ids, round.hand_out(ids), (round.step,) * count

    def _batch(self, parts: list[tuple[Ints, Floats, tuple[str, ...]]]) -> Batch:
        if len(parts) == 1:
            return Batch(*parts[0], self._space, self._seed)
        ids = np.concatenate([np.zeros(0, np.int64), *(part[0] for part in parts)])
        x = np.concatenate([np.zeros((0, len(self._space.names))), *(part[1] for part in parts)])
        return Batch(ids, x, tuple(step for part in parts for step in part[2]), self._space, self._seed)

    def tell(self, ids: Ints, numbers: Numbers, x: Floats | None = None) -> None:
        """Take checked results of pending trials, as if told one by one. `x` is where they were run."""
        rounds = list(map(self._round_of.pop, ids.tolist()))
        if rounds and rounds.count(rounds[0]) == len(rounds) and not rounds[0].repeats:
            self._tell_round(rounds[0], ids, numbers, x)
        else:
            for i, round in enumerate(rounds):
                row = slice(i, i + 1)
                self._tell_round(round, ids[row], numbers.rows(row), None if x is None else x[row])

    def _tell_round(self, round: Round, ids: Ints, numbers: Numbers, x: Floats | None) -> None:
        s, rows = self._state, round.rows(ids)
        asked = round.x[rows]
        moved = x is not None and (x != asked).any(axis=1)
        # A trial that the algorithm did not propose may be from before an update.
        checked = round.tag is None or (moved is not False and bool(moved.any()))
        scored = self._keep(ids, asked if x is None else x, numbers, checked=checked)
        f, v, c = scored.f, scored.v, scored.c
        round.fill(rows, f, v, c)
        if checked:
            round.points.u[rows] = np.where(
                np.reshape(moved, (-1, 1)), self._space.encode(scored.x), round.points.u[rows]
            )
        if scored.vector is not None:
            round.fill_vector(rows, np.where(np.isfinite(f)[:, None], scored.vector, np.nan))
        s.evaluations += len(ids)
        s.failed += scored.failed
        s.steps.setdefault(round.step, [0, 0])[0] += len(ids)
        s.revision += 1
        if s.cache is None:
            self._close_if_complete(round)
            return
        # A point that could not be set as it was asked for is not asked for again.
        keys = keys_of(self._space, asked)
        if round.tag is not None:
            s.cache.record(keys, f, v, c)
        if checked:
            self._remember(scored, self._space.contains(asked), keys)
            s.cache.unmeasured += [keys[i] for i in np.flatnonzero(moved)]
            self._remember(scored, scored.allowed, keys_of(self._space, scored.x))
        waiting = [other for other in s.rounds if other.repeats]
        self._close_if_complete(round)
        for i, key in enumerate(keys if waiting else ()):
            for other in waiting:
                if key in other.repeats:
                    other.fill(other.repeats.pop(key), f[i], v[i], c[i])
                    self._close_if_complete(other)

    def _close_if_complete(self, round: Round) -> None:
        if round.missing:
            return
        s = self._state
        s.rounds.remove(round)
        self._fail_hopeless(round.points)
        self._context.new_ids = round.ids
        if round.tag is None:
            s.algorithm.adopt(self._now(), round.points)
        else:
            successes = s.algorithm.absorb(self._now(), round.tag, round.points)
            s.steps.setdefault(round.step, [0, 0])[1] += min(successes, len(round.ids))

    def _fail_hopeless(self, points: Points) -> None:
        """The search would spend its budget around a diverged result, so it takes that for a failure."""
        if not self.judge.rejects_a_best:
            return
        objectives = points.vector if self.definition.further_objectives else None
        rows = self.judge.hopeless(points.f[:, None] if objectives is None else objectives)
        points.f[rows] = points.v[rows] = np.inf
        if points.vector is not None:
            points.vector[rows] = np.nan

    def _rank(self, ids: Ints, scored: Scored, numbers: Numbers) -> None:
        s = self._state
        if s.plausibility is None:  # a replay of an earlier release's calls
            ranking = Ranking(s.incumbent, s.front)
            note_best(ranking, ids, scored, several=bool(self.definition.further_objectives))
        else:
            self.judge.note(ids, scored, minimized(self.definition, numbers))
            ranking = self.judge.ranking
        if self.judge.state.groups or (self._constraints and ranking.incumbent is not s.incumbent):
            self.may_warn = True
        s.incumbent, s.front = ranking.incumbent, ranking.front
        if numbers.errors is not None or numbers.unused_errors or self.definition.equalities:
            self._notices.note(numbers)
            self.may_warn = True

    @property
    def is_of_earlier_release(self) -> bool:
        """Then its best may be a diverged result, and its owner must call `rank_anew`."""
        return self._state.plausibility is None

    def rank_anew(self, ids: Ints, x: Floats, numbers: Numbers) -> None:
        """Find the best and the front among all results so far. The search stays as it is."""
        s = self._state
        s.plausibility, s.revision = self.judge.state, s.revision + 1
        if len(ids):
            self._rank(ids, score(self.definition, x, numbers), numbers)

    def _keep(self, ids: Ints, x: Floats, numbers: Numbers, *, checked: bool) -> Scored:
        """Put results where they are read from. Unless they are `checked`, the study allows their points."""
        s, scored = self._state, score(self.definition, x, numbers, checked=checked)
        self._rank(ids, scored, numbers)
        rows: Bools | slice = slice(None)
        if scored.allowed is not None:
            # A result outside the study is of use only to models.
            rows = scored.allowed if s.observed is None else scored.allowed | ~np.isnan(numbers.values)
            s.unusable += int(np.count_nonzero(~rows))
        if s.observed is not None:
            self._observe(ids[rows], x[rows], scored.v[rows], numbers.rows(rows))
        return scored

    def _observe(self, ids: Ints, x: Floats, v: Floats, numbers: Numbers) -> None:
        f = np.where(np.isnan(numbers.values)[:, None], np.inf, minimized(self.definition, numbers))
        f = np.broadcast_to(f, (len(ids), len(self.definition.objectives)))
        errors = None if self.definition.further_objectives else numbers.errors
        residuals = numbers.vector if self.definition.fits else None
        self._context.observed.add(ids, x, f, v, numbers.c, errors, residuals)

    def _remember(self, scored: Scored, where: Bools | None, keys: list[int]) -> None:
        rows = np.arange(len(keys)) if where is None else np.flatnonzero(where)
        if self._state.cache is not None and len(rows):
            self._state.cache.record([keys[i] for i in rows], scored.f[rows], scored.v[rows], scored.c[rows])

    def _now(self) -> Context:
        return refreshed(self._context, self._state)

    def adopt(self, x: Floats, numbers: Numbers) -> Ints:
        """Take checked results from elsewhere. They cost no budget. Returns their new ids."""
        s = self._state
        ids = np.arange(s.next_id, s.next_id + len(x))
        s.next_id += len(x)
        s.imported += len(x)
        self.learn(ids, x, numbers)
        return ids

    def learn(self, ids: Ints, x: Floats, numbers: Numbers) -> None:
        """Take results that have ids and are counted already."""
        s = self._state
        if len(ids) == 0:
            return
        keys = keys_of(self._space, x)
        if not (self.definition.noisy or s.notice):
            s.notice = disagreeing_repeats(keys, numbers.values, self._sign * self._known(keys))
        scored = self._keep(ids, x, numbers, checked=True)
        self._remember(scored, scored.allowed, keys)
        points = scored.points(self._space.encode(x))
        if points := points[:] if scored.allowed is None else points[scored.allowed]:
            self._fail_hopeless(points)
            self._context.new_ids = ids
            s.algorithm.adopt(self._now(), points)
        s.revision += 1

    def _known(self, keys: list[int]) -> Floats:
        """The objective so far at these points, or NaN. Without a cache, only the best point is known."""
        s = self._state
        if s.cache is not None:
            return s.cache.objectives(keys)
        best = s.incumbent and keys_of(self._space, s.incumbent.x[None])[0]
        return np.where(np.array(keys) == best, s.incumbent.f if s.incumbent else np.nan, np.nan)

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
        s = self._state
        if self._design and self._design.finished(self._now()):
            return True
        return s.cache is not None and s.cache.all_seen(self._context)

    def _reached(self, target: float) -> bool:
        """A lucky draw does not count: the estimate must beat the target by its standard error."""
        s = self._state
        if s.incumbent is None or s.incumbent.v > 0 or s.incumbent.f > target:
            return False
        if self.judge.is_untested(s.incumbent.f, target):
            return False
        if not self._is_estimated:
            return True
        top, error = self._recommended()
        return top is not None and error is not None and top.f + error <= target

    @property
    def stop_reason(self) -> StopReason | None:
        s = self._state
        if self._context.target is not None and self._reached(self._context.target):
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
        top, error = self._recommended()
        if top is None:
            return None
        g, h = np.split(top.c.copy(), [self.definition.inequalities])
        params = self._space.params(top.x[None])[0]
        return Best(
            top.id,
            top.x.copy(),
            params,
            float(self._sign * top.f),
            bool(top.v == 0),
            g,
            h,
            standard_error=error,
            values=tuple((self.definition.signs * (top.f if top.vector is None else top.vector)).tolist()),
        )

    def _recommended(self) -> tuple[Incumbent | None, float | None]:
        """The best trial. In a noisy study it is the model's choice and value, with a standard error."""
        s = self._state
        if not self._is_estimated or s.observed is None or s.surrogate is None:
            return s.incumbent, None
        if self._estimated != s.revision:
            self._estimate, self._estimated = (s.incumbent, None), s.revision
            observed = Observations(self.judge, s.observed, strict=True)
            if found := estimate(observed, s.surrogate):
                row = found.row
                top = Incumbent(
                    int(observed.ids[row]),
                    observed.points[row].copy(),
                    found.value,
                    0.0,
                    observed.c[row].copy(),
                )
                self._estimate = top, found.standard_error
        return self._estimate

    @property
    def _is_estimated(self) -> bool:
        return self.definition.noisy and self._context.can_model and not self.definition.further_objectives

    @property
    def last_recommended(self) -> Incumbent | None:
        """The best trial, with no new fit of a model."""
        return self._estimate[0] if self._is_estimated else self._state.incumbent

    @property
    def notice(self) -> str:
        return "; ".join(self._notices.all(self.judge).values())

    def warnings(self) -> dict[str, str]:
        """The notices that should not wait until someone reads them, by their kind."""
        self.may_warn = False
        return self._notices.urgent(self.judge)

    @property
    def incumbent(self) -> Incumbent | None:
        """The best trial as it is ranked. A new object stands for a new best."""
        return self._state.incumbent

    @property
    def front(self) -> Front | None:
        """With several objectives, once a trial is feasible."""
        return self._state.front

    @property
    def front_ids(self) -> list[int]:
        """By rising first objective. With one objective, the best trial if it is feasible."""
        if front := self._state.front:
            return list(front.ids[np.lexsort((front.ids, *front.f.T[::-1]))].tolist())
        return [best.id] if (best := self.best) and best.feasible else []

    @property
    def stopped(self) -> bool:
        return self._state.stopped

    def points_of(self, ids: Ints) -> Floats:
        """Of pending trials."""
        rounds = (self._round_of[id] for id in ids.tolist())
        points = [round.x[round.rows(ids[i : i + 1])] for i, round in enumerate(rounds)]
        return np.concatenate([self.definition.starts[:0], *points])

    @property
    def pending_count(self) -> int:
        return len(self._round_of)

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
            parts.append((ids, round.x[round.rows(ids)].copy(), (round.step,)))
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

    @property
    def last_id(self) -> int:
        return self._state.next_id - 1

    @property
    def revision(self) -> int:
        """Grows with every change of state."""
        return self._state.revision

    def snapshot(self) -> bytes:
        return dumps(self._state)

    @classmethod
    def restore(cls, definition: Definition, snapshot: bytes) -> "Run":
        saved = loads(snapshot)
        if not isinstance(saved, RunState):
            raise ValueError("the saved state is not a run's")
        return cls(definition, saved)
