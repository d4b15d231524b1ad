"""Which vertex to add, and which dominator to drop.

A dominator's `loss` ignores capacities, so a full one among full neighbours looks free to drop. On a large
graph, every sample has some of those, and they would take all the trials. There the walk remembers what each
trial really lost, and also tries the dominator that would lose least if nobody had room to spare.
"""

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.assignment import undo_trial
from solvers.flow_search.walk.membership import hand_over, leave
from solvers.flow_search.walk.state import SHORTLIST, State, first_server, is_exclusive, random_below
from solvers.jit import inlined, routine
from solvers.prefetch import prefetch

NOBODY = -1
SAMPLE = 64  # dominators looked at for each drop, besides those near the addition
AHEAD = 12  # of those, how far ahead their memory is fetched
LARGE = 8 * SAMPLE  # dominators
FADING = 0.999  # of a shortfall, each time that its dominator is looked at
HUGE = 1 << 60
COUNT_BITS = 24
COUNT_MASK = (1 << COUNT_BITS) - 1


@inlined
def _offer(s: State, v: int, cost: int, length: int) -> None:
    """Keep the `length` cheapest vertices on the shortlist, in order. The longest unmoved wins a tie."""
    tally = s.tally[0]
    i = tally.listed
    if i == length and cost > s.shortlist[i - 1].cost:
        return
    moved = s.vertex[v].moved
    while i > 0 and (cost, moved) < (s.shortlist[i - 1].cost, s.shortlist[i - 1].moved):
        s.shortlist[i] = s.shortlist[i - 1]
        i -= 1
    entry = s.shortlist[i]
    entry.vertex, entry.cost, entry.moved = v, cost, moved
    tally.listed = min(tally.listed + 1, length)


@inlined
def _penalty(s: State, v: int) -> int:
    return int(s.vertex[v].penalty * s.tally[0].scale)


@inlined
def _likely_cost(s: State, d: int) -> int:
    """Of dropping the dominator d."""
    return s.vertex[d].loss + int(s.vertex[d].shortfall) - _penalty(s, d)


@inlined
def _packed(s: State, hole: int) -> int:
    """A hole's weight with a count of one in the low bits, so that a single sum gives both totals."""
    return (s.vertex[hole].weight << COUNT_BITS) + 1


@inlined
def _spread_holes(s: State) -> None:
    for i in range(s.tally[0].holes):
        hole = s.vertex[s.holes[i]]
        packed = _packed(s, s.holes[i])
        s.tally[0].work += hole.servers // 4
        for arc in range(first_server(s, s.holes[i]), hole.start + hole.degree):
            s.amount[s.neighbours[arc]] += packed


@inlined
def _gather_holes(s: State, v: int) -> int:
    vertex, packed = s.vertex[v], 0
    s.tally[0].work += vertex.reach
    for arc in range(vertex.start, vertex.start + vertex.reach):
        u = s.neighbours[arc]
        packed += _packed(s, u) * (s.vertex[u].owner == HOLE)
    return packed


