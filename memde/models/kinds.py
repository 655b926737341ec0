"""Every kind of model. A study gets the first that can model it."""

from memde.models.gaussian_process import GaussianProcess
from memde.models.shared_processes import SharedProcesses
from memde.models.surrogate import Surrogate
from memde.problem.space import Space

KINDS: list[type[Surrogate]] = [GaussianProcess, SharedProcesses]


def surrogate_for(space: Space, constraints: int, *, noisy: bool) -> Surrogate | None:
    for kind in KINDS:
        if not kind.why_not(space, constraints):
            return kind(noisy)
    return None


def why_no_surrogate(space: Space, constraints: int) -> str:
    """Empty if a kind can model such a study."""
    reasons = [kind.why_not(space, constraints) for kind in KINDS]
    return reasons[-1] if all(reasons) else ""
