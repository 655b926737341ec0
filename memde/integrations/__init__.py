"""memde behind the interfaces of other tools: `scipy`, `gest`, `optuna` and `pandas`."""

from importlib import import_module
from types import ModuleType

__all__ = ["gest", "optuna", "pandas", "scipy"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
