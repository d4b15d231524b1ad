"""Capacities that the user supplies: values in order, a mapping by label, or a file of `vertex, capacity`."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InstanceError, LineError, in_file, shown
from instances.graph import LARGEST_CAPACITY
from instances.labels import LabelIndex, spelling, whole_number
from instances.parsing import csv_cells, tabular
from instances.parsing.document import Document
from instances.parsing.text import read_text

_CAPACITY_COLUMN = re.compile(r"(vertex|node)?(cap|caps|capacity|capacities)")
_VERTEX_COLUMN = re.compile(r"(vertex|node|id|label|name|v)+")


def from_values(values: Sequence | NDArray, labels: NDArray) -> NDArray:
    """One value a vertex, in the order of the vertices."""
    if getattr(values, "ndim", 1) != 1 or len(values) != len(labels):
        found = f"an array of the shape {values.shape}" if hasattr(values, "shape") else f"{len(values):,}"
        raise InstanceError(f"expected one capacity for each of {len(labels):,} vertices, not {found}")
    if isinstance(values, np.ndarray) and values.dtype.kind == "i" and values.min() >= 0:
        return values
    capacities = [_capacity(value) for value in values]
    if None in capacities:
        v = capacities.index(None)
        cause = "has no capacity" if values[v] is None else f"has {_not_a_capacity(values[v])}"
        raise InstanceError(f"vertex {spelling(labels[v])} {cause}")
    return np.array(capacities)


def from_mapping(mapping: Any, labels: NDArray) -> NDArray:
    given, known = dict(mapping.items()), set(labels.tolist())
    for label in given:
        if label not in known:
            raise InstanceError(f"a capacity is given for {label!r}, which is not a vertex of the graph")
    return from_values([given.get(label) for label in labels.tolist()], labels)


def from_file(path: str | os.PathLike[str], labels: NDArray) -> NDArray:
    document = Document(read_text(path).encode())
    try:
        return _read(document, labels)
    except InstanceError as error:
        raise InstanceError(in_file(path, error)) from error


def _capacity(value: object) -> int | None:
    number: Any = whole_number(value.strip()) if isinstance(value, str) else value
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    if not (is_number and number >= 0):
        return None
    capped = min(number, LARGEST_CAPACITY)
    return int(capped) if capped == int(capped) else None


def _not_a_capacity(value: object) -> str:
    return f"the capacity {shown(value)}, which is not a whole number of at least 0"


def _read(document: Document, labels: NDArray) -> NDArray:
    index = LabelIndex(labels)
    capacities = np.full(len(labels), -1)
    for line, label, text in _entries(document, index):
        v, capacity = index.find(label), _capacity(text)
        if v is None:
            raise LineError(
                line, f"{shown(label)} is not a vertex of the graph, whose labels are {_some(labels)}"
            )
        if capacity is None:
            raise LineError(line, f"vertex {label} has {_not_a_capacity(text)}")
        if capacities[v] not in (-1, capacity):
            raise LineError(line, f"vertex {label} already has the capacity {capacities[v]}")
        capacities[v] = capacity
    if (capacities < 0).any():
        missing = labels[capacities < 0]
        raise InstanceError(f"no capacity for {len(missing):,} of {len(labels):,} vertices: {_some(missing)}")
    return capacities


def _entries(document: Document, index: LabelIndex) -> Iterator[tuple[int, str, str]]:
    """The line, the vertex and the capacity of each row below the titles and the header."""
    delimiter = tabular.find_delimiter([line.text for line in document.head])
    rows = tabular.rows(document.data, delimiter)
    top = list(islice(rows, 10))
    start, vertex, capacity, width = _find_columns([fields for _, fields in top], index)
    for line, fields in chain(top[start:], rows):
        if not max(vertex, capacity) < tabular.filled_width(fields) <= width:
            raise LineError(line, f"expected 'VERTEX, CAPACITY', but found {shown(delimiter.join(fields))}")
        yield line, fields[vertex], fields[capacity]


def _find_columns(top: list[list[str]], index: LabelIndex) -> tuple[int, int, int, int]:
    """The first row of data, the columns of the vertex and of the capacity, and the number of columns.

    Skipping a row by mistake does no harm, because its vertex is then reported to have no capacity.
    """
    columns = (0, 1, 2)
    for i, fields in enumerate(top):
        names = [tabular.column_name(name)[:40] for name in fields]
        capacity = [k for k, name in enumerate(names) if _CAPACITY_COLUMN.fullmatch(name)]
        others = [
            k for k in range(len(names)) if k not in capacity and any(row[k : k + 1] for row in top[i + 1 :])
        ]
        vertex = [k for k in others if _VERTEX_COLUMN.fullmatch(names[k])] or others
        if len(fields) > max(columns[:2]) and (
            csv_cells.is_number(fields[columns[1]]) or (not capacity and fields[columns[0]] in index.exact)
        ):
            return i, *columns
        if capacity and vertex:
            columns = (vertex[0], capacity[0], len(fields))
    return 0, *columns


def _some(labels: NDArray) -> str:
    return ", ".join(map(spelling, labels[:3].tolist())) + (", ..." if len(labels) > 3 else "")
