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
    claims = [_claim(e, results, *claim) for e in EXPERIMENTS.values() for claim in e.claims]
    heading = ["Experiment", "Claim", "Better", "Equal", "Worse", "p", "Verdict"]
    sections = [_section(experiment, results, published) for experiment in EXPERIMENTS.values()]
    return {"claims": table([heading, *claims]), "results": "\n\n".join(sections)}


def _figure(experiment: Experiment, runs: dict[int, float]) -> float:
    return float(getattr(np, experiment.statistic)(list(runs.values())))


def _claim(e: Experiment, results: Results, first: str, second: str) -> list[str]:
    cells = [(results.runs(e.name, p, first), results.runs(e.name, p, second)) for p in e.problems]
    figures = np.array([[_figure(e, a), _figure(e, b)] for a, b in cells if a and b]).reshape(-1, 2)
    if len(figures) < len(e.problems):
        return [e.name, f"{first} beats {second}", "", "", "", "", "not run in full"]
    ours, theirs = np.minimum(figures, 1e300).T
    gain = np.where(np.isclose(ours, theirs, rtol=1e-7, atol=0), 0.0, theirs - ours)
    p = float(wilcoxon(gain[gain != 0]).pvalue) if gain.any() else 1.0
    signed_ranks = np.sign(gain) @ (np.abs(gain).argsort().argsort() + 1 - (gain == 0).sum())
    verdict = "not shown" if p >= 0.05 else "holds" if signed_ranks > 0 else "the reverse holds"
    counts = [str(int(where.sum())) for where in (gain > 0, gain == 0, gain < 0)]
    return [e.name, f"{first} beats {second}", *counts, f"{p:.2g}", verdict]


def _agrees(e: Experiment, runs: dict[int, float], paper: float) -> bool:
    ours = _figure(e, runs)
    if min(runs.values()) <= paper <= max(runs.values()):
        return True
    if e.target is None:  # values, not errors
        return math.isclose(ours, paper, rel_tol=1e-3)
    return 0.5 <= max(ours, e.target) / max(paper, e.target) <= 2


def _section(e: Experiment, results: Results, published: Published) -> str:
    digits = 7 if e.target is None else 3
    rows, counts, agreed = [["", *e.columns]], set(), []
    for problem in e.problems:
        rows.append([problem])
        for column in e.columns:
            runs, paper = results.runs(e.name, problem, column), published.get((e.name, problem, column))
            counts.add(len(runs))
            text = f"{_figure(e, runs):.{digits}g}".replace("inf", "infeasible") if runs else "not run"
            if runs and paper is not None:
                agreed.append(_agrees(e, runs, paper))
                mark = "" if agreed[-1] else " **better**" if _figure(e, runs) < paper else " **worse**"
                text += f" ({paper:.{digits}g}){mark}"
            rows[-1].append(text)
    if len(e.problems) == 1:
        rows = [list(pair) for pair in zip(*rows, strict=True)]
    count = " to ".join(map(str, sorted({min(counts), max(counts)})))
    summary = f"Runs for each cell: {count}, of {e.budget:,} evaluations. Figures are {e.statistic}s."
    if agreed:
        summary += f" {sum(agreed)} of {len(agreed)} agree with the paper's."
    return f"### {e.title}\n\n{summary}\n\n{table(rows)}"
