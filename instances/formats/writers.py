"""Write a graph for other programs. Vertices are numbered by position, whatever their labels."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.errors import InstanceError
from instances.graph import Graph

_WORDS_AT_ONCE = 2**18


class Writer(NamedTuple):
    chunks: Callable[[Graph], Iterator[bytes]]
    suffix: str
    first: int = 1  # the number of the first vertex
    holds_capacities: bool = False


def write_graph(graph: Graph, path: str | os.PathLike[str], format: str) -> None:
    if format not in WRITERS:
        raise InstanceError(f"graphs cannot be written as '{format}': choose from {', '.join(WRITERS)}")
    with open(path, "wb") as file:
        file.writelines(WRITERS[format].chunks(graph))


def write_capacities(graph: Graph, path: str | os.PathLike[str], first: int = 1) -> None:
    """A line `vertex capacity` for each vertex, to go beside a format that holds none."""
    with open(path, "wb") as file:
        file.write(_capacity_lines(graph, first))


def _edge_list(header: bytes, graph: Graph, prefix: bytes = b"") -> Iterator[bytes]:
    yield header % (graph.n, graph.m)
    yield from _edge_lines(graph, first=1, prefix=prefix)


def _authors(graph: Graph) -> Iterator[bytes]:
    if (graph.capacity == graph.capacity[0]).all():
        yield b"%d %d\n" % (graph.n, graph.capacity[0])
    else:
        yield b"%d\n" % graph.n + _capacity_lines(graph, first=0)
    yield from _edge_lines(graph, first=0)


def _metis(graph: Graph) -> Iterator[bytes]:
    yield b"%d %d\n" % (graph.n, graph.m)
    isolated = graph.degrees == 0
    words = graph.indices.copy()
    words[graph.indptr[1:][~isolated] - 1] += graph.n
    yield from _spell(np.insert(words, graph.indptr[:-1][isolated], 2 * graph.n), graph.n, first=1)


def _capacity_lines(graph: Graph, first: int) -> bytes:
    return b"".join(b"%d %d\n" % row for row in enumerate(graph.capacity.tolist(), first))


def _edge_lines(graph: Graph, first: int, prefix: bytes = b"") -> Iterator[bytes]:
    words = graph.edges()
    words[:, 1] += graph.n
    return _spell(words.ravel(), graph.n, first, prefix)


def _spell(words: NDArray, n: int, first: int, prefix: bytes = b"") -> Iterator[bytes]:
    """Word v is vertex v and a space, n + v is v and a line end, and 2n is a line end alone.

    Looking words up in a padded table is far faster than formatting each number.
    """
    numbers = np.arange(first, first + n).astype(f"S{len(str(first + n))}")
    inner, last = np.char.add(np.char.add(prefix, numbers), b" "), np.char.add(numbers, b"\n")
    table = np.concatenate([inner, last, np.array([b"\n"])])
    for start in range(0, len(words), _WORDS_AT_ONCE):
        yield table[words[start : start + _WORDS_AT_ONCE]].tobytes().translate(None, b"\0")


WRITERS = {
    "pace": Writer(partial(_edge_list, b"p ds %d %d\n"), ".gr"),
    "authors": Writer(_authors, ".txt", first=0, holds_capacities=True),
    "dimacs": Writer(partial(_edge_list, b"p edge %d %d\n", prefix=b"e "), ".col"),
    "metis": Writer(_metis, ".graph"),
    # The header is SNAP's. It keeps isolated vertices.
    "edges": Writer(partial(_edge_list, b"# Nodes: %d Edges: %d\n"), ".edges"),
}
