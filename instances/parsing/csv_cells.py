"""CSV as people save it: the delimiter, the cells of each row, and numbers in the local style.

Tables of results, files of known values, edge lists and capacity files are all read through this.
"""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from instances.errors import LineError as LineError

Row = tuple[int, list[str]]  # the line number, and the cells

_END = "end"  # a last row, which an open quote would swallow with all before it
_PLAIN = re.compile(r"[+-]?(\d++\.?\d*|\.\d+)([eE][+-]?\d+)?")
_PADDING = re.compile(r"(?<=\d)[ \xa0\u202f'’](?=\d{3})|\s*%$")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_ESCAPED = ("'=", "'+", "'-", "'@")  # so that a spreadsheet does not take the cell for a formula
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def records(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[Row]:
    """The cells as they are written. `strict` refuses text behind a closing quote."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        yield from ((reader.line_num, cells) for cells in reader)
    except csv.Error as error:
        raise LineError(
            reader.line_num, f"this is not CSV: a quoted field is broken or too long ({error})"
        ) from None


def declared_delimiter(text: str) -> str | None:
    """Excel takes it from a first line such as `sep=;`."""
    declared = re.match(r'"?sep=(.)"?(?=[\r\n]|$)', text, re.IGNORECASE)
    return declared[1] if declared else None


def split_table(text: str) -> tuple[str, list[Row]]:
    """The delimiter, and the rows that are not empty, without their empty last cells."""
    delimiter, rows = _split(f"{text}\n{_END}")
    if rows[-1][1] != [_END]:
        raise LineError(rows[-2][0] + 1 if rows[1:] else 1, "this is not CSV: a quote is never closed")
    return delimiter, rows[:-1]


def _split(text: str) -> tuple[str, list[Row]]:
    if declared := declared_delimiter(text):
        return declared, _rows(re.sub(r"[^\r\n]*", "", text, count=1), declared)
    by_comma = _rows(text, ",")
    commas = {line: len(cells) - 1 for line, cells in by_comma}
    for delimiter in "\t;|":  # before the comma, which also stands inside numbers
        rows = _rows(text, delimiter)
        split = [index for index, (_, cells) in enumerate(rows) if len(cells) > 1]
        if split and 2 * len(split) >= len(rows):
            # Under a header with commas and without the delimiter, the delimiter is only part of names.
            above = commas.get(rows[split[0] - 1][0], 0) if split[0] else 0
            if not above >= commas.get(rows[split[0]][0], 0) > 0:
                return delimiter, rows
    return ",", by_comma


def _rows(text: str, delimiter: str) -> list[Row]:
    rows = records(io.StringIO(text, newline=""), delimiter)
    return [(line, cells) for line, raw in rows if (cells := _trimmed(raw))]


def _trimmed(raw: list[str]) -> list[str]:
    cells = [cell[1:] if cell.startswith(_ESCAPED) else cell for cell in map(str.strip, raw)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def number(cell: str, decimal: str) -> float | None:
    text = _PADDING.sub("", cell.replace("−", "-"))
    thousands = "." if decimal == "," else ","
    if _GROUPED[thousands].fullmatch(text):
        text = text.replace(thousands, "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None


def precision(cell: str, decimal: str) -> float:
    """Half a unit of a number's last digit, which is as far as rounding may have moved it."""
    found = re.search(rf"(?:[{decimal}](\d*))?(?:[eE]([+-]?\d{{1,2}}))?$", cell)
    assert found
    return 0.5 * 10.0 ** (int(found[2] or 0) - len(found[1] or ""))


def is_rounded(cell: str, value: float) -> bool:
    """Whether the cell spells out a whole number beyond 2^53, which the float `value` may not equal."""
    digits = re.sub(r"[.,]0{1,2}$|\D", "", cell)
    return abs(value) >= 2**53 and "e" not in cell.lower() and int(digits) > 2**53


def decimal_mark(rows: Iterable[Row], delimiter: str) -> tuple[str, list[str]]:
    """1,234 can be read in two ways, so the other cells decide; failing that, the delimiter.

    With the mark comes a remark for the user, if it had to be assumed.
    """
    cells = {cell for _, row in rows for cell in row if "." in cell or "," in cell}
    votes: Counter[str] = Counter()
    unclear = sorted(cell for cell in cells if _EITHER.fullmatch(cell))
    for cell in cells.difference(unclear):
        for mark, other in (".,", ",."):
            if _GROUPED[other].fullmatch(cell) or (
                mark in cell and not _GROUPED[mark].fullmatch(cell) and number(cell, mark) is not None
            ):
                votes[mark] += 1
    if votes or not unclear:
        return ("," if votes[","] > votes["."] else "."), []
    decimal = "," if delimiter != "," and any("," in cell for cell in unclear) else "."
    if delimiter == "," and "." in unclear[0]:
        return decimal, []
    mark = "a decimal mark" if decimal in unclear[0] else "a separator of thousands"
    return decimal, [
        f"Numbers such as {unclear[0]} were read as {number(unclear[0], decimal):g}, with {mark}."
    ]
