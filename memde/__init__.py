"""Memetic differential evolution as a resumable ask/tell state machine."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from memde.driving.loop import Result
    from memde.fitter import FitResult, least_squares
    from memde.minimizer import minimize
    from memde.optimizer import Optimizer
    from memde.run.batch import Batch, Best
    from memde.study.results import Receipt
    from memde.study.trials import Trial
    from memde.study_file import load_study

__all__ = [
    "Batch",
    "Best",
    "FitResult",
    "Optimizer",
    "Receipt",
    "Result",
    "Trial",
    "least_squares",
    "load_study",
    "minimize",
]

# Loaded on first use: a shell loop starts the command twice per evaluation and needs few of these.
_HOMES = {
    "Batch": "run.batch",
    "Best": "run.batch",
    "FitResult": "fitter",
    "Optimizer": "optimizer",
    "Receipt": "study.results",
    "Result": "driving.loop",
    "Trial": "study.trials",
    "least_squares": "fitter",
    "load_study": "study_file",
    "minimize": "minimizer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'memde' has no attribute {name!r}")
    return getattr(import_module(f"memde.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
