"""Placeholders of vectors, written out as a placeholder for each number before anything is filled in."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from memde.base.checks import counted, nearest, shown

#: For each vector, the names of its numbers.
Vectors: TypeAlias = Mapping[str, Sequence[str]]

_VECTOR = re.compile(
    r"\{\{[ \t]*(?P<name>[^{}:|\r\n]+?)[ \t]*"
    r"(?::(?P<spec>[^{}:|\r\n]*?)[ \t]*)?(?:\|(?P<gap>[^{}\r\n]*))?\}\}"
)
_TAG = r"\{\{[ \t]*(?:\#each[ \t]+([^{}\r\n]+?)|/each)[ \t]*\}\}"
# A tag that is alone on its line takes the line with it.
_TAGS = re.compile(rf"(?:^|(?<=\A\ufeff))[ \t]*{_TAG}[ \t]*(?:\r?\n|\Z)|{_TAG}", re.MULTILINE)
_COUNTER = "#"


def written_out(text: str, vectors: Vectors) -> str:
    """Without vectors, the text stays as it is: its tags are then meant for another program."""
    if not vectors:
        return text
    parts, start, repeated = [], 0, None
    for tag in _TAGS.finditer(text):
        before, name, start = text[start : tag.start()], tag[1] or tag[2], tag.end()
        if name and repeated:
            raise ValueError(f"{{{{#each {name}}}}} stands inside another; end that with {{{{/each}}}} first")
        if name and name not in vectors:
            raise ValueError(f"{{{{#each {name}}}}} names no vector; {nearest(name, vectors)}")
        if not (name or repeated):
            raise ValueError("{{/each}} has no {{#each}} before it")
        parts.append(_repeated(before, repeated, vectors) if repeated else _in_a_row(before, vectors))
        repeated = name
    if repeated:
        raise ValueError(f"{{{{#each {repeated}}}}} is never ended; add {{{{/each}}}}")
    return "".join(parts) + _in_a_row(text[start:], vectors)


def as_words(word: str, vectors: Vectors) -> list[str]:
    """A word of a command that is nothing but a vector becomes a word for each number."""
    found = _VECTOR.fullmatch(word)
    if found and found["name"] in vectors and found["gap"] is None:
        return [_placeholder(name, found["spec"]) for name in vectors[found["name"]]]
    return [written_out(word, vectors)]


def _in_a_row(text: str, vectors: Vectors) -> str:
    def row(found: re.Match[str]) -> str:
        if found["name"] in vectors:
            gap = " " if found["gap"] is None else found["gap"]
            return gap.join(_placeholder(name, found["spec"]) for name in vectors[found["name"]])
        if found["name"] == _COUNTER:
            raise ValueError(f"{found[0]} goes between {{{{#each}}}} and {{{{/each}}}}")
        if found["gap"] is not None and found["name"].isidentifier():
            raise ValueError(f"{found[0]} names no vector; {nearest(found['name'], vectors)}")
        return found[0]

    return _VECTOR.sub(row, text)


def _repeated(text: str, vector: str, vectors: Vectors) -> str:
    count = len(vectors[vector])

    def one(found: re.Match[str], place: int) -> str:
        name = found["name"]
        if found["gap"] is not None:
            return _in_a_row(found[0], vectors)
        if name == _COUNTER:
            try:
                return format(place + 1, found["spec"] or "")
            except ValueError:
                raise ValueError(f"{found[0]}: the format does not suit a whole number") from None
        if name in vectors and len(vectors[name]) != count:
            length = counted(len(vectors[name]), "number")
            raise ValueError(f"{found[0]} has {length}, but is repeated for the {count} of {shown(vector)}")
        return _placeholder(vectors[name][place], found["spec"]) if name in vectors else found[0]

    return "".join(_VECTOR.sub(lambda found: one(found, place), text) for place in range(count))  # noqa: B023


def _placeholder(name: str, spec: str | None) -> str:
    """The colon is always there, since the name may have one too."""
    if set(name) & set("{}") or name != name.strip():
        raise ValueError(f"no placeholder can hold the name {shown(name)}")
    return "{{" + f"{name}:{spec or ''}" + "}}"
