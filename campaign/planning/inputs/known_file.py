"""Read what is known of instances, from a `.solu` file as SCIP and MIPLIB publish them, or from a table."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from campaign.errors import CampaignError, nearest
from campaign.progress import Notify
from instances.errors import LineError, in_file
from instances.parsing import csv_cells
from instances.parsing.compression import unpacked_name
from instances.parsing.workbooks import read_table_text
from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.dialects import plain_rows
from results.analysis.sources.tables.vocabulary import heading_key, key, status_of
from results.tolerance import STAND_IN

_TAGS = {"=opt=": "optimal", "=best=": "feasible", "=feas=": "feasible", "=inf=": "infeasible"}
_TAGS |= {"=unbd=": "unbounded", "=unkn=": "", "=bestdual=": "bound"}
_ANSWERS = {word: word for word in ("optimal", "feasible", "infeasible", "unbounded")}
_ANSWERS |= {"sat": "feasible", "satisfiable": "feasible", "unsat": "infeasible"}
_ANSWERS |= {"unsatisfiable": "infeasible", "opt": "optimal", "best": "feasible"}
_ANSWERS |= dict.fromkeys(("", "unknown", "open", "-", "?", "na", "n/a"), "")
_IS_OPTIMAL = {word: "optimal" * truth for word, truth in vocabulary.TRUTH.items()} | {"*": "optimal"}
_HEADINGS: dict[str, Sequence[str]] = {
    "instance": [word for word in vocabulary.INSTANCE if word not in ("id", "#")],
    "value": ("value", "objective", "best known", "best", "bks", "size", "optimum", "cost", "result"),
    "optimal": ("optimal", "is optimal", "proven", "expected", "answer", "status", "opt"),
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
    precision: float = 0.0  # how far rounding may have moved them


def read_known(path: Path, notify: Notify) -> list[Known]:
    text, remark = read_table_text(path)
    if remark:
        notify(f"{path}: {remark}")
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
        precision = 0.0 if value is None else csv_cells.precision(words[2], ".")
        if tag == "=bestdual=":
            yield Known(words[1], where, bound=value, precision=precision)
        elif tag == "=best=" and value is None:
            yield Known(words[1], where)
        else:
            # A value after =unkn= stands for none.
            known = _entry(words[1], where, _TAGS[tag], value if _TAGS[tag] else None)
            yield replace(known, precision=precision)


def _table(text: str, path: Path, notify: Notify) -> Iterator[Known]:
    try:
        delimiter, rows = plain_rows(re.sub(r"(?m)^ *#(?!,).*", "", text), path)
    except LineError as error:
        raise CampaignError(in_file(path, error)) from error
    # A header has a heading for the instance, and what stands above it is a title.
    start = next(
        (j for j, (_, cells) in enumerate(rows) if cells[1:] and "instance" in _columns(cells)), None
    )
    header = [] if start is None else rows[start][1]
    columns = _columns(header) or ["instance", "value", "optimal"]
    if start is not None and set(columns) <= {"instance", None}:
        raise CampaignError(
            f"{path}, line {rows[start][0]}: the header needs a column called value, optimum or bound"
        )
    rows = [row for row in rows[start or 0 :] if row[1] != header and not vocabulary.is_summary(row[1][0])]
    decimal, remarks = csv_cells.decimal_mark(rows, delimiter)
    if unused := [
        heading for heading, column in zip(header, columns, strict=False) if heading and not column
    ]:
        read = [f"{column}={heading}" for heading, column in zip(header, columns, strict=True) if column]
        remarks.append(f"The columns were read as: {', '.join(read)}, ignore={'+'.join(unused)}")
    for remark in remarks:
        notify(f"{path}: {remark}")
    for line, cells in rows:
        where = f"{path}, line {line}"
        if len(cells) > len(columns):
            raise CampaignError(f"{where}: {len(cells)} cells for {len(columns)} columns")
        row = dict(zip_longest(columns, cells, fillvalue=""))
        if not row["instance"] or (len(cells) < 2 and not header):
            raise CampaignError(f"{where}: expected an instance, its value, and whether that is optimal")
        yield _row(row, where, decimal)


def _columns(cells: list[str]) -> list[str | None]:
    """What each column holds, if this row is a header."""
    words = [heading_key(cell) for cell in cells]
    columns: list[str | None] = [None] * len(cells)
    for column, headings in _HEADINGS.items():
        if heading := next((heading for heading in headings if heading in words), None):
            columns[words.index(heading)] = "optimum" if heading == "optimum" else column
    if not {"value", "optimum"} & set(columns) and "opt" in words:  # beside a value, it is a flag
        columns[words.index("opt")] = "optimum"
    return columns


def _answer_in(cell: str) -> str | None:
    """An empty word for a cell that says nothing, such as a run's `timeout`, and None for an unknown one."""
    return _ANSWERS.get(key(cell), "" if status_of(cell) not in (None, "infinite") else None)


def _row(row: dict[str | None, str], where: str, decimal: str) -> Known:
    cell, said = row.get("value", row.get("optimum", "")), row.get("optimal", "")
    if (answer := _IS_OPTIMAL.get(key(said), _answer_in(said))) is None:
        raise CampaignError(f"{where}: '{said:.40}' does not say whether it is optimal; write yes or no")
    limit = row.get("bound", "")
    bound = _number(limit, where, decimal) if _answer_in(limit) is None else None
    if (word := _answer_in(cell)) is not None:
        known = _entry(row["instance"], where, word or answer, None, bound)
    else:
        if (value := _number(cell, where, decimal)) is not None and not answer:
            answer = "optimal" if "optimum" in row and not said else "feasible"
        known = _entry(row["instance"], where, answer, value, bound)
    digits = [text for text, number in ((cell, known.value), (limit, known.bound)) if number is not None]
    return replace(known, precision=max((csv_cells.precision(text, decimal) for text in digits), default=0.0))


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
