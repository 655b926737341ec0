"""Every problem by its half and by its name, and the best known results."""

from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING
from benchmarks.common.problem import defined_in
from benchmarks.common.references import Reference, References
from benchmarks.formulas import held_out, tuning_dynamics, tuning_statics
from benchmarks.formulas.problem import CurveProblem

HALVES = {
    TUNING: [*defined_in(tuning_dynamics, CurveProblem), *defined_in(tuning_statics, CurveProblem)],
    HELD_OUT: defined_in(held_out, CurveProblem),
}
PROBLEMS = {problem.name: problem for half in HALVES.values() for problem in half}
REFERENCES = References(Path(__file__).parent, Reference)
