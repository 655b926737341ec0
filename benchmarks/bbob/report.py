"""The tables and plots of README.md, from the kept runs of the instances that were not tuned on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.bbob.measure import BUSY, NEVER_SOLVED
from benchmarks.bbob.optimizers import ABLATIONS, PEERS
from benchmarks.bbob.problem import FUNCTIONS, INSTANCES, SCENARIOS, TARGETS
from benchmarks.common.benchmark import HELD_OUT
from benchmarks.common.ledger import Results
from benchmarks.common.tables import table
from memde.base.arrays import Floats


class Scores:
    def __init__(self, results: Results) -> None:
        self._results = results

    def instances(self, scenario: str, optimizer: str) -> list[int]:
        """The held-out instances that the optimizer has run for every function."""
        runs = [self._results.runs(scenario, function, optimizer) for function in FUNCTIONS]
        return [i for i in INSTANCES[HELD_OUT] if all(i in of_function for of_function in runs)]

    def by_function(self, scenario: str, optimizer: str, instances: Sequence[int] | None = None) -> Floats:
        """The share of targets reached on each function. It is NaN unless all those instances were run."""
        complete = self.instances(scenario, optimizer)
        instances = complete if instances is None else instances
        if not instances or not set(instances) <= set(complete):
            return np.full(len(FUNCTIONS), np.nan)
        runs = [self._results.runs(scenario, function, optimizer) for function in FUNCTIONS]
        errors = np.array([[of_function[i] for i in instances] for of_function in runs])
        return np.asarray((errors[:, :, None] <= TARGETS).mean(axis=(1, 2)))

    def cell(self, scenario: str, optimizer: str) -> str:
        """A score from fewer instances is followed by their number, and by auto's score on the same."""
        instances = self.instances(scenario, optimizer)
        if not instances:
            return ""
        score = f"{self.by_function(scenario, optimizer).mean():.3f}"
        if len(instances) == len(INSTANCES[HELD_OUT]):
            return score
        ours = self.by_function(scenario, "auto", instances).mean()
        if optimizer == "auto" or np.isnan(ours):
            return f"{score} ({len(instances)})"
        return f"{score} ({len(instances)}: {ours:.3f})"

    def table(self, scenarios: Sequence[str], optimizers: Sequence[str]) -> str:
        optimizers = [name for name in optimizers if any(self.instances(s, name) for s in scenarios)]
        rows = [[scenario, *(self.cell(scenario, name) for name in optimizers)] for scenario in scenarios]
        return table([["", *optimizers], *rows])


def report(results: Results) -> dict[str, str]:
    scores = Scores(results)
    ablated = [s for s in SCENARIOS if any(scores.instances(s, name) for name in ABLATIONS)]
    busy = [
        share
        for scenario in SCENARIOS
        for instance, share in results.runs(scenario, NEVER_SOLVED, "auto", BUSY.name).items()
        if instance in INSTANCES[HELD_OUT]
    ]
    return {
        "BBOB": scores.table(list(SCENARIOS), ["auto", *PEERS]),
        "ablation": scores.table(ablated, ["auto", *ABLATIONS]),
        "busy": f"They were busy {np.mean(busy):.1%} of the time." if busy else "Not run yet.",
    }


def plots(results: Results) -> dict[str, Any]:
    scores = Scores(results)
    return {"budgets.png": _plot_budgets(scores), "functions.png": _plot_functions(scores)}


def _figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def _plot_budgets(scores: Scores) -> Any:
    figure = _figure(11, 3.8)
    panels = figure.subplots(1, 3, sharey=True)
    for dimension, axes in zip((5, 10, 20), panels, strict=True):
        plain = [s for s in SCENARIOS.values() if s.dimension == dimension and not s.twist]
        for name in ("auto", *PEERS):
            style = {"color": "black", "linewidth": 2.5} if name == "auto" else {}
            found = [scores.by_function(s.name, name).mean() for s in plain]
            axes.semilogx([s.per_variable for s in plain], found, "o-", label=name, **style)
        axes.set(title=f"{dimension} variables", xlabel="evaluations per variable", ylim=(0, 1))
        axes.set_xticks([s.per_variable for s in plain], [f"{s.per_variable:,}" for s in plain])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("share of targets reached")
    figure.legend(*panels[1].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _plot_functions(scores: Scores) -> Any:
    """Against whichever peer is best on each function, on the instances that both have."""
    margins = {}
    for scenario in SCENARIOS:
        ours = scores.instances(scenario, "auto")
        leads = [
            scores.by_function(scenario, "auto", both) - scores.by_function(scenario, peer, both)
            for peer in PEERS
            if (both := [instance for instance in scores.instances(scenario, peer) if instance in ours])
        ]
        if leads:
            margins[scenario] = np.min(leads, axis=0)
    figure = _figure(11, 1.2 + 0.32 * len(margins))
    axes = figure.subplots()
    image = axes.imshow(list(margins.values()) or [[np.nan]], cmap="RdBu", vmin=-0.6, vmax=0.6, aspect="auto")
    axes.set_xticks(range(len(FUNCTIONS)), FUNCTIONS)
    axes.set_yticks(range(len(margins)), list(margins))
    axes.set_title("auto's score less that of the best peer on each function; red is a loss")
    figure.colorbar(image, extend="both")
    return figure
