"""Markdown tables, the standard ones of a benchmark, and their way into its README.md."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean

from benchmarks.common.benchmark import Benchmark, Figure
from benchmarks.common.ledger import RESULT, Job, Results

Shown = Callable[[Job, float], float | None]  # what a table shows for a figure of a run, if anything
Columns = dict[str, dict[str, float]]  # by optimizer and then by problem


def table(rows: Iterable[Sequence[str]]) -> str:
    """The first row is the heading. The cells are padded, so that the table reads in a terminal too."""
    heading, *body = rows
    widths = [max(3, *map(len, column)) for column in zip(heading, *body, strict=True)]
    rule = ["-" * width for width in widths]
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in (heading, rule, *body))


def standard_tables(benchmark: Benchmark, results: Results, halves: Iterable[str]) -> str:
    """For each half and scenario that has runs, a table for each score and for each further figure."""
    scores = {"score": benchmark.score, **benchmark.further_scores}
    shown: list[tuple[Figure, Shown]] = [
        (Figure(RESULT, heading, by_problem=True), score) for heading, score in scores.items()
    ]
    shown += [(figure, partial(_converted, figure)) for figure in benchmark.figures]
    parts = []
    for half in halves:
        for scenario, problems in benchmark.problems.items():
            for figure, show in shown:
                if columns := _means_over_seeds(benchmark, results, scenario, half, figure.name, show):
                    parts.append(f"### {scenario}, {half.replace('_', ' ')}: {figure.heading}")
                    parts.append(_comparison(columns, problems[half] if figure.by_problem else ()))
    return "\n\n".join(parts)


def _converted(figure: Figure, job: Job, value: float) -> float:
    return figure.convert(value)


def _means_over_seeds(
    benchmark: Benchmark, results: Results, scenario: str, half: str, figure: str, show: Shown
) -> Columns:
    values: dict[str, dict[str, list[float]]] = {name: defaultdict(list) for name in benchmark.optimizers}
    for job, figures in results.items():
        is_chosen = job.scenario == scenario and figure in figures and benchmark.half_of(job) == half
        if is_chosen and (value := show(job, figures[figure])) is not None:
            values[job.optimizer][job.problem].append(value)
    return {
        name: {problem: fmean(runs) for problem, runs in column.items()}
        for name, column in values.items()
        if column
    }


def _comparison(columns: Columns, problems: Sequence[str]) -> str:
    """Means over different problems do not compare, so each set of problems that a column has gets a row."""

    def row(label: str, names: set[str]) -> list[str]:
        cells = [
            _number(fmean(column[name] for name in names)) if names <= column.keys() else ""
            for column in columns.values()
        ]
        return [label, *cells]

    rows = [row(name, {name}) for name in problems if any(name in column for column in columns.values())]
    sets = {tuple(sorted(column)) for column in columns.values()}
    for names in sorted(sets, key=lambda names: (-len(names), names)):
        rows.append(row(f"Mean of {len(names)}", set(names)))
    return table([["Problem", *columns], *rows])


def _number(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 1e6 else f"{value:.3g}"


def _refuse_beaten_references(benchmark: Benchmark, results: Results) -> None:
    beaten = {
        job.problem
        for job, figures in results.items()
        if job.problem in benchmark.references
        and benchmark.references[job.problem].beaten_by(figures[RESULT])
    }
    if beaten:
        command = f"references --problems {' '.join(sorted(beaten))}"
        raise SystemExit(f"a run beat the best known value; run: {command}")


def page(benchmark: Benchmark, results: Results) -> str:
    """The benchmark's README.md, with the tables of those results between each pair of marks."""
    _refuse_beaten_references(benchmark, results)
    texts: Mapping[str, str]
    if benchmark.report:
        texts = benchmark.report(results)
    else:
        texts = {"results": standard_tables(benchmark, results, benchmark.published)}
    path = benchmark.folder / "README.md"
    whole = path.read_text()
    for name, text in texts.items():
        mark = f"<!-- {name} -->"
        if whole.count(mark) != 2:
            raise SystemExit(f"{path} needs the line {mark} twice, for the tables to go between")
        before, _, after = whole.split(mark)
        whole = f"{before}{mark}\n\n{text}\n\n{mark}{after}"
    return whole


def publish(benchmark: Benchmark, results: Results) -> None:
    (benchmark.folder / "README.md").write_text(page(benchmark, results))
    for name, plot in benchmark.plots(results).items():
        plot.savefig(benchmark.folder / name, dpi=90)
