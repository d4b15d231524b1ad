"""What is proven about each connected component. A solution is optimal once every component is closed."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from solvers.flow_search.core import Core
from solvers.network import adjacency


class Components:
    """`label[v]` is the component of v; `bound` and `arcs` have an entry for each component."""

    def __init__(self, core: Core) -> None:
        matrix = adjacency(core.indptr, core.indices, np.float64)
        # Every arc has its reverse, so strong components are the same, and need no transposed copy.
        _, self.label = connected_components(matrix, connection="strong")
        self.bound = _counting_bounds(core, self.label)
        self.arcs = np.bincount(self.label, core.degrees).astype(np.int64)

    def sizes(self, assignment: NDArray[np.int32]) -> NDArray[np.int64]:
        """How many dominators each component has."""
        return np.bincount(self.label[assignment == np.arange(len(assignment))], minlength=len(self.bound))

    def gaps(self, assignment: NDArray[np.int32]) -> NDArray[np.int64]:
        return self.sizes(assignment) - self.bound

    def trees(self) -> NDArray[np.bool_]:
        return self.arcs == 2 * (np.bincount(self.label) - 1)


def _counting_bounds(core: Core, label: NDArray[np.int32]) -> NDArray[np.int64]:
    """The chosen vertices, and as few of the others as have the capacity for the component's demand."""
    supply = (core.capacity + core.demand) * ~core.forbidden
    order = np.lexsort((-supply, ~core.chosen, label))
    before = np.cumsum(supply[order]) - supply[order]
    before -= before[np.searchsorted(label[order], label[order])]
    taken = core.chosen[order] | (before < np.bincount(label, core.demand)[label[order]])
    return np.bincount(label[order], taken).astype(np.int64)
