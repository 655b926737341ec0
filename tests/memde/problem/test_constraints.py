import json
import subprocess

import pytest

from memde.problem.constraints import Constraint, is_at_limit
from support import ROOT

# A margin, its limit and the spread of the values, and whether the constraint is then active.
CASES = [
    (0.29, 300, 1e4, True),
    (0.31, 300, 1e4, False),
    (0.29, -300, 1e4, True),
    (0.009, 300, 10, True),
    (0.011, 300, 10, False),
    (0.009, 0, 10, True),
    (0.011, 0, 10, False),
    (2.9e-10, 300, 0, True),
    (3.1e-10, 300, 0, False),
]


def test_the_margin_is_that_to_the_nearest_limit():
    assert Constraint("c", min=1, max=9).margin(3) == (2, 1)
    assert Constraint("c", min=1, max=9).margin(10) == (-1, 9)
    assert Constraint("c", equals=5, tolerance=2).margin(4.5) == (1.5, 5)


def test_a_constraint_is_active_within_a_thousandth_of_its_limit_or_of_its_spread():
    assert [is_at_limit(*case[:3]) for case in CASES] == [case[3] for case in CASES]


@pytest.mark.needs("node")
def test_the_page_calls_the_same_constraints_active():
    script = (ROOT / "server/memde_server/web/static/study.js").read_text()
    script += f"console.log(JSON.stringify({json.dumps(CASES)}.map((each) => isAtLimit(...each))));"
    printed = subprocess.run(["node"], input=script, capture_output=True, text=True, check=True).stdout
    assert json.loads(printed) == [case[3] for case in CASES]
