"""Write a linear model as free MPS that leaves no reader room for another reading.

Solvers differ over fixed columns, long names, constants in LP files, ways to state a maximum, and the default
bounds of integers. So each gets the model as the check reads it, in the same order and with every digit.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import highspy
import numpy as np

_SLACK = 1e-9
_SAFE_NAME = re.compile(r"[A-Za-z_][\w.,()\[\]#@-]{0,79}", re.ASCII)


def plain_lines(lp: highspy.HighsLp, is_integer: Sequence[bool], maximises: bool) -> Iterator[str]:
    columns, rows = _names(lp.col_names_, lp.num_col_, "C"), _names(lp.row_names_, lp.num_row_, "R")
    objective = "objective"
    while objective in rows:
        objective += "_"
    sides = list(zip(rows, map(float, lp.row_lower_), map(float, lp.row_upper_), strict=True))
    yield "NAME plain FREE\n"  # the last word keeps CBC from counting columns
    yield "OBJSENSE\n    MAX\n" * maximises
    yield f"ROWS\n N {objective}\n"
    for row, low, high in sides:
        kind = "E" if low == high else "G" if low > -math.inf else "L" if high < math.inf else "N"
        yield f" {kind} {row}\n"
    yield "COLUMNS\n"
    costs, matrix = list(map(float, lp.col_cost_)), lp.a_matrix_
    starts, indices, values = matrix.start_, matrix.index_, matrix.value_
    for are_integers, group in groupby(range(len(columns)), is_integer.__getitem__):
        yield " marker 'MARKER' 'INTORG'\n" * are_integers
        for j in group:
            yield f" {columns[j]} {objective} {costs[j]!r}\n"
            yield from (
                f" {columns[j]} {rows[indices[k]]} {values[k]!r}\n" for k in range(starts[j], starts[j + 1])
            )
        yield " marker 'MARKER' 'INTEND'\n" * are_integers
    yield "RHS\n"
    yield f" rhs {objective} {-float(lp.offset_)!r}\n" * bool(lp.offset_)
    for row, low, high in sides:
        if (side := low if low > -math.inf else high) not in (0, math.inf):
            yield f" rhs {row} {side!r}\n"
    if ranges := [f" range {row} {high - low!r}\n" for row, low, high in sides if 0 < high - low < math.inf]:
        yield from ("RANGES\n", *ranges)
    yield "BOUNDS\n"
    for column, low, high, is_whole in zip(columns, lp.col_lower_, lp.col_upper_, is_integer, strict=True):
        inner = np.ceil(low - _SLACK) + 0.0, np.floor(high + _SLACK)  # glpsol refuses others for an integer
        yield from _bounds(column, *map(float, inner if is_whole and inner[0] <= inner[1] else (low, high)))
    yield "ENDATA\n"


def _bounds(column: str, low: float, high: float) -> Iterator[str]:
    if low == high:
        yield f" FX bound {column} {low!r}\n"
    elif (low, high) == (-math.inf, math.inf):
        yield f" FR bound {column}\n"
    else:
        yield f" LO bound {column} {low!r}\n" if low > -math.inf else f" MI bound {column}\n"
        yield f" UP bound {column} {high!r}\n" if high < math.inf else f" PL bound {column}\n"


def column_names(lp: highspy.HighsLp) -> list[str]:
    return _names(lp.col_names_, lp.num_col_, "C")


def _names(given: list[str], count: int, letter: str) -> list[str]:
    """An odd name is replaced by the letter and its number."""
    names = [name if _SAFE_NAME.fullmatch(name) else f"{letter}{j}" for j, name in enumerate(given, start=1)]
    return names if len(set(names)) == count else [f"{letter}{j}" for j in range(1, count + 1)]
