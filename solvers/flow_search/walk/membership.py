"""Putting a vertex into the set of dominators, and taking one out."""

import numpy as np

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.assignment import assign, begin_trial, place
from solvers.flow_search.walk.state import State, is_exclusive
from solvers.jit import inlined, routine

LINKS_PER_WORK = 16


@inlined
def _count_loss(s: State, v: int, sign: int) -> None:
    vertex = s.vertex[v]
    if is_exclusive(s, v) and vertex.owner != HOLE:
        s.vertex[vertex.owner].loss += sign * vertex.weight


@routine
def enter(s: State, d: int) -> None:
    """Make d a dominator that serves only itself."""
    dominator, tally = s.vertex[d], s.tally[0]
    _count_loss(s, d, -1)
    dominator.member, dominator.moved, dominator.shortfall = True, tally.step, 0
    assign(s, d, d)
    tally.size += 1
    if not dominator.locked:
        dominator.member_slot = tally.members
        s.members[tally.members] = d
        tally.members += 1
    if dominator.capacity == 0:
        return
    tally.work += dominator.reach
    for arc in range(dominator.start, dominator.start + dominator.reach):
        v = s.neighbours[arc]
        _count_loss(s, v, -1)
        vertex = s.vertex[v]
        s.links[vertex.start + vertex.linked] = d
        vertex.linked += 1


@routine
def leave(s: State, d: int) -> None:
    """Take d out of the set. Whatever it still serves becomes a hole."""
    dominator, tally = s.vertex[d], s.tally[0]
    while dominator.load > 0 or dominator.owner == d:
        assign(s, s.clients[dominator.start + dominator.load - 1] if dominator.load > 0 else d, HOLE)
    dominator.member, dominator.moved = False, tally.step
    _count_loss(s, d, 1)
    tally.size -= 1
    if not dominator.locked:
        tally.members -= 1
        last = s.members[tally.members]
        s.members[dominator.member_slot] = last
        s.vertex[last].member_slot = dominator.member_slot
    dominator.locked = False  # only a solution from elsewhere drops a locked one
    if dominator.capacity == 0:
        return
    for arc in range(dominator.start, dominator.start + dominator.reach):
        v = s.neighbours[arc]
        vertex = s.vertex[v]
        vertex.linked -= 1
        link = last = np.int64(vertex.start + vertex.linked)
        while s.links[link] != d:  # keeping each link's place would take twice the memory of the graph
            link -= 1
        s.links[link] = s.links[last]
        tally.work += (last - link) // LINKS_PER_WORK
        _count_loss(s, v, 1)


@routine
def hand_over(s: State, d: int, limit: int) -> int:
    """As a trial, move what d serves to other dominators. Returns the weight that d's leaving would lose.

    Gives up once that is above `limit`.
    """
    dominator = s.vertex[d]
    begin_trial(s)
    lost, capacity = dominator.loss, dominator.capacity
    dominator.capacity = 0  # closes it to the path searches
    # Downwards, because the last client takes the slot of one that goes. The dominator's own turn is last.
    for slot in range(dominator.load - 1, -2, -1):
        v = s.clients[dominator.start + slot] if slot >= 0 else d
        if not is_exclusive(s, v):
            assign(s, v, HOLE)
            lost += place(s, v)
            if lost > limit:
                break
    dominator.capacity = capacity
    return lost
