"""The parameters to tune: when each is switched on, and what may not be combined."""

from __future__ import annotations

import graphlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from campaign.errors import CampaignError
from campaign.tuning.spaces.domains import Choice, DependentRange, Range
from campaign.tuning.spaces.expression import Constant, Expression, Variable
from campaign.tuning.spaces.values import EQUALITIES, Value, Values, among, as_number


@dataclass(frozen=True)
class Parameter:
    """One from an irace file has a `switch`, which goes before its value on a command line."""

    name: str
    domain: Range | Choice | DependentRange
    condition: Expression | None = None
    where: str = ""
    switch: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.domain, DependentRange) and (problem := self.domain.problem()):
            raise CampaignError(f"{self.where}: {problem}")

    @property
    def bounded_by(self) -> frozenset[str]:
        return self.domain.names if isinstance(self.domain, DependentRange) else frozenset()

    @property
    def needs(self) -> frozenset[str]:
        return self.bounded_by.union(self.condition.names if self.condition else ())

    def is_active(self, values: Values) -> bool:
        """As in irace, one with a dependent bound is also off where any parameter that it names is."""
        if self.bounded_by and not self.needs <= values.keys():
            return False
        return self.condition is None or self.condition.holds(values)

    def domain_given(self, values: Values) -> Range | Choice | None:
        return self.domain.given(values) if isinstance(self.domain, DependentRange) else self.domain


class Space:
    """`parameters` come in an order in which each follows those that its condition and bounds name."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        forbidden: Iterable[tuple[str, Expression]],
        where: str,
        accepts: Callable[[Values], bool] = lambda values: True,
    ) -> None:
        """`forbidden` pairs each expression with its place in a file. `accepts` is the solver's own check."""
        self.where = where
        self.rules = tuple(forbidden)
        self._accepts = accepts
        self._named: dict[str, Parameter] = {}
        for parameter in parameters:
            if self._named.setdefault(parameter.name, parameter) is not parameter:
                raise CampaignError(f"{parameter.where}: {parameter.name} is defined twice; remove one")
        self.choices = {p.name: p.domain.values for p in parameters if isinstance(p.domain, Choice)}
        self.expressions = (*((p.where, p.condition) for p in parameters if p.condition), *self.rules)
        for place, expression in self.expressions:
            self._check(expression, place)
        for parameter in parameters:
            self._check_bounds(parameter)
        self.parameters = self._in_order()
        self.dimensions = len(parameters) - sum(len(values) == 1 for values in self.choices.values())
        if not self.dimensions:
            raise CampaignError(f"{where}: there is nothing to tune; give a parameter two or more values")

    def allows(self, values: Values) -> bool:
        return not any(expression.holds(values) for _, expression in self.rules) and self._accepts(values)

    def _check(self, expression: Expression, where: str) -> None:
        if unknown := sorted(expression.names - self._named.keys()):
            raise CampaignError(
                f"{where}: `{expression.text}` names {unknown[0]}, which is not in the space; "
                f"use one of {', '.join(self._named)}, or put quotes round a value"
            )
        for left, sign, right in dict.fromkeys(expression.comparisons):
            for one, other in (left, right), (right, left):
                if sign in EQUALITIES and isinstance(one, Variable) and isinstance(other, Constant):
                    self._check_match(one.name, other.value, where)

    def _check_match(self, name: str, value: Value, where: str) -> None:
        if name in self.choices and not among(value, *self.choices[name]):
            options = ", ".join(map(repr, self.choices[name]))
            raise CampaignError(f"{where}: {name} is never {value!r}; use one of {options}")
        if name not in self.choices and as_number(value) is None:
            raise CampaignError(f"{where}: {name} is never {value!r}; compare it with a number")

    def _check_bounds(self, parameter: Parameter) -> None:
        for name in sorted(parameter.bounded_by):
            if name not in self._named or name in self.choices:
                raise CampaignError(
                    f"{parameter.where}: a bound names {name}, which is no parameter of type i or r; "
                    "give a number, or use type c for a list of texts"
                )

    def _in_order(self) -> tuple[Parameter, ...]:
        needs = {name: sorted(parameter.needs) for name, parameter in self._named.items()}
        try:
            return tuple(self._named[name] for name in graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1]
            raise CampaignError(
                f"{self._named[circle[0]].where}: the conditions or bounds of {' -> '.join(circle)} form "
                "a circle; remove one"
            ) from None
