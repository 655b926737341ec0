"""Every problem by its half and by its name, and the best known results."""

from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING
from benchmarks.common.problem import defined_in
from benchmarks.common.references import Reference, References
from benchmarks.many_variables import (
    held_out,
    tuning_networks,
    tuning_processes,
    tuning_structures,
    tuning_waves,
)
from benchmarks.many_variables.problem import LargeProblem

_SUBJECTS = tuning_structures, tuning_networks, tuning_processes, tuning_waves
HALVES = {
    TUNING: [problem for subject in _SUBJECTS for problem in defined_in(subject, LargeProblem)],
    HELD_OUT: defined_in(held_out, LargeProblem),
}
#: Four of the held-out problems again, with two numbers of variables.
RESIZED = {size: held_out.resized(size) for size in (55, 65)}
PROBLEMS = {problem.name: problem for group in (*HALVES.values(), *RESIZED.values()) for problem in group}
REFERENCES = References(Path(__file__).parent, Reference)
