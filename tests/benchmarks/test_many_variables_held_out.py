"""The held-out models with many variables, beside cases that have a formula."""

import numpy as np
import pytest

from benchmarks.common.calculix import calculix
from benchmarks.many_variables import held_out


@pytest.mark.needs("ccx")
def test_an_even_head_has_the_volume_of_its_ellipsoid_and_its_flange_carries_the_pressure(monkeypatch):
    lines = []
    monkeypatch.setattr(held_out, "calculix", lambda deck: lines.extend(calculix(deck)) or lines)
    volume = held_out.dished_head.model(*[8] * 21, *[0] * 11)[-1]
    axial = [float(words[3]) for words in lines if words[:1] == ["20"]]  # in the last element
    assert np.mean(axial) == pytest.approx(2 * 1_000**2 / (1_008**2 - 1_000**2), rel=0.005)
    top = (1 - 0.25**2) ** 0.5  # of the ellipsoid's height, where the manway cuts it
    assert volume == pytest.approx(np.pi * (0.5 * (top - top**3 / 3) + 0.15), rel=1e-3)


def test_wigleys_hull_has_its_known_wave_resistance():
    along, down = np.linspace(-50, 50, 41), np.linspace(0, 6.25, 9)
    breadths = 5 * np.outer(1 - (along / 50) ** 2, 1 - (down / 6.25) ** 2)
    speed = 0.3 * (9.81 * 100) ** 0.5
    coefficient = held_out._wave_resistance(breadths, along, down, speed) / (0.5125 * speed**2 * 1_488)
    assert coefficient == pytest.approx(2.14e-3, rel=0.05)


def test_an_opaque_channel_sees_the_temperature_of_even_air():
    assert held_out._brightness(np.full(32, 270.0), np.zeros(32))[-1] == pytest.approx(270, abs=0.01)
