"""The tables of BenchExec and ASlib, rewritten as a header and a row for each run."""

from __future__ import annotations

import csv
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path

from instances.parsing import csv_cells
from instances.parsing.csv_cells import LineError, Row
from results.analysis.sources.tables.vocabulary import status_of

_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))""", re.IGNORECASE)
_VERDICT = re.compile(r"(true|false)(\(.*\))?")


def plain_rows(text: str, path: Path) -> tuple[str, list[Row]]:
    """The delimiter and the rows of a table in any form that we know. Raises `LineError`."""
    text = text.removeprefix("\ufeff")
    if re.match(r"(?:\s*+%.*+)*+\s*+@relation\b", text, re.IGNORECASE):
        return ",", _aslib(text, path)
    delimiter, rows = csv_cells.split_table(text)
    if len(rows) > 3 and [cells[0] for _, cells in rows[:2]] == ["tool", "run set"]:
        return ",", _benchexec(rows)
    return delimiter, [row for row in rows if not all(re.fullmatch(r":?-{3,}:?|", cell) for cell in row[1])]


def _aslib(text: str, path: Path) -> list[Row]:
    """An ARFF file. The scenario's description beside it has the time limit and the sense."""
    header: list[str] = []
    rows: list[Row] = []
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if attribute := _ATTRIBUTE.match(line):
            header.append(next(filter(None, attribute.groups()), ""))
        elif line and line[0] not in "%@":
            quote = "'" if re.search(r"(^|,)\s*'", line) else '"'
            try:
                cells = next(csv.reader([line], quotechar=quote, skipinitialspace=True))
            except csv.Error as error:
                raise LineError(number, f"this is not ARFF ({error})") from None
            if len(cells) != len(header):
                raise LineError(number, f"{len(cells)} values for {len(header)} attributes")
            rows.append((number, [cell.strip() for cell in cells]))
    more = {}
    with suppress(OSError):
        description = (path.parent / "description.txt").read_text(errors="replace")
        limit = re.search(r"(?m)^algorithm_cutoff_time:\s*([\d.]+)", description)
        if limit and re.search(r"(?m)^performance_type:[\s\[-]*runtime", description):
            more["cutoff"] = limit[1]
        if re.search(r"(?mi)^maximize:[\s\[-]*true", description):
            more["sense"] = "max"
    return [(1, [*header, *more]), *((line, [*cells, *more.values()]) for line, cells in rows)]


def _benchexec(rows: list[Row]) -> list[Row]:
    """Three rows name each column's tool, run set and content. The first columns name the task."""
    width = max(len(cells) for _, cells in rows)
    (_, tools), (_, sets), (line, titles), *body = [(n, row + [""] * (width - len(row))) for n, row in rows]
    first = next((j for j in range(1, width) if tools[j] or sets[j]), width)
    blocks: list[dict[str, int]] = []
    for j in range(first, width):
        if j == first or (tools[j], sets[j]) != (tools[j - 1], sets[j - 1]) or titles[j] in blocks[-1]:
            blocks.append({})
        blocks[-1][titles[j]] = j
    names = _run_set_names([(tools[j], sets[j]) for j in (min(block.values()) for block in blocks)])
    contents = [
        title for title in dict.fromkeys(titles[first:]) if title not in ("status", "category", "score")
    ]
    is_repeated = len({cells[0] for _, cells in body}) < len(body)
    runs = [(line, ["instance", "solver", "status", *contents])]
    for line, cells in body:
        task = " ".join(filter(None, cells[: first if is_repeated else 1]))
        expected = next(filter(None, map(_VERDICT.fullmatch, cells[1:first])), None)
        for name, block in zip(names, blocks, strict=True):
            own = {title: cells[j] for title, j in block.items()}
            runs.append(
                (line, [task, name, _status(own, expected), *(own.get(each, "") for each in contents)])
            )
    return runs


def _run_set_names(run_sets: list[tuple[str, str]]) -> list[str]:
    """The run set's name, with the tool's where that is not enough, and then with a number."""
    names = [name or tool for tool, name in run_sets]
    if len(set(names)) < len(names):
        names = [f"{tool} {name}".strip() for tool, name in run_sets]
    uses = Counter(names)
    return [f"{name} #{j}" if uses[name] > 1 else name for j, name in enumerate(names, start=1)]


def _status(run: dict[str, str], expected: re.Match[str] | None) -> str:
    """To BenchExec, `true` and `false` are both answers, and any word that is none is an error."""
    status, category = run.get("status", "ok"), run.get("category")
    verdict = _VERDICT.fullmatch(status)
    if category == "wrong" or (verdict and expected and not category and verdict[1] != expected[1]):
        return "wrong"
    if verdict:
        return "ok"
    return status if status_of(status) else "ok" if category == "correct" else "crashed"
