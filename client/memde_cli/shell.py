"""Command lines to show to the user, quoted so that a shell runs them as they are printed."""

import os
import shlex
from collections.abc import Iterable
from itertools import groupby

from memde_cli.printing import plain


def command_line(verb: str, arguments: Iterable[object], flags: Iterable[object] = ()) -> str:
    """A memde command that a shell runs as printed, even if an argument looks like a flag."""
    words = list(map(str, arguments))
    dashed = any(word.startswith("-") for word in words)
    ordered = [*flags, "--", *words] if dashed else [*words, *flags]
    return shell_words(["memde", verb, *ordered])


def shell_words(words: Iterable[object]) -> str:
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    """What `plain` would blank out is left to the shell's printf."""
    parts = []
    for kept, characters in groupby(word, lambda c: plain(c) == c):
        text = "".join(characters)
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
        parts.append(shlex.quote(text) if kept else f"\"$(printf '{octal}')\"")
    return "".join(parts) or "''"
