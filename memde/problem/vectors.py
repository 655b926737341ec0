"""Many variables, constants or limits under one name. Each number has a name of its own: t_1, t_2, ..."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol, TypeVar

import numpy as np

from memde.base.checks import check_count, counted


class Member(Protocol):
    """A variable or a constraint."""

    @property
    def name(self) -> str: ...

    @property
    def vector(self) -> str: ...


M = TypeVar("M", bound=Member)


def number_names(vector: str, count: int) -> tuple[str, ...]:
    return tuple(f"{vector}_{number}" for number in range(1, count + 1))


def by_vector(items: Iterable[M]) -> dict[str, list[M]]:
    """Those that belong to a vector, under its name."""
    vectors: dict[str, list[M]] = {}
    for item in items:
        if item.vector:
            vectors.setdefault(item.vector, []).append(item)
    return vectors


def as_list(given: Any) -> list[Any] | None:
    """The items of a list, a tuple, a range or an array. None for a single value."""
    if isinstance(given, list | tuple | range):
        return list(given)
    return np.asarray(given).tolist() if hasattr(given, "__array__") and np.ndim(given) else None


def tables_of_numbers(
    vector: str, table: Mapping[str, Any], most: int, shared: Iterable[str] = ()
) -> dict[str, dict[str, Any]]:
    """For a table with a `count` or with lists, a table for each number by its name. Else none.

    The `shared` keys are lists by nature, and hold for every number.
    """
    each = {key: as_list(value) for key, value in table.items() if key not in ("count", *shared)}
    lists = {key: items for key, items in each.items() if items is not None}
    if "count" in table:
        count = check_count(table["count"], "count", 1, most)
        source = f"count is {count}"
    elif lists:
        key = next(iter(lists))
        count = check_count(len(lists[key]), f"the length of {key}", 1, most)
        source = f"{key} has {count}"
    else:
        return {}
    for key, items in lists.items():
        if len(items) != count:
            raise ValueError(f"{key} has {counted(len(items), 'value')}, but {source}")
    common = {key: value for key, value in table.items() if key != "count"} | {"vector": vector}
    return {
        name: common | {key: items[i] for key, items in lists.items()}
        for i, name in enumerate(number_names(vector, count))
    }
