from pathlib import Path

from benchmarks.common.benchmark import HELD_OUT, TUNING, Benchmark
from benchmarks.common.command import main
from benchmarks.common.run import OWN_TIME
from benchmarks.fits import nist
from benchmarks.fits.measure import ERRORS, FITS, HALVES, HARD_HALVES, measure
from benchmarks.fits.optimizers import OPTIMIZERS
from benchmarks.fits.references import REFERENCES, improve, tight_score


def _names(*, basins: bool) -> dict[str, list[str]]:
    return {half: [fit.name for fit in fits if fit.basins == basins] for half, fits in HALVES.items()}


_HARD = {half: [fit.name for fit in fits] for half, fits in HARD_HALVES.items()}

BENCHMARK = Benchmark(
    folder=Path(__file__).parent,
    problems={
        "15D": _names(basins=False),
        "basins": _names(basins=True),
        "NIST": {HELD_OUT: [*nist.MODELS]},
        "hard 15D": _HARD,
        "hard 50D": _HARD,
    },
    optimizers=list(OPTIMIZERS),
    measure=measure,
    score=lambda job, result: result if job.scenario == "NIST" else REFERENCES[job.problem].score(result),
    further_scores={"tight score": tight_score},
    figures=[OWN_TIME, ERRORS],
    published=(HELD_OUT, TUNING),
    improve_reference=lambda name, seed: improve(FITS[name], seed) if name in FITS else "certified",
)

if __name__ == "__main__":
    main(BENCHMARK)
