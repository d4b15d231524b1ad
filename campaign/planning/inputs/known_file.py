"""Read what is known of instances, from a `.solu` file as SCIP and MIPLIB publish them, or from a CSV."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from campaign.errors import CampaignError, nearest
from campaign.progress import Notify
from instances.errors import LineError, in_file
from instances.parsing import csv_cells
from instances.parsing.compression import unpacked_name
from instances.parsing.text import read_text
from results.tolerance import STAND_IN

_TAGS = {"=opt=": "optimal", "=best=": "feasible", "=feas=": "feasible", "=inf=": "infeasible"}
_TAGS |= {"=unbd=": "unbounded", "=unkn=": "", "=bestdual=": "bound"}
_ANSWERS = {word: word for word in ("optimal", "feasible", "infeasible", "unbounded")}
_ANSWERS |= {"sat": "feasible", "satisfiable": "feasible", "unsat": "infeasible"}
_ANSWERS |= {"unsatisfiable": "infeasible", "opt": "optimal", "best": "feasible"}
_ANSWERS |= dict.fromkeys(("", "unknown", "open", "-", "?", "na", "n/a"), "")
_IS_OPTIMAL = dict.fromkeys(("true", "yes", "y", "1", "*"), "optimal")
_IS_OPTIMAL |= dict.fromkeys(("false", "no", "n", "0"), "")
_HEADINGS = {
    "instance": ("instance", "name", "file", "problem", "graph"),
    "value": ("value", "objective", "best known", "best", "bks", "size", "optimum"),
    "optimal": ("optimal", "is optimal", "proven", "answer", "status", "opt"),
    "bound": ("bound", "lower bound", "upper bound", "dual bound"),
}
_INFINITY = re.compile(r"[+−-]?inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True)
class Known:
    """One line of a file. `where` names it in messages."""

    name: str
    where: str
    answer: str | None = None
    value: float | None = None
    bound: float | None = None


def read_known(path: Path, notify: Notify) -> list[Known]:
    text = read_text(path)
    is_solu = unpacked_name(path.name).lower().endswith(".solu") or re.search(r"(?m)^\s*=\w+=\s", text)
    entries = list(_solu(text, path) if is_solu else _table(text, path, notify))
    if not entries:
        raise CampaignError(f"{path} lists no instance")
    return entries


def _solu(text: str, path: Path) -> Iterator[Known]:
    for number, line in enumerate(text.split("\n"), start=1):
        if not (words := re.sub(r"(^|\s)#.*", "", line).split()):
            continue
        where, tag = f"{path}, line {number}", words[0].lower()
        if tag not in _TAGS:
            raise CampaignError(f"{where}: unknown tag '{words[0]:.40}'; {nearest(tag, _TAGS)}")
        needs_value = tag in ("=opt=", "=best=", "=bestdual=")
        if not 2 + needs_value <= len(words) <= 3:
            raise CampaignError(f"{where}: expected `{tag} NAME{' VALUE' * needs_value}`")
        if words[2:] and "," in words[2]:
            raise CampaignError(f"{where}: '{words[2]:.40}' is not a number")
        value = _number(words[2], where) if words[2:] else None
        if tag == "=bestdual=":
            yield Known(words[1], where, bound=value)
        elif tag == "=best=" and value is None:
            yield Known(words[1], where)
        else:
            # A value after =unkn= stands for none.
            yield _entry(words[1], where, _TAGS[tag], value if _TAGS[tag] else None)


def _table(text: str, path: Path, notify: Notify) -> Iterator[Known]:
    try:
        delimiter, rows = csv_cells.split_table(re.sub(r"(?m)^ *#.*", "", text))
    except LineError as error:
        raise CampaignError(in_file(path, error)) from error
    decimal, remarks = csv_cells.decimal_mark(rows, delimiter)
    for remark in remarks:
        notify(f"{path}: {remark}")
    header = _columns(rows[0][1], f"{path}, line {rows[0][0]}") if rows else []
    columns = header or ["instance", "value", "optimal"]
    for line, cells in rows[bool(header) :]:
        where = f"{path}, line {line}"
        if len(cells) > len(columns):
            raise CampaignError(f"{where}: {len(cells)} cells for {len(columns)} columns")
        row = dict(zip_longest(columns, cells, fillvalue=""))
        if not row["instance"] or (len(cells) < 2 and not header):
            raise CampaignError(f"{where}: expected an instance, its value, and whether that is optimal")
        yield _row(row, where, decimal)


def _columns(cells: list[str], where: str) -> list[str | None]:
    """What each column holds, if this row is a header."""
    words = [cell.lower().replace("_", " ") for cell in cells]
    columns: list[str | None] = [None] * len(cells)
    for column, headings in _HEADINGS.items():
        if heading := next((heading for heading in headings if heading in words), None):
            columns[words.index(heading)] = "optimum" if heading == "optimum" else column
    if "instance" not in columns:
        return []
    if set(columns) <= {"instance", None}:
        raise CampaignError(f"{where}: the header needs the columns instance, value and optimal")
    return columns


def _row(row: dict[str | None, str], where: str, decimal: str) -> Known:
    cell, said = row.get("value", row.get("optimum", "")), row.get("optimal", "").lower()
    if said not in _IS_OPTIMAL | _ANSWERS:
        raise CampaignError(f"{where}: '{said:.40}' does not say whether it is optimal; write yes or no")
    answer = (_IS_OPTIMAL | _ANSWERS)[said]
    bound = None if row.get("bound", "") in _ANSWERS else _number(row["bound"], where, decimal)
    if cell.lower() in _ANSWERS:
        return _entry(row["instance"], where, _ANSWERS[cell.lower()] or answer, None, bound)
    if (value := _number(cell, where, decimal)) is not None and not answer:
        answer = "optimal" if "optimum" in row and not said else "feasible"
    return _entry(row["instance"], where, answer, value, bound)


def _entry(name: str, where: str, answer: str, value: float | None, bound: float | None = None) -> Known:
    if answer == "optimal" and value is None:
        raise CampaignError(f"{where}: an optimum needs a finite value")
    if answer in ("infeasible", "unbounded") and value is not None:
        raise CampaignError(f"{where}: an {answer} instance cannot have the value {value:g}")
    return Known(name, where, answer or None, value, bound)


def _number(text: str, where: str, decimal: str = ".") -> float | None:
    """None for infinity and its stand-ins."""
    value = math.inf if _INFINITY.fullmatch(text) else csv_cells.number(text, decimal)
    if value is None:
        raise CampaignError(f"{where}: '{text:.40}' is not a number")
    if abs(value) < STAND_IN and csv_cells.is_rounded(text, value):
        raise CampaignError(f"{where}: {text} is beyond 2⁵³, where whole numbers cannot be compared exactly")
    return value if abs(value) < STAND_IN else None
