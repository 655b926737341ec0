"""Plane-stress parts that CalculiX solves."""

import numpy as np

from benchmarks.common.calculix import calculix
from benchmarks.common.problem import Floats, at_most, problem, real

COLUMNS = 10  # of quadratic elements, in one row


def _solve(length: float, heights: Floats, material: str, step: str) -> list[list[str]]:
    """The words on each line of results for a strip, 10 mm thick, with those heights at its node columns.

    Nodes are numbered upwards within each column of three, from 1.
    """
    nodes = [
        f"{3 * i + j + 1}, {length * i / (2 * COLUMNS):.9g}, {height * j / 2:.9g}"
        for i, height in enumerate(heights)
        for j in range(3)
        if i % 2 == 0 or j != 1
    ]
    elements = [
        ", ".join(map(str, [e + 1, *(6 * e + k for k in (1, 7, 9, 3, 4, 8, 6, 2))])) for e in range(COLUMNS)
    ]
    lines = ["*NODE, NSET=NALL", *nodes, "*ELEMENT, TYPE=CPS8, ELSET=EALL", *elements]
    lines += ["*NSET, NSET=TIP", str(6 * COLUMNS + 2), "*MATERIAL, NAME=M", material]
    lines += ["*SOLID SECTION, ELSET=EALL, MATERIAL=M", "10", "*BOUNDARY", "1, 1, 2", "2, 1, 2", "3, 1, 2"]
    return calculix([*lines, "*STEP", step, "*END STEP"])


def _profile(heights: tuple[float, ...]) -> Floats:
    return np.interp(np.linspace(0, 1, 2 * COLUMNS + 1), np.linspace(0, 1, len(heights)), heights)


@problem(*[real(8, 90)] * 6, limits=[at_most(1.6), at_most(150), at_most(150), at_most(150)], program="ccx")
def tapered_bracket(*heights: float) -> list[float]:
    """Mass (kg) of a steel bracket by its outline, within the tip's sag and the stress in three zones."""
    step = "*STATIC\n*CLOAD\nTIP, 2, -2500\n*NODE PRINT, NSET=TIP\nU\n*EL PRINT, ELSET=EALL\nS"
    rows = [
        row
        for row in _solve(400, _profile(heights), "*ELASTIC\n210000, 0.3", step)
        if row and row[0].isdigit()
    ]
    element, _, sx, sy, _, shear = np.array([row[:6] for row in rows[1:]], float).T
    mises = np.sqrt(sx**2 - sx * sy + sy**2 + 3 * shear**2)
    zones = [mises[(low <= element) & (element <= high)].max() for low, high in ((1, 3), (4, 6), (7, 10))]
    return [7.85e-6 * 10 * 80 * (sum(heights) - (heights[0] + heights[-1]) / 2), -float(rows[0][2]), *zones]


@problem(*[real(2, 14)] * 4, real(120, 260), program="ccx")
def chime_tine(*sizes: float) -> float:
    """RMS error (cents) of a clamped aluminium tine's first three partials from 220, 1,100 and 2,640 Hz."""
    material = "*ELASTIC\n70000, 0.33\n*DENSITY\n2.7e-9"
    rows = _solve(sizes[4], _profile(sizes[:4]), material, "*FREQUENCY\n3")
    hertz = np.array([row[3] for row in rows if len(row) == 5 and row[0].isdigit()][:3], float)
    return float(np.sqrt(np.mean((1_200 * np.log2(hertz / [220, 1_100, 2_640])) ** 2)))
