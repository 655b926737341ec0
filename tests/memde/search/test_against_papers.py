"""A few rows of the papers' tables, at their full budgets. Plain DE misses each of them."""

import os

import pytest

from benchmarks.common.ledger import Job
from benchmarks.validation.experiments import EXPERIMENTS


@pytest.mark.parametrize(
    ("experiment", "problem", "plain", "memetic", "limit", "package"),
    [
        ("eager rand/1", "f3", "DE", "decls", 30, None),  # the paper: 0.65, with a deviation of 15
        ("fir", "sphere N=100 P=500", "DE", "defirspx", 2, None),  # 1.26
        ("alopex", "F9", "DE", "mdeals", 90, "minionpy"),  # 48
        ("maco", "g07", "maco", "spx-maco", 24.31, "pygmo"),  # 24.3062
        ("axis", "f18", "DE", "decfbls", 20.5, "pygmo"),  # 16.3
    ],
)
def test_the_local_search_reaches_what_plain_de_does_not(experiment, problem, plain, memetic, limit, package):
    if package and not os.environ.get("CI"):
        pytest.importorskip(package)
    run = EXPERIMENTS[experiment].run
    assert run(Job(experiment, problem, memetic, 1)) < limit < run(Job(experiment, problem, plain, 1))
