"""Beam search for a plain dominating set, whose capacities a maximum flow then checks.

On a large dense graph without structure, each dominator alone covers many vertices and hardly any swap
pays, so local search stays where greedy ended. Building many greedy solutions side by side does better.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.construction import is_complete, served_by
from solvers.flow_search.core import Core
from solvers.flow_search.incumbent import Incumbent
from solvers.jit import kernel

MAX_DEGREE = 16_000  # gains are 16-bit, and those of vertices that are left out start this far below zero
DENSE = 20  # the average degree from which a beam is worth a try
SHARE, ITEMS_PER_SECOND = 0.4, 1e9  # of the time limit, for the wide beam
MOST_CELLS = 10_000_000  # the width times the number of vertices, at about ten bytes each
NARROWING = 20
CHECKS = 5  # covers that get a maximum flow


def try_beams(best: Incumbent, random: np.random.Generator) -> None:
    """Run a narrow beam, and a wide one only if that keeps the capacities and is as good as the walk."""
    core, run = best.core, best.run
    items = len(core.indices) + 3 * core.n * best.size
    wide = int(min(SHARE * run.cpu * ITEMS_PER_SECOND / items, MOST_CELLS / core.n))
    if wide < NARROWING or len(core.indices) < DENSE * core.n or core.reach.max() >= MAX_DEGREE:
        return
    # The cover is blind to capacity, so leave out vertices with far too little for a fair share.
    allowed = ~core.forbidden & (core.capacity >= np.minimum(core.reach, core.n / best.size / 3))
    for width in (wide // NARROWING, wide):
        covers = beam_cover(core, allowed, width, best.size, random, run.should_stop)
        assignments = (served_by(core, cover) for cover in covers[:CHECKS])
        owners = next((each for each in assignments if is_complete(core, each)), None)
        if owners is None:
            return
        best.accept(owners)


def beam_cover(
    core: Core,
    allowed: NDArray[np.bool_],
    width: int,
    largest: int,
    random: np.random.Generator,
    should_stop: Callable[[], bool],
) -> list[NDArray[np.int64]]:
    """The smallest sets of `allowed` vertices found that cover the graph; none if above `largest`."""
    if should_stop():
        return []
    n = len(allowed)
    gains = np.where(allowed, core.reach + core.demand, -MAX_DEGREE).astype(np.int16)[None]
    covered, chosen = ~core.demand[None], np.flatnonzero(core.chosen)[None]
    for vertex in chosen.T:
        _extend(core, gains, covered, vertex.copy())
    left = (~covered).sum(axis=1)
    keys = random.integers(2**40, size=n)
    while chosen.shape[1] < largest and not should_stop():
        parents, vertices = _best_extensions(gains, left, 3 * width)
        if not len(parents):
            break
        # The same set is reached in many orders, which a sum of random keys tells apart from new sets.
        _, distinct = np.unique(keys[chosen].sum(axis=1)[parents] + keys[vertices], return_index=True)
        remaining = left[parents] - gains[parents, vertices]
        distinct = random.permutation(distinct)
        kept = distinct[np.argsort(remaining[distinct], kind="stable")[:width]]
        parents, vertices, left = parents[kept], vertices[kept], remaining[kept]
        chosen = np.column_stack([chosen[parents], vertices])
        if left[0] == 0:
            return list(chosen[left == 0])
        gains, covered = gains[parents], covered[parents]
        _extend(core, gains, covered, vertices)
    return []


def _best_extensions(
    gains: NDArray[np.int16], left: NDArray[np.int64], count: int
) -> tuple[NDArray, NDArray]:
    """Pairs of a partial solution and a vertex that leave least uncovered: `count` or more, if there are."""
    most_left, step = np.median(left - gains.max(axis=1)), 1
    while True:
        needed = np.clip(left - most_left, 1, MAX_DEGREE).astype(np.int16)
        good = np.flatnonzero(gains >= needed[:, None])
        if len(good) >= count or (needed == 1).all():
            parents, vertices = np.divmod(good, gains.shape[1])
            return parents, vertices
        most_left, step = most_left + step, step + 1


@kernel
def _extend(core: Core, gains: NDArray, covered: NDArray, vertices: NDArray[np.int64]) -> None:
    for row in range(len(vertices)):
        d, gain = vertices[row], gains[row]
        for i in range(core.reach[d] + 1):
            v = np.int64(core.indices[np.int64(core.indptr[d]) + i]) if i < core.reach[d] else d
            if not covered[row, v]:
                covered[row, v] = True
                gain[v] -= 1
                for arc in range(core.indptr[v + 1] - np.uint64(core.servers[v]), core.indptr[v + 1]):
                    gain[core.indices[arc]] -= 1
