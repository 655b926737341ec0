"""What a user's regular expression says about the text beside its group."""

import re
from functools import cached_property

from memde.base.decoding import NUMBER
from memde_runner.reading.cells import NOT_NUMBER

#: What stands where a number should, as a word of its own.
MISSING = rf"(?<![\w.*-])(?i:{NOT_NUMBER}|\*{{4,}})(?![\w*]|[-.]\w|--|\.\.)"

_TOKEN = re.compile(
    r"(?:(?P<syntax>\(\?#[^)]*\)|\((?:\?(?:P<\w+>|[a-zA-Z-]*[:)]|<?[=!]|>))?|[)|^$]|\\[AZbB1])"
    r"|(?P<item>\\(?:x..|u....|N\{[^}]*\}|.)|\[\^?\]?(?:\\.|[^\]\\])*\]|.))"
    r"(?P<count>(?:[*+?]|\{\d*,?\d*\})[?+]?)?",
    re.DOTALL,
)
_UNBOUNDED = re.compile(r"[*+]|\{\d*,\}")
# Characters that no output holds. One is a letter and one is not, so that \b stays as it was.
_LETTER_MARK, _OTHER_MARK = "\u01bf", "\ue000"


class Pattern:
    """A regular expression with one group."""

    def __init__(self, regex: str) -> None:
        self.compiled = re.compile(regex, re.MULTILINE)
        self.before, self.group, self.after = _around_group(regex)
        #: Only words around the group tell a value of this output from any other.
        self.has_words = _has_words(self.before + self.after)
        #: Without words, the place in the line does.
        self.is_anchored = self.before.startswith("^")
        self._marked: dict[tuple[str, str, bool], re.Pattern[str]] = {}

    def asks_for(self, found: re.Match[str], position: int, unlike: str, *, repeated: bool = True) -> bool:
        r"""Whether an item beside the group names the character at `position`, as `-?` names a sign.

        An item that also matches a character of `unlike` is a wildcard, and names nothing. Without
        `repeated`, neither does one such as `\d+`. To find out which item matches the character, a mark
        takes its place, and the pattern is tried with and without the mark in the items that name it.
        """
        text, character = found.string, found.string[position]
        offset = max(0, min(position, found.start()) - 200)
        piece = text[offset:position] + _mark_for(character) + text[position + 1 : found.end() + 200]
        named = self._with_mark(character, unlike, repeated).match(piece, found.start() - offset)
        if not named or named.span(1) != (found.start(1) - offset, found.end(1) - offset):
            return False
        unnamed = self._with_mark(character, character, repeated).match(piece, found.start() - offset)
        return not unnamed or (unnamed.span(), unnamed.span(1)) != (named.span(), named.span(1))

    def group_takes(self, text: str) -> bool:
        return self._matches(self.group, text)

    @cached_property
    def may_pass_over(self) -> bool:
        r"""Whether an item before the group can run over a word or a line's end, as `.*` and `\s*` can."""
        repeated = (token["item"] for token in _TOKEN.finditer(self.before) if token["count"])
        return any(self._matches_any(item, "a\n") for item in repeated if item)

    @cached_property
    def for_missed_values(self) -> re.Pattern[str] | None:
        """The pattern for lines that would match but for their value, which is its group.

        Its second group is what follows the value. That is None where a line ends early, as a line
        without a value often does.
        """
        label, gap = self._label_and_gap()
        value = rf"""{MISSING}|["']{MISSING}["']|(?<![\w.*])(?>{NUMBER})(?![\w*])"""
        before, after = self.before, f"({self.after})"
        if _has_words(label):
            before, after = rf"{label}(?:{gap}|[ \t]*)", rf"(?:{after}|[ \t]*$)"
            value += r"|(?<==)(?=[ \t]*$)"
            if not self._ends_in_wildcard(label):
                value += r"|(?<=[=:,;])(?=[ \t]*(?:[,;]|$))|(?<=\w )$"
                value += r"|(?<=[=:] )(?= )" if _has_words(self.after) else ""
        elif not self.has_words and not before:
            before = r"^[ \t]*"
            after = after if self.after else r"([ \t]*$)"
        if not _is_balanced(self.after):  # the group stands inside of other parentheses
            after = f"(){self.after}"
        try:
            return re.compile(f"{before}({value}){after}", re.MULTILINE)
        except re.error:  # as in a look-behind, which must have one width
            return None

    def is_spaced_for(self, missed: re.Match[str]) -> bool:
        """Whether the spaces before a missed number are those of the pattern, of which a sign may take one.

        A pattern may count spaces to tell "points:    98" from "internal points: 0".
        """
        text, start, end = missed.string, missed.start(), missed.start(1)
        try:
            before = re.compile(self.before, re.MULTILINE)
        except re.error:  # the group stands inside of other parentheses
            return True
        if not self.before or before.fullmatch(text, start, end):
            return True
        return missed[1].startswith("-") and before.fullmatch(text[start:end] + " ") is not None

    def _label_and_gap(self) -> tuple[str, str]:
        """The pattern before the group, parted before the spaces and the optional sign at its end."""
        end = len(self.before)
        for token in reversed(list(_TOKEN.finditer(self.before))):
            item, count = token["item"], token["count"] or ""
            if not item or self._matches_any(item, "x5=:,;"):
                break
            if not (self._matches(item, " ") or count == "?"):
                break
            end = token.start()
        return self.before[:end], self.before[end:]

    def _ends_in_wildcard(self, regex: str) -> bool:
        item = list(_TOKEN.finditer(regex))[-1]["item"]
        return bool(item) and self._matches(item, "~")

    def _with_mark(self, character: str, unlike: str, repeated: bool) -> re.Pattern[str]:
        """The pattern in which only the items that name the character match its mark."""
        key, mark = (character, unlike, repeated), _mark_for(character)

        def rewritten(token: re.Match[str], *, in_group: bool = False) -> str:
            item, count = token["item"], token["count"] or ""
            if not item:
                return token[0]
            names = self._matches(item, character) and not self._matches_any(item, unlike)
            if names and not in_group and (repeated or not _UNBOUNDED.match(count)):
                return f"(?:{item}|{mark}){count}"
            return f"(?:(?!{mark}){item}){count}" if self._matches(item, mark) else token[0]

        if key not in self._marked:
            group = _TOKEN.sub(lambda token: rewritten(token, in_group=True), self.group)
            regex = _TOKEN.sub(rewritten, self.before) + group + _TOKEN.sub(rewritten, self.after)
            self._marked[key] = re.compile(regex, re.MULTILINE)
        return self._marked[key]

    def _matches_any(self, item: str, characters: str) -> bool:
        return any(self._matches(item, character) for character in characters)

    def _matches(self, regex: str, text: str) -> bool:
        try:
            return re.fullmatch(regex, text, self.compiled.flags) is not None
        except re.error:  # a count that follows a parenthesis is no item
            return False


def _mark_for(character: str) -> str:
    return _LETTER_MARK if character.isalnum() else _OTHER_MARK


def _has_words(regex: str) -> bool:
    items = (token["item"] or "" for token in _TOKEN.finditer(regex))
    return any(len(item) == 1 and item.isalpha() for item in items)


def _depth_change(token: re.Match[str]) -> int:
    syntax = token["syntax"] or ""
    return int(syntax.startswith("(")) - int(syntax.endswith(")"))


def _is_balanced(regex: str) -> bool:
    return sum(map(_depth_change, _TOKEN.finditer(regex))) == 0


def _around_group(regex: str) -> tuple[str, str, str]:
    """The pattern before its group, the group, and the rest."""
    start, depth = -1, 0
    for token in _TOKEN.finditer(regex):
        if start < 0 and (token[0] == "(" or token[0].startswith("(?P<")):
            start = token.start()
        if start >= 0:
            depth += _depth_change(token)
            if not depth:
                return regex[:start], regex[start : token.end()], regex[token.end() :]
    return "", regex, ""
