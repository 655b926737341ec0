import moocore
import numpy as np
import pytest

from memde.models.observed_front import Scale
from memde.search.fronts.volumes import Boxes, gain


def sphere(rng, count, objectives):
    """Rounded, so that many values are equal."""
    f = rng.random((count, objectives))
    return (f / np.linalg.norm(f, axis=1, keepdims=True)).round(1)


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_certain_gain_is_the_difference_of_two_hypervolumes(objectives):
    rng, high = np.random.default_rng(objectives), np.full(objectives, 1.1)
    front, points = sphere(rng, 40, objectives), 0.8 * rng.random((15, objectives))
    before = moocore.hypervolume(front, ref=high)
    expected = [moocore.hypervolume(np.vstack([front, p]), ref=high) - before for p in points]
    boxes = Boxes(front[3:], np.zeros(objectives), high)
    for point in front[:3]:
        boxes.remove(point)
    assert boxes.expected_gain(points, np.full(points.shape, 1e-9)) == pytest.approx(expected, abs=1e-8)
    assert [gain(p, front, 1.1) for p in points] == pytest.approx(expected, abs=1e-12)


def test_an_expected_gain_is_the_mean_over_draws():
    rng = np.random.default_rng(1)
    front, mean, deviation = sphere(rng, 10, 3), np.array([[0.5, 0.6, 0.4]]), np.array([[0.2, 0.1, 0.3]])
    draws = [gain(point, front, 1.1) for point in rng.normal(mean, deviation, (1_500, 3))]
    expected = Boxes(front, np.full(3, -9.0), np.full(3, 1.1)).expected_gain(mean, deviation)[0]
    assert expected == pytest.approx(np.mean(draws), abs=3 * np.std(draws) / len(draws) ** 0.5)


def test_a_scale_leaves_out_a_tail_that_buys_nothing():
    front = np.array([[0, 905], [1e-7, 8], [1, 6], [2, 5]])
    assert Scale.of(front, front)(front[1:]).tolist() == [[5e-8, 1], [0.5, 1 / 3], [1, 0]]
