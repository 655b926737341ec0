"""Every problem, and the split into a half for tuning and a half that is held out."""

from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING
from benchmarks.common.problem import Problem, defined_in
from benchmarks.common.references import Reference, References
from benchmarks.few_runs.problems import (
    calibration,
    circuits,
    control,
    finite_elements,
    flight,
    machines,
    operations,
    process,
    structures,
    waves,
)

FIELDS = (
    calibration,
    circuits,
    control,
    finite_elements,
    flight,
    machines,
    operations,
    process,
    structures,
    waves,
)
_ORDER = sorted(
    (problem for field in FIELDS for problem in defined_in(field, Problem)),
    key=lambda p: (p.program, bool(p.limits), bool(p.whole.any()), p.dimension, p.name),
)
PROBLEMS = {p.name: p for p in _ORDER}
# Neighbours in that order are alike. Each pair is split, and the halves take turns at the smaller one.
HALVES = {
    TUNING: [p for i, p in enumerate(_ORDER) if i % 4 in (0, 3)],
    HELD_OUT: [p for i, p in enumerate(_ORDER) if i % 4 in (1, 2)],
}
REFERENCES = References(Path(__file__).parents[1], Reference)
