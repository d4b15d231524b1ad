"""The graph in the form that compiled kernels take."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from instances.graph import Graph
from solvers.jit import inlined


class Network(NamedTuple):
    """Unsigned numbers spare Numba the test for a negative index in the innermost loops."""

    indptr: NDArray[np.uint64]
    indices: NDArray[np.uint32]
    capacity: NDArray[np.int32]  # at most the degree
    degree: NDArray[np.int32]


@inlined
def neighbour(network: Network, v: int, i: int) -> int:
    """The i-th one of v. It is signed, since Numba makes a float of a signed and an unsigned number."""
    return int(np.int64(network.indices[np.int64(network.indptr[v]) + i]))


def network_of(graph: Graph) -> Network:
    """Always the same array types, because a read-only or strided one would be compiled for anew."""
    degree = graph.degrees.astype(np.int32)
    return Network(
        np.require(graph.indptr, np.int64, ["C", "A", "W"]).view(np.uint64),
        np.require(graph.indices, np.int32, ["C", "A", "W"]).view(np.uint32),
        np.clip(graph.capacity, 0, degree).astype(np.int32),
        degree,
    )


def adjacency(indptr: NDArray[np.uint64], indices: NDArray[np.uint32], dtype: type) -> csr_array:
    """A matrix of ones that takes no memory for its arcs. With wider row starts, SciPy would copy them."""
    starts = indptr.astype(np.int32 if len(indices) < 2**31 else np.int64)
    ones = np.broadcast_to(dtype(1), len(indices))
    return csr_array((ones, indices.view(np.int32), starts), (len(starts) - 1,) * 2)


def spans(starts: NDArray, lengths: NDArray) -> NDArray[np.int64]:
    """The positions in several rows of an adjacency array, one row after another."""
    return np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
