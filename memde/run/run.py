"""The state machine around an algorithm: ids, budget, partial tells, duplicates, the best, stopping.

A run keeps no history. Its owner keeps the record of results, in memory or in a database, and lets
through only first results for pending ids.
"""

from functools import partial
from itertools import compress

import numpy as np

from memde.base.arrays import Floats, Ints
from memde.base.checks import check_count
from memde.base.codec import dumps, loads
from memde.base.limits import MAX_BATCH, MAX_BUDGET, MAX_POPULATION_CELLS, MAX_WORKERS
from memde.models.kinds import surrogate_for
from memde.models.observations import Observations, ObservedRows
from memde.numerics.front import Front
from memde.problem.definition import Definition
from memde.problem.region import Region
from memde.problem.settings import has_settings
from memde.run.batch import Batch, Best, Numbers, StopReason
from memde.run.cache import Cache, keys_of
from memde.run.context import context_of, handed_out, region_of, region_with
from memde.run.notices import Notices, disagreeing_repeats
from memde.run.plausibility import Judge, Plausibility
from memde.run.ranking import Comparable, Incumbent, Ranking, comparable, minimized
from memde.run.recommendation import Recommendation
from memde.run.rounds import PendingTrials, Round
from memde.run.state import RunState
from memde.search import fixed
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
        self._state = s = saved or RunState.first(definition)
        self._context = context_of(definition, s)
        if saved is None:
            self._context.region.check()
        # An earlier release believed every result, and so must a replay of its calls.
        self._judge_by(s.plausibility or Plausibility([], Ranking(s.released_best, s.released_front)))
        self._notices = Notices(definition, s)
        self.may_warn = False  # whether results may have changed `warnings` since it was last called
        self._design = s.algorithm if isinstance(s.algorithm, Design) else None
        self._pending = PendingTrials(s.rounds)
        self._last_settings: tuple[bytes, Region] | None = None

    def _judge_by(self, plausibility: Plausibility) -> None:
        self.judge = Judge(self.definition, plausibility)
        rows = self._state.observed or ObservedRows.empty(self.definition)
        self._context.observed = Observations(self.judge, rows)
        self._recommendation = Recommendation(self.judge, self._state)
        self._notice: str | None = None  # as it was last put together, unless results have come since

    def _now(self) -> Context:
        """The context, with the counts as they are now."""
        context, s = self._context, self._state
        context.budget, context.spent, context.workers = s.budget, s.proposed, s.workers
        context.imported, context.unused_starts, context.unusable = s.imported, len(s.starts), s.unusable
        context.pending = s.handed_out - s.evaluations
        return context

    # Asking.

    @property
    def room(self) -> int:
        """How many trials one ask can get at most."""
        return (
            0 if self.stop_reason else min(self._state.budget - self._state.handed_out, self._largest_batch)
        )

    def ask(self, n: int | None = None, *, fill: bool = True, settings: Floats | None = None) -> Batch:
        """At most `n` trials. Without `n` or `fill`, only those that the algorithm wants evaluated now.

        `settings` is a row of `x`, with NaN for the variables that are left to the search.
        """
        s, room = self._state, self.room
        if n is not None:
            room = min(room, check_count(n, "the number of points to ask for"))
        wanted = room if fill and n is not None else min(room, s.workers - self.pending_count)
        if settings is not None:
            return self._ask_with(settings, min(room, max(1, wanted)))
        parts: list[Batch] = []
        count = 0
        # Beyond what is wanted, it hands out the rest of a round that is proposed already.
        while count < room and (count < wanted or not count or s.proposed > s.handed_out):
            round = self._next_round(max(0, wanted - count))
            if round is None:
                break
            size = min(round.queued, room - count)
            parts.append(self._hand_out(round, size))
            count += size
        return parts[0] if len(parts) == 1 else self._joined(parts)

    def _next_round(self, wanted: int) -> Round | None:
        """The round with points to hand out, proposing new rounds until there is one."""
        s = self._state
        while s.proposed == s.handed_out:
            proposal = None if self._all_seen() else s.algorithm.propose(self._now(), wanted)
            if proposal is None:
                return None
            self._open(proposal)
        return s.rounds[-1]  # A round is opened only when all before it are handed out.

    def _open(self, proposal: Proposal) -> None:
        s, region = self._state, self._context.region
        u = region.nearest(proposal.u)
        x = self._space.decode(u)
        if len(s.starts):  # The user's start points take the place of the first that are proposed.
            starts, s.starts = region.allowed_points(s.starts[: len(u)]), s.starts[len(u) :]
            u = np.vstack([self._space.encode(starts), u[len(starts) :]])
            x[: len(starts)] = starts
        round = Round.of(proposal.step, proposal.tag, u, x, self._constraints)
        if s.cache is not None:
            s.cache.drop_repeats(round, self._context)
        s.rounds.append(round)
        s.proposed += len(round.ids)
        s.changes += 1
        self._close_if_complete(round)

    def _hand_out(self, round: Round, count: int) -> Batch:
        s = self._state
        ids = np.arange(s.next_id, s.next_id + count)
        self._pending.add(ids, round)
        s.next_id += count
        s.handed_out += count
        s.changes += 1
        return Batch(ids, round.hand_out(ids), (round.step,) * count, self._space, self._seed)

    def _joined(self, parts: list[Batch]) -> Batch:
        ids = np.concatenate([np.zeros(0, np.int64), *(part.ids for part in parts)])
        x = np.concatenate([np.zeros((0, len(self._space.names))), *(part.x for part in parts)])
        return Batch(ids, x, tuple(step for part in parts for step in part.steps), self._space, self._seed)

    # Asking with settings. The algorithm's own rounds go on beside that, and it adopts the results.

    def region_with(self, settings: Floats) -> Region:
        """ValueError if the study allows no point with them."""
        if self._last_settings is None or self._last_settings[0] != settings.tobytes():
            self._last_settings = settings.tobytes(), region_with(self.definition, settings)
        return self._last_settings[1]

    @property
    def needs_record(self) -> bool:
        """Whether its owner must call `observe_record` before it asks with settings."""
        return self._state.observed is None and self._design is None

    def observe_record(self, ids: Ints, x: Floats, numbers: Numbers) -> None:
        """Begin to keep observations, from all results so far. The algorithm stays as it is."""
        s, context = self._state, self._context
        s.observed = ObservedRows.empty(self.definition)
        s.surrogate = surrogate_for(self._space, self._constraints, noisy=self.definition.noisy)
        s.changes += 1
        context.observed = Observations(self.judge, s.observed)
        if s.surrogate is not None:
            context.can_model, context.surrogate = True, s.surrogate
        if len(ids):
            self._observe(ids, comparable(self.definition, x, numbers), numbers)

    def _ask_with(self, settings: Floats, wanted: int) -> Batch:
        """Fewer than `wanted` only if no further point has these settings."""
        s, region, parts = self._state, self.region_with(settings), list[Batch]()
        while wanted and len(u := self._propose_in(region, wanted)):
            round = Round.of(fixed.STEP, None, u, region.space.decode(u), self._constraints)
            s.rounds.insert(0, round)  # The last place is for the round that has points queued.
            s.proposed, s.fixed_points, wanted = s.proposed + len(u), s.fixed_points + len(u), wanted - len(u)
            parts.append(self._hand_out(round, len(u)))
        if wanted and s.proposed > s.handed_out:
            suitable = has_settings(self._space, s.rounds[-1].queued_points(), settings)
            if suitable.any():
                s.rounds[-1].bring_forward(suitable)
                parts.append(self._hand_out(s.rounds[-1], min(wanted, int(suitable.sum()))))
        return self._joined(parts)

    def _propose_in(self, region: Region, wanted: int) -> Floats:
        s, context = self._state, self._now().within(region)
        context.under_way = partial(handed_out, self._space, s)  # Queued points may never be asked for.
        s.changes += 1
        if len(s.starts) and not s.handed_out:  # The start itself stays for an ask without settings.
            u = context.starts[:1]
        elif self._design:
            u = self._design.at_settings(self._context, region, wanted)
        else:
            u = fixed.at_settings(context, wanted, s.fixed_points)
        u = region.space.snap(region.nearest(u.reshape(-1, context.dimension)))
        if self.definition.noisy:
            return u
        if (cache := s.cache) is None:  # An algorithm that may repeat a point keeps none.
            cache = Cache.empty(self._constraints)
            cache.reserve(self._space, np.vstack([context.observed.points, *(round.x for round in s.rounds)]))
        return cache.claim(u, context)

    # Taking results.

    def tell(self, ids: Ints, numbers: Numbers, x: Floats | None = None) -> None:
        """Take checked results of pending trials, as if told one by one. `x` is where they were run."""
        rounds = self._pending.pop(ids)
        if rounds and rounds.count(rounds[0]) == len(rounds) and not rounds[0].repeats:
            self._tell_round(rounds[0], ids, numbers, x)
        else:
            for i, round in enumerate(rounds):
                row = slice(i, i + 1)
                self._tell_round(round, ids[row], numbers.rows(row), None if x is None else x[row])

    def _tell_round(self, round: Round, ids: Ints, numbers: Numbers, x: Floats | None) -> None:
        s, rows = self._state, round.rows(ids)
        asked = round.x[rows]
        if x is not None and (x == asked).all():
            x = None
        # A trial that the algorithm did not propose may be from before an update, and so outside the study.
        checked = x is not None or round.tag is None
        results = self._take(ids, asked if x is None else x, numbers, checked=checked)
        round.fill(rows, results.f, results.v, results.c)
        if x is not None:
            moved = (x != asked).any(axis=1)
            round.points.u[rows] = np.where(moved[:, None], self._space.encode(x), round.points.u[rows])
        if results.objectives is not None:
            round.fill_objectives(rows, np.where(np.isfinite(results.f)[:, None], results.objectives, np.nan))
        s.evaluations += len(ids)
        s.failed += results.failed
        s.steps.setdefault(round.step, [0, 0])[0] += len(ids)
        s.changes += 1
        if s.cache is None:
            self._close_if_complete(round)
            return
        keys = keys_of(self._space, asked)
        s.cache.record(keys, results, self._space.contains(asked) if round.tag is None else None)
        if x is not None:  # The point that was asked for is not asked for again, so a result stands for both.
            s.cache.unmeasured += compress(keys, moved)
            s.cache.record(keys_of(self._space, x), results, results.allowed)
        waiting = [other for other in s.rounds if other.repeats]
        self._close_if_complete(round)
        if waiting:
            self._fill_repeats(waiting, keys, results)

    def _fill_repeats(self, waiting: list[Round], keys: list[int], results: Comparable) -> None:
        """Give these results to the rounds that have proposed their points again."""
        for i, key in enumerate(keys):
            for round in waiting:
                if key in round.repeats:
                    round.fill(round.repeats.pop(key), results.f[i], results.v[i], results.c[i])
                    self._close_if_complete(round)

    def _close_if_complete(self, round: Round) -> None:
        if round.missing:
            return
        s = self._state
        s.rounds.remove(round)
        self._prepare_for_algorithm(round.ids, round.points)
        if round.tag is None:
            s.algorithm.adopt(self._now(), round.points)
        else:
            successes = s.algorithm.absorb(self._now(), round.tag, round.points)
            s.steps.setdefault(round.step, [0, 0])[1] += min(successes, len(round.ids))

    def _prepare_for_algorithm(self, ids: Ints, points: Points) -> None:
        """The search would spend its budget around a diverged result, so it gets that as a failure."""
        self._context.new_ids = ids
        if self.judge.rejects_a_best:
            objectives = points.objectives if self.definition.further_objectives else None
            rows = self.judge.hopeless(points.f[:, None] if objectives is None else objectives)
            points.f[rows] = points.v[rows] = np.inf
            if points.objectives is not None:
                points.objectives[rows] = np.nan

    def _take(self, ids: Ints, x: Floats, numbers: Numbers, *, checked: bool) -> Comparable:
        """Rank new results, and add them to the observations."""
        s, results = self._state, comparable(self.definition, x, numbers, checked=checked)
        self._rank(ids, results, numbers)
        if s.observed is not None:  # Only the observations have a use for a result outside the study.
            s.unusable += len(ids) - self._observe(ids, results, numbers)
        elif results.allowed is not None:
            s.unusable += int(np.count_nonzero(~results.allowed))
        return results

    def _rank(self, ids: Ints, results: Comparable, numbers: Numbers) -> None:
        judge, self._notice = self.judge, None
        before = judge.ranking.incumbent if self._constraints else None
        judge.note(ids, results, minimized(self.definition, numbers))
        if judge.state.groups or (self._constraints and judge.ranking.incumbent is not before):
            self.may_warn = True
        if numbers.errors is not None or numbers.unused_errors or self.definition.equalities:
            self._notices.note(numbers)
            self.may_warn = True

    def _observe(self, ids: Ints, results: Comparable, numbers: Numbers) -> int:
        """Returns how many were of use: all but the incomplete ones, and failures outside the study."""
        x, v = results.x, results.v
        if results.allowed is not None:
            usable = results.allowed | ~np.isnan(numbers.values)
            ids, x, v, numbers = ids[usable], x[usable], v[usable], numbers.rows(usable)
        f = np.where(np.isnan(numbers.values)[:, None], np.inf, minimized(self.definition, numbers))
        errors = None if self.definition.further_objectives else numbers.errors
        outputs = numbers.outputs() if numbers.outputs else None
        self._context.observed.add(ids, x, f, v, numbers.c, errors, numbers.residuals, outputs)
        return len(ids)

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
        if not (self.definition.noisy or s.disagreement):
            earlier = self.definition.signs[0] * self._known(keys)
            s.disagreement = disagreeing_repeats(keys, numbers.values, earlier)
        results = self._take(ids, x, numbers, checked=True)
        if s.cache is not None:
            s.cache.record(keys, results, results.allowed)
        points = Points(self._space.encode(x), results.f, results.v, results.c, results.objectives)
        allowed = points[:] if results.allowed is None else points[results.allowed]
        if len(allowed):
            self._prepare_for_algorithm(ids, allowed)
            s.algorithm.adopt(self._now(), allowed)
        s.changes += 1

    def _known(self, keys: list[int]) -> Floats:
        """The objective so far at these points, or NaN. Without a cache, only the best point is known."""
        if self._state.cache is not None:
            return self._state.cache.objectives(keys)
        if (best := self.incumbent) is None:
            return np.full(len(keys), np.nan)
        return np.where(np.array(keys) == keys_of(self._space, best.x[None])[0], best.f, np.nan)

    @property
    def is_of_earlier_release(self) -> bool:
        """Then its best may be a diverged result, and its owner must call `rank_anew`."""
        return self._state.plausibility is None

    def rank_anew(self, ids: Ints, x: Floats, numbers: Numbers) -> None:
        """Find the best and the front among all results so far. The search stays as it is."""
        s = self._state
        s.plausibility = Plausibility.empty(self.definition)
        s.released_best = s.released_front = None
        s.changes += 1
        self._judge_by(s.plausibility)
        if len(ids):
            self._rank(ids, comparable(self.definition, x, numbers), numbers)

    # The budget, and stopping.

    def extend(self, evaluations: int) -> None:
        s = self._state
        s.budget += check_count(evaluations, "the number of further evaluations", 1, MAX_BUDGET - s.budget)
        s.changes += 1

    def set_stopped(self, stopped: bool) -> None:
        self._state.stopped = stopped
        self._state.changes += 1

    def set_workers(self, workers: int) -> None:
        self._state.workers = check_count(workers, "workers", 1, MAX_WORKERS)
        self._state.changes += 1

    def _all_seen(self) -> bool:
        s = self._state
        if self._design and self._design.finished(self._now()):
            return True
        return s.cache is not None and s.cache.all_seen(self._context)

    @property
    def stop_reason(self) -> StopReason | None:
        s = self._state
        if self._context.target is not None and self._recommendation.reaches(self._context.target):
            return "target"
        if s.evaluations == s.proposed and self._all_seen():
            return "exhausted"
        if s.evaluations >= s.budget:
            return "budget"
        return "stopped" if s.stopped else None

    @property
    def done(self) -> bool:
        return self.stop_reason is not None

    # What its owner reads.

    @property
    def best(self) -> Best | None:
        return self._recommendation.best()

    @property
    def last_recommended(self) -> Incumbent | None:
        """The best trial, with no new fit of a model."""
        return self._recommendation.last

    @property
    def notice(self) -> str:
        if self._notice is None:
            self._notice = "; ".join(self._notices.all(self.judge).values())
        return self._notice

    def warnings(self) -> dict[str, str]:
        """The notices that should not wait until someone reads them, by their kind."""
        self.may_warn = False
        return self._notices.urgent(self.judge)

    @property
    def incumbent(self) -> Incumbent | None:
        """The best trial as it is ranked. A new object stands for a new best."""
        return self.judge.ranking.incumbent

    @property
    def front(self) -> Front | None:
        """With several objectives, once a trial is feasible."""
        return self.judge.ranking.front

    @property
    def front_ids(self) -> list[int]:
        """By rising first objective. With one objective, the best trial if it is feasible."""
        if front := self.front:
            return list(front.ids[np.lexsort((front.ids, *front.f.T[::-1]))].tolist())
        return [best.id] if (best := self.best) and best.feasible else []

    @property
    def pending_count(self) -> int:
        return self._state.handed_out - self._state.evaluations

    def is_pending(self, id: int) -> bool:
        return id in self._pending

    @property
    def pending_ids(self) -> list[int]:
        return self._pending.ids()

    @property
    def step_counts(self) -> dict[str, tuple[int, int]]:
        """For each search step, its evaluations and how many of them improved on what they started from."""
        return {step: (told, won) for step, (told, won) in self._state.steps.items() if told}

    @property
    def budget(self) -> int:
        return self._state.budget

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
    def changes(self) -> int:
        """Grows with every change of state."""
        return self._state.changes

    def snapshot(self) -> bytes:
        return dumps(self._state)

    @classmethod
    def restore(cls, definition: Definition, snapshot: bytes) -> "Run":
        saved = loads(snapshot)
        if not isinstance(saved, RunState):
            raise ValueError("the saved state is not a run's")
        return cls(definition, saved)
