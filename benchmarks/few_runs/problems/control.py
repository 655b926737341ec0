"""Controllers and suspensions."""

import numpy as np
from scipy.linalg import expm, solve_continuous_lyapunov

from benchmarks.common.problem import Floats, at_most, log, problem, real


def _response(a: Floats, start: Floats, step: float, doublings: int) -> Floats:
    """The states of x' = a x at 2 ** doublings equal steps, one in each column."""
    states, advance = start[:, None], expm(a * step)
    for _ in range(doublings):
        states, advance = np.hstack([states, advance @ states]), advance @ advance
    return states


def _pid_loop(lags: tuple[float, ...], gain: float, reset: float, rate: float, smoothing: float) -> Floats:
    """The states are the lags' outputs, the error's integral, the filtered output, set point and load."""
    n = len(lags)
    a = np.zeros((n + 4, n + 4))
    a[0, [n - 1, n, n + 1, n + 2]] = gain * np.array([-1 - rate / smoothing, 1 / reset, rate / smoothing, 1])
    a[0, n + 3] = 1
    a[:n, :n] += np.eye(n, k=-1) - np.eye(n)
    a[:n] /= np.array(lags)[:, None]
    a[n, [n - 1, n + 2]] = -1, 1
    a[n + 1, [n - 1, n + 1]] = 1 / smoothing, -1 / smoothing
    return a


@problem(log(0.1, 20), log(0.5, 50), log(0.05, 10))
def pid_step(gain: float, reset: float, rate: float) -> float:
    """Time-weighted absolute error of a set-point step on four lags. Fails if the loop runs away."""
    error = abs(
        1 - _response(_pid_loop((4, 2, 1, 0.7), gain, reset, rate, rate / 8), np.eye(8)[6], 0.12, 9)[3]
    )
    return float(0.12**2 * np.arange(512) @ error) if error.max() < 10 else np.nan


@problem(
    real(0.05, 10), real(0.5, 30), real(0, 5), log(0.01, 3), limits=[at_most(1.5), at_most(1.3), at_most(15)]
)
def robust_pid(gain: float, reset: float, rate: float, smoothing: float) -> list[float]:
    """Absolute error after a load step, within the peaks of both sensitivities and the gain for noise."""
    lags = (6, 1.5, 1, 0.5, 0.5)
    output = _response(_pid_loop(lags, gain, reset, rate, smoothing), np.eye(9)[8], 0.2, 9)[4]
    s = 1j * np.geomspace(0.02, 8, 300)
    loop = (
        gain * (1 + 1 / (reset * s) + rate * s / (1 + smoothing * s)) / (1 + np.outer(lags, s)).prod(axis=0)
    )
    peaks = abs(1 / (1 + loop)).max(), abs(loop / (1 + loop)).max()
    return [0.2 * np.minimum(abs(output), 5).sum(), *peaks, gain * (1 + rate / smoothing)]


@problem(real(0, 2_000), real(0, 5_000), real(-20_000, 5_000), real(-5_000, 5_000))
def crane_feedback(*gains: float) -> float:
    """Quadratic cost of moving a crane's load by a metre, under state feedback through a slow drive."""
    a = np.zeros((5, 5))
    a[0, 1] = a[2, 3] = 1
    a[1] = [0, -0.05, 9.81 * 0.8, 0, 1 / 500]
    a[3] = -(a[1] + 9.81 * np.eye(5)[2]) / 6
    a[4] = -np.array([*gains, 1]) / 0.25
    x, _, angle, _, force = _response(a, np.eye(5)[0], 0.08, 8)
    return float(0.08 * ((x + 6 * angle) ** 2 + 60 * angle**2 + 4e-6 * force**2).sum())


def _ride(
    masses: list[float], links: Floats, springs: list[float], dampers: list[float], road: Floats
) -> tuple[Floats, Floats]:
    """Variances of the accelerations and of the links' strokes on a road whose slope is white noise."""
    n, inverse = len(masses), 1 / np.array(masses)[:, None]
    forces = -inverse * np.hstack([links.T * springs @ links, links.T * dampers @ links])
    a = np.vstack([np.eye(n, 2 * n, n), forces])
    drive = np.vstack([-road, np.zeros_like(road)])  # positions are measured from static equilibrium
    covariance = solve_continuous_lyapunov(a, -1e-3 * drive @ drive.T)
    return np.diag(forces @ covariance @ forces.T), np.diag(links @ covariance[:n, :n] @ links.T)


@problem(
    real(5e3, 1e5), real(200, 8_000), real(1.5e5, 3.5e5), limits=[at_most(10.5), at_most(760), at_most(0.2)]
)
def quarter_car(spring: float, damper: float, tyre: float) -> list[float]:
    """RMS body acceleration, within RMS travel (mm), RMS tyre load (N) and static sag (m)."""
    links = np.array([[1.0, -1], [0, 1]])
    accelerations, strokes = _ride([320, 42], links, [spring, tyre], [damper, 0], np.ones((2, 1)))
    return [np.sqrt(accelerations[0]), 1e3 * np.sqrt(strokes[0]), tyre * np.sqrt(strokes[1]), 3_139 / spring]


@problem(
    log(2e3, 1e5),
    log(50, 5e3),
    log(2e4, 1e6),
    log(500, 5e4),
    log(1e5, 2e6),
    log(2e3, 1e5),
    log(2e4, 2e6),
    log(200, 5e4),
)
def truck_ride(*rates: float) -> float:
    """Driver's discomfort, with charges for travel and tyre load, by four springs and four dampers."""
    # The masses are the seat, the cab, the frame, the axle and the engine.
    links = np.array(
        [[1.0, -1, 0, 0, 0], [0, 1, -1, 0, 0], [0, 0, 1, -1, 0], [0, 0, -1, 0, 1], [0, 0, 0, 1, 0]]
    )
    masses = [100.0, 700, 1_800, 450, 900]
    accelerations, strokes = _ride(masses, links, [*rates[::2], 1.8e6], [*rates[1::2], 0], np.ones((5, 1)))
    return float(np.sqrt(accelerations[0] + strokes @ [5e3, 8e3, 2e3, 3e4, 2e4]))
