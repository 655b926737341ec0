"""The papers' algorithms and the plain designs ask for the points that release 0.2 asked for."""

import json
import runpy
from pathlib import Path

import pytest

from memde.search.catalog import NAMES

POINTS = runpy.run_path(str(Path(__file__).with_name("asked_points.py")))
RELEASED = json.loads((Path(__file__).with_name("fixtures") / "asked-points-2.json").read_text())


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("algorithm", [name for name in NAMES if name != "auto"])
def test_an_algorithm_asks_for_the_released_points(algorithm):
    for study in POINTS["studies_for"](algorithm):
        asked = POINTS["summary"](POINTS["asked_points"](algorithm, study))
        assert asked == pytest.approx(RELEASED[f"{algorithm}: {study}"], rel=1e-9), study
