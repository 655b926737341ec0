"""Plain values as messages, and back: numbers, texts and flags as `Value`, and tables field by field."""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar, cast

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

from memde.base.checks import Scalar
from memde.problem.keys import stated_fields
from memde_proto import optimizer_pb2 as pb

M = TypeVar("M", bound=Message)


def optional(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def to_value(value: Scalar) -> pb.Value:
    if isinstance(value, bool):
        return pb.Value(flag=value)
    if isinstance(value, str):
        return pb.Value(text=value)
    if isinstance(value, int) and abs(value) < 2**63:
        return pb.Value(integer=value)
    return pb.Value(number=value)


def from_value(message: pb.Value) -> Scalar:
    kind = message.WhichOneof("kind")
    if kind is None:
        raise ValueError("a Value is empty: set its number, integer, text or flag")
    return cast(Scalar, getattr(message, kind))


def to_values(values: Mapping[str, Scalar]) -> dict[str, pb.Value]:
    return {name: to_value(value) for name, value in values.items()}


def from_values(messages: Mapping[str, pb.Value]) -> dict[str, Scalar]:
    return {name: from_value(messages[name]) for name in sorted(messages)}


def to_message(cls: type[M], table: Mapping[str, Any]) -> M:
    """Each entry goes into the field of its name. An inner message may come as a table or a dataclass."""
    return cls(**_to_field(table, cls.DESCRIPTOR))


def _to_field(value: Any, wanted: Any) -> Any:
    """The value as a constructor takes it for a field of messages with the `wanted` descriptor."""
    if isinstance(value, list | tuple):
        return [_to_field(item, wanted) for item in value]
    if wanted is pb.Value.DESCRIPTOR:
        return to_value(value)
    inner = _inner_messages(wanted)
    if wanted.GetOptions().map_entry:
        return {key: _to_field(item, inner["value"]) for key, item in value.items()} if inner else value
    table = dict(value) if isinstance(value, Mapping) else stated_fields(value)
    for name, descriptor in inner.items():
        if table.get(name) is not None:
            table[name] = _to_field(table[name], descriptor)
    return table


@cache
def _inner_messages(message: Descriptor) -> dict[str, Descriptor]:
    return {field.name: field.message_type for field in message.fields if field.message_type}


def from_message(message: Message) -> dict[str, Any]:
    """The fields that are set, as tables, lists and plain values.

    Zero and false count as set only in an `optional` field.
    """
    return {field.name: _from_field(value, field.message_type) for field, value in message.ListFields()}


def _from_field(value: Any, descriptor: Descriptor | None) -> Any:
    if isinstance(value, str | int | float):
        return value
    if descriptor is None:
        return list(value)
    if isinstance(value, Message):
        return from_value(value) if isinstance(value, pb.Value) else from_message(value)
    if isinstance(value, Mapping):
        return {key: _from_field(value[key], descriptor) for key in sorted(value)}
    return [_from_field(item, descriptor) for item in value]
