"""What each column of a table stands for: as `--columns` declares it, and then as it is inferred."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable

import pandas as pd

from results.analysis.sources import source
from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.vocabulary import SECONDS_IN, folded, split_unit
from results.errors import ResultsError
from results.wording import listed

_SEVERAL = ("instance", "solver", "solvers", "seed", "status", *vocabulary.FLAGS, "metric", "ignore")
_OWN = (*_SEVERAL, "objective", "time", "limit")
# The other columns of `runs` are roles under their own names.
LIKE_NAMED = [
    name
    for name in (*source.TEXTS, *source.NUMBERS, *source.COUNTS, *source.FLAGS)
    if name not in (*_OWN, "cpu_seconds", "cpu_limit")
]
_EXAMPLE = "as in --columns 'instance=domain+problem, solver=algorithm, time=t_ms:ms, ignore=host'"
_MOST_NAMED = 12


def declarations(text: str | None) -> list[tuple[str, str]]:
    """Each role with what follows its `=`. A heading may itself hold a comma."""
    found = []
    for item in re.split(r",\s*(?=\w+\s*=)", text.strip(" ,")) if text else ():
        role, _, value = (part.strip() for part in item.partition("="))
        if role.lower() not in (*_OWN, *LIKE_NAMED) or not value:
            raise ResultsError(
                f"--columns: {item!r} is not a role and its columns, {_EXAMPLE}. "
                f"The roles are {', '.join(_OWN)}, and the columns of `runs`."
            )
        found.append((role.lower(), value))
    return found


class Roles:
    """`unmatched` are the declarations that name a column which this table lacks."""

    def __init__(self, table: Columns, declared: str | None) -> None:
        self._table, self._declared = table, declared
        self._columns: dict[str, list[str]] = {}
        self._units: dict[str, str] = {}
        self.unmatched: list[str] = []
        for role, value in declarations(declared):
            self._declare(role, value)
        self.stated = set(self._columns)

    def __getitem__(self, role: str) -> list[str]:
        return self._columns.get(role, [])

    @property
    def free(self) -> list[str]:
        taken = {name for names in self._columns.values() for name in names}
        return [name for name in self._table.names if name not in taken]

    def one(self, role: str) -> str | None:
        return next(iter(self[role]), None)

    def add(self, role: str, *names: str | None) -> None:
        if new := [name for name in names if name and name not in self[role]]:
            self._columns[role] = self[role] + new

    def infer(self, role: str, name: str | None) -> None:
        if not self[role]:
            self.add(role, name)

    def seconds(self, name: str, values: pd.Series) -> pd.Series:
        """The values of a column of times, by its declared unit or else the one in its heading."""
        unit = self._units.get(name) or split_unit(name)[1] or "s"
        is_unclear = unit not in SECONDS_IN or (unit == "min" and not folded(name).endswith((")", "]")))
        if name not in self._units and is_unclear:
            role = next(role for role, names in self._columns.items() if name in names)
            if role == "solvers":
                return values  # the bracket is part of a solver's name
            options = (f"{role}={name}:{each}" for each in ("s", "ms", "min"))
            raise self.refusal(f"the unit of the column {name} is not clear", options)
        if SECONDS_IN[unit] != 1:
            self._units[name] = unit
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        return values * SECONDS_IN[unit] if SECONDS_IN[unit] >= 1 else values / round(1 / SECONDS_IN[unit])

    def refusal(self, fault: str, options: Iterable[str]) -> ResultsError:
        """Each option is shown as it is to be typed, together with what was declared already."""
        typed = [", ".join(filter(None, [self._declared, option])) for option in options]
        lines = "".join(f"\n  --columns {shlex.quote(each)}" for each in typed)
        return ResultsError(f"{self._table.source}: {fault}. Say how to read it, for example with:{lines}")

    def to_dict(self) -> dict[str, list[str]]:
        """Every column is in it."""
        self.add("ignore", *self.free)
        order = [role for role in (*_OWN, *LIKE_NAMED) if role not in ("metric", "ignore")]
        return {
            role: [f"{name}:{self._units[name]}" if name in self._units else name for name in self[role]]
            for role in (*order, "metric", "ignore")
            if self[role]
        }

    def _declare(self, role: str, value: str) -> None:
        text, _, unit = value.rpartition(":")
        text, unit = (text, unit) if text and unit in SECONDS_IN else (value, "")
        if not (names := self._headings(text)):
            self.unmatched.append(f"{role}={value}")
            return
        self.add(role, *names)
        if len(self[role]) > 1 and role not in _SEVERAL:
            raise ResultsError(f"--columns: {role} takes one column, and has {listed(self[role])}.")
        self._units |= dict.fromkeys(names, unit) if unit else {}

    def _headings(self, text: str) -> list[str]:
        """Those that `text` joins with +. A heading such as cmsa++ has some of its own."""
        known, pieces = {folded(name): name for name in self._table.names}, text.split("+")
        names: list[str] = []
        while pieces:
            count = next((n for n in range(len(pieces), 0, -1) if folded("+".join(pieces[:n])) in known), 0)
            if not count:
                return []
            names.append(known[folded("+".join(pieces[:count]))])
            del pieces[:count]
        return names


def in_words(columns: dict[str, list[str]]) -> str:
    """In the form of `--columns`."""
    shown = {
        role: names[:_MOST_NAMED] + [f"({len(names) - _MOST_NAMED:,} more)"] * (len(names) > _MOST_NAMED)
        for role, names in columns.items()
    }
    return ", ".join(f"{role}={'+'.join(names)}" for role, names in shown.items())
