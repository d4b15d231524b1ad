"""Read a parameter space in the format of irace's parameters.txt, as irace reads it or not at all."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning.placeholders import as_text
from campaign.tuning.spaces.domains import Choice, DependentRange, Range
from campaign.tuning.spaces.expression import parse
from campaign.tuning.spaces.irace_conditions import check_read_alike
from campaign.tuning.spaces.space import Parameter, Space
from campaign.tuning.spaces.values import NUMBER, Value, as_number, literal
from instances.errors import InstanceError
from instances.parsing.text import read_text

IRACE_DIGITS, MOST_DIGITS = 4, 15

_QUOTED = r""""[^"]*+"|'[^']*+'"""
_LINE = re.compile(
    rf"(?P<name>[\w.]++)\s++(?P<switch>{_QUOTED})\s*+(?P<type>\w++(?:\s*+,\s*+\w++)?)\s*+"
    rf"""\((?P<domain>(?:{_QUOTED}|[^"'|])*)\)\s*+(?:\|(?P<condition>.*))?"""
)
_ITEM = rf"""\s*+({_QUOTED}|[^,"']++)\s*+"""
_TYPES = ("i", "r", "c", "o", "i,log", "r,log")


@dataclass(frozen=True)
class Reading:
    """A Python solver `takes_numbers`, and a command text.

    A tuning that the `first_release` began goes on with that one's values, or every run would be new.
    """

    takes_numbers: bool = False
    first_release: bool = False
    notify: Callable[[str], None] = lambda text: None


def read_space(path: Path, reading: Reading | None = None) -> Space:
    try:
        text = read_text(path)
    except InstanceError as error:
        hint = "" if path.is_file() else "; tune.space is relative to the campaign file"
        raise CampaignError(f"{error}{hint}") from None
    space = parse_space(text, str(path), reading)
    if reading and reading.first_release and (difference := _difference(space, text, reading)):
        reading.notify(
            f"{difference}. This tuning goes on as it began; give --out another folder to change that"
        )
    return space


def _difference(released: Space, text: str, reading: Reading) -> str | None:
    try:
        space = parse_space(text, released.where, replace(reading, first_release=False))
    except CampaignError as error:
        return str(error)
    for old, new in zip(released.parameters, space.parameters, strict=True):
        values = space.choices.get(new.name, ())
        if old.domain != new.domain or any(str(value).split() != [str(value)] for value in values):
            return f"{old.where}: an earlier release gave {old.name} other values than irace does"
    return None


def parse_space(text: str, source: str, reading: Reading | None = None) -> Space:
    reading = reading or Reading()
    sections: dict[str, list[tuple[str, str]]] = {"": [], "[forbidden]": [], "[global]": []}
    section = ""
    for number, raw in enumerate(text.splitlines(), 1):
        where = f"{source}, line {number}"
        line = re.sub(rf"({_QUOTED})|#.*", lambda match: match[1] or "", raw).strip()
        if line.startswith("["):
            if line not in sections:
                raise CampaignError(f"{where}: {line[:60]} is not supported; use [forbidden] or [global]")
            section = line
        elif line:
            sections[section].append((line, where))
    digits = _digits(sections["[global]"])
    parameters = [_parameter(line, where, digits, reading) for line, where in sections[""]]
    space = Space(
        parameters, [(where, parse(line, where)) for line, where in sections["[forbidden]"]], source
    )
    if not reading.first_release:
        check_read_alike(space)
        _check_compared_values(space, sections[""])
    return space


def _check_compared_values(space: Space, lines: list[tuple[str, str]]) -> None:
    """irace keeps single quotes and trailing blanks in a value. A shell drops them, but no condition."""
    compared = {name for _, expression in space.expressions for name in expression.names}
    for line, where in lines:
        match = _LINE.fullmatch(line)
        if match and match["name"] in compared & space.choices.keys():
            for item in re.findall(_ITEM, match["domain"].strip()):
                if item[0] == "'" or item[-1].isspace():
                    raise CampaignError(
                        f"{where}: irace takes `{item[:60]}` for the value, so no condition would match it; "
                        f'write "{_unquoted(item.strip())[:60]}"'
                    )


