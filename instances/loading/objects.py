"""Graphs that are already in memory: NetworkX graphs, SciPy matrices, and tables or arrays of edges."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.errors import InstanceError
from instances.graph import label_array
from instances.labels import number_vertices
from instances.parsing.document import NodeAttributes, Parsed
from instances.parsing.edge_layout import named_ends

_EXPECTED = (
    "give a path, a NetworkX graph, a SciPy sparse matrix, or an array with a row (u, v) for each edge"
)


def from_object(source: Any) -> Parsed:
    """Objects are known by their methods, so that none of their libraries has to be imported."""
    if hasattr(source, "is_directed") and hasattr(source, "nodes"):
        return _from_networkx(source)
    if hasattr(source, "tocoo"):
        return _from_scipy(source)
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _from_table(source)
    array = _as_array(source)
    _check_shape(array)
    return _from_ends(array[:, :2], weighted=array.shape[1] == 3)


def _from_networkx(graph: Any) -> Parsed:
    positions = {node: position for position, node in enumerate(graph.nodes)}
    ends = np.fromiter((positions[end] for edge in graph.edges() for end in edge), dtype=np.int32)
    return Parsed(
        label_array(list(positions)),
        ends.reshape(-1, 2),
        NodeAttributes([attributes for _, attributes in graph.nodes(data=True)]),
        directed=graph.is_directed(),
        weighted=any(weight is not None for *_, weight in graph.edges(data="weight")),
        format="networkx",
    )


def _from_scipy(matrix: Any) -> Parsed:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InstanceError(f"a graph's matrix is square, and this one has the shape {matrix.shape}")
    entries = matrix.tocoo()
    # Blocks and diagonals are padded with zeros, and A[u, v] = 0 leaves one where an edge was removed.
    nonzero = entries.data != 0
    edges = np.column_stack([entries.row[nonzero], entries.col[nonzero]])
    parsed = Parsed(np.arange(matrix.shape[0]), edges, format="scipy")
    parsed.weighted = bool((entries.data[nonzero] != 1).any())
    if not nonzero.all():
        parsed.notes.append(f"stored zeros are not edges ({np.count_nonzero(~nonzero):,})")
    return parsed


def _from_table(table: Any) -> Parsed:
    """The ends are taken out first, since a column of weights would turn integer ids into floats."""
    columns = named_ends([str(name) for name in table.columns])
    if not columns:
        _check_shape(np.asarray(table))
    return _from_ends(np.asarray(table.iloc[:, list(columns or (0, 1))]), weighted=table.shape[1] > 2)


def _check_shape(array: NDArray) -> None:
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InstanceError(f"an array of the shape {array.shape} is not a graph: {_EXPECTED}")
    if array.shape == (3, 3) and _is_adjacency_matrix(array):
        raise InstanceError(f"this array looks like an adjacency matrix: {_EXPECTED}")


def _is_adjacency_matrix(array: NDArray) -> bool:
    cells = array.ravel().tolist()
    if not all(isinstance(cell, Real) for cell in cells):
        return False
    return set(cells) <= {0, 1} or bool((array == array.T).all() and not array.diagonal().any())


def _from_ends(ends: NDArray, weighted: bool) -> Parsed:
    if ends.dtype.kind == "f":
        if not (np.isfinite(ends) & (ends == np.round(ends)) & (np.abs(ends) <= 2**53)).all():
            raise InstanceError("an array of edges holds a vertex that is not a whole number")
        ends = ends.astype(np.int64)
    labels, edges = number_vertices(ends) if ends.dtype.kind == "i" else _number_objects(ends)
    return Parsed(labels, edges, weighted=weighted, format="array")


def _as_array(source: Any) -> NDArray:
    if hasattr(source, "__array__"):
        return np.asarray(source)
    try:
        if isinstance(source, dict | bytes):
            raise TypeError
        rows = [tuple(row) if not isinstance(row, str) else () for row in source]
    except TypeError:
        raise InstanceError(f"this {type(source).__name__} is not a graph: {_EXPECTED}") from None
    widths = {len(row) for row in rows} or {2}
    if len(widths) > 1:
        raise InstanceError(f"the edges have different lengths: {_EXPECTED}")
    cells = np.fromiter((cell for row in rows for cell in row), dtype=object)
    return cells.reshape(len(rows), widths.pop())


def _number_objects(ends: NDArray) -> tuple[NDArray, NDArray]:
    cells = ends.ravel().tolist()
    try:
        labels = list(dict.fromkeys(cells))
        missing = any(label is None or label != label for label in labels)
    except TypeError:
        missing = True
    if missing:
        raise InstanceError("an edge has an end that is missing, or that is neither a number nor text")
    numbers = all(isinstance(label, int | np.integer) for label in labels)
    labels.sort(key=None if numbers else str)
    positions = {label: position for position, label in enumerate(labels)}
    return label_array(labels), np.array([positions[cell] for cell in cells], dtype=np.int32).reshape(-1, 2)
