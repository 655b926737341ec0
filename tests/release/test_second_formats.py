"""Files of the second release open whole, and run to their end. The fixtures are never made again."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from memde import Optimizer
from memde_cli import study_setup
from memde_runner.launching.batch.job_records import JobRecords
from support import opened

FIXTURES = Path(__file__).with_name("fixtures")
NAMES = ["updated", "front", "fit", "sobol"]
TIMES = np.linspace(0, 1, 6)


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


def check_and_finish(study, name):
    released, today = json.loads((FIXTURES / "contents-2.json").read_text())[name], contents(study)
    pairs = zip(today["trials"], released["trials"], strict=True)
    assert today | {"trials": [{key: now[key] for key in then} for now, then in pairs]} == released
    batch = study.pending
    assert len(batch)
    while len(batch):
        study.tell(batch.ids, outputs=list(map(simulate, batch.params)))
        batch = study.ask()
    assert (study.stop_reason, study.evaluations) == ("budget", study.budget)


@pytest.mark.parametrize("name", NAMES)
def test_a_database_opens_whole_and_runs_to_its_end(tmp_path, name):
    with opened(Path(shutil.copy(FIXTURES / "studies-2.db", tmp_path))) as client:
        assert "rebuilt" not in client.study(name).notice
        check_and_finish(client.study(name), f"studies-2.db {name}")


@pytest.mark.filterwarnings("ignore:.*on another CPU")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", [*(f"saved-2-{name}.memde" for name in NAMES), "checkpoint-2.memde"])
def test_a_saved_optimizer_or_checkpoint_opens_whole_and_runs_to_its_end(file):
    check_and_finish(Optimizer.load(FIXTURES / file), file)


def test_a_kept_result_is_delivered(here):
    shutil.copytree(FIXTURES / "kept-1", "memde-runs")
    with opened(Path(shutil.copy(FIXTURES / "studies-2.db", here))) as client:
        study = client.study("sobol")
        (id,) = study.pending.ids.tolist()
        study.minimize(simulate)
        assert (list(study.trials())[id - 1].value, study.vectors(id)["v"].tolist()) == (-7.5, [1, 2, 3])


def test_the_record_of_a_job_names_it_and_how_to_read_its_outputs(here):
    shutil.copytree(FIXTURES / "jobs-1", "jobs")
    records = JobRecords(here)
    records.close()
    (record,) = records.found
    simulator = study_setup.read(FIXTURES / "study/queued.toml").simulator().with_reading(record.reading)
    assert (record.trial, record.id, simulator.outputs["stress"].file) == (3, "4711", "out.txt")
