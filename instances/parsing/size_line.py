"""Is the first line of a list of numbers an edge, the sizes `n m`, or the authors' `n cap`?"""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from instances.errors import LineError

Reading = Literal["edge", "sizes", "authors"]
# Among this many edges in no order, it is no chance that the first names a new, highest vertex.
_MANY_EDGES = 50


def reading_of(line: int, n: int, second: int, edges: NDArray, forced: bool) -> Reading:
    """Judge the line `n second` by the edges below it. `forced` rules out the authors' format."""
    if not len(edges) or edges.min() < 0 or edges.max() > n or second < 0:
        return "edge"
    low, high = int(edges.min()), int(edges.max())
    if low == 0 and high == n:
        return "edge"
    filled = n <= 2 * edges.size and 2 * int(np.count_nonzero(np.bincount(edges.ravel()))) >= n
    if second == len(edges) and second > n and filled:
        return "sizes"
    may_be_authors = high < n and not forced and (filled or low == 0)
    if may_be_authors and filled and second != len(edges) and _is_capacity(n, second, edges):
        return "authors"
    if may_be_authors or second == len(edges) or (second > n + 1 and filled):
        raise _ambiguity_error(line, n, second, len(edges), bool(may_be_authors))
    return "edge"


def _is_capacity(n: int, second: int, edges: NDArray) -> bool:
    if second > n or edges.min() > n // 10:
        return False
    u, v = edges.T
    breaks_orientation = len(edges) > 1 and (u <= v).all()
    breaks_order = u[0] < u[-1] and (u[:-1] <= u[1:]).all()
    descending = (u[:-1] >= u[1:]).all()
    is_no_coincidence = len(edges) >= _MANY_EDGES and edges.max() == n - 1 and not descending
    return bool(breaks_orientation or breaks_order or is_no_coincidence)


def _ambiguity_error(line: int, n: int, second: int, count: int, may_be_authors: bool) -> LineError:
    readings = ["an edge (give --no-header)"]
    if second == count:
        readings.append("the numbers of vertices and edges (give --header)")
    elif second > count:
        readings.append(f"the sizes of a file that is cut short after {count:,} edges")
    if may_be_authors:
        readings.append("the number of vertices and their capacity (give --format authors)")
    if len(readings) == 1:
        readings.append(f"sizes that disagree with the {count:,} edges below (correct them)")
    return LineError(line, f"'{n} {second}' may be {', or '.join(readings)}")
