"""Draws the best design: memde status bridge --json | python draw.py > bridge.svg"""

import csv
import json
import math
import sys
from pathlib import Path


def rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((Path(__file__).parent / name).read_text().splitlines()))


status = json.load(sys.stdin)
joints = {row["joint"]: (float(row["x"]), -float(row["y"])) for row in rows("joints.csv")}
limits = {constraint["name"]: constraint for constraint in status["constraints"]}

print('<svg xmlns="http://www.w3.org/2000/svg" viewBox="-1000 -3300 42000 4600" width="1050" height="115">')
print('<rect x="-1000" y="-3300" width="42000" height="4600" fill="white"/>')
for bar in rows("bars.csv"):
    (x1, y1), (x2, y2) = joints[bar["first"]], joints[bar["second"]]
    stress, area = limits[f"stress_{bar['bar']}"], status["best"]["params"][f"area_{bar['bar']}"]
    colour = "#9aa4b1" if not stress["active"] else "#1f6fb2" if stress["value"] > 0 else "#b3261e"
    style = f'stroke="{colour}" stroke-width="{4 * math.sqrt(area):.0f}" stroke-linecap="round"'
    print(f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" {style}/>')
for support in ("1", "25", "41"):
    print(f'<path d="M{joints[support][0]:g} 150l400 700h-800z"/>')
print("</svg>")