@routine
def _list_additions(s: State, h: int) -> None:
    """Shortlist the vertices that could serve the hole h, by the weight of the holes around them."""
    hole, tally = s.vertex[h], s.tally[0]
    # Summing from the holes streams through their rows, and summing from the candidates jumps about.
    n = len(s.vertex)
    dense = (4 * hole.servers - tally.holes) * len(s.neighbours) > n * (n // 4)
    if dense:
        _spread_holes(s)
    tally.listed = 0
    rested = tally.step - 1 - random_below(s, 2)  # a dropped vertex sits out a step or two
    first = first_server(s, h)
    for i in range(hole.servers + 1):
        v = s.neighbours[first + i] if i < hole.servers else h
        vertex = s.vertex[v]
        if vertex.member or vertex.forbidden or (vertex.capacity == 0 and v != h):
            continue
        packed = s.amount[v] if dense else _gather_holes(s, v)
        gain, count = packed >> COUNT_BITS, packed & COUNT_MASK
        if count > vertex.capacity:
            gain = gain * vertex.capacity // count
        gain += vertex.weight * (vertex.owner == HOLE)
        _offer(s, v, _penalty(s, v) - gain if vertex.moved < rested else HUGE, SHORTLIST)
    if dense:
        s.amount[:] = 0


@inlined
def _may_leave(s: State, d: int) -> bool:
    return not s.vertex[d].locked and s.vertex[d].moved < s.tally[0].step


@inlined
def _cheapest_after(s: State, c: int) -> int:
    """The least loss of any dominator once c has entered, were capacities no object."""
    candidate, count, cheapest = s.vertex[c], 0, s.tally[0].runner_up
    s.tally[0].work += candidate.reach
    for i in range(candidate.reach + 1):
        v = s.neighbours[candidate.start + i] if i < candidate.reach else c
        d = s.vertex[v].owner
        if is_exclusive(s, v) and d != HOLE:
            s.pending[count] = d
            count += 1
            s.amount[d] += s.vertex[v].weight
    for i in range(count):
        d = s.pending[i]
        if _may_leave(s, d):
            cheapest = min(cheapest, _likely_cost(s, d) - s.amount[d])
        s.amount[d] = 0
    return cheapest


@routine
def choose_addition(s: State, h: int) -> int:
    """The vertex next to the hole h that starts the best swap."""
    _list_additions(s, h)
    if s.tally[0].listed == 1:
        return s.shortlist[0].vertex
    chosen, best = NOBODY, (2 * HUGE, 0)
    for i in range(s.tally[0].listed):
        entry = s.shortlist[i]
        key = (entry.cost + _cheapest_after(s, entry.vertex), entry.moved)
        if key < best:
            chosen, best = entry.vertex, key
    return chosen


@inlined
def _offer_removal(s: State, d: int) -> None:
    dominator, tally = s.vertex[d], s.tally[0]
    if dominator.seen != tally.scan and _may_leave(s, d):
        dominator.seen = tally.scan
        dominator.shortfall *= FADING
        cost = _likely_cost(s, d)
        _offer(s, d, cost, tally.trials)
        if cost < tally.least_burden:
            burden = max(cost, tally.mean_weight * dominator.load - _penalty(s, d))
            if burden < tally.least_burden:
                tally.least_burden, tally.least_burdened = burden, d


@inlined
def _offer_least_burdened(s: State) -> None:
    tally = s.tally[0]
    for i in range(tally.listed):
        if s.shortlist[i].vertex == tally.least_burdened:
            return
    _offer(s, tally.least_burdened, _likely_cost(s, tally.least_burdened), tally.trials + 1)


@routine
def _list_removals(s: State, added: int) -> None:
    """Shortlist dominators by their likely cost: those that `added` relieves, and a sample of the rest."""
    tally = s.tally[0]
    tally.scan += 1
    tally.listed, tally.mean_weight = 0, tally.weight // len(s.vertex)
    tally.least_burden = HUGE if tally.members > LARGE else -HUGE
    if added != NOBODY and tally.members > SAMPLE:
        vertex = s.vertex[added]
        for link in range(vertex.start, vertex.start + vertex.linked):
            _offer_removal(s, s.links[link])
        for arc in range(vertex.start, vertex.start + vertex.reach):
            d = s.vertex[s.neighbours[arc]].owner
            if d != HOLE:
                _offer_removal(s, d)
    slot = random_below(s, tally.members)
    for _ in range(min(tally.members, SAMPLE)):
        prefetch(s.vertex, s.members[min(slot + AHEAD, tally.members - 1)])
        _offer_removal(s, s.members[slot])
        slot = slot + 1 if slot + 1 < tally.members else 0
    tally.work += min(tally.members, SAMPLE)
    if tally.listed == 0:
        _offer(s, s.members[slot], 0, 1)
    elif tally.members > LARGE:
        _offer_least_burdened(s)


@routine
def drop_cheapest(s: State, added: int) -> None:
    """Drop the shortlisted dominator that really loses least."""
    _list_removals(s, added)
    listed = s.tally[0].listed
    chosen, least, handed_over = 0, HUGE, False
    for i in range(listed):
        d = s.shortlist[i].vertex
        penalty, loss = _penalty(s, d), s.vertex[d].loss
        lost = hand_over(s, d, least + penalty - 1) - penalty
        s.vertex[d].shortfall = (lost + penalty - loss) * (s.tally[0].members > LARGE)
        if lost < least:
            chosen, least = i, lost
        # A trial seldom loses less than its listed cost, so none further down would do better.
        settled = i + 1 == listed or least <= s.shortlist[i + 1].cost
        handed_over = settled and chosen == i
        if not handed_over:
            undo_trial(s)
        if settled:
            break
    d = s.shortlist[chosen].vertex
    if not handed_over:
        hand_over(s, d, HUGE)
    leave(s, d)
    s.tally[0].runner_up = s.shortlist[min(1, listed - 1)].cost