def _digits(lines: list[tuple[str, str]]) -> int | None:
    digits = None
    for line, where in lines:
        if not (match := re.fullmatch(r"digits\s*=\s*([0-9]{1,2})", line)):
            raise CampaignError(f"{where}: `{line[:60]}` is not supported; [global] takes only `digits = N`")
        digits = int(match[1])
    return digits


def _parameter(line: str, where: str, digits: int | None, reading: Reading) -> Parameter:
    if not (match := _LINE.fullmatch(line)):
        raise CampaignError(
            f'{where}: cannot read `{line[:200]}`; write name "switch" type (values) | condition'
        )
    kind = re.sub(r"\s", "", match["type"])
    if kind not in _TYPES:
        raise CampaignError(f"{where}: the type {kind[:60]} is not supported; use one of {' '.join(_TYPES)}")
    if not re.fullmatch(rf"{_ITEM}(?:,{_ITEM})*+", match["domain"]):
        raise CampaignError(
            f"{where}: cannot read ({match['domain'][:200]}); list values with commas between"
        )
    items = [item.strip() for item in re.findall(_ITEM, match["domain"])]
    domain: Choice | Range | DependentRange
    if kind in ("c", "o"):
        domain = Choice(_values(items, reading), kind == "o")
    else:
        domain = _range([_unquoted(item) for item in items], kind, digits, where, reading)
    condition = None if match["condition"] is None else parse(match["condition"].strip(), where)
    switch = None if reading.first_release else _unquoted(match["switch"])
    return Parameter(match["name"], domain, condition, where, switch)


def _range(
    items: list[str], kind: str, digits: int | None, where: str, reading: Reading
) -> Range | DependentRange:
    if len(items) != 2:
        raise CampaignError(
            f"{where}: a range has two bounds, not {len(items)}; type o takes a list, "
            'and a bound such as "min(a, 9)" needs its quotes'
        )
    integer, log = kind.startswith("i"), kind.endswith("log")
    bounds = [parse(item.removeprefix("+"), where) for item in items]
    numbers = [as_number(bound.value({})) for bound in bounds if not bound.names]
    if None in numbers:
        raise CampaignError(f"{where}: a bound is not a number; type c takes a list of texts")
    known = [number for number in numbers if number is not None]
    if integer and any(number % 1 for number in known):
        raise CampaignError(f"{where}: an integer parameter needs whole bounds; round them, or make it real")
    if not integer and not reading.first_release:
        digits = _precision(known, log, digits, where)
    if len(known) == 2:
        return Range(known[0], known[1], integer, log, digits, integer and log and not reading.first_release)
    if log:
        raise CampaignError(
            f"{where}: irace has no logarithmic range with a bound that depends on another parameter; "
            "give two numbers, and rule out the rest under [forbidden]"
        )
    return DependentRange(bounds[0], bounds[1], integer, digits)


def _precision(bounds: list[float], log: bool, stated: int | None, where: str) -> int | None:
    """irace's scenario file may have had the digits, so bounds that need more than its default get more."""
    needed = next((d for d in range(MOST_DIGITS) if all(round(b, d) == b for b in bounds)), MOST_DIGITS)
    if stated is None:
        by_significant_digits = needed == MOST_DIGITS or (log and needed > IRACE_DIGITS)
        return None if by_significant_digits else max(needed, IRACE_DIGITS)
    if stated < needed:
        raise CampaignError(
            f"{where}: with digits = {stated}, no value can reach the bounds; "
            f"set digits = {needed} under [global], or round the bounds"
        )
    return stated


def _values(items: list[str], reading: Reading) -> tuple[Value, ...]:
    """Numbers and booleans, unless one would then not arrive as it is written: 3.10 is not 3.1."""
    texts = tuple(map(_unquoted, items))
    typed = tuple(map(_typed, texts))
    if reading.first_release:
        return typed
    respelt = [item for item, value in zip(items, typed, strict=True) if as_text(value) != _unquoted(item)]
    if len(set(typed)) < len(typed) or any(item != _unquoted(item) for item in respelt):
        return texts
    return typed if not respelt or reading.takes_numbers else texts


def _unquoted(item: str) -> str:
    return item[1:-1] if item[0] in "\"'" else item


def _typed(text: str) -> Value:
    """A code such as 007 stays text."""
    if text in ("true", "false"):
        return text == "true"
    return literal(text) if re.fullmatch(rf"(?!-?0[0-9])-?{NUMBER}", text) else text
