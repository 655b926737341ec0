"""The budgets and conditions under which the problems are run."""

from benchmarks.common.design import Scenario

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("12D", 12, constrained=False),
        Scenario("12D constrained", 12, constrained=True),
        Scenario("24D batches of 8", 24, batch=8),
        Scenario("24D noisy", 24, constrained=False, noise=0.05),
        Scenario("5D after 12D imported", 5, imported=12),
    )
}
