"""A few rows of the papers' tables, at their full budgets. Plain DE misses each of them."""

import pytest

from benchmarks.common.ledger import Job
from benchmarks.validation.experiments import EXPERIMENTS

pytestmark = pytest.mark.slow
needs_minionpy = pytest.mark.needs(module="minionpy")
needs_pygmo = pytest.mark.needs(module="pygmo")


@pytest.mark.parametrize(
    ("experiment", "problem", "plain", "memetic", "limit"),
    [
        ("eager rand/1", "f3", "DE", "decls", 30),  # the paper: 0.65, with a deviation of 15
        ("fir", "sphere N=100 P=500", "DE", "defirspx", 2),  # 1.26
        pytest.param("alopex", "F9", "DE", "mdeals", 90, marks=needs_minionpy),  # 48
        pytest.param("maco", "g07", "maco", "spx-maco", 24.31, marks=needs_pygmo),  # 24.3062
        pytest.param("axis", "f18", "DE", "decfbls", 20.5, marks=needs_pygmo),  # 16.3
    ],
)
def test_the_local_search_reaches_what_plain_de_does_not(experiment, problem, plain, memetic, limit):
    run = EXPERIMENTS[experiment].run
    assert run(Job(experiment, problem, memetic, 1)) < limit < run(Job(experiment, problem, plain, 1))
