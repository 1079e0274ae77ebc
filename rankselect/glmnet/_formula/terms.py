"""A formula's variables and terms, in R's order."""

from collections.abc import Sequence
from dataclasses import dataclass

from rankselect._errors import RankSelectError, quoted
from rankselect.glmnet._formula.expressions import END, Expression, Name, Parser, Token, names_in

_EDGES = ("", "+", "-")


@dataclass(frozen=True)
class Formula:
    """A term holds the places of its variables, in increasing order. A variable that was subtracted is in no term."""

    response: Expression | None
    variables: list[Expression]
    terms: list[tuple[int, ...]]
    intercept: bool


def _check_number(token: Token, before: list[str], after: Token) -> None:
    previous = "".join(before[-1:])
    if previous == "^" and token.text.isdecimal() and int(token.text) > 1:
        return
    outside_brackets = before.count("(") == before.count(")")
    if token.text not in ("0", "1") or previous not in _EDGES or after.text not in _EDGES or not outside_brackets:
        raise RankSelectError(
            f"The formula has the number {token.text} among its terms, where only + 1, - 1, + 0 and a power such as ^2 "
            "have a meaning. Put arithmetic inside I()."
        )


def _in_symbols(parser: Parser, dot: list[Expression]) -> tuple[str, dict[Expression, str]]:
    """The right side with a symbol for each variable, so that formulaic sees none of the user's text."""
    symbols: dict[Expression, str] = {}
    parts: list[str] = []
    while parser.peek() != END:
        token = parser.peek()
        if token.is_sign("+", "-", "*", "/", ":", "^", "(", ")"):
            parts.append(parser.take().text)
        elif token.kind == "number":
            _check_number(token, parts, parser.peek(1))
            parts.append(parser.take().text)
        elif token == Token("name", "."):
            parts.append(parser.take().text)
            for variable in dot:
                symbols.setdefault(variable, f"v{len(symbols)}")
        elif token.kind in ("name", "backticked"):
            parts.append(symbols.setdefault(parser.operand(), f"v{len(symbols)}"))
        else:
            raise RankSelectError(
                f"The formula has {quoted(token.text)} among its terms. Put an expression inside I()."
            )
    if not parts:
        raise RankSelectError("The formula has nothing after its '~'.")
    return " ".join(parts), symbols


def parse(formula: str, columns: Sequence[str]) -> Formula:
    from rankselect.glmnet._formula.expansion import expanded

    if not isinstance(formula, str):
        raise RankSelectError(f'formula is {quoted(formula)}; expected text such as "y ~ .".')
    parser = Parser(formula)
    response = None
    taken = set()
    if not parser.peek().is_sign("~"):
        response = parser.expression()
        taken = names_in(response)
    parser.expect("~")
    dot: list[Expression] = [Name(column) for column in columns if column not in taken]
    text, symbols = _in_symbols(parser, dot)
    places = {symbol: place for place, symbol in enumerate(symbols.values())}
    in_symbols = expanded(text, [symbols[variable] for variable in dot if variable in symbols])
    if response in symbols:
        raise RankSelectError(f"The response {quoted(str(response))} is on both sides of the formula.")
    terms = []
    for term in in_symbols:
        if term != ["1"]:
            terms.append(tuple(sorted(places[symbol] for symbol in term)))
    return Formula(response, list(symbols), sorted(terms, key=len), ["1"] in in_symbols)
