"""Refuse a condition that irace would read otherwise than we do.

irace holds categories as text, and R then compares as text: "10" < 5 is true, and "1.0" == 1 is false.
Whoever wrote such a line hardly meant that, but has tuned under it.
"""

from __future__ import annotations

from campaign.errors import CampaignError
from campaign.planning.placeholders import as_text
from campaign.tuning.spaces.expression import Constant, Relation, Term, Variable
from campaign.tuning.spaces.space import Space
from campaign.tuning.spaces.values import COMPARISONS, EQUALITIES, Value, as_number, compare
from instances.errors import shown


def check_read_alike(space: Space) -> None:
    for where, expression in space.expressions:
        if not expression.binds_as_in_r:
            raise CampaignError(f"{where}: R applies %in% before + - * /; put brackets round its left side")
        for comparison in dict.fromkeys(expression.comparisons):
            if difference := _difference(comparison, space.choices):
                raise CampaignError(
                    f"{where}: irace compares {difference} as text; write as.numeric(...) to compare "
                    "numbers, or list the values in quotes with %in%"
                )


def _difference(comparison: Relation, categories: dict[str, tuple[Value, ...]]) -> str | None:
    left, sign, right = comparison
    if not (_is_text(left, categories) or _is_text(right, categories)):
        return None
    lefts, rights = _spellings(left, categories), _spellings(right, categories)
    if lefts is None or rights is None:  # text against a number that varies
        respelt = any(text != _in_r(as_number(text) or 0) for _, text in lefts or rights or [])
        return "these" if sign not in EQUALITIES or respelt else None
    for a, a_text in lefts[:100]:
        for b, b_text in rights[:100]:
            # R orders text by the locale, in which the case of letters comes last.
            sides = (a_text, b_text) if sign in EQUALITIES else (_collated(a_text), _collated(b_text))
            if compare(sign, a, b) != COMPARISONS[sign](*sides):
                return f"{shown(a_text)} {sign} {shown(b_text)}"
    return None


def _is_text(term: Term, categories: dict[str, tuple[Value, ...]]) -> bool:
    if isinstance(term, Constant):
        return isinstance(term.value, str)
    return isinstance(term, Variable) and term.name in categories


def _spellings(term: Term, categories: dict[str, tuple[Value, ...]]) -> list[tuple[Value, str]] | None:
    """Each value that the term can have, with its text in R."""
    if isinstance(term, Constant):
        return [(term.value, _in_r(term.value))]
    if isinstance(term, Variable) and term.name in categories:
        return [(value, as_text(value)) for value in categories[term.name]]
    return None


def _in_r(value: Value) -> str:
    """R writes a number with 15 digits, and with an exponent where that is shorter: 1e+05, but 10000."""
    if isinstance(value, bool | str):
        return str(value).upper() if isinstance(value, bool) else value
    mantissa, _, exponent = f"{value:.14e}".partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = len(mantissa.partition(".")[2]) - int(exponent or 0)
    return min(f"{value:.{max(decimals, 0)}f}", f"{mantissa}e{exponent}", key=len)


def _collated(text: str) -> tuple[str, str]:
    return text.lower(), text.swapcase()
