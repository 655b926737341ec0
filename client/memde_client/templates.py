"""`{{name}}` and `{{name:format}}` in input files and arguments."""

import re
from collections.abc import Mapping

from memde.checks import Scalar, nearest

_PLACEHOLDER = re.compile(r"\{\{[ \t]*([^{}:\r\n]+?)[ \t]*(?::([^{}\r\n]*))?\}\}")


def render(text: str, values: Mapping[str, Scalar]) -> str:
    """A word in double braces must be one of the values, so a typo is caught. Other braces are left alone."""

    def replacement(match: re.Match[str]) -> str:
        name, spec = match[1], (match[2] or "").rstrip()
        if name not in values:
            if name.isidentifier():
                raise ValueError(f"{match[0]} names no variable; {nearest(name, values)}")
            return match[0]
        value = values[name]
        try:
            return format(str(value).lower() if isinstance(value, bool) else value, spec)
        except ValueError:
            raise ValueError(f'{match[0]}: the format "{spec}" does not suit the value {value!r}') from None

    return _PLACEHOLDER.sub(replacement, text)
