"""What every `Store` must do. A new store gets a class here, and a line in `KINDS`."""

import numpy as np
import pytest

from memde.study.file.store import FileStore
from memde.study.history import StoredRevision
from memde.study.keywords import define
from memde.study.memory import MemoryStore
from memde.study.results import Results
from memde.study.rows import Replaced, Rows
from memde.study.store import Call, Change, Settings, read_rows
from memde_server.store.database import Database

LIMITS = {"mass": {"max": 3}, "gap": {"equals": 0}}
FIRST = define([(0, 1)] * 2, budget=9, seed=1, objectives=["cost", "life"], constraints=LIMITS)
WIDER = define([(0, 1)] * 3, budget=9, seed=1)


class InMemory:
    def __init__(self, folder):
        self.store = MemoryStore()

    def reopen(self):
        pass

    close = reopen


class InFile:
    def __init__(self, folder):
        self.store = FileStore(folder / "run")

    def reopen(self):
        self.store.close()
        self.store = FileStore(self.store._path)

    def close(self):
        self.store.close()


class InSqlite:
    def __init__(self, folder):
        self.path = folder / "db"
        self.database = Database(self.path)
        self.store = self.database.add_study("s")

    def reopen(self):
        self.store.save()
        self.database.commit()
        self.database.close()
        self.database = Database(self.path)
        self.store = self.database.study("s")
        self.store.head()

    def close(self):
        self.database.close()


KINDS = [InMemory, InFile, InSqlite]


@pytest.fixture(params=KINDS)
def place(request, tmp_path):
    place = request.param(tmp_path)
    place.store.write(
        Change(revision=StoredRevision.of(1, FIRST), settings=Settings(9, 1), snapshot=b"first")
    )
    yield place
    place.close()


def pending(ids, definition=FIRST):
    ids = np.array(ids)
    x = ids[:, None] / np.arange(3, 3 + len(definition.variables))
    return Rows(ids, x, Results.blank(definition, len(ids)), [{"step": "de", "asked_at": 5.5}] * len(ids))


def told(ids, value=1.0):
    rows = pending(ids)
    rows.results.objectives[:], rows.results.c[:] = value * rows.ids[:, None], -0.1
    return rows


def of_every_kind():
    """Trials 1 to 5: succeeded with all that it can have, failed twice, incomplete and pending."""
    rows = told([1, 2, 3, 4, 5])
    results = rows.results
    results.clear([1, 2, 3, 4])
    results.outputs = {0: {"cost": 1e-300, "cost_standard_error": 0.5, "übrig'\"": -np.inf}, 3: {"cost": 2.0}}
    results.errors_apart, results.derived, results.lacks = {0: ["cost"]}, {0: {"ratio": 1 / 3}}, {3: ["life"]}
    results.reasons, results.computed = {1: "no mesh\n'; --", 2: "a division by zero"}, {2: True}
    results.set_vectors(0, {"curve": np.array([1.0, 2.5])})
    earlier = [
        Replaced(pending([1], WIDER).results, {}),
        Replaced(told([1]).results, {"x1": 0.5, "metal": "tin"}),
    ]
    earlier[0].results.reasons = {0: "crashed"}
    rows.details[0] = {"step": "model", "asked_at": 1.5, "asked": np.array([0.25, 0.75]), "earlier": earlier}
    rows.details[1] = {"step": "import", "asked_at": 1.5, "told_at": 2.5, "worker": "w", "lapses": 3}
    rows.details[4] = {"step": "de", "asked_at": 1.5, "lease": -1.0, "job": "47", "job_state": "RUNNING"}
    rows.details[3] = {"step": "de", "asked_at": 1.5, "of a later release": "text", "count": 2, "flag": True}
    return rows


def plain(item):
    """As lists and dicts, with None for NaN."""
    if isinstance(item, np.ndarray):
        return plain(item.tolist())
    if isinstance(item, list):
        return list(map(plain, item))
    if isinstance(item, dict):
        return {key: plain(value) for key, value in item.items()}
    if hasattr(item, "__dict__"):
        return plain({name: value for name, value in vars(item).items() if name != "definition"})
    return None if item != item else item


def check(place, expected, definition=FIRST):
    """Both at once and after it is opened again."""
    for _ in range(2):
        assert plain(read_rows(place.store, definition, expected.ids)) == plain(expected.without_vectors())
        place.reopen()


def test_a_new_study_has_its_definition_and_no_trials(place):
    place.reopen()
    head = place.store.head()
    assert [revision.definition for revision in head.revisions] == [FIRST]
    assert plain(list(head[1:])) == [vars(Settings(9, 1)), 0, b"first", []]
    assert list(place.store.read([])) == []


