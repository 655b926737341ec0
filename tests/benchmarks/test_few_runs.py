import numpy as np
import pytest

from benchmarks.common import best_known, tables
from benchmarks.common.command import main
from benchmarks.common.design import DesignRun
from benchmarks.common.ledger import Job, Ledger, Results
from benchmarks.common.problem import at_least, at_most, integer, log, problem, real
from benchmarks.common.references import Reference
from benchmarks.common.run import BudgetSpent
from benchmarks.few_runs.__main__ import BENCHMARK
from benchmarks.few_runs.peers import PEERS
from benchmarks.few_runs.problems import HALVES, PROBLEMS, REFERENCES, finite_elements
from benchmarks.few_runs.scenarios import SCENARIOS


def run_of(scenario, name):
    return DesignRun(SCENARIOS[scenario], PROBLEMS[name], REFERENCES[name].gap, 1)


def with_its_needs(chosen):
    return pytest.param(chosen.name, marks=[pytest.mark.needs(chosen.program)] if chosen.program else [])


@pytest.mark.parametrize("name", [with_its_needs(chosen) for chosen in PROBLEMS.values()])
def test_the_stored_point_is_feasible_and_gives_the_best_known_value(name):
    chosen, reference = PROBLEMS[name], REFERENCES[name]
    x = np.array(reference.x)
    value, g = chosen.evaluate(x)
    assert value == pytest.approx(reference.best, abs=1e-4 * reference.gap)
    assert (g <= 1e-5 * chosen.scales).all()
    assert chosen.from_cube(chosen.to_cube(x)) == pytest.approx(x)
    assert abs(chosen.to_cube(x) - 0.5).max() > 0.1


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("welded_beam", 1.724852),
        ("pressure_vessel", 6059.714),
        ("ten_bar_truss", 5060.85),
        ("coil_spring", 0.0126787),
        ("speed_reducer", 2994.47),
        ("thrust_bearing", 1625.443),
        ("exchanger_train", 7049.248),
    ],
)
def test_classic_problems_have_their_published_optima(name, published):
    assert REFERENCES[name].best == pytest.approx(published, rel=2e-4)


@pytest.mark.needs("ccx")
def test_a_uniform_bracket_sags_as_beam_theory_says():
    _, sag, *_ = finite_elements.tapered_bracket.model(*[40.0] * 6)
    assert sag == pytest.approx(2_500 * 400**3 / (3 * 210_000 * 10 * 40**3 / 12), rel=0.02)


def test_the_halves_are_alike():
    tuning, held_out = HALVES.values()
    assert sorted(p.name for p in tuning + held_out) == sorted(PROBLEMS)
    for trait in (lambda p: bool(p.limits), lambda p: p.whole.any()):
        assert abs(sum(map(trait, tuning)) - sum(map(trait, held_out))) <= 1
    for half in (tuning, held_out):
        assert sorted(p.program for p in half if p.program) == ["ccx", "ngspice"]


def test_outputs_are_rounded_before_their_limits_apply():
    @problem(log(1, 100), integer(1, 4), limits=[at_most(1), at_least(2)])
    def thirds(x, n):
        return [x / 3, n / 3, np.sqrt(3 - n)]

    assert thirds.from_cube(np.array([0.5, 0.26])) == pytest.approx([10, 2])
    value, g = thirds.evaluate(np.array([10.0, 2]))
    assert (value, *g) == (3.33333, 0.666667 - 1, 1)
    assert thirds.true_value(np.array([10.0, 2])) == thirds.true_value(np.array([10.0, 4])) == np.inf


def test_the_score_is_the_share_of_thirteen_targets():
    free, constrained = Reference(2.0, 12.0, []), Reference(-8.0, None, [])
    assert [13 * free.score(v) for v in (np.inf, 12.1, 11.9, 2.9, 2.011, 2.0)] == pytest.approx(
        [0, 0, 1, 5, 12, 13]
    )
    assert [13 * constrained.score(v) for v in (-3.9, -4.1)] == pytest.approx([0, 1])


def test_the_search_for_references_finds_a_known_optimum():
    @problem(real(0, 3), real(0, 3), limits=[at_least(2)])
    def fence(a, b):
        return [a + 2 * b, a * b]

    assert best_known.find(fence, 0.05, 1).best == pytest.approx(4, abs=1e-4)


def test_a_short_batch_costs_a_full_one_and_the_budget_is_hard():
    run = run_of("24D batches of 8", "steam_line")
    for _ in range(6):
        run.evaluate([np.array([0.1, 0.1])])
    with pytest.raises(BudgetSpent):
        run.evaluate([np.array([0.1, 0.1])])


def test_noise_is_a_twentieth_of_the_gap():
    run = run_of("24D noisy", "fastest_chute")
    values = [run.evaluate([np.ones(15)])[0].value for _ in range(run.budget)]
    assert np.std(values) == pytest.approx(0.05 * run.gap, rel=0.15)


def test_a_peer_restarts_until_the_budget_is_spent_and_pays_nothing_for_imported_points():
    run = run_of("5D after 12D imported", "compressor_train")
    before = run.best()
    found = PEERS["COBYQA"](run)
    assert len({tuple(result.x) for result in run.results}) == len(run.results) == 17 * 4
    assert run.problem.true_value(found.x) < before.value


def test_a_run_of_auto_on_a_smooth_problem_meets_every_target(tmp_path, capsys):
    ledger = Ledger(tmp_path / "results.csv")
    words = ["--problems", "steam_line", "--scenarios", "12D", "--optimizers", "auto", "COBYQA"]
    main(BENCHMARK, [*words, "--results", str(ledger.path)])
    (value,) = ledger.read().runs("12D", "steam_line", "auto").values()
    assert value == pytest.approx(REFERENCES["steam_line"].best, abs=1e-3 * REFERENCES["steam_line"].gap)
    assert "| steam_line | 1.000 | 0." in capsys.readouterr().out


def test_a_run_that_beats_a_reference_stops_the_report():
    better = {"result": REFERENCES["pid_step"].best - 0.1}
    with pytest.raises(SystemExit, match="references --problems pid_step"):
        tables.page(BENCHMARK, Results([(Job("12D", "pid_step", "auto", 1), better)]))
