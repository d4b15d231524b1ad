"""Everything that the local search remembers between steps."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import HOLE, Core
from solvers.jit import inlined

FIRST_WEIGHT = 3  # small, so that the few steps that a vertex gets on a large core can tell it from others
SHORTLIST = 6  # the most candidates that a move compares
QUICK, THOROUGH = (2, 100), (5, 400)  # `trials` and `near`

# Two cache lines. The first holds all that the sampling of dominators reads.
VERTEX = np.dtype(
    [
        ("weight", "i8"),  # what it costs to leave it unserved
        ("loss", "i8"),  # of a dominator: the weight it serves that no other dominator is next to
        ("moved", "i8"),  # the step at which it last entered or left the set
        ("seen", "i8"),  # the last scan that met it
        ("penalty", "f4"),  # its reduced cost in the relaxation: how poor a dominator it looks
        ("shortfall", "f4"),  # of a dominator: what its last trial lost beyond `loss`, for lack of room
        ("load", "u4"),  # how many clients it has
        ("capacity", "u4"),  # at most its reach
        ("owner", "i4"),  # its dominator, itself, or HOLE
        ("linked", "u4"),  # how many dominators with any capacity are next to it
        ("via", "u4"),  # of a dominator that a path search reached: the vertex that would move to it
        ("demand", "?"),  # without it, a vertex has no weight and is never among the holes
        ("forbidden", "?"),  # never in the set
        ("member", "?"),  # in the set
        ("locked", "?"),  # the search never drops it
        ("start", "u8"),  # where its row begins in `neighbours`, `links` and `clients`
        ("noted", "i8"),  # the last trial that changed its owner
        ("exhausted", "i8"),  # the last trial in which a path search went through it in vain
        ("floor", "i8"),  # the least weight which that search met
        ("reach", "u4"),  # its row starts with so many vertices that it can serve
        ("servers", "u4"),  # and ends with so many that can serve it
        ("degree", "u4"),  # the length of its row
        ("former", "i4"),  # its owner before the current trial
        ("slot", "u4"),  # its place among the holes, or among its owner's clients
        ("member_slot", "u4"),  # its place among the members
        ("unsaved", "?"),  # its owner may differ from the saved solution's
    ],
    align=True,
)
CANDIDATE = np.dtype([("vertex", "i8"), ("cost", "i8"), ("moved", "i8")], align=True)
TALLY = np.dtype(
    [
        ("size", "i8"),  # of the set
        ("best", "i8"),  # the size of the saved solution
        ("weight", "i8"),  # of all vertices
        ("scale", "f8"),  # turns a penalty into weight
        ("runner_up", "i8"),  # about what dropping one more dominator would have cost in the last step
        ("mean_weight", "i8"),
        ("least_burdened", "i8"),  # of the dominators looked at for a drop, if each client became a hole
        ("least_burden", "i8"),
        ("random", "u8"),
        ("trials", "i8"),  # the dominators that a drop tries by really repairing the assignment
        ("near", "i8"),  # the vertices that a path search looks at, so that a step's cost is bounded
        *[(length, "i8") for length in ("members", "holes", "unsaved", "noted", "queued", "listed")],
        *[(clock, "i8") for clock in ("step", "scan", "trial", "work", "mixed_at")],
    ],
    align=True,
)


class State(NamedTuple):
    """A set of dominators with a partial assignment. Each list's length is in `tally[0]`."""

    vertex: NDArray[Any]
    neighbours: NDArray[np.uint32]
    links: NDArray[np.uint32]  # in each vertex's row, the dominators next to it
    clients: NDArray[np.uint32]  # in each dominator's row, the neighbours that it serves
    members: NDArray[np.uint32]  # the dominators that are not locked
    holes: NDArray[np.uint32]
    noted: NDArray[np.uint32]  # vertices whose owner the current trial changed
    unsaved: NDArray[np.uint32]
    saved: NDArray[np.int32]  # the latest complete assignment of size `best`
    queue: NDArray[np.uint32]
    pending: NDArray[np.uint32]
    amount: NDArray[np.int64]  # scratch sums of weight, zero between uses
    cluster: NDArray[np.uint32]  # scratch for a union-find
    shortlist: NDArray[Any]
    tally: NDArray[Any]


def empty_state(core: Core, random: np.random.Generator, is_thorough: bool = False) -> State:
    """No dominator yet, so every vertex with demand is a hole."""
    n, arcs, demand = core.n, len(core.indices), int(core.demand.sum())
    vertex = _aligned_vertices(n)
    vertex["start"], vertex["degree"], vertex["locked"] = core.indptr[:-1], core.degrees, core.chosen
    for name in ("reach", "servers", "capacity", "demand", "forbidden"):
        vertex[name] = getattr(core, name)
    vertex["weight"] = FIRST_WEIGHT * core.demand
    vertex["owner"] = HOLE
    vertex["slot"] = np.cumsum(core.demand) - core.demand
    tally = np.zeros(1, TALLY)
    tally["holes"], tally["best"] = demand, n
    tally["trials"], tally["near"] = THOROUGH if is_thorough else QUICK
    tally["random"] = random.integers(1, 2**63)
    tally["weight"] = demand * FIRST_WEIGHT
    return State(
        vertex=vertex,
        neighbours=core.indices,
        links=np.zeros(arcs, np.uint32),
        clients=np.zeros(arcs, np.uint32),
        members=np.zeros(n, np.uint32),
        holes=np.argsort(~core.demand, kind="stable").astype(np.uint32),
        noted=np.zeros(n, np.uint32),
        unsaved=np.zeros(n, np.uint32),
        saved=np.full(n, HOLE, np.int32),
        queue=np.zeros(n, np.uint32),
        pending=np.zeros(n, np.uint32),
        amount=np.zeros(n, np.int64),
        cluster=np.zeros(n, np.uint32),
        shortlist=np.zeros(SHORTLIST + 1, CANDIDATE),
        tally=tally,
    )


def _aligned_vertices(n: int) -> NDArray[Any]:
    """Zeroed records that each begin a cache line."""
    memory = np.zeros((n + 1) * VERTEX.itemsize, np.uint8)
    return np.ndarray(n, VERTEX, memory, offset=-memory.ctypes.data % VERTEX.itemsize)


def lock(s: State, dominators: NDArray[np.bool_]) -> None:
    """Keep these dominators in the set for good."""
    s.vertex["locked"] |= dominators
    free = np.flatnonzero(s.vertex["member"] & ~s.vertex["locked"])
    s.members[: len(free)] = free
    s.vertex["member_slot"][free] = np.arange(len(free))
    s.tally["members"] = len(free)


@inlined
def is_exclusive(s: State, v: int) -> bool:
    """Whether exactly one dominator could serve v."""
    return s.vertex[v].linked + s.vertex[v].member == 1


@inlined
def first_server(s: State, v: int) -> int:
    """Where in `neighbours` the vertices that can serve v begin."""
    return s.vertex[v].start + s.vertex[v].degree - s.vertex[v].servers


@inlined
def random_below(s: State, limit: int) -> int:
    """A draw from 0..limit-1 by Marsaglia's xorshift, so that a run depends on no global generator."""
    x = s.tally[0].random
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    s.tally[0].random = x
    return int(np.int64((x >> np.uint64(32)) * np.uint64(limit) >> np.uint64(32)))
