from functools import partial
from pathlib import Path

from benchmarks.common.benchmark import Benchmark
from benchmarks.common.best_known import improve
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.many_variables.best_known import find
from benchmarks.many_variables.measure import SCENARIOS, measure, score
from benchmarks.many_variables.problems import HALVES, PROBLEMS, REFERENCES

_NAMES = {half: [p.name for p in problems] for half, problems in HALVES.items()}

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems=dict.fromkeys(SCENARIOS, _NAMES),
    optimizers=["auto"],
    measure=measure,
    score=score,
    figures=[OWN_TIME],
    dimensions={name: problem.dimension for name, problem in PROBLEMS.items()},
    references=REFERENCES,
    improve_reference=partial(improve, PROBLEMS, REFERENCES, find),
)

if __name__ == "__main__":
    main(BENCHMARK)
