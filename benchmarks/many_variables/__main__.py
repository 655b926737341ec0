from functools import partial
from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING, Benchmark
from benchmarks.common.best_known import improve
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.many_variables.best_known import find
from benchmarks.many_variables.measure import BUDGETS, SIZES, applies, measure, score
from benchmarks.many_variables.peers import PEERS
from benchmarks.many_variables.problems import HALVES, PROBLEMS, REFERENCES, RESIZED

_NAMES = {half: [p.name for p in problems] for half, problems in HALVES.items()}

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems=dict.fromkeys(BUDGETS, _NAMES)
    | {name: {HELD_OUT: [p.name for p in RESIZED[size]]} for name, size in SIZES.items()},
    optimizers=["auto", *PEERS],
    measure=measure,
    seeds={HELD_OUT: (1,), TUNING: (1,)},
    special_seeds={(name, peer): (1, 2, 3) for name in BUDGETS for peer in ("CMA-ES", "diagonal CMA-ES")},
    applies=applies,
    score=score,
    figures=[OWN_TIME],
    dimensions={name: problem.dimension for name, problem in PROBLEMS.items()},
    references=REFERENCES,
    improve_reference=partial(improve, PROBLEMS, REFERENCES, find),
)

if __name__ == "__main__":
    main(BENCHMARK)
