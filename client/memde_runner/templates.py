"""Filling `{{name}}` and `{{name:format}}` in arguments and in input files."""

import math
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from memde.base.checks import Scalar, located, nearest, spell
from memde.base.decoding import encoding_of, parse_number
from memde_runner.repeats import Vectors, written_out

_PLACEHOLDER = re.compile(r"\{\{[ \t]*([^{}\r\n]+?)[ \t]*(?::([^{}:\r\n]*?)[ \t]*)?\}\}")
_WIDTH = re.compile(r"(?:.?[<>=^])?[-+ ]?z?#?0?(\d*)")
_REAL_FORMAT = re.compile(r"([eEfFgG%]|\.\d+)\Z")
_FREE_FIELD = 20  # the characters of a number that CalculiX, Abaqus and others read


@dataclass(frozen=True)
class Field:
    """A placeholder."""

    name: str
    spec: str = ""
    touches: bool = False  # whether it directly adjoins another placeholder or a number

    def __str__(self) -> str:
        inside = f"{self.name}:{self.spec}" if self.spec else self.name
        return "{{" + inside + "}}"

    @property
    def writes_a_real(self) -> bool:
        """Whether the format is one for real numbers, which writes 2 and 2.0 alike."""
        return bool(_REAL_FORMAT.search(self.spec))

    def fill(self, value: Scalar) -> str:
        if self.spec:
            try:
                return format(float(value) if type(value) is int and self.writes_a_real else value, self.spec)
            except (ValueError, OverflowError):
                raise ValueError(f"{self}: the format does not suit the value {value!r}") from None
        text = spell(value)
        if isinstance(value, float) and len(text) > _FREE_FIELD and 1e-8 <= abs(value) < 1e19:
            return f"{Decimal(text):f}"  # the same digits, with no exponent to be cut off
        return text

    def overflow(self, value: Scalar) -> str | None:
        """What is wrong if the value is wider than its format says."""
        text = self.fill(value)
        if 0 < self._width < len(text):
            return f'{self} is {self._width} characters wide, but "{text}" takes {len(text)}'
        return None

    def too_long(self, value: Scalar) -> str | None:
        """What is wrong if a solver that reads only the beginning of the number would get another."""
        text = self.fill(value).strip()
        if self._width or isinstance(value, str) or len(text) <= _FREE_FIELD:
            return None
        whole, read = parse_number(text), parse_number(text[:_FREE_FIELD])
        if whole is None or (read is not None and math.isclose(read, whole, rel_tol=1e-9)):
            return None
        return (
            f"{self} can be as long as {text}, and solvers such as CalculiX read only {_FREE_FIELD} "
            f"characters of a number. Write {Field(self.name, '.12e')}, "
            f"or {Field(self.name, '24.16e')} if yours reads them all"
        )

    @property
    def _width(self) -> int:
        found = _WIDTH.match(self.spec)
        return int(found[1] or 0) if found else 0


def fields(text: str) -> list[Field]:
    """Its placeholders, each once."""
    found = []
    for match in _PLACEHOLDER.finditer(text):
        before, after = text[max(0, match.start() - 2) : match.start()], text[match.end() : match.end() + 2]
        touches = re.search(r"\}\}|\d\.?\Z", before) or re.match(r"\{\{|[-+]?\.?\d", after)
        found.append(Field(match[1], match[2] or "", bool(touches)))
    return list(dict.fromkeys(found))


def render(text: str, values: Mapping[str, Scalar]) -> str:
    """A single word that names nothing is taken for a typo. Other braces are left alone."""

    def fill(found: re.Match[str]) -> str:
        name, spec = found.groups()
        if name not in values:
            if name.isidentifier():
                raise ValueError(f"{found[0]} names no variable; {nearest(name, values)}")
            return found[0]
        return Field(name, spec or "").fill(values[name])

    return _PLACEHOLDER.sub(fill, text)


class Template:
    """An input file. Outside its placeholders every byte stays as it is."""

    def __init__(self, path: Path, encoding: str | None = None, vectors: Vectors | None = None) -> None:
        self.path = path
        data = path.read_bytes()
        self._encoding = encoding_of(data, encoding)
        try:
            self.text = data.decode(self._encoding)
        except UnicodeDecodeError:
            # An unknown code page: its bytes pass through, and only ASCII can be filled in.
            self._encoding = "ascii"
            self.text = data.decode("ascii", "surrogateescape")
        with located(f'template "{path.name}"'):
            self.text = written_out(self.text, vectors or {})
        self.fields = fields(self.text)

    def encode(self, text: str) -> bytes:
        try:
            return text.encode(self._encoding, "surrogateescape")
        except UnicodeEncodeError as error:
            raise ValueError(
                f'cannot write "{error.object[error.start : error.end]}" in the template\'s encoding; '
                'name it under [simulator], as in encoding = "cp1252"'
            ) from None

    def write(self, target: Path, values: Mapping[str, Scalar]) -> None:
        target.unlink(missing_ok=True)  # a read-only copy may have come with a folder
        target.write_bytes(self.encode(render(self.text, values)))
        shutil.copymode(self.path, target)
