"""Which component's tree gets how much work. Each tree that is searched in vain raises a bound by one."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.branching.tree import Tree
from solvers.flow_search.construction import is_complete, served_by
from solvers.flow_search.core import HOLE
from solvers.flow_search.incumbent import Incumbent

MOST_VERTICES, MOST_ARCS = 2_000, 50_000  # of a component
CHUNK = 1_000_000  # the work between two checks of the clock
WORK_PER_SECOND = 100_000_000
GROWTH = 20  # about so many times larger is the tree for the next target
OPTIMISM = 3  # early estimates of a tree's size are too large by about this factor
LEAST_DONE = 0.001
# A tree's work for each unit of the walk's: if a proof is in reach, if the gap is small, and otherwise.
PROMISING, NEAR, FAR = 8.0, 0.3, 0.04
SMALL_GAP = 3
SMALL_WORK = 5_000_000  # for each component of `close`


class TreeTurns:
    """A tree's target is its component's bound, so a solution that it finds is optimal."""

    def __init__(self, best: Incumbent) -> None:
        self._best, components = best, best.components
        self._fits = (np.bincount(components.label) <= MOST_VERTICES) & (components.arcs <= MOST_ARCS)
        self._trees: dict[int, tuple[Tree, NDArray[np.int64]]] = {}
        self._credit = np.zeros(len(self._fits))
        self._needed = np.zeros(len(self._fits))  # the work that each present tree still seems to need
        self._credited_at = best.work

    def take(self) -> None:
        """Give each tree its due for what the walk has done since the last call."""
        best, arcs = self._best, self._best.components.arcs
        walked, self._credited_at = best.work - self._credited_at, best.work
        if not self._fits.any():
            return
        gaps = best.components.gaps(best.assignment)
        rates = np.where(self._in_reach(gaps), PROMISING, np.where(gaps <= SMALL_GAP, NEAR, FAR))
        self._credit += walked * rates * arcs / max(arcs[gaps > 0].sum(), 1)
        self._credit *= self._fits & (gaps > 0)
        due = np.flatnonzero(self._credit >= CHUNK)
        self._search(((int(c), self._credit[c]) for c in due), until_left=0)

    def is_promising(self) -> bool:
        """Whether the trees seem able to close every component in time."""
        gaps = self._best.components.gaps(self._best.assignment)
        return bool((self._fits & self._in_reach(gaps))[gaps > 0].all())

    def close(self, small: NDArray[np.int64], seconds: float) -> None:
        """Give each of these components a short try, the smallest first."""
        small = small[np.argsort(self._best.components.arcs[small], kind="stable")]
        self._search(((int(c), SMALL_WORK) for c in small), self._best.run.time_left() - seconds)
        self._credit[small] = 0

    def _in_reach(self, gaps: NDArray[np.int64]) -> NDArray[np.bool_]:
        needed = np.maximum(self._needed, CHUNK) * float(GROWTH) ** np.minimum(gaps - 1, 10)
        return needed <= OPTIMISM * WORK_PER_SECOND * self._best.run.time_left()

    def _search(self, turns: Iterable[tuple[int, float]], until_left: float) -> None:
        best, components = self._best, self._best.components
        assignment, bounds = best.assignment.copy(), components.bound.copy()
        sizes = components.sizes(assignment)
        for c, work in turns:
            while work > 0 and bounds[c] < sizes[c] and best.run.time_left() > until_left:
                tree, vertices = self._tree(c, int(bounds[c]))
                before = tree.work
                leaf = tree.search(CHUNK)
                work -= tree.work - before
                self._credit[c] -= tree.work - before
                self._needed[c] = tree.work * (1 - tree.done) / max(tree.done, LEAST_DONE)
                if leaf is not None and is_complete(tree.core, owners := served_by(tree.core, leaf)):
                    assignment[vertices] = np.where(owners == HOLE, HOLE, vertices[owners])
                    sizes[c] = len(leaf)
                elif tree.is_exhausted:
                    bounds[c], self._needed[c] = bounds[c] + 1, GROWTH * tree.work
            if bounds[c] >= sizes[c]:
                self._trees.pop(c, None)
        if sizes.sum() < best.size:
            best.accept(assignment)
        if (bounds > components.bound).any():
            best.raise_bounds(bounds)

    def _tree(self, c: int, target: int) -> tuple[Tree, NDArray[np.int64]]:
        if c not in self._trees or self._trees[c][0].target != target:
            vertices = np.flatnonzero(self._best.components.label == c)
            self._trees[c] = Tree(self._best.core.component(vertices), target), vertices
        return self._trees[c]
