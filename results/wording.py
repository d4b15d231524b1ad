"""Numbers, names and lists as they read in a sentence."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping, Sequence

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def one_line(name: object) -> str:
    """A name with nothing in it that a terminal would obey."""
    return _CONTROL.sub(" ", str(name))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(names: Sequence[str], most: int = 1000) -> str:
    names = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else names
    return " and ".join(names) if len(names) < 3 else f"{', '.join(names[:-1])} and {names[-1]}"


def tally(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def p_value(p: float) -> str:
    """Never rounded across 0.05, and never finer than the distributions are computed."""
    if p < 1e-10:
        return "< 1e-10"
    return next(text for digits in range(3, 18) if (float(text := f"{p:.{digits}g}") < 0.05) == (p < 0.05))


def p_clause(p: float) -> str:
    text = p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def aligned(rows: Sequence[Sequence[str]], text_columns: Container[int] = (0,)) -> list[str]:
    """The lines of a table. Columns of text are flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if index in text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
