from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING, Benchmark
from benchmarks.common.command import main
from benchmarks.limits import best_known
from benchmarks.limits.measure import HALVES, OUTSIDE, PROBLEMS, REFERENCES, SCORED, WAYS, measure
from benchmarks.limits.report import report

_NAMES = {half: [problem.name for problem in problems] for half, problems in HALVES.items()}


def _find_reference(name: str, seed: int) -> str:
    """The search has a seed of its own, so it always finds the same."""
    REFERENCES.store(name, best_known.find(PROBLEMS[name]))
    return str(REFERENCES[name].best)


BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems=dict.fromkeys(WAYS, _NAMES),
    optimizers=[way for ways in WAYS.values() for way in ways],
    measure=measure,
    seeds={HELD_OUT: (1, 2, 3), TUNING: (1, 2, 3)},
    applies=lambda job: job.optimizer in WAYS[job.scenario],
    score=lambda job, result: REFERENCES[job.problem].score(result) if job.scenario == SCORED else result,
    figures=[OUTSIDE],
    report=report,
    improve_reference=_find_reference,
)

if __name__ == "__main__":
    main(BENCHMARK)
