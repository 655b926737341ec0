"""Files of the formats after the first open whole, and run to their end."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from memde import Optimizer
from memde_cli import study_setup
from memde_runner.launching.batch.job_records import JobRecords
from support import opened

FIXTURES = Path(__file__).with_name("fixtures")
STORED = runpy.run_path(str(Path(__file__).with_name("stored_studies.py")))
simulate, contents = STORED["simulate"], STORED["contents"]
NAMES = ["updated", "front", "fit", "sobol"]


def check_and_finish(study, version, name):
    stored, today = json.loads((FIXTURES / f"contents-{version}.json").read_text())[name], contents(study)
    pairs = zip(today["trials"], stored["trials"], strict=True)
    assert today | {"trials": [{key: now[key] for key in then} for now, then in pairs]} == stored
    batch = study.pending
    assert len(batch)
    while len(batch):
        study.tell(batch.ids, outputs=list(map(simulate, batch.params)))
        batch = study.ask()
    assert (study.stop_reason, study.evaluations) == ("budget", study.budget)


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_a_database_opens_whole_and_runs_to_its_end(tmp_path, version, name):
    file = f"studies-{version}.db"
    with opened(Path(shutil.copy(FIXTURES / file, tmp_path))) as client:
        assert "rebuilt" not in client.study(name).notice
        check_and_finish(client.study(name), version, f"{file} {name}")


@pytest.mark.filterwarnings("ignore:.*on another CPU")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("form", [*(f"saved-{{}}-{name}.memde" for name in NAMES), "checkpoint-{}.memde"])
def test_a_saved_optimizer_or_checkpoint_opens_whole_and_runs_to_its_end(version, form):
    file = form.format(version)
    check_and_finish(Optimizer.load(FIXTURES / file), version, file)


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
