"""Large calls of every kind on a real server. This is a program, so that it can run with another SQLite.

It works in the current folder, takes the folder of the released fixtures, and ends with SQLite's version.
"""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np

from memde_server.store.staging import LEAST_STEPS, STEP
from support import opened

COUNT = LEAST_STEPS * STEP + 111  # so many trials are written in steps
PENDING = 300
VARIABLES = {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}}


def fill(client):
    """Returns the point, value and worker that each trial should have."""
    study = client.create_study("s", variables=VARIABLES, budget=9_000, algorithm="sobol", seed=1)
    batch = study.ask(COUNT + PENDING, worker="first")
    ids = batch.ids.tolist()
    values = [None if id in (7, 1_500) else -id for id in ids[:COUNT]]  # each number is an improvement
    study.tell(ids[:COUNT], np.array(values, float))
    study.release(ids[COUNT:])
    assert study.ask(PENDING, worker="second").ids.tolist() == ids[COUNT:]
    assert study.renew(ids) == ids[:COUNT]
    imported = np.linspace(0, 1, 2 * COUNT).reshape(-1, 2)
    study.import_results(imported, np.ones(COUNT))
    assert study.best.id == COUNT

    study.update(variables=VARIABLES | {"c": {"min": 0, "max": 2, "was": 1.5}})
    study.correct(5, -1e6)
    values[4] = -1e6
    points = [[*x, 1.5] for x in np.vstack([batch.x, imported]).tolist()]
    workers = ["first"] * COUNT + ["second"] * PENDING + [""] * COUNT
    return list(zip(points, values + [None] * PENDING + [1] * COUNT, workers, strict=True))


def add_what_a_kill_leaves_of_a_large_ask(path):
    ids = range(10_000, 10_000 + COUNT)
    with closing(sqlite3.connect(path)) as db, db:
        db.executemany(
            "INSERT INTO trials (study, id, x, step, asked_at) VALUES (-1, ?, '', '', 0)", zip(ids)
        )


def main(fixtures):
    with opened(Path("db")) as client:
        expected = fill(client)
        client.backup("copy")
        client.delete_study("s")
    with closing(sqlite3.connect("db")) as db:
        assert db.execute("SELECT count(*) FROM trials").fetchone() == (0,)

    add_what_a_kill_leaves_of_a_large_ask("copy")
    with opened(Path("copy")) as client:
        study = client.study("s")
        assert [(list(trial.x), trial.value, trial.worker) for trial in study.trials()] == expected
        assert [trial.id for trial in study.trials("failed")] == [7, 1_500]
        assert study.best.id == 5

    released = json.loads((fixtures / "contents-1.json").read_text())["studies-1.db mdeals"]["trials"]
    with opened(Path(shutil.copy(fixtures / "studies-1.db", "released"))) as client:
        trials = client.study("mdeals").trials()
        assert [(t.params, t.value) for t in trials] == [(t["params"], t["value"]) for t in released]
    print(sqlite3.sqlite_version)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
