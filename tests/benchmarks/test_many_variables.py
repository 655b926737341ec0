import itertools

import numpy as np
import pytest
from scipy.stats import poisson

from benchmarks.common.ledger import Job
from benchmarks.common.problem import at_most, integer
from benchmarks.many_variables import best_known, measure, tuning_networks, tuning_structures
from benchmarks.many_variables.peers import PEERS
from benchmarks.many_variables.problem import LargeRun, large_problem
from benchmarks.many_variables.problems import PROBLEMS, REFERENCES, RESIZED


def score(name, value):
    return measure.score(Job("5D", name, "auto", 1), value)


def test_the_start_meets_no_target_and_the_best_known_value_all():
    for name, chosen in PROBLEMS.items():
        if not chosen.program:
            at_start, reference = chosen.true_value(chosen.first_point), REFERENCES[name]
            assert reference.easiest == (pytest.approx(at_start, rel=1e-5) if at_start < np.inf else None), (
                name
            )
            assert (score(name, reference.easiest or np.inf), score(name, reference.best)) == (0, 1), name


def test_the_targets_span_two_decades():
    reference = REFERENCES["rate_factors"]
    met = [
        13 * score("rate_factors", reference.best + share * reference.gap) for share in (0.99, 0.099, 0.011)
    ]
    assert met == pytest.approx([1, 7, 12])


def test_the_resized_problems_have_their_sizes():
    assert {size: [p.dimension for p in group] for size, group in RESIZED.items()} == {
        55: [55] * 4,
        65: [65] * 4,
    }


@pytest.mark.needs("ccx")
def test_a_plate_twice_as_thick_has_twice_the_mass_and_half_the_stress_and_sag():
    thin, thick = (tuning_structures.milled_plate.model(*[thickness] * 45) for thickness in (8.0, 16.0))
    assert thin[0] == pytest.approx(400 * 200 * 8 * 2.7e-6)
    assert thick == pytest.approx(thin * np.append(2, np.full(33, 0.5)), rel=0.01)


def test_the_backorders_of_spare_parts_are_poissons():
    counts = np.arange(200)[:, None]
    backorders = (np.maximum(counts - 3, 0) * poisson.pmf(counts, tuning_networks._IN_REPAIR)).sum(axis=0)
    assert tuning_networks.spare_parts.model(*[3] * 60)[1:] == pytest.approx(
        1 - np.exp(-tuning_networks._USES @ backorders / 24)
    )


@pytest.mark.slow
def test_the_search_for_references_finds_the_best_whole_numbers():
    @large_problem([integer(1, 9)] * 3, [at_most(1.3)])
    def queues(x):
        return np.array([x @ [2, 3, 5], [3, 1, 2] @ (1 / x)])

    every_value = [queues.true_value(np.array(x)) for x in itertools.product(range(1, 10), repeat=3)]
    assert best_known.find(queues, 0.25, 1).best == min(every_value)


@pytest.mark.slow
@pytest.mark.parametrize("peer", ["COBYLA", pytest.param("CMA-ES", marks=pytest.mark.needs(module="cma"))])
def test_a_part_of_a_peers_long_run_is_its_short_run(peer, monkeypatch):
    monkeypatch.setattr(measure, "_longest_budget", lambda job: 2.5)
    chosen, job = PROBLEMS["oscillator_control"], Job("2D", "oscillator_control", peer, 7)
    run = LargeRun(measure.BUDGETS["2D"], chosen, REFERENCES[chosen.name].gap, job.seed)
    PEERS[peer](run)
    assert len(run.results) == 80 and run.results[0].x == pytest.approx(chosen.start)
    assert measure.measure(job)["result"] == run.best().value < run.results[0].value