def test_all_that_a_trial_can_have_comes_back(place):
    place.store.write(Change(of_every_kind()))
    check(place, of_every_kind())
    assert (plain(place.store.vectors(1)), place.store.head().last_id) == ({"curve": [1, 2.5]}, 5)


def test_a_trial_is_replaced_whole_and_its_neighbours_stay(place):
    place.store.write(Change(of_every_kind()))
    place.reopen()
    place.store.write(Change(told([4, 2, 1], 7.0)))
    check(place, Rows.joined([told([1, 2, 4], 7.0), of_every_kind().take(np.array([2, 4]))]))


def test_a_trial_keeps_its_vectors_until_it_is_given_others(place):
    place.store.write(Change(of_every_kind()))
    place.store.write(Change(next(place.store.read([1]))))
    place.reopen()
    assert plain(place.store.vectors(1)) == {"curve": [1, 2.5]}
    corrected = told([1])
    corrected.results.set_vectors(0, {"other": np.array([np.nan, 3, 4])})
    place.store.write(Change(corrected))
    for _ in range(2):
        assert plain(place.store.vectors(1)) == {"other": [None, 3, 4]}
        place.reopen()


def test_what_was_read_is_the_callers_own(place):
    place.store.write(Change(of_every_kind()))
    (rows,) = place.store.read([1, 2, 3, 4, 5])
    rows.put(np.arange(5), told([1, 2, 3, 4, 5], 9.0))
    check(place, of_every_kind())


def test_many_trials_come_in_bounded_blocks_in_either_direction(place):
    for id in range(1, 201):
        place.store.write(Change(pending([id]), may_wait=True))
    place.store.write(Change(pending(range(201, 3_001))))
    place.reopen()
    place.store.write(Change(told(range(2, 3_001, 2))))
    for _ in range(2):
        for ids in (range(1, 3_001), range(3_000, 0, -7)):
            blocks = list(place.store.read(ids))
            rows = Rows.joined(blocks)
            assert (rows.ids.tolist(), max(map(len, blocks)) <= 1_000) == (list(ids), True)
            assert plain(rows.results.values) == [None if id % 2 else id for id in ids]
            assert rows.x[:, 0].tolist() == [id / 3 for id in ids]
        place.reopen()


def test_a_snapshot_takes_the_place_of_the_calls_before_it(place):
    ask = Call("ask", 2, np.array([1, 2]), np.array([np.nan, 0.1]))
    calls = [ask, Call("tell", 0, np.array([2, 1])), Call("extend", 2**40)]
    for call in calls:
        place.store.write(Change(calls=[call], may_wait=True))
    place.reopen()
    assert (place.store.head().snapshot, plain(place.store.head().calls)) == (b"first", plain(calls))
    place.store.write(Change(calls=calls[:1]))
    place.store.write(Change(snapshot=b"\0second"))
    place.store.write(Change(calls=calls[2:]))
    place.reopen()
    assert (place.store.head().snapshot, plain(place.store.head().calls)) == (b"\0second", plain(calls[2:]))


def test_the_latest_settings_stand(place):
    place.store.write(Change(settings=Settings(12, 2)))
    place.store.write(
        Change(settings=(settings := Settings(20, 4, paused=True, stopped=True, notice="note")))
    )
    place.reopen()
    assert vars(place.store.head().settings) == vars(settings)


def test_a_revision_may_give_every_trial_another_width(place):
    place.store.write(Change(told([1, 2])))
    place.store.write(Change(told([3])))
    place.reopen()
    second = StoredRevision.of(2, WIDER, 4, ["a variable is added"], 77.5)
    place.store.write(Change(pending([1, 2, 3], WIDER), revision=second))
    place.store.write(Change(pending([4], WIDER)))
    check(place, pending([1, 2, 3, 4], WIDER), WIDER)
    assert plain(place.store.head().revisions) == plain([StoredRevision.of(1, FIRST), second])


def test_the_last_revision_can_be_replaced(place):
    place.store.write(Change(revision=StoredRevision.of(1, WIDER)))
    place.reopen()
    assert [revision.definition for revision in place.store.head().revisions] == [WIDER]


@pytest.mark.parametrize("place", [InFile, InSqlite], indirect=True)
def test_a_change_that_cannot_be_written_leaves_nothing(place):
    place.store.write(Change(told([1])))
    rows = told([2, 3])
    rows.details[1] = {"step": "de", "asked_at": 1.0, "no number or text": object()}
    with pytest.raises(TypeError):
        place.store.write(Change(rows, [Call("import", 0, rows.ids)], Settings(1, 1)))
    check(place, told([1]))
    assert plain(list(place.store.head()[1:])) == [vars(Settings(9, 1)), 1, b"first", []]
