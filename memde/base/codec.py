"""Explicit state as bytes: dataclasses of arrays, numbers, text and lists. Nothing is pickled.

The bytes are a CRC-32, the length of a JSON tree, the tree, and then the arrays' raw contents.
Only classes declared with `@state` can come back, and only with the fields that they have today.
"""

import json
import math
import struct
import zlib
from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, field, fields
from types import NoneType
from typing import Any, TypeVar, dataclass_transform

import numpy as np

T = TypeVar("T")

_HEADER = struct.Struct("<IQ")
_DTYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}
_CLASSES: dict[str, type[Any]] = {}
_RETIRED: set[str] = set()
_LAYOUTS: dict[type[Any], tuple[str, dict[str, Field[Any]]]] = {}  # stored names, also of the fields


@dataclass_transform(eq_default=False, field_specifiers=(field,))
def state(name: str) -> Callable[[type[T]], type[T]]:
    """Declare a dataclass whose instances can be saved.

    `name` stands for it in the bytes and never changes, so the class can be moved and renamed. A field
    that is renamed keeps its old name as `metadata={"stored": ...}`. One that is added after a release
    needs a default, and `metadata={"added": True}`.
    """

    def declare(cls: type[T]) -> type[T]:
        if name in _CLASSES:
            raise TypeError(f"two state classes are stored as {name}")
        # A repr would be mostly arrays, and making one for each class slows the start of every command.
        _CLASSES[name] = made = dataclass(eq=False, repr=False)(cls)
        _LAYOUTS[made] = name, {f.metadata.get("stored", f.name): f for f in fields(_CLASSES[name])}
        return made

    return declare


def added(factory: Callable[[], T]) -> T:
    """Declare a field that stored bytes may lack. It then gets the empty value that `factory` makes."""
    return field(default_factory=factory, metadata={"added": True})


def retire(*names: str) -> None:
    """Declare stored names whose classes are gone."""
    _RETIRED.update(names)


class Retired(ValueError):
    """The bytes are whole, but hold classes that are gone. `remains` has None in their places."""

    def __init__(self, remains: Any) -> None:
        super().__init__("the saved state is of an earlier release")
        self.remains = remains


def dumps(value: object) -> bytes:
    arrays: list[bytes] = []
    tree = json.dumps(_encode(value, arrays), separators=(",", ":")).encode()
    body = b"".join([tree, *arrays])
    return _HEADER.pack(zlib.crc32(body), len(tree)) + body


def loads(data: bytes) -> Any:
    """The value that `dumps` was given. ValueError if the bytes are damaged or of another layout."""
    try:
        checksum, length = _HEADER.unpack_from(data)
        body = memoryview(data)[_HEADER.size :]
        if zlib.crc32(body) != checksum:
            raise ValueError("its checksum is wrong")
        decoder = _Decoder(body[length:])
        value = decoder.decode(json.loads(bytes(body[:length])))
    except (struct.error, KeyError, TypeError, ValueError, RecursionError) as error:
        raise ValueError(f"the saved state is damaged or of another layout ({error})") from None
    if decoder.met_retired:
        raise Retired(value)
    return value


def _encode(value: Any, arrays: list[bytes]) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, np.ndarray):
        # Sums and matrix products round differently in another memory order, so that is kept too.
        fortran = value.flags.f_contiguous and not value.flags.c_contiguous
        arrays.append(value.astype(_DTYPES[value.dtype.kind], copy=False).tobytes("F" if fortran else "C"))
        return {"array": [value.dtype.kind, value.shape, fortran]}
    if isinstance(value, bytes):
        arrays.append(value)
        return {"bytes": len(value)}
    if isinstance(value, dict):
        return {"dict": [[key, _encode(item, arrays)] for key, item in value.items()]}
    if isinstance(value, np.random.Generator):
        return {"random": value.bit_generator.state}
    if type(value) not in _LAYOUTS:
        raise TypeError(f"{type(value).__name__} is not declared as state")
    name, stored = _LAYOUTS[type(value)]
    kept = {key: getattr(value, f.name) for key, f in stored.items() if not _is_unused(value, f)}
    return {name: {key: _encode(item, arrays) for key, item in kept.items()}}


def _is_unused(value: Any, f: Field[Any]) -> bool:
    """An added field that still has its empty default is left out of the bytes."""
    if "added" not in f.metadata:
        return False
    item = getattr(value, f.name)
    default = f.default if f.default_factory is MISSING else f.default_factory()
    can_be_empty = type(item) is type(default) and type(item) in (NoneType, list, dict, bool)
    return can_be_empty and not item and not default


class _Decoder:
    def __init__(self, arrays: memoryview) -> None:
        self._rest, self.met_retired = arrays, False

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((tag, content),) = node.items()
        if tag == "array":
            kind, shape, fortran = content
            flat = np.frombuffer(self._rest, _DTYPES[kind], math.prod(shape))
            self._rest = self._rest[flat.nbytes :]
            return flat.copy().reshape(shape, order="F" if fortran else "C")
        if tag == "bytes":
            data, self._rest = bytes(self._rest[:content]), self._rest[content:]
            return data
        if tag == "dict":
            return {key: self.decode(item) for key, item in content}
        if tag == "random":
            bits = np.random.PCG64(0)
            bits.state = content
            return np.random.Generator(bits)
        if tag in _RETIRED:
            self.met_retired = True
            self.decode(list(content.values()))  # to get past its arrays
            return None
        cls = _CLASSES[tag]
        stored = _LAYOUTS[cls][1]
        if any(key not in stored or "added" not in stored[key].metadata for key in stored.keys() ^ content):
            raise ValueError(f"{tag} has other fields")
        return cls(**{stored[key].name: self.decode(item) for key, item in content.items()})
