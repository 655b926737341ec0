from functools import partial
from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING, Benchmark
from benchmarks.common.best_known import improve
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.conditions.best_known import find
from benchmarks.conditions.measure import RELEASE, SCENARIO, measure
from benchmarks.conditions.optimizers import OPTIMIZERS
from benchmarks.conditions.problems import HALVES, PROBLEMS, REFERENCES

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={SCENARIO.name: {half: [p.name for p in problems] for half, problems in HALVES.items()}},
    optimizers=[*OPTIMIZERS, RELEASE],
    measure=measure,
    special_seeds={(SCENARIO.name, "ArchSBO"): (1,)},
    score=lambda job, value: REFERENCES[job.problem].score(value),
    figures=[OWN_TIME],
    dimensions={name: problem.dimension for name, problem in PROBLEMS.items()},
    published=(HELD_OUT, TUNING),
    references=REFERENCES,
    improve_reference=partial(improve, PROBLEMS, REFERENCES, find),
)

if __name__ == "__main__":
    main(BENCHMARK)
