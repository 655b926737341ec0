"""The text of a formula as a tree. The grammar and the precedences are Python's, and ^ is also a power."""

import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from memde.base.checks import shown
from memde.base.limits import MAX_FORMULA_DEPTH

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    | (?P<name>[^\W\d]\w*)
    | `(?P<quoted>[^`]+)`
    | (?P<text>"[^"]*"|'[^']*')
    | (?P<sign>\*\*|//|[<>=!]=|[-+*/%^<>()\[\],:])""",
    re.VERBOSE,
)
_WORDS = ("if", "else", "and", "or", "not")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_ADVICE = {
    "=": "; compare with ==",
    ".": "; put a name with special characters in backticks",
    "&": "; write and",
    "|": "; write or",
    "{": "; write a name without braces",
    "\u2212": "; retype the minus sign",
    "\u00d7": "; multiply with *",
}


class Mistake(ValueError):
    """In the text of a formula. Positions count characters from 1."""

    def __init__(self, position: int, text: str) -> None:
        super().__init__(f"at position {position}: {text}")


class Node(NamedTuple):
    """A token, or a part of a formula's tree.

    A "chain" or "compare" has many operands, and as its value the operator tokens between them.
    Once names are bound, a "list" has constants as its value, and a "vector" has variables as its operands.
    """

    kind: str
    position: int
    value: Any = None
    operands: tuple["Node", ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for operand in self.operands:
            yield from operand.walk()


def parse(text: str) -> Node:
    parser = _Parser(text)
    tree = parser.conditional()
    if (token := parser.next).kind != "end":
        missing = "" if token.kind == "sign" and token.value != "(" else "; an operator such as * is missing"
        raise Mistake(token.position, f"unexpected {shown(token.value)}{missing}")
    return tree


def _tokens(text: str) -> Iterator[Node]:
    at = 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        if (found := _TOKEN.match(text, at)) is None:
            advice = "; it is never closed" if text[at] in "`'\"" else _ADVICE.get(text[at], "")
            raise Mistake(at + 1, f"unexpected {shown(text[at])}{advice}")
        kind = found.lastgroup or ""
        yield Node("sign" if kind == "name" and found[0] in _WORDS else kind, at + 1, found[kind])
        at = found.end()
    yield Node("end", len(text) + 1)


class _Parser:
    """One method for each level of precedence, the loosest first."""

    def __init__(self, text: str) -> None:
        self._tokens, self._depth = _tokens(text), 0
        self.next = next(self._tokens)

    def _take(self, *signs: str) -> Node | None:
        token = self.next
        if token.kind != "sign" or token.value not in signs:
            return None
        self.next = next(self._tokens)
        return token

    def _expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._unexpected(f'"{sign}"')

    def _unexpected(self, expected: str) -> Mistake:
        found = "the end" if self.next.kind == "end" else shown(self.next.value)
        return Mistake(self.next.position, f"expected {expected}, found {found}")

    def _inner(self, rule: Callable[[], Node]) -> Node:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise Mistake(self.next.position, f"nested more than {MAX_FORMULA_DEPTH} deep; name its parts")
        node = rule()
        self._depth -= 1
        return node

    def _row(self, kind: str, signs: tuple[str, ...], rule: Callable[[], Node]) -> Node:
        operands, operators = [rule()], []
        while operator := self._take(*signs):
            operators.append(operator)
            operands.append(rule())
        return Node(kind, operators[0].position, operators, tuple(operands)) if operators else operands[0]

    def conditional(self) -> Node:
        value = self._either()
        if not (word := self._take("if")):
            return value
        condition = self._either()
        self._expect("else")
        return Node("if", word.position, None, (value, condition, self._inner(self.conditional)))

    def _either(self) -> Node:
        return self._row("or", ("or",), lambda: self._row("and", ("and",), self._negation))

    def _negation(self) -> Node:
        if word := self._take("not"):
            return Node("unary", word.position, "not", (self._inner(self._negation),))
        return self._row("compare", _COMPARISONS, self._sum)

    def _sum(self) -> Node:
        return self._row("chain", ("+", "-"), lambda: self._row("chain", ("*", "/", "//", "%"), self._signed))

    def _signed(self) -> Node:
        if sign := self._take("+", "-"):
            return Node("unary", sign.position, sign.value, (self._inner(self._signed),))
        base = self._indexed(self._atom())
        if sign := self._take("**", "^"):
            return Node(
                "chain", sign.position, [sign._replace(value="**")], (base, self._inner(self._signed))
            )
        return base

    def _indexed(self, vector: Node) -> Node:
        if not (bracket := self._take("[")):
            return vector
        first = (
            Node("number", bracket.position, 0) if self.next.value == ":" else self._inner(self.conditional)
        )
        if not self._take(":"):
            node = Node("index", bracket.position, None, (vector, first))
        else:
            last = () if self.next.value == "]" else (self._inner(self.conditional),)
            node = Node("slice", bracket.position, None, (vector, first, *last))
        self._expect("]")
        return self._inner(lambda: self._indexed(node)) if self.next.value == "[" else node

    def _atom(self) -> Node:
        if self._take("("):
            inside = self._inner(self.conditional)
            self._expect(")")
            return inside
        token = self.next
        if token.kind in ("sign", "end"):
            raise self._unexpected("a number or a name")
        self.next = next(self._tokens)
        if token.kind == "number":
            if not math.isfinite(number := float(token.value)):
                raise Mistake(token.position, f"{shown(token.value)} is too large for a float")
            return token._replace(value=int(number) if token.value.isdigit() else number)
        if token.kind == "text":
            return token._replace(value=token.value[1:-1])
        if token.kind == "quoted" or not self._take("("):
            return token
        arguments = [self._inner(self.conditional)]
        while self._take(","):
            arguments.append(self._inner(self.conditional))
        self._expect(")")
        return Node("call", token.position, token.value, tuple(arguments))
