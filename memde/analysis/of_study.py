"""What the analyses read of a study: a bounded number of its trials."""

from functools import cached_property

import numpy as np

from memde.analysis.analysis import Analysis
from memde.analysis.evidence import Evidence, Moment, sample_ids
from memde.analysis.fit_report import FitReport, fit_report, trials_to_compare
from memde.study.recovery import outputs_of
from memde.study.study import Study

MOST_OUTPUTS = 1_000_000  # of all the trials in a sample, unless as many trials like the best have more
AROUND_BEST = 2_000  # trials before and after the best, by id, among which a fit's neighbours are sought


class SampledStudy:
    """A study at one moment. It is quick to take, and shares nothing with the study, which may go on."""

    def __init__(self, study: Study) -> None:
        self.results_version, self.revision = study.results_version, study.history.number
        self.moment = Moment.of(study.run)
        best = list(study.judged([self.moment.best.id] if self.moment.best else []))
        outputs = sum(len(judged.rows.results.outputs.get(0, ())) for judged in best)
        ids = sample_ids(study.run, outputs)
        self._blocks, room = best, max(MOST_OUTPUTS, outputs * len(ids))
        for judged in study.judged(ids):
            self._blocks.append(judged)
            room -= sum(map(len, judged.rows.results.outputs.values()))
            if room < 0:
                break

    def is_current(self, study: Study) -> bool:
        return self.results_version is study.results_version

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(
            Evidence(self.moment, (trial for judged in self._blocks for trial in judged.trials()))
        )


def best_fit(study: Study) -> FitReport:
    definition, best = study.definition, study.run.best
    ids = np.zeros(0, np.int64)
    if best and definition.fits:
        ids = np.arange(max(0, best.id - AROUND_BEST), min(study.run.last_id, best.id + AROUND_BEST)) + 1
    near = study.read(ids)
    compared = trials_to_compare(definition, best, ids, near.x, near.results.values)
    rows = compared - ids[0]
    outputs = (outputs_of(near, row, study.store) for row in rows.tolist())
    return fit_report(definition, compared, near.x[rows], near.results.c[rows], outputs)
