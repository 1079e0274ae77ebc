"""formulaic expands the operators between a formula's variables. It is slow to import, so this file is loaded late."""

from formulaic.errors import FormulaicError
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.types import Operator, OrderedSet

from rankselect._errors import RankSelectError

_MOST_PRODUCTS = 10**7


def _power(terms: OrderedSet, exponent: OrderedSet) -> OrderedSet:
    """formulaic's own lists every k-tuple of terms before it drops the repeats, which for ^8 takes minutes."""
    (power,) = exponent
    crossed = terms
    for _ in range(min(int(str(power)), len(terms)) - 1):
        if len(terms) * len(crossed) > _MOST_PRODUCTS:
            raise RankSelectError(f"The formula's ^{power} of {len(terms):,} terms makes too many interactions.")
        crossed = OrderedSet(one * other for one in terms for other in crossed)
    return crossed


class _Operators(DefaultOperatorResolver):  # type: ignore[misc]
    @property
    def operators(self) -> list[Operator]:
        others = [operator for operator in super().operators if operator.symbol != "^"]
        return [*others, Operator("^", arity=2, precedence=500, associativity="right", to_terms=_power)]


def expanded(text: str, dot: list[str]) -> list[list[str]]:
    """Each term's symbols. `dot` holds those that "." stands for, and the intercept is the term ["1"]."""
    parser = DefaultFormulaParser(operator_resolver=_Operators())
    try:
        terms = parser.get_terms(text, context={"__formulaic_variables_available__": dot}).root
    except RankSelectError:
        raise
    except (FormulaicError, TypeError, ValueError):  # the last two come from an operand of the wrong kind
        raise RankSelectError(
            "The formula's operators, brackets and names do not fit together. A name with a space needs backticks."
        ) from None
    return [[factor.expr for factor in term.factors] for term in terms]
