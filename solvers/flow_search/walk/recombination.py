"""Keep the best of the walk's solution and the saved one, part by part.

On a large graph the walk improves one place while it has holes in another. Joining each vertex whose owner
differs to both of its owners gives parts that share no capacity, so each can be taken from either solution.
A dominator of both that has room for all its neighbours is neutral, and joins nothing.
"""

import numpy as np

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.assignment import assign
from solvers.flow_search.walk.state import State
from solvers.jit import inlined, routine

INCOMPLETE = 1 << 32  # what a hole adds to a part's count of extra dominators


@inlined
def _part_of(s: State, v: int) -> int:
    while s.cluster[v] != v:
        s.cluster[v] = s.cluster[s.cluster[v]]
        v = s.cluster[v]
    return v


@inlined
def _is_neutral(s: State, d: int) -> bool:
    dominator = s.vertex[d]
    return dominator.member and s.saved[d] == d and dominator.capacity == dominator.reach


@inlined
def _agree_on_neutral_owners(s: State) -> None:
    for v in s.unsaved[: s.tally[0].unsaved]:
        vertex = s.vertex[v]
        if vertex.owner == s.saved[v] or vertex.member or s.saved[v] == v or not vertex.demand:
            continue
        for link in range(vertex.start, vertex.start + vertex.linked):
            d = int(np.int64(s.links[link]))
            if _is_neutral(s, d):
                s.saved[v] = d
                assign(s, int(np.int64(v)), d)
                break


@inlined
def _find_parts(s: State) -> None:
    """Leave in `amount`, at each part's root, how much worse the walk's solution is there."""
    changed = s.unsaved[: s.tally[0].unsaved]
    for v in changed:
        s.cluster[v] = v
        for d in (s.vertex[v].owner, s.saved[v]):
            if d != HOLE:
                s.cluster[d] = d
    for v in changed:
        for d in (s.vertex[v].owner, s.saved[v]):
            if d != HOLE and s.vertex[v].owner != s.saved[v] and not _is_neutral(s, d):
                s.cluster[_part_of(s, d)] = _part_of(s, v)
    for v in changed:
        vertex = s.vertex[v]
        is_hole = vertex.demand and vertex.owner == HOLE
        s.amount[_part_of(s, v)] += INCOMPLETE * is_hole + int(vertex.member) - int(s.saved[v] == v)


@routine
def keep_better_parts(s: State) -> None:
    """Save the parts that are complete and no worse."""
    tally, count, left = s.tally[0], s.tally[0].unsaved, 0
    _agree_on_neutral_owners(s)
    _find_parts(s)
    for i in range(count):
        v = s.unsaved[i]
        s.pending[i] = _part_of(s, v)
        if s.amount[s.pending[i]] <= 0 or s.vertex[v].owner == s.saved[v]:
            tally.best += int(s.vertex[v].member) - int(s.saved[v] == v)
            s.saved[v], s.vertex[v].unsaved = s.vertex[v].owner, False
        else:
            s.unsaved[left] = v
            left += 1
    tally.unsaved = left
    for i in range(count):
        s.amount[s.pending[i]] = 0
    tally.work += 2 * count
    tally.mixed_at = tally.work
