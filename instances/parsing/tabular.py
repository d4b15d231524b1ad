"""Rows of a text table, however it was saved: edge lists and capacity files are both of this kind."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence

from instances.errors import LineError
from instances.labels import whole_number
from instances.parsing.csv_cells import Row, declared_delimiter, records

WHITE_SPACE = " "
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"]*"')
_TRAILER = re.compile(r"\s+(#\s.*|\{.*\}\s*)$")  # a comment, or NetworkX's dictionary of attributes


def column_name(text: str) -> str:
    """`Source Node`, `source_node` and `SourceNode` are one name."""
    return re.sub(r"[\W_]", "", text.lower())


def find_delimiter(lines: Sequence[str]) -> str:
    """The delimiter under which most lines begin with two integers or, failing that, have two fields."""
    if lines and (declared := declared_delimiter(lines[0])):
        return declared
    body = lines[min(len(lines) // 2, 5) :]  # titles and headers are no guide here
    tabs = ["\t"] if all("\t" in line for line in body) else []
    # Above tabs, `n m` is often written with a space. It may be an edge too, so it must be read as a row.
    if lines and re.fullmatch(r"[0-9]+ +[0-9]+", lines[0]):
        tabs = []
    for delimiter in [*tabs, ";", WHITE_SPACE, ",", "|"]:
        rows = [split(line, delimiter) for line in body]
        if 2 * sum(len(row) > 1 and None not in map(whole_number, row[:2]) for row in rows) > len(body):
            return delimiter
    return _commonest_delimiter(
        [_QUOTED.sub("x", _TRAILER.sub("", line[:2000])) for line in lines], len(body)
    )


def _commonest_delimiter(lines: list[str], body: int) -> str:
    decimal_commas = all(re.fullmatch(r"([^\s,]+\s+){2}-?[0-9]+(,[0-9]+)?", line) for line in lines[-body:])
    for delimiter in "\t;|" if decimal_commas else "\t;,|":
        # Labels may hold any of these, but not on every line from the header down.
        if all(delimiter in line for line in lines[-body - 1 :]):
            return delimiter
    counts = {delimiter: sum(delimiter in line for line in lines[-body:]) for delimiter in "\t;,|"}
    best = max(counts, key=counts.__getitem__)
    return best if 2 * counts[best] > body and not (best == "," and decimal_commas) else WHITE_SPACE


def split(line: str, delimiter: str) -> list[str]:
    if delimiter != WHITE_SPACE:
        return [field.strip() for _, fields in records([line], delimiter) for field in fields]
    if "#" in line or "{" in line:
        line = _TRAILER.sub("", line.rstrip()) if len(line) < 2000 else line
    if '"' not in line:
        return line.split()
    return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]


def rows(data: bytes, delimiter: str, start: int = 0) -> Iterator[Row]:
    """The rows from the offset `start` on, without comments (# or %) and empty rows."""
    stream = io.BytesIO(data)
    stream.seek(start)
    number = data.count(b"\n", 0, start)

    def lines() -> Iterator[str]:
        nonlocal number
        for line in io.TextIOWrapper(stream, encoding="utf-8", newline="\n"):
            number += 1
            if line.lstrip()[:1] not in "#%":
                yield line if delimiter == "\t" else line.rstrip() + "\n"

    if delimiter == WHITE_SPACE:
        for line in lines():
            if fields := split(line, delimiter):
                yield number, fields
        return
    try:
        for _, fields in records(lines(), delimiter, strict=True):
            if any(fields := [field.strip() for field in fields]):
                yield number, fields
    except LineError as error:
        raise LineError(number, error.cause) from None  # `records` has not counted the comments


def filled_width(fields: Sequence[str]) -> int:
    """The number of fields up to the last one that is not empty, since spreadsheets pad their rows."""
    return next((i + 1 for i in reversed(range(len(fields))) if fields[i]), 0)
