import numpy as np
import pytest

from memde import Optimizer
from memde.models.violations import violation
from memde.search.papers.gde3 import crowding, select, survivors
from memde.search.points import Points


def points(*rows):
    """Two objectives and two constraints."""
    y = np.array(rows, float)
    return Points(np.zeros((len(y), 1)), y[:, 0], violation(np.maximum(y[:, 2:], 0)), y[:, 2:], y[:, :2])


@pytest.mark.parametrize(
    ("parent", "trial", "outcome"),
    [
        ((2, 2, 0, 0), (2, 2, 0, 0), (True, False)),
        ((2, 2, 0, 0), (2, 3, 0, 0), (False, False)),
        ((2, 2, 0, 0), (1, 3, 0, 0), (False, True)),
        ((2, 2, 0, 0), (1, 1, 1, 0), (False, False)),
        ((2, 2, 1, 0), (9, 9, 0, 0), (True, False)),
        ((2, 2, 5, -3), (9, 9, 4, -1), (True, False)),
        ((2, 2, 5, 0), (1, 1, 1, 1), (False, False)),  # less in sum, but more of the second
    ],
)
def test_a_trial_meets_its_parent_by_the_papers_rules(parent, trial, outcome):
    wins, both = select(points(parent), points(trial), np.zeros(0))
    assert (wins[0], both[0]) == outcome


def test_whole_fronts_survive_and_then_the_least_crowded():
    second = [(1, 9), (2, 8), (2.1, 7.9), (5, 5), (9, 1)]
    assert crowding(np.array(second)) == pytest.approx([np.inf, 2.2 / 8, 6 / 8, 13.8 / 8, np.inf])
    members = points(*((*f, 0, 0) for f in second), (0, 0, 0, 0), (-1, -1, 1, 0), (9, 9, 0, 0))
    assert survivors(members, 5).tolist() == [0, 2, 3, 4, 5]
    assert survivors(members, 7).tolist() == [0, 1, 2, 3, 4, 5, 7]


def test_it_finds_a_quarter_circle_that_a_constraint_makes():
    opt = Optimizer([(0, 2)] * 2, objectives=2, inequalities=1, algorithm="gde3", budget=2_000, seed=1)
    opt.import_results([[2, 2]], [[2, 2]], g=[-7])
    while not opt.done:
        batch = opt.ask(40)
        opt.tell(batch.ids, batch.x, g=1 - np.square(batch.x).sum(axis=1))
    front = np.array([trial.values for trial in opt.front])
    assert np.median(np.linalg.norm(front, axis=1)) < 1.02
    assert np.histogram(np.arctan2(*front.T), 8, (0, np.pi / 2))[0].all()
