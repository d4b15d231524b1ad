"""The number that a pattern has matched: its right value, or the reason why it has none."""

import re
from typing import NamedTuple

from campaign.errors import CampaignError
from results.tolerance import LARGEST_EXACT, STAND_IN

_PLAIN = r"(?:[0-9]++\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"[+-]?(?:{_PLAIN}|(?i:inf(?:inity)?))")
_GOES_ON = re.compile(r"[0-9]|\.[0-9]|\.?[eEdD][+-][0-9]|\.?[eE][0-9]|[_'][0-9]{3}")
_COMMA_AND_DIGIT = re.compile(r",[0-9]")
_BEGAN_EARLIER = re.compile(r"(?:[0-9]\.?|[0-9][eE][+-]?|(?<![\w.])\.)\Z")
_MINUS = re.compile(r"(?<![\w-])[-−]\Z")
_ALONE = re.compile(r"(?<![\w.+−-])-?[0-9]{1,15}(?:\.[0-9]+)?(?:e[+-]0[0-9])?(?![\w'.,]\S|\w)")
_SPELLINGS = str.maketrans({"−": "-", "∞": "inf"})


class Number(NamedTuple):
    """`text` is how it was printed."""

    value: float
    text: str

    @property
    def is_infinite(self) -> bool:
        return abs(self.value) >= STAND_IN

    @property
    def is_too_large(self) -> bool:
        """A whole number that a float, and so the store, cannot tell from its neighbours."""
        if not LARGEST_EXACT <= abs(self.value) < STAND_IN:
            return False
        digits = self.text.lstrip("+-0").partition(".")[0]
        return self.rounding <= 0.5 and (not digits.isdigit() or int(digits[:21]) != LARGEST_EXACT)

    @property
    def rounding(self) -> float:
        """How far printing may have moved it: half a unit of its last digit."""
        digits, _, exponent = self.text.lower().replace("d", "e").partition("e")
        return 0.5 * 10 ** min(float(exponent or 0) - len(digits.partition(".")[2]), 20)


class Unreadable(CampaignError):
    """`likely` is the number that the line seems to hold, and `numeric` whether the match has a digit."""

    def __init__(self, text: str, reason: str, likely: Number | None = None) -> None:
        super().__init__(f"matched {text[:40]!r}, which {reason}")
        self.likely = likely
        self.numeric = any(character.isdigit() for character in text[:40])


def number_in(match: re.Match[str]) -> Number:
    """The value of the one group that took part in the match."""
    group = match.lastindex or 0
    text = match[group] if match.lastindex else ""
    number = _parse(text)
    if number is None:
        raise Unreadable(text, "is not a number")
    if (whole := _whole_word(match, *match.span(group))) != text:
        likely = _parse(whole)
        if likely is None or likely.value != number.value:
            raise Unreadable(text, f"cuts the number {whole[:40]} short", likely)
    return number


def exact_number_in(match: re.Match[str]) -> Number:
    """For values that are compared with each other."""
    number = number_in(match)
    if number.is_too_large:
        reason = "is beyond 2⁵³, where whole numbers cannot be told apart; print it scaled or less an offset"
        raise Unreadable(number.text, reason, number)
    return number


def plain_value(match: re.Match[str]) -> float | None:
    """A quick `exact_number_in` for an ordinary number that clearly stands alone. None for any other."""
    start, end = match.span(match.lastindex or 0)
    alone = _ALONE.match(match.string, start) if match.lastindex else None
    if alone and alone.end() == end and abs(value := float(alone[0])) < LARGEST_EXACT:
        return value
    return None


def _parse(text: str) -> Number | None:
    if text.isascii() and text.isdigit():
        return Number(float(text), text)
    text = text.translate(_SPELLINGS).strip().lstrip("([").rstrip(",;:)]")
    if not _NUMBER.fullmatch(text) and not _NUMBER.fullmatch(text := text.removesuffix(".")):
        return None
    return Number(float(text.lower().replace("d", "e")), text)


def _whole_word(match: re.Match[str], start: int, end: int) -> str:
    """The group, with those of its neighbours that belong to the same number."""
    line = match.string
    before = line[max(0, start - 4) : start]
    if before[-1:] not in ("", " ") and not line[start].isspace():
        # A pattern that spells out the minus sign means to drop it.
        signed = _MINUS.search(before) and "-(" not in match.re.pattern
        if signed or (line[start].isdigit() and _BEGAN_EARLIER.search(before)):
            start -= len(re.split(r"[^0-9.eE+−-]", line[max(0, start - 40) : start])[-1].lstrip("eE"))
    if end < len(line) and line[end - 1] in "0123456789.":
        # A comma parts fields if the pattern names it, if one came before, or after a decimal point.
        in_a_list = match.end() > end or before.endswith(",") or "." in line[start:end]
        if _GOES_ON.match(line, end) or (not in_a_list and _COMMA_AND_DIGIT.match(line, end)):
            end += len(re.split(r"[^0-9.,_'eEdD+-]", line[end : end + 40])[0].rstrip(".,_'eEdD+-"))
    return line[start:end]
