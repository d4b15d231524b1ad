"""Re-solve part of a solution with the ILP. A region is made of whole stars, so the rest stays valid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import HOLE, Core
from solvers.flow_search.subgraph import Subgraph
from solvers.ilp.subinstance import solve_subinstance
from solvers.protocol import Solution


def grow_region(core: Core, assignment: NDArray[np.int32], centre: int, size: int) -> NDArray[np.int64]:
    """The stars nearest to `centre`, until they hold `size` vertices or its whole component. Ascending.

    A vertex that needs no dominator and is none counts as a star by itself.
    """

    def star_of(vertices: NDArray) -> list[int]:
        return np.where(assignment[vertices] == HOLE, vertices, assignment[vertices]).tolist()

    region: list[int] = []
    queue = star_of(np.array([centre]))
    met = set(queue)
    for middle in queue:
        around = core.neighbours(middle)
        star = [middle, *around[assignment[around] == middle].tolist()]
        region += star
        if len(region) >= size:
            break
        for v in star:
            new = sorted(set(star_of(core.neighbours(v))) - met)
            met.update(new)
            queue += new
    return np.sort(region)


def resolve_region(
    core: Core,
    assignment: NDArray[np.int32],
    region: NDArray[np.int64],
    seconds: float,
    on_improvement: Callable[[NDArray[np.int32]], object],
    good_enough: int = 0,
    gives_up: Callable[[int], bool] = lambda bound: False,
    **options: Any,
) -> int:
    """Hand each better assignment of the whole core to `on_improvement`. Returns a bound on the region.

    That bound says something about the core only if the region is made of whole components.
    """
    part, whole = Subgraph(core, region), assignment.copy()

    def on_solution(solution: Solution) -> None:
        assert solution.assignment is not None
        whole[region] = part.owners(solution.assignment)
        on_improvement(whole)

    incumbent = Solution(part.with_extras(np.flatnonzero(assignment[region] == region)).astype(np.int32))
    options |= {"on_solution": on_solution, "good_enough": good_enough + part.extras}
    options["gives_up"] = lambda bound: gives_up(bound - part.extras)
    return solve_subinstance(part.graph, part.candidates, incumbent, seconds, **options).bound - part.extras
