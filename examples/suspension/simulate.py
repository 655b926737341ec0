"""A quarter of a car drives over a speed bump and a pothole. Needs only Python.

Usage: simulate.py car.in

Like many real simulators it reads a text file, prints six digits, and sometimes gives up.
"""

import math
import sys
from collections.abc import Callable
from pathlib import Path

BODY, WHEEL = 320.0, 42.0  # kg
TYRES = {"comfort": 160e3, "touring": 200e3, "sport": 260e3}  # N/m
SPEED, GRAVITY = 8.0, 9.81
STEP, STEPS = 0.004, 400
BUMP_STOP = 0.085  # m of travel

State = list[float]  # the heights of body and wheel, then their velocities


def road(t: float) -> float:
    """A bump 5 cm high and 3 m long, then a hole 2 cm deep and 1 m long."""
    s = SPEED * t
    if s < 3:
        return 0.05 * math.sin(math.pi * s / 3) ** 2
    return -0.02 * math.sin(math.pi * (s - 8)) ** 2 if 8 < s < 9 else 0.0


def runge_kutta(slope: Callable[[float, State], State], t: float, y: State) -> State:
    k1 = slope(t, y)
    k2 = slope(t + STEP / 2, [a + STEP / 2 * b for a, b in zip(y, k1, strict=True)])
    k3 = slope(t + STEP / 2, [a + STEP / 2 * b for a, b in zip(y, k2, strict=True)])
    k4 = slope(t + STEP, [a + STEP * b for a, b in zip(y, k3, strict=True)])
    return [v + STEP / 6 * (a + 2 * b + 2 * c + d) for v, a, b, c, d in zip(y, k1, k2, k3, k4, strict=True)]


def main() -> None:
    lines = [line.split("#")[0].split() for line in Path(sys.argv[1]).read_text().splitlines()]
    given = {words[0]: words[1] for words in lines if words}
    spring, compression, rebound = (float(given[name]) for name in ("spring", "compression", "rebound"))
    tyre = TYRES[given["tyre"]]

    def slope(t: float, y: State) -> State:
        closing = y[3] - y[2]
        strut = spring * (y[1] - y[0]) + (compression if closing > 0 else rebound) * closing
        contact = max(tyre * (road(t) - y[1]), -(BODY + WHEEL) * GRAVITY)  # a tyre cannot pull
        return [y[2], y[3], strut / BODY, (contact - strut) / WHEEL]

    y, squares, travel, unloading = [0.0] * 4, 0.0, 0.0, 0.0
    for i in range(STEPS):
        squares += slope(i * STEP, y)[2] ** 2
        travel = max(travel, abs(y[1] - y[0]))
        unloading = max(unloading, tyre * (y[1] - road(i * STEP)) / ((BODY + WHEEL) * GRAVITY))
        if travel > BUMP_STOP:
            sys.exit(f"t = {i * STEP:.3f} s: the strut hit its stop, which this model does not cover")
        y = runge_kutta(slope, i * STEP, y)

    print(f"acceleration = {math.sqrt(squares / STEPS):.6g} m/s2 rms")
    print(f"travel = {1000 * travel:.6g} mm")
    print(f"unloading = {unloading:.6g} of the tyre's static load")


if __name__ == "__main__":
    main()
