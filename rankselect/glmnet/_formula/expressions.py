"""The R expressions that a formula's variables are: their tokens, their trees, and the names that R gives them."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from rankselect._data.r_levels import as_character
from rankselect._errors import RankSelectError, quoted

_TOKEN = re.compile(
    r"""(?P<space>\s+)
    | (?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?)
    | (?P<name>(?:[^\W\d_]|\.)[\w.]*)
    | `(?P<backticked>[^`]+)`
    | (?P<text>"[^"\\]*"|'[^'\\]*')
    | (?P<sign>%in%|%%|%/%|\*\*|[<>=!]=|[-+*/^:~(),<>=!&|])""",
    re.VERBOSE,
)
_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
_RESERVED = {"if", "else", "repeat", "while", "function", "for", "next", "break", "in", "TRUE", "FALSE", "NULL"}
_RESERVED |= {"Inf", "NaN", "NA"}

# How tightly each operator binds, as R's help page on Syntax orders them.
_BINARY = {"|": 1, "&": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10}
_BINARY |= dict.fromkeys(["<", ">", "<=", ">=", "==", "!="], 4)
_UNARY = {"!": 3, "-": 9, "+": 9}
_UNSPACED = {"^", ":", "/", "%%", "%/%"}


class Token(NamedTuple):
    kind: str
    text: str

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


END = Token("end", "")


@dataclass(frozen=True)
class Name:
    text: str

    def __str__(self) -> str:
        if _PLAIN_NAME.fullmatch(self.text) and self.text not in _RESERVED:
            return self.text
        return f"`{self.text}`"


@dataclass(frozen=True)
class Constant:
    value: float | str | bool
    label: str

    def __str__(self) -> str:
        return self.label


@dataclass(frozen=True)
class Call:
    """As in R, an operator is a call too, and so is "(". An argument given by position has the keyword ""."""

    function: str
    arguments: tuple[Expression, ...]
    keywords: tuple[str, ...]

    def __str__(self) -> str:
        parts = [str(argument) for argument in self.arguments]
        if self.function == "(":
            return f"({parts[0]})"
        if self.function in _UNARY and len(parts) == 1:
            return self.function + parts[0]
        if self.function in _UNSPACED:
            return self.function.join(parts)
        if self.function in _BINARY:
            return f" {self.function} ".join(parts)
        for place, keyword in enumerate(self.keywords):
            if keyword:
                parts[place] = f"{keyword} = {parts[place]}"
        return f"{self.function}({', '.join(parts)})"


Expression = Name | Constant | Call


def names_in(expression: Expression) -> set[str]:
    if isinstance(expression, Name):
        return {expression.text}
    if isinstance(expression, Constant):
        return set()
    return {name for argument in expression.arguments for name in names_in(argument)}


def _operation(sign: str, *operands: Expression) -> Call:
    return Call(sign, operands, ("",) * len(operands))


class Parser:
    """Reads expressions off the front of a formula, by precedence climbing."""

    def __init__(self, formula: str) -> None:
        self._tokens: deque[Token] = deque()
        start = 0
        while start < len(formula):
            match = _TOKEN.match(formula, start)
            if match is None or match.lastgroup is None:
                raise RankSelectError(
                    f"The formula cannot be read from {quoted(formula[start:])}. Put an unusual name in backticks."
                )
            if match[0] == "**":
                self._tokens.append(Token("sign", "^"))
            elif match.lastgroup != "space":
                self._tokens.append(Token(match.lastgroup, match[match.lastgroup]))
            start = match.end()

    def peek(self, ahead: int = 0) -> Token:
        if ahead < len(self._tokens):
            return self._tokens[ahead]
        return END

    def take(self) -> Token:
        if not self._tokens:
            raise RankSelectError("The formula ends too early.")
        return self._tokens.popleft()

    def expect(self, sign: str) -> None:
        if self.peek() == END:
            raise RankSelectError(f"The formula lacks a {sign!r}.")
        token = self.take()
        if not token.is_sign(sign):
            raise RankSelectError(f"The formula has {quoted(token.text)} where {sign!r} is expected.")

    def expression(self, tighter_than: int = 0) -> Expression:
        left = self.operand()
        while self.peek().is_sign(*_BINARY) and _BINARY[self.peek().text] > tighter_than:
            sign = self.take().text
            binding = _BINARY[sign]
            if sign == "^":  # it alone groups from the right
                binding -= 1
            left = _operation(sign, left, self.expression(binding))
        return left

    def operand(self) -> Expression:
        token = self.take()
        if token.is_sign(*_UNARY):
            return _operation(token.text, self.expression(_UNARY[token.text]))
        if token.is_sign("("):
            inner = self.expression()
            self.expect(")")
            return _operation("(", inner)
        if token.kind == "sign":
            raise RankSelectError(f"The formula has {quoted(token.text)} where a name or a number is expected.")
        if token.kind == "number":
            value = float(token.text.removesuffix("L"))
            return Constant(value, as_character(value))
        if token.kind == "text":
            return Constant(token.text[1:-1], f'"{token.text[1:-1]}"')
        if token.kind == "name" and token.text in ("TRUE", "FALSE"):
            return Constant(token.text == "TRUE", token.text)
        if token.kind == "name" and self.peek().is_sign("("):
            return self._call(token.text)
        return Name(token.text)

    def _call(self, function: str) -> Call:
        arguments: list[Expression] = []
        keywords = []
        self.expect("(")
        while not self.peek().is_sign(")") and self.peek() != END:
            if arguments:
                self.expect(",")
            keyword = ""
            if self.peek(1).is_sign("="):
                keyword = self.take().text
                self.take()
            keywords.append(keyword)
            arguments.append(self.expression())
        self.expect(")")
        return Call(function, tuple(arguments), tuple(keywords))
