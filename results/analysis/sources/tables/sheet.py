"""Find the table in a file: its header, which may stand below titles, and its rows."""

from __future__ import annotations

import io
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from instances.parsing import csv_cells
from instances.parsing.csv_cells import LineError, Row
from results.analysis.sources.tables.dialects import plain_rows
from results.errors import ResultsError


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[Row]  # each as wide as the header
    decimal: str
    remarks: list[str]
    padded: set[tuple[int, str]]  # the line and text of each cell that had spaces around it

    def number(self, cell: str) -> float | None:
        return csv_cells.number(cell, self.decimal)


def read_sheet(text: str, source: str) -> Sheet:
    try:
        delimiter, rows = plain_rows(text, Path(source))
        raw_rows = list(csv_cells.records(io.StringIO(text, newline=""), delimiter))
    except LineError as error:
        raise ResultsError(f"{source}, {error}.") from None
    extents = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    if not extents:
        raise ResultsError(
            f"{source} holds no table. It needs a header and rows, with a column for the instance and one "
            "for each solver, or with the columns instance, solver and objective."
        )
    start = _header_position(rows, max(extents, key=lambda extent: (extents[extent], extent)))
    header = rows[start][1]
    body = [row for row in rows[start + 1 :] if row[1] != header]
    if not body:
        raise ResultsError(f"{source} has a header and no rows.")
    above = [row for row in rows[:start] if sum(map(bool, row[1])) > 1]
    if above and above[-1] == rows[start - 1] and _is_upper_header(above[-1][1], header):
        header = _joined(above.pop()[1], header)
    for line, cells in above:
        if len(cells) > 2 and any(map(csv_cells.is_number, cells[1:])) and not cells[0].startswith("#"):
            raise ResultsError(
                f"{source}, line {line}: these results stand above what seems to be the header, on line "
                f"{rows[start][0]}. Keep one table in the file, under one row of headings."
            )
    if all(len(cells) == len(header) + 1 for _, cells in body) and _names_rows(header, body):
        header = ["", *header]  # R writes no heading above row names
    for line, cells in body:
        if len(cells) > len(header):
            raise ResultsError(
                f"{source}, line {line}: {len(cells)} cells under {len(header)} headings. "
                f"Give every column a heading, and put quotes around a cell that holds {delimiter!r}."
            )
    body = [(line, cells + [""] * (len(header) - len(cells))) for line, cells in body]
    used = [j for j, name in enumerate(header) if name or any(cells[j] for _, cells in body)]
    decimal, remarks = csv_cells.decimal_mark(body, delimiter)
    body = [(line, [cells[j] for j in used]) for line, cells in body]
    padded = {(line, cell.strip()) for line, raw in raw_rows for cell in raw if cell != cell.strip()}
    return Sheet([header[j] for j in used], body, decimal, remarks, padded)


def _is_upper_header(upper: list[str], header: list[str]) -> bool:
    """Published tables put each solver's name above its Best, Avg and Time."""
    named = list(filter(None, header))
    return len(upper) <= len(header) and len(set(named)) < len(named)


def _joined(upper: list[str], header: list[str]) -> list[str]:
    """A name reaches up to the next one, as a merged cell does."""
    joined, name = [], ""
    for above, heading in zip_longest(upper, header, fillvalue=""):
        name = above or name
        joined.append(f"{name} {heading}".strip())
    return joined


def _names_rows(header: list[str], body: list[Row]) -> bool:
    return header[0].lower() != "instance" and len({cells[0] for _, cells in body}) == len(body)


def _header_position(rows: list[Row], width: int) -> int:
    """The first row that spans the table, unless it is data or a title above the true header."""

    def is_words(index: int) -> bool:
        return not any(map(csv_cells.is_number, rows[index][1]))

    first = next(index for index, (_, cells) in enumerate(rows) if len(cells) >= width)
    if not is_words(first):
        return first - 1 if first and is_words(first - 1) and len(rows[first - 1][1]) > 1 else first
    has_gaps = not all(rows[first][1][1:])
    if has_gaps and first + 1 < len(rows) and is_words(first + 1) and len(rows[first + 1][1]) >= width:
        return first + 1
    return first
