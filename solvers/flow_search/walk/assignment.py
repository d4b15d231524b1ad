"""Who serves whom: augmenting paths, trials that can be undone, and the saved solution."""

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.state import State, is_exclusive, random_below
from solvers.jit import inlined, routine

NEAR_DOMINATORS = 4  # a path search opens at least so many, however many clients they have


@inlined
def _detach(s: State, v: int) -> None:
    vertex, tally = s.vertex[v], s.tally[0]
    if vertex.owner == HOLE:
        if vertex.demand:
            tally.holes -= 1
            last = s.holes[tally.holes]
            s.holes[vertex.slot] = last
            s.vertex[last].slot = vertex.slot
        return
    owner = s.vertex[vertex.owner]
    owner.loss -= vertex.weight * is_exclusive(s, v)
    if vertex.owner != v:
        owner.load -= 1
        last = s.clients[owner.start + owner.load]
        s.clients[owner.start + vertex.slot] = last
        s.vertex[last].slot = vertex.slot


@inlined
def _attach(s: State, v: int, d: int) -> None:
    vertex, tally = s.vertex[v], s.tally[0]
    vertex.owner = d
    if d == HOLE:
        if vertex.demand:
            vertex.slot = tally.holes
            s.holes[tally.holes] = v
            tally.holes += 1
        return
    owner = s.vertex[d]
    owner.loss += vertex.weight * is_exclusive(s, v)
    if d != v:
        vertex.slot = owner.load
        s.clients[owner.start + owner.load] = v
        owner.load += 1


@inlined
def assign(s: State, v: int, d: int) -> None:
    """Make d, which may be v itself or HOLE, the owner of v."""
    vertex, tally = s.vertex[v], s.tally[0]
    if vertex.noted != tally.trial:
        vertex.noted, vertex.former = tally.trial, vertex.owner
        s.noted[tally.noted] = v
        tally.noted += 1
    if not vertex.unsaved:
        vertex.unsaved = True
        s.unsaved[tally.unsaved] = v
        tally.unsaved += 1
    _detach(s, v)
    _attach(s, v, d)


@inlined
def begin_trial(s: State) -> None:
    s.tally[0].trial += 1
    s.tally[0].noted = 0


@inlined
def undo_trial(s: State) -> None:
    for i in range(s.tally[0].noted):
        v = s.noted[i]
        _detach(s, v)
        _attach(s, v, s.vertex[v].former)


@routine
def save(s: State) -> None:
    """Keep the assignment, which has no hole, at the cost of what changed since the last one."""
    tally = s.tally[0]
    for i in range(tally.unsaved):
        v = s.unsaved[i]
        s.saved[v] = s.vertex[v].owner
        s.vertex[v].unsaved = False
    tally.unsaved = 0
    tally.best = tally.size


@inlined
def _reach_out(s: State, u: int) -> int:
    """A dominator next to u that has room, or HOLE. The full ones that are new join the queue."""
    mover, tally = s.vertex[u], s.tally[0]
    for link in range(mover.start, mover.start + mover.linked):
        d = s.links[link]
        dominator = s.vertex[d]
        if dominator.seen != tally.scan and dominator.capacity > 0:
            dominator.seen, dominator.via = tally.scan, u
            if dominator.load < dominator.capacity:
                return d
            s.queue[tally.queued] = d
            tally.queued += 1
    return HOLE


@inlined
def _find_room(s: State, v: int) -> tuple[int, int]:
    """Search alternating paths from v, breadth first.

    Returns a dominator with room, or else HOLE and the lightest vertex that could make room for v.
    """
    tally = s.tally[0]
    tally.scan += 1
    tally.queued = 0
    lightest, least = v, s.vertex[v].weight
    found, opened, limit = _reach_out(s, v), 0, tally.work + tally.near
    while found == HOLE and opened < tally.queued and (tally.work < limit or opened < NEAR_DOMINATORS):
        full = s.vertex[s.queue[opened]]
        opened += 1
        # An earlier search of this trial found no room beyond it, and nothing lighter than its floor.
        floor = full.floor if full.exhausted == tally.trial else 0
        slot = random_below(s, full.load)
        for _ in range(full.load):
            if found != HOLE or least <= floor:
                break
            slot = slot + 1 if slot + 1 < full.load else 0
            u = s.clients[full.start + slot]
            tally.work += 1
            if s.vertex[u].weight < least:
                lightest, least = u, s.vertex[u].weight
            found = _reach_out(s, u)
    for i in range(opened if found == HOLE else 0):
        s.vertex[s.queue[i]].exhausted, s.vertex[s.queue[i]].floor = tally.trial, least
    return found, lightest


@routine
def place(s: State, v: int) -> int:
    """Serve the hole v, at the price of a lighter hole if need be. Returns the weight left unserved."""
    d, lightest = _find_room(s, v)
    lost = 0
    if d == HOLE:
        lost = s.vertex[lightest].weight
        if lightest == v:
            return lost
        d = s.vertex[lightest].owner
        assign(s, lightest, HOLE)
    while d != HOLE:
        mover = s.vertex[d].via
        vacated = s.vertex[mover].owner
        assign(s, mover, d)
        d = vacated
    return lost
