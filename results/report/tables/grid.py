"""A table as it is shown, whether in HTML or in LaTeX, with the plain numbers for its CSV file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    marks: str = ""
    bold: bool = False
    shaded: bool = False


@dataclass(frozen=True)
class Grid:
    name: str
    labels: list[str]  # the headings of the columns that say what a row is
    groups: list[tuple[str, list[str]]]  # a title, or "", over the headings of some columns of figures
    rows: list[list[Cell]]
    records: list[dict[str, Any]]
    legend: list[str] = field(default_factory=list)
    footnote: str = ""  # LaTeX always typesets it, and the legend only where marks need it
    second_part: int = 0  # the group with which a new tabular begins, if any must
    instances: list[list[str]] = field(default_factory=list)  # of each row, whose runs the page then opens

    @classmethod
    def of_text(
        cls, name: str, rows: Sequence[Sequence[str]], labels: int, records: list[dict], *legend: str
    ) -> Grid:
        """The first of `rows` is the header."""
        header, *body = map(list, rows)
        cells = [[Cell(text) for text in row] for row in body]
        return cls(name, header[:labels], [("", header[labels:])], cells, records, list(legend))

    @property
    def has_titles(self) -> bool:
        return any(title for title, _ in self.groups)


def brief(value: float) -> str:
    """Three digits that count, and all of a whole part."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def exact(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.16g}" if value % 1 == 0 else f"{value:.12g}"
