"""Writes the fixtures of the newest formats: a database, a saved optimizer and a checkpoint.

Run `python tests/release/stored_studies.py` after a change to a format that is not released yet. It refuses
to replace a file that has a line in SHA256SUMS, as each released one has.
"""

import json
import shutil
import tempfile
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np

from memde import Optimizer
from memde.checkpoint import Checkpointed
from memde.study.file.layout import VERSION
from memde_client import Client
from memde_server.server import Server

FIXTURES = Path(__file__).with_name("fixtures")
TIMES = np.linspace(0, 1, 6)
COMMON = {"variables": {"a": {"min": 1, "max": 3}, "b": {"min": 0.1, "max": 2}}, "budget": 24, "seed": 3}
STUDIES = {
    "updated": COMMON | {"objective": "cost", "constraints": {"sag": {"max": 2.5}}},
    "front": COMMON | {"objectives": {"cost": "minimize", "life": "maximize"}},
    "fit": COMMON | {"fits": [{"simulated": "v", "measured": (2 * np.exp(-TIMES)).round(3).tolist()}]},
    "sobol": COMMON | {"objective": "cost", "algorithm": "sobol"},
}


def simulate(p):
    curve = p["a"] * np.exp(-p["b"] * TIMES)
    return {
        "t": TIMES,
        "v": curve,
        "cost": (p["a"] - 1) ** 2 + p["b"],
        "life": p["b"] / p["a"],
        "sag": p["a"],
    }


def contents(study):
    """As JSON."""
    found = {
        "trials": [asdict(trial) for trial in study.trials()],
        "curve": study.vectors(2)["v"].tolist(),
        "history": [(revision.first_id, revision.definition.space.names) for revision in study.history],
        "counts": [study.evaluations, study.failed, study.budget, study.best.id],
        "front": [trial.id for trial in study.front],
    }
    return json.loads(json.dumps(found))


def _used(study, name):
    """It gets every kind of trial, and ends with pending ones. Returns its contents."""

    def step(**moved):
        batch = study.ask(1)
        study.tell(batch.ids, outputs=[simulate(batch.params[0] | moved)], x=[moved] if moved else None)

    study.tell(study.ask(1).ids, failed="the mesh broke")
    step()
    step(a=1.5)
    study.import_results([{"a": 2, "b": 1.1}], outputs=[simulate({"a": 2, "b": 1.1})])
    study.correct(1, outputs=simulate(next(iter(study.trials())).params))
    study.tell(study.ask(1).ids, failed="no licence")
    if name == "updated":
        added = {"m": {"choices": ["x", "y"], "was": "x"}}
        study.update(variables=COMMON["variables"] | added, derived={"peak": "max(v)"})
    for _ in range(4):
        step()
    study.ask(2)
    return contents(study)


def _write(folder):
    database, checkpoint = f"studies-{VERSION}.db", f"checkpoint-{VERSION}.memde"
    found = {}
    with closing(Server(folder / database)) as server, Client(server.address) as client:
        for name, keywords in STUDIES.items():
            found[f"{database} {name}"] = _used(client.create_study(name, **keywords), name)
    for name, keywords in STUDIES.items():
        optimizer, file = Optimizer(**keywords), f"saved-{VERSION}-{name}.memde"
        found[file] = _used(optimizer, name)
        optimizer.save(folder / file)
    with closing(Checkpointed(folder / checkpoint, None, **STUDIES["updated"])) as optimizer:
        found[checkpoint] = _used(optimizer, "updated")
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
    (folder / f"contents-{VERSION}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    if f"contents-{VERSION}.json" in (FIXTURES / "SHA256SUMS").read_text():
        raise SystemExit(f"format {VERSION} is released, so its fixtures are never made again")
    with tempfile.TemporaryDirectory() as scratch:
        _write(Path(scratch))
        for path in Path(scratch).iterdir():
            if path.suffix in (".db", ".memde", ".json"):
                shutil.copy(path, FIXTURES)
