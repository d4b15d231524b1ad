"""Conditions, bounds and forbidden combinations: a small part of R's syntax, parsed and never run as code."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, NoReturn

from campaign.errors import CampaignError
from campaign.tuning.spaces import values as meaning
from campaign.tuning.spaces.values import NUMBER, Value, Values, calculate
from instances.errors import shown

NAME = r"[A-Za-z_.][\w.]*+"
_TOKEN = re.compile(rf"""{NUMBER}|{NAME}|"[^"]*+"|'[^']*+'|%\w*+%|[=!<>]=|&&|\|\||\S""")
_SUMS = {"+": operator.add, "-": operator.sub}
_PRODUCTS = {"*": operator.mul, "/": meaning.divide}
# With the most arguments that each takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], float]] = {
    "is.na": (lambda value: value is None, 1),
    "as.numeric": (meaning.as_number, 1),
    "min": (partial(calculate, lambda *numbers: min(numbers)), math.inf),
    "max": (partial(calculate, lambda *numbers: max(numbers)), math.inf),
    "round": (partial(calculate, lambda number, digits=0: round(number, int(digits))), 2),
    "floor": (partial(calculate, math.floor), 1),
    "ceiling": (partial(calculate, math.ceil), 1),
    "trunc": (partial(calculate, math.trunc), 1),
}
_SYNTAX = f"== != < <= > >= %in% c(...) & | ! + - * / %% {'() '.join(_FUNCTIONS)}() and brackets"
_DEEPEST = 150  # so that Python's stack holds it wherever it is evaluated


@dataclass(frozen=True)
class Constant:
    value: Value
    depth = 0

    def __call__(self, values: Values) -> Value:
        return self.value


@dataclass(frozen=True)
class Variable:
    name: str
    depth = 0

    def __call__(self, values: Values) -> Value | None:
        return values.get(self.name)


class Operation:
    def __init__(self, function: Callable[..., Any], *terms: Term) -> None:
        self._function, self._terms = function, terms
        self.depth: int = 1 + max(term.depth for term in terms)
        if self.depth > _DEEPEST:
            raise RecursionError

    def __call__(self, values: Values) -> Any:
        return self._function(*[term(values) for term in self._terms])


Term = Constant | Variable | Operation


class Relation(NamedTuple):
    left: Term
    sign: str
    right: Term


@dataclass(frozen=True)
class Expression:
    """Its comparisons are kept so that they can be held against the parameters' values."""

    text: str
    names: frozenset[str] = field(repr=False)
    comparisons: tuple[Relation, ...] = field(compare=False, repr=False)
    binds_as_in_r: bool = field(repr=False)  # R reads `a + 1 %in% b` as `a + (1 %in% b)`, and we do not
    value: Term = field(compare=False, repr=False)

    def holds(self, values: Values) -> bool:
        return bool(meaning.truth(self.value(values)))


def parse(text: str, where: str) -> Expression:
    """`where` names the file and the line or key, for messages."""
    parser = _Parser(text, where)
    try:
        term = parser.either()
        parser.expect("")
    except RecursionError:
        raise CampaignError(f"{where}: the expression is nested too deeply; split it up") from None
    return Expression(text, frozenset(parser.names), tuple(parser.comparisons), parser.binds_as_in_r, term)


class _Parser:
    """Recursive descent, with one method for each level of R's precedence from the loosest down."""

    def __init__(self, text: str, where: str) -> None:
        self.text, self.where = text, where
        self.tokens = ["", *reversed(_TOKEN.findall(text))]
        self.names: set[str] = set()
        self.comparisons: list[Relation] = []
        self.binds_as_in_r = True
        self.last_arithmetic: Term | None = None  # outside of brackets

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def expect(self, token: str) -> None:
        if self.take(token) is None:
            self.refuse(shown(self.tokens[-1]))

    def refuse(self, what: str) -> NoReturn:
        problem = "ends too early" if what == "''" else f"has {what} where that is not supported"
        raise CampaignError(f"{self.where}: `{self.text[:200]}` {problem}; write it with {_SYNTAX}")

    def listed(self, item: Callable[[], Term], *separators: str) -> list[Term]:
        terms = [item()]
        while self.take(*separators):
            terms.append(item())
        return terms

    def either(self) -> Term:
        terms = self.listed(self.both, "|", "||", "or")
        return Operation(partial(meaning.connect, True), *terms) if terms[1:] else terms[0]

    def both(self) -> Term:
        terms = self.listed(self.negation, "&", "&&", "and")
        return Operation(partial(meaning.connect, False), *terms) if terms[1:] else terms[0]

    def negation(self) -> Term:
        return Operation(meaning.negate, self.negation()) if self.take("!", "not") else self.comparison()

    def comparison(self) -> Term:
        left = self.sum()
        if self.take("%in%", "in"):
            self.binds_as_in_r &= left is not self.last_arithmetic
            options = self.options()
            self.comparisons += [Relation(left, "==", option) for option in options]
            return Operation(meaning.among, left, *options)
        if sign := self.take(*meaning.COMPARISONS):
            right = self.sum()
            self.comparisons.append(Relation(left, sign, right))
            return Operation(partial(meaning.compare, sign), left, right)
        return left

    def options(self) -> list[Term]:
        if self.tokens[-1] not in ("c", "(", "["):
            return [self.signed()]
        self.take("c")
        opening = self.take("(", "[") or self.refuse(shown(self.tokens[-1]))
        options = self.listed(self.sum, ",")
        self.expect(")" if opening == "(" else "]")
        return options

    def sum(self) -> Term:
        return self.chain(self.product, _SUMS)

    def product(self) -> Term:
        return self.chain(self.remainder, _PRODUCTS)

    def chain(self, operand: Callable[[], Term], operators: dict[str, Any]) -> Term:
        term = operand()
        while sign := self.take(*operators):
            term = self.last_arithmetic = Operation(partial(calculate, operators[sign]), term, operand())
        return term

    def remainder(self) -> Term:
        term = self.signed()
        while self.take("%%"):
            term = Operation(partial(calculate, operator.mod), term, self.signed())
        return term

    def signed(self) -> Term:
        if not self.take("-"):
            return self.atom()
        term = self.signed()
        if isinstance(term, Constant) and not isinstance(term.value, str):
            return Constant(-term.value)
        return Operation(partial(calculate, operator.neg), term)

    def atom(self) -> Term:
        token = self.tokens.pop()
        if token == "(":
            term = self.either()
            self.expect(")")
            self.last_arithmetic = None
            return term
        if re.fullmatch(NUMBER, token):
            return Constant(meaning.literal(token))
        if len(token) > 1 and token[0] in "\"'":
            return Constant(token[1:-1])
        if token in meaning.TRUTHS:
            return Constant(meaning.TRUTHS[token])
        if not re.fullmatch(NAME, token):
            self.refuse(shown(token))
        if self.take("("):
            return self.call(token)
        self.names.add(token)
        return Variable(token)

    def call(self, name: str) -> Term:
        if name not in _FUNCTIONS:
            self.refuse(f"the function {name[:60]}()")
        function, most = _FUNCTIONS[name]
        arguments = self.listed(self.either, ",")
        if len(arguments) > most:
            self.refuse(f"{len(arguments)} arguments to {name}()")
        self.expect(")")
        return Operation(function, *arguments)
