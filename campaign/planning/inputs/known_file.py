"""Read what is known of instances, from a `.solu` file as SCIP and MIPLIB publish them, or from a CSV."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from campaign.errors import CampaignError, nearest
from campaign.planning.inputs.packed_files import unpacked_name
from instances.parsing.text import read_text
from results.tolerance import LARGEST_EXACT, STAND_IN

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
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*|\.\d+)([eE][+-]?\d{1,3})?|[+-]?inf(inity)?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Known:
    """One line of a file. `where` names it in messages."""

    name: str
    where: str
    answer: str | None = None
    value: float | None = None
    bound: float | None = None


def read_known(path: Path) -> list[Known]:
    text = read_text(path)
    is_solu = unpacked_name(path.name).lower().endswith(".solu") or re.search(r"(?m)^\s*=\w+=\s", text)
    entries = list(_solu(text, path) if is_solu else _table(text, path))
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
        value = _number(words[2], where) if words[2:] else None
        if tag == "=bestdual=":
            yield Known(words[1], where, bound=value)
        elif tag == "=best=" and value is None:
            yield Known(words[1], where)
        else:
            # A value after =unkn= stands for none.
            yield _entry(words[1], where, _TAGS[tag], value if _TAGS[tag] else None)


def _table(text: str, path: Path) -> Iterator[Known]:
    first = next((line for line in text.split("\n") if line.strip() and not line.startswith("#")), "")
    declared = re.fullmatch(r'"?sep=(.)"?', first)
    delimiter = declared[1] if declared else next((mark for mark in "\t;" if mark in first), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    columns: list[str | None] = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if not any(cells) or cells[0].startswith(("#", "sep=")):
                continue
            where = f"{path}, line {reader.line_num}"
            if not columns and (columns := _columns(cells, where)):
                continue
            columns = columns or ["instance", "value", "optimal"]
            if any(cells[len(columns) :]):
                raise CampaignError(f"{where}: {len(cells)} cells for {len(columns)} columns")
            yield _row(dict(zip(columns, cells, strict=False)), where, decimal_comma=delimiter != ",")
    except csv.Error as error:
        raise CampaignError(f"{path}, line {reader.line_num}: this is not CSV ({error})") from error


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


def _row(row: dict[str | None, str], where: str, decimal_comma: bool) -> Known:
    def number(cell: str) -> float | None:
        if decimal_comma and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            raise CampaignError(f"{where}: '{cell}' can be read in two ways; write it with a point or none")
        return _number(cell.replace(",", ".") if decimal_comma else cell, where)

    if not row.get("instance") or len(row) < 2:
        raise CampaignError(f"{where}: expected an instance, its value, and whether that is optimal")
    cell, said = row.get("value", row.get("optimum", "")), row.get("optimal", "").lower()
    if said not in _IS_OPTIMAL | _ANSWERS:
        raise CampaignError(f"{where}: '{said:.40}' does not say whether it is optimal; write yes or no")
    answer = (_IS_OPTIMAL | _ANSWERS)[said]
    bound = None if row.get("bound", "") in _ANSWERS else number(row["bound"])
    if cell.lower() in _ANSWERS:
        return _entry(row["instance"], where, _ANSWERS[cell.lower()] or answer, None, bound)
    if (value := number(cell)) is not None and not answer:
        answer = "optimal" if "optimum" in row and not said else "feasible"
    return _entry(row["instance"], where, answer, value, bound)


def _entry(name: str, where: str, answer: str, value: float | None, bound: float | None = None) -> Known:
    if answer == "optimal" and value is None:
        raise CampaignError(f"{where}: an optimum needs a finite value")
    if answer in ("infeasible", "unbounded") and value is not None:
        raise CampaignError(f"{where}: an {answer} instance cannot have the value {value:g}")
    return Known(name, where, answer or None, value, bound)


def _number(text: str, where: str) -> float | None:
    """None for infinity and its stand-ins."""
    if not _NUMBER.fullmatch(text := text.replace("−", "-")):
        raise CampaignError(f"{where}: '{text:.40}' is not a number")
    if abs(value := float(text)) >= STAND_IN:
        return None
    if text.lstrip("+-").isdigit() and abs(Decimal(text)) > LARGEST_EXACT:
        raise CampaignError(f"{where}: {text} is beyond 2⁵³, where whole numbers cannot be compared exactly")
    return value
