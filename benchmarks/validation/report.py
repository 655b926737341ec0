"""The tables of README.md, from our results and the papers' figures in published.csv."""

import csv
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.stats import wilcoxon

from benchmarks.common.ledger import Results
from benchmarks.common.tables import table
from benchmarks.validation.experiments import EXPERIMENTS, Experiment

Published = Mapping[tuple[str, str, str], float]  # by experiment, problem and column


def report(results: Results) -> dict[str, str]:
    rows = csv.reader(Path(__file__).with_name("published.csv").read_text().splitlines())
    published = {(experiment, problem, column): float(value) for experiment, problem, column, value in rows}
    claims = [
        _claim(experiment, results, *claim)
        for experiment in EXPERIMENTS.values()
        for claim in experiment.claims
    ]
    heading = ["Experiment", "Claim", "Better", "Equal", "Worse", "p", "Verdict"]
    sections = [_section(experiment, results, published) for experiment in EXPERIMENTS.values()]
    return {"claims": table([heading, *claims]), "results": "\n\n".join(sections)}


def _figure(experiment: Experiment, runs: dict[int, float]) -> float:
    return float(getattr(np, experiment.statistic)(list(runs.values())))


def _claim(experiment: Experiment, results: Results, first: str, second: str) -> list[str]:
    """Whether the first column beats the second, by Wilcoxon's signed-rank test over the problems."""
    cells = [
        (results.runs(experiment.name, p, first), results.runs(experiment.name, p, second))
        for p in experiment.problems
    ]
    figures = np.array(
        [[_figure(experiment, a), _figure(experiment, b)] for a, b in cells if a and b]
    ).reshape(-1, 2)
    if len(figures) < len(experiment.problems):
        return [experiment.name, f"{first} beats {second}", "", "", "", "", "not run in full"]
    ours, theirs = np.minimum(figures, 1e300).T
    gain = np.where(np.isclose(ours, theirs, rtol=1e-7, atol=0), 0.0, theirs - ours)
    p = float(wilcoxon(gain[gain != 0]).pvalue) if gain.any() else 1.0
    signed_ranks = np.sign(gain) @ (np.abs(gain).argsort().argsort() + 1 - (gain == 0).sum())
    verdict = "holds" if signed_ranks > 0 else "the reverse holds"
    if p >= 0.05:
        verdict = "not shown"
    counts = [str(int(where.sum())) for where in (gain > 0, gain == 0, gain < 0)]
    return [experiment.name, f"{first} beats {second}", *counts, f"{p:.2g}", verdict]


def _agrees(experiment: Experiment, runs: dict[int, float], paper: float) -> bool:
    ours = _figure(experiment, runs)
    if min(runs.values()) <= paper <= max(runs.values()):
        return True
    if experiment.target is None:  # values, not errors
        return math.isclose(ours, paper, rel_tol=1e-3)
    return 0.5 <= max(ours, experiment.target) / max(paper, experiment.target) <= 2


def _cell(experiment: Experiment, runs: dict[int, float], paper: float | None) -> str:
    """Our figure, the paper's in brackets, and a mark where they do not agree."""
    if not runs:
        return "not run"
    digits = 7 if experiment.target is None else 3
    ours = _figure(experiment, runs)
    text = "infeasible" if math.isinf(ours) else f"{ours:.{digits}g}"
    if paper is None:
        return text
    text += f" ({paper:.{digits}g})"
    if _agrees(experiment, runs, paper):
        return text
    return f"{text} **better**" if ours < paper else f"{text} **worse**"


def _section(experiment: Experiment, results: Results, published: Published) -> str:
    rows = [["", *experiment.columns]]
    counts, agreed = set(), []
    for problem in experiment.problems:
        row = [problem]
        for column in experiment.columns:
            runs = results.runs(experiment.name, problem, column)
            paper = published.get((experiment.name, problem, column))
            row.append(_cell(experiment, runs, paper))
            counts.add(len(runs))
            if runs and paper is not None:
                agreed.append(_agrees(experiment, runs, paper))
        rows.append(row)
    if len(experiment.problems) == 1:
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    count = " to ".join(map(str, sorted({min(counts), max(counts)})))
    summary = f"Runs for each cell: {count}, of {experiment.budget:,} evaluations."
    summary += f" Figures are {experiment.statistic}s."
    if agreed:
        summary += f" {sum(agreed)} of {len(agreed)} agree with the paper's."
    return f"### {experiment.title}\n\n{summary}\n\n{table(rows)}"
