"""The command that all benchmarks share, on a benchmark whose results can be worked out by hand."""

import json
from dataclasses import replace
from importlib import import_module

import pytest

from benchmarks.common import tables
from benchmarks.common.benchmark import Benchmark, Figure
from benchmarks.common.command import main
from benchmarks.common.ledger import Ledger
from benchmarks.common.references import Reference, References
from support import ROOT

WITH_A_LEDGER = sorted(path.parent.name for path in ROOT.glob("benchmarks/*/results.csv"))


def measure(job):
    """The result is the seed times the length of the optimizer's name, unless an option sets it."""
    return {"result": job.options.get("k", job.seed * len(job.optimizer)), "cost": 7}


@pytest.fixture
def benchmark(tmp_path):
    (tmp_path / "README.md").write_text("before\n<!-- results -->\nold\n<!-- results -->\nafter\n")
    return Benchmark(
        folder=tmp_path,
        problems={"few runs": {"tuning": ["small"], "held_out": ["large"]}},
        optimizers=["auto", "slow peer"],
        measure=measure,
        seeds={"held_out": (1, 2), "tuning": (1,)},
        special_seeds={("few runs", "slow peer"): (1,)},
        score=lambda job, result: result / 10,
        figures=[Figure("cost", "what it cost")],
        dimensions={"small": 2, "large": 20},
    )


def stored(benchmark):
    results = Ledger(benchmark.folder / "results.csv").read()
    return {(job.problem, job.optimizer, job.seed): figures["result"] for job, figures in results.items()}


@pytest.mark.parametrize("processes", ["1", "2"])
def test_the_held_out_runs_are_stored_and_their_mean_scores_printed(benchmark, capsys, processes):
    main(benchmark, ["--processes", processes])
    assert stored(benchmark) == {
        ("large", "auto", 1): 4,
        ("large", "auto", 2): 8,
        ("large", "slow peer", 1): 9,
    }
    printed = capsys.readouterr().out
    assert "| large     | 0.600 | 0.900     |" in printed
    assert "| Mean of 1 | 7.000 | 7.000     |" in printed.partition("what it cost")[2]


def test_only_missing_runs_are_made_unless_they_are_asked_for_again(benchmark):
    main(benchmark, [])
    changed = replace(benchmark, measure=lambda job: {"result": 0})
    main(changed, ["--seeds", "1", "3", "--optimizers", "auto"])
    assert list(stored(benchmark).values()) == [4, 8, 0, 9]
    main(changed, ["--again", "--optimizers", "peer"])
    assert list(stored(benchmark).values()) == [4, 8, 0, 0]
    assert "cost,large,slow peer" not in (benchmark.folder / "results.csv").read_text()


@pytest.mark.parametrize(
    "words", ["--half tuning", "--problems small", "--half tuning held_out --most-variables 19"]
)
def test_problems_are_chosen_by_half_by_name_or_by_size(benchmark, words):
    main(benchmark, words.split())
    assert set(stored(benchmark)) == {("small", "auto", 1), ("small", "slow peer", 1)}


def test_a_try_has_options_and_shows_the_stored_peers_but_stores_nothing(benchmark, capsys):
    main(benchmark, ["--half", "tuning", "held_out"])
    before = stored(benchmark)
    capsys.readouterr()
    main(benchmark, ["try", "--option", "k=2"])
    printed = capsys.readouterr().out
    assert "| small     | 0.200 | 0.900     |" in printed and "large" not in printed
    assert stored(benchmark) == before


def test_a_try_shows_no_held_out_run_where_the_halves_differ_by_their_seeds(benchmark, capsys):
    both = {"few runs": {"tuning": ["small"], "held_out": ["small"]}}
    benchmark = replace(benchmark, problems=both, seeds={"held_out": (6,), "tuning": (1,)}, special_seeds={})
    main(benchmark, [])
    capsys.readouterr()
    main(benchmark, ["try"])
    assert "| small     | 0.400 |\n" in capsys.readouterr().out


def test_a_run_that_fails_does_not_stop_the_others(benchmark, capsys):
    def without_the_peer(job):
        return measure(job) if job.optimizer == "auto" else import_module("absent_peer")

    with pytest.raises(SystemExit, match="1 of 3 runs failed"):
        main(replace(benchmark, measure=without_the_peer), [])
    assert set(stored(benchmark)) == {("large", "auto", 1), ("large", "auto", 2)}
    assert "slow peer, seed 1: failed, because absent_peer is not installed" in capsys.readouterr().err


def test_the_report_replaces_only_what_is_between_the_marks(benchmark):
    main(benchmark, [])
    main(benchmark, ["report"])
    before, between, after = (benchmark.folder / "README.md").read_text().split("<!-- results -->")
    assert (before, after) == ("before\n", "\nafter\n")
    assert "| large     | 0.600 | 0.900     |" in between and "old" not in between


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--option k=2", "stored runs have the default options"),
        ("--problems small --half held_out", "has no run with"),
        ("--processes 0", "needs a whole number from 1"),
        ("references", "no references to search for"),
    ],
)
def test_a_command_that_makes_no_sense_is_refused(benchmark, capsys, words, reason):
    with pytest.raises(SystemExit):
        main(benchmark, words.split())
    assert reason in capsys.readouterr().err and not stored(benchmark)


def test_a_damaged_row_of_the_ledger_is_named(benchmark):
    (benchmark.folder / "results.csv").write_text("few runs,large,auto,1,4\nfew runs,lar")
    with pytest.raises(SystemExit, match=r"results.csv: a row needs .* got 'few runs,lar'"):
        main(benchmark, ["--again"])


def test_a_reference_is_searched_for_with_its_options_and_stored_beside_the_others(benchmark):
    def improve(name, seed, best):
        References(benchmark.folder, Reference).store(name, Reference(best, None, [seed]))

    benchmark = replace(benchmark, improve_reference=improve)
    main(benchmark, ["references", "--half", "tuning", "held_out", "--seeds", "5", "--option", "best=3"])
    found = json.loads((benchmark.folder / "references.json").read_text())
    assert found == {name: {"best": 3, "easiest": None, "x": [5]} for name in ("small", "large")}


@pytest.mark.parametrize("name", WITH_A_LEDGER)
def test_each_page_has_the_tables_of_its_stored_results(name):
    benchmark = import_module(f"benchmarks.{name}.__main__").BENCHMARK
    results = Ledger(benchmark.folder / "results.csv").read()
    assert tables.page(benchmark, results) == (benchmark.folder / "README.md").read_text()
