"""Numbers, texts and flags as `Value` messages, and back."""

from collections.abc import Mapping
from typing import Any, cast

from memde.base.checks import Scalar
from memde_proto import optimizer_pb2 as pb


def optional(message: Any, name: str, default: Any = None) -> Any:
    return getattr(message, name) if message.HasField(name) else default


def to_value(value: Scalar) -> pb.Value:
    if isinstance(value, bool):
        return pb.Value(flag=value)
    if isinstance(value, str):
        return pb.Value(text=value)
    return (
        pb.Value(integer=value) if isinstance(value, int) and abs(value) < 2**63 else pb.Value(number=value)
    )


def from_value(message: pb.Value) -> Scalar:
    kind = message.WhichOneof("kind")
    if kind is None:
        raise ValueError("a Value is empty: set its number, integer, text or flag")
    return cast(Scalar, getattr(message, kind))


def to_values(values: Mapping[str, Scalar]) -> dict[str, pb.Value]:
    return {name: to_value(value) for name, value in values.items()}


def from_values(messages: Mapping[str, pb.Value]) -> dict[str, Scalar]:
    return {name: from_value(messages[name]) for name in sorted(messages)}
