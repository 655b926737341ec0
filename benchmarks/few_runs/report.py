"""The tables of README.md: each peer against auto, their own times, and the score on each problem."""

from statistics import fmean

from benchmarks.common.benchmark import HELD_OUT, TUNING
from benchmarks.common.ledger import Results
from benchmarks.common.run import OWN_TIME
from benchmarks.common.tables import table
from benchmarks.few_runs.measure import COVERAGE, OPTIMIZERS
from benchmarks.few_runs.peers import PEERS
from benchmarks.few_runs.problems import HALVES, REFERENCES
from benchmarks.few_runs.scenarios import SCENARIOS

CLOCK = "Optuna GP"  # own times are given as a ratio to this peer's
LOSS = 0.1  # a problem counts as lost where a peer is ahead by more


def report(results: Results) -> dict[str, str]:
    parts = ["## Held-out half", _summary(results, HELD_OUT), _coverage(results)]
    parts += ["## Tuning half", _summary(results, TUNING)]
    parts += ["## Own time as a ratio to Optuna's GP", _times(results)]
    parts += ["## Held-out problems"]
    for scenario in SCENARIOS:
        parts += [f"### {scenario}", _by_problem(results, scenario)]
    return {"results": "\n\n".join(parts)}


def _scores(results: Results, scenario: str, optimizer: str, half: str = HELD_OUT) -> dict[str, float]:
    """The mean over seeds, for each problem that has been run."""
    return {
        problem.name: fmean(map(REFERENCES[problem.name].score, runs.values()))
        for problem in HALVES[half]
        if (runs := results.runs(scenario, problem.name, optimizer))
    }


def _summary(results: Results, half: str) -> str:
    """Each peer against auto, on the problems that both have run."""
    rows = [["Scenario", "Peer", "Problems", "Peer's score", "`auto`'s score", "Lead", "Problems lost"]]
    for scenario in SCENARIOS:
        ours = _scores(results, scenario, "auto", half)
        for peer in PEERS:
            theirs = _scores(results, scenario, peer, half)
            if shared := [name for name in theirs if name in ours]:
                other = fmean(theirs[name] for name in shared)
                own = fmean(ours[name] for name in shared)
                lost = sum(theirs[name] > ours[name] + LOSS for name in shared)
                scores = [f"{other:.3f}", f"{own:.3f}", f"{own - other:+.3f}"]
                rows.append([scenario, peer, str(len(shared)), *scores, str(lost)])
            elif theirs:
                rows.append([scenario, peer, str(len(theirs)), f"{fmean(theirs.values()):.3f}", "", "", ""])
    return table(rows)


def _by_problem(results: Results, scenario: str) -> str:
    columns = {name: scores for name in OPTIMIZERS if (scores := _scores(results, scenario, name))}
    rows = [["Problem", "Variables", "Constraints", *columns, "Behind by"]]
    for problem in filter(SCENARIOS[scenario].takes, HALVES[HELD_OUT]):
        scores = {name: column[problem.name] for name, column in columns.items() if problem.name in column}
        cells = [f"{scores[name]:.2f}" if name in scores else "" for name in columns]
        behind = max(scores.values()) - scores["auto"] if "auto" in scores else 0
        sizes = [str(problem.dimension), str(len(problem.limits))]
        rows.append([problem.name, *sizes, *cells, f"{behind:.2f}" if behind > LOSS else ""])
    means = [f"{fmean(column.values()):.3f}" for column in columns.values()]
    return table([*rows, ["Mean", "", "", *means, ""]])


def _own_times(results: Results, scenario: str, optimizer: str) -> dict[str, float]:
    return {
        problem.name: fmean(runs.values())
        for problem in HALVES[HELD_OUT]
        if (runs := results.runs(scenario, problem.name, optimizer, OWN_TIME.name))
    }


def _times(results: Results) -> str:
    """Own time for each evaluation over that of Optuna's GP, on the problems that both have run."""
    optimizers = [name for name in OPTIMIZERS if name != CLOCK]
    rows = [["Scenario", f"{CLOCK}, ms", *optimizers]]
    for scenario in SCENARIOS:
        if clock := _own_times(results, scenario, CLOCK):
            ratios = [_ratio(_own_times(results, scenario, name), clock) for name in optimizers]
            rows.append([scenario, f"{fmean(clock.values()):.0f}", *ratios])
    return table(rows)


def _ratio(own: dict[str, float], clock: dict[str, float]) -> str:
    shared = [name for name in own if name in clock]
    return f"{sum(own[name] for name in shared) / sum(clock[name] for name in shared):.3f}" if shared else ""


def _coverage(results: Results) -> str:
    covered = [
        COVERAGE.convert(distance)
        for scenario in SCENARIOS
        for problem in HALVES[HELD_OUT]
        for distance in results.runs(scenario, problem.name, "auto", COVERAGE.name).values()
    ]
    if not covered:
        return "No noisy run of `auto` has given a standard error."
    share = f"{fmean(covered):.0%} of {len(covered)}"
    return f"The truth at `best` is within two standard errors in {share} noisy runs."
