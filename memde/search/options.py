"""Options: the fields of an algorithm's parts that users may set, each declared once with its check."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from memde.base.checks import Scalar, check_count, check_flag, check_number, check_word

T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    default: Scalar | None  # None: it follows from the problem, as `help` says
    help: str
    kind: type = float
    low: float = -math.inf
    high: float = math.inf
    words: tuple[str, ...] = ()

    def check(self, name: str, value: object) -> Scalar:
        if self.kind is str:
            return check_word(value, self.words, name)
        if self.kind is bool:
            return check_flag(value, f"option {name}")
        check = check_count if self.kind is int else check_number
        return check(value, f"option {name}", self.low, self.high)


def _declare(option: Option) -> Any:
    return field(default=option.default, metadata={"option": option})


def number(default: float | None, help: str, low: float = 0, high: float = 1e300) -> Any:
    return _declare(Option(default, help, float, low, high))


def count(default: int | None, help: str, low: int = 1, high: int = 10**9) -> Any:
    return _declare(Option(default, help, int, low, high))


def flag(default: bool, help: str) -> Any:
    return _declare(Option(default, help, bool))


def word(default: str, help: str, words: Iterable[str]) -> Any:
    return _declare(Option(default, help, str, words=tuple(words)))


def options_of(part: type[Any]) -> dict[str, Option]:
    return {f.name: f.metadata["option"] for f in fields(part) if "option" in f.metadata}


def make(part: type[T], values: Mapping[str, object], **others: object) -> T:
    """A part, with those of the values that are its options."""
    known = options_of(part)
    return part(**{name: known[name].check(name, v) for name, v in values.items() if name in known}, **others)
