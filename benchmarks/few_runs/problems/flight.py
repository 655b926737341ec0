"""Trajectories, rockets and wings."""

import numpy as np

from benchmarks.common.problem import Floats, at_least, at_most, log, not_negative, problem, real


@problem(*[real(0.05, 8)] * 15)
def fastest_chute(*depths: float) -> float:
    """Seconds to slide 16 m along and 3 m down, on a chute of straight pieces."""
    depth = np.array([0, *depths, 3])
    speed = np.sqrt(2 * 9.81 * depth)
    return float((2 * np.hypot(1, np.diff(depth)) / (speed[1:] + speed[:-1])).sum())


@problem(real(0, 180), real(10, 260))
def orbital_rendezvous(wait: float, transfer: float) -> float:
    """Two burns (m/s) that meet a station, by the minutes of waiting and of transfer, in Hill's equations."""
    n = 2 * np.pi / 5_560

    def transition(minutes: float) -> Floats:
        angle = 60 * n * minutes
        s, c = np.sin(angle), np.cos(angle)
        return np.array(
            [
                [4 - 3 * c, 0, s / n, 2 * (1 - c) / n],
                [6 * (s - angle), 1, 2 * (c - 1) / n, (4 * s - 3 * angle) / n],
                [3 * n * s, 0, c, 2 * s],
                [6 * n * (c - 1), 0, -2 * s, 4 * c - 3],
            ]
        )

    state, arc = transition(wait) @ [-2_000, -30_000, 1.5, 3.9], transition(transfer)
    leaving = np.linalg.solve(arc[:2, 2:], -arc[:2, :2] @ state[:2])
    arriving = arc[2:] @ np.append(state[:2], leaving)
    return float(np.hypot(*(leaving - state[2:])) + np.hypot(*arriving) + 0.004 * (wait + transfer))


@problem(
    *[log(1, 1_000)] * 3,
    *[log(10, 20_000)] * 3,
    limits=[at_least(9_300), at_least(1.25), at_least(0.8), at_least(0.5), at_most(5)],
)
def rocket_staging(*sizes: float) -> list[float]:
    """Lift-off mass (t) by each stage's propellant and thrust (kN), within speed gained and accelerations."""
    fuel, thrust = np.reshape(sizes, (2, 3))
    exhaust = np.array([2_850, 3_300, 4_350])
    stage = fuel * np.array([1.05, 1.06, 1.11]) + thrust / np.array([750, 650, 400]) + 0.3
    full = 4 + np.cumsum(stage[::-1])[::-1]
    gravity_loss = 9.81 * np.array([0.55, 0.15, 0.02]) @ (fuel * exhaust / thrust)
    gained = exhaust @ np.log(full / (full - fuel)) - gravity_loss + 1_300
    return [full[0], gained, *(thrust / (9.81 * full)), (thrust / (9.81 * (full - fuel))).max()]


@problem(real(250, 600), *[real(-30, 90)] * 6, limits=[at_least(18), at_least(1_680), not_negative(100)])
def lunar_ascent(burn: float, *pitches: float) -> list[float]:
    """Propellant (kg) to leave the Moon, within final altitude (km), speed and climb, by a pitch schedule."""
    step, height, along, up = burn / 40, 0.0, 0.0, 0.0
    middles = (np.arange(40) + 0.5) / 40
    pitch = np.radians(np.interp(middles, np.linspace(0, 1, 6), pitches))
    push = 15_600 / (4_800 - 5.1 * burn * middles)
    for forward, upward in zip((push * np.cos(pitch)).tolist(), (push * np.sin(pitch)).tolist(), strict=True):
        radius = 1.737e6 + height
        climb = upward - 4.905e12 / radius**2 + along**2 / radius
        height += step * (up + step * climb / 2)
        along, up = along + step * (forward - along * up / radius), up + step * climb
    return [5.1 * burn, height / 1e3, along, up]


_STATIONS = np.linspace(0, np.pi / 2, 17)[1:]
_HARMONICS = np.arange(1, 32, 2)
_SINES = np.sin(np.outer(_STATIONS, _HARMONICS))


@problem(
    real(8, 24),
    *[real(0.2, 1.8)] * 5,
    *[real(0, 14)] * 5,
    limits=[at_least(4_500), at_most(7_000), at_most(1.0)],
)
def glider_wing(span: float, *sections: float) -> list[float]:
    """Drag (N) by lifting-line theory, by chords and incidences, within lift, root moment and local stall."""
    chord, incidence = (
        np.interp(np.cos(_STATIONS), np.linspace(0, 1, 5), row) for row in np.reshape(sections, (2, 5))
    )
    matrix = _SINES * (2 * span / (np.pi * chord)[:, None] + _HARMONICS / np.sin(_STATIONS)[:, None])
    terms = np.linalg.solve(matrix, np.radians(incidence))
    circulation, pressure = 4 * span * _SINES @ terms, 480  # chord times lift coefficient
    strips = pressure * span / 2 * np.sin(_STATIONS) * np.pi / 32 * np.append(np.ones(15), 0.5)
    local = circulation / chord
    profile = 2 * strips @ (chord * (0.0065 * chord**-0.3 + 0.004 * local**2))
    induced = pressure * np.pi * span**2 * _HARMONICS @ terms**2
    moment = strips @ (circulation * span / 2 * np.cos(_STATIONS))
    return [induced + profile, pressure * np.pi * span**2 * terms[0], moment, local.max()]
