"""The answers that a store remembers for repeated requests."""

import random
from contextlib import closing

import pytest

from memde_server.store.database import Database


@pytest.mark.parametrize("seed", range(3))
def test_a_saved_request_is_always_found_in_whatever_order_the_ids_come(tmp_path, seed):
    chance, saved, unsaved = random.Random(seed), {}, {}
    with closing(Database(tmp_path / "db")) as database:
        store = database.add_study("s")
        for number in range(2_000):
            request = f"{chance.choice(['ask', 'import'])} {number // 8 + chance.randrange(-3, 4):04}"
            assert store.answer(request) == saved.get(request)
            if request not in saved | unsaved and chance.random() < 0.5:
                unsaved[request] = [number]
                store.remember(request, [number])
            if chance.random() < 0.7:
                store.save()
                saved, unsaved = saved | unsaved, {}
    assert len(saved) > 200
