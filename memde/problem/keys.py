"""How a key of a study's definition is declared. The declarations are the fields of `Definition`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from typing import Any, TypeAlias, get_args

from memde.base.checks import check_count

#: Takes a value from outside and the key's name. Returns the clean value, or raises a finished ValueError.
#: It must also take its own result, and that result as it comes back from JSON or the proto.
Check: TypeAlias = Callable[[Any, str], Any]

# The JSON of a definition has a field only where it differs from its default, so a default must never change.
# These fields of the definition, its variables, constraints and fits are always there, as releases promise.
_ALWAYS_WRITTEN = {
    *("algorithm", "options", "seed", "objective", "maximize", "target", "workers", "constraints", "x0"),
    *("kind", "min", "max", "log", "choices", "start"),
    *("equals", "tolerance"),
    *("simulated_x", "x", "sigma", "weight", "loss", "loss_scale", "name"),
}


@dataclass(frozen=True)
class Key:
    """Declares a key, as in `noisy: Annotated[bool, Key(check_flag)] = False`.

    With nothing but its check, a key is a keyword of `Optimizer`, `minimize`, `create_study` and `update`,
    and a key of the study file. It is in the JSON, travels in the proto's field of the same name, stays
    through an update that does not name it, and is reported when it changes.
    """

    check: Check
    #: For a table or list of named entries, what one of them is called when a change is reported.
    entry: str = ""
    #: Whether a change makes an update score every result again.
    scores: bool = False
    #: Whether two studies differ if it does. One that only says how a study is run does not count.
    compared: bool = True
    #: Whether it is a keyword, and a key of the study file, under its own name.
    keyword: bool = True
    in_file: bool = True
    #: Whether a study file that leaves it out leaves it as it is. Any other key returns to its default.
    kept_if_omitted: bool = False
    #: That of its field, which `declared_keys` fills in. It is MISSING if the key is required.
    default: Any = None

    def clean(self, value: object, name: str) -> Any:
        """None stands for the default where that is None or empty."""
        if value is None and self.default is None:
            return None
        if value is None and self.default in ((), {}):
            value = self.default
        return self.check(value, name)


def declared_keys(cls: type) -> dict[str, Key]:
    """The keys of a dataclass in which each field is annotated with one."""
    defaults = _defaults(cls)
    return {f.name: replace(get_args(f.type)[1], default=defaults[f.name]) for f in fields(cls)}


@cache
def _defaults(cls: Any) -> dict[str, Any]:
    return {f.name: f.default if f.default_factory is MISSING else f.default_factory() for f in fields(cls)}


def stated_fields(item: object) -> dict[str, Any]:
    """The fields of a definition, or of a dataclass inside it, that go into JSON and messages."""
    cls: Any = type(item)
    return {
        name: getattr(item, name)
        for name, default in _defaults(cls).items()
        if name in _ALWAYS_WRITTEN or getattr(item, name) != default
    }


def count(low: int, high: int) -> Check:
    """The check of a whole number."""
    return lambda value, name: check_count(value, name, low, high)


def list_of(make: Callable[..., object]) -> Check:
    """The check of a list of dataclasses, each of which may come as a table of its fields."""

    def check(items: Iterable[object], name: str) -> tuple[object, ...]:
        return tuple(make(**item) if isinstance(item, Mapping) else item for item in items)

    return check


def checked_later(value: object, name: str) -> object:
    """For a key whose check needs other keys."""
    return value
