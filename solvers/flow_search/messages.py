"""A start for large sparse cores, by min-sum message passing with reinforcement.

The dynamic programme of `forest` is run on all edges at once, as if there were no cycle: each vertex tells
each neighbour what that one's help would save it, and what it would charge for serving that one. With cycles
the messages do not settle by themselves, so each vertex is biased ever more towards its last choice
(Braunstein and Zecchina, Physical Review Letters 96, 2006).
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.construction import completed, served_by
from solvers.flow_search.core import Core, client_arcs, server_arcs
from solvers.jit import approximate, inlined, kernel
from solvers.largest_values import select_largest
from solvers.network import adjacency
from solvers.prefetch import prefetch
from solvers.protocol import Run

LEAST_VERTICES = 5_000  # on fewer, the walk finds as much in the same time
SHARE, ARCS_PER_SECOND = 0.25, 50_000_000  # of the time left
LEAST_ROUNDS, MOST_ROUNDS = 50, 1000
ROUNDS_PER_DEGREE = 3  # a denser core takes longer to settle
QUIET_ROUNDS = 20  # in a row, in which no vertex changes its mind
FIRST_BIAS, LAST_BIAS = 0.025, 1.5  # as a share of the vertex's last leaning
DAMPING = 0.1  # without it, all vertices of a tight graph swing together
# Serving along an arc costs a random toll. With ties, each vertex would count on the same spare place.
MOST_TOLL, TOLLS = 0.02, 1024  # arcs share so many draws
# In dominators, like every cost.
FIRST_SAVING, FIRST_CHARGE, CERTAIN, IMPOSSIBLE = 0.15, 0.1, 3.0, 1000.0
AHEAD = 32  # arcs

# What a vertex last heard from the other end of an arc.
MESSAGE = np.dtype([("saving", "f4"), ("charge", "f4"), ("reverse", "u4")])


class Beliefs(NamedTuple):
    heard: NDArray[Any]
    tolls: NDArray[np.float64]
    leaning: NDArray[np.float64]  # how much cheaper it looks to be a dominator than not
    savings: NDArray[np.float64]  # scratch
    places: NDArray[np.int32]


def suits_messages(core: Core, seconds: float) -> bool:
    if core.n < LEAST_VERTICES:
        return False
    rounds = min(SHARE * seconds * ARCS_PER_SECOND / len(core.indices), MOST_ROUNDS)
    return rounds >= max(LEAST_ROUNDS, ROUNDS_PER_DEGREE * len(core.indices) / core.n)


def settled_assignment(core: Core, run: Run, random: np.random.Generator) -> NDArray[np.int32]:
    """Serve what the likely dominators can, and add others for the rest."""
    return completed(core, served_by(core, _likely_dominators(core, run, random)))


def _likely_dominators(core: Core, run: Run, random: np.random.Generator) -> NDArray[np.int64]:
    beliefs, at_first, quiet = first_beliefs(core, random), run.time_left(), 0
    for done in range(1, MOST_ROUNDS + 1):
        progress = max(done / MOST_ROUNDS, (1 - run.time_left() / max(at_first, 1e-9)) / SHARE)
        if progress > 1 or quiet == QUIET_ROUNDS:
            break
        # The choices are made while the bias is small. A large one only ends the last swings.
        changes = pass_messages(core, beliefs, FIRST_BIAS * (LAST_BIAS / FIRST_BIAS) ** progress**2)
        quiet = 0 if changes else quiet + 1
    return np.flatnonzero((beliefs.leaning > 0) | core.chosen)


def first_beliefs(core: Core, random: np.random.Generator) -> Beliefs:
    reverse, most = _reverse_arcs(core), int(core.reach.max(initial=0))
    heard = np.zeros(len(reverse), MESSAGE)
    heard["reverse"], heard["saving"], heard["charge"] = reverse, FIRST_SAVING, FIRST_CHARGE
    tolls = MOST_TOLL * random.random(TOLLS)
    return Beliefs(heard, tolls, np.zeros(core.n), np.zeros(most), np.zeros(most, np.int32))


def _reverse_arcs(core: Core) -> NDArray[np.uint32]:
    """Transposing sorts each row, so after one and after two, an arc and its reverse have the same place."""
    matrix = adjacency(core.indptr, core.indices, np.uint32)
    matrix.data = np.arange(len(core.indices), dtype=np.uint32)
    transposed = matrix.tocsc()
    matrix.data[transposed.tocsr().data] = transposed.data
    return matrix.data


@inlined
def _best_clients(core: Core, b: Beliefs, v: int) -> tuple[float, float, float]:
    """What they save in all, what the last of them saves if v is full, and what the next one would."""
    count, capacity, total = 0, core.capacity[v], 0.0
    for arc in client_arcs(core, v):
        b.savings[count] = b.heard[arc].saving
        total += max(b.savings[count], 0.0)
        count += b.savings[count] > 0
    if count < capacity or capacity == core.reach[v]:
        return total, 0.0, 0.0
    select_largest(b.savings, b.places, count, capacity)
    following = 0.0
    for i in range(capacity, count):
        total -= b.savings[i]
        following = max(following, b.savings[i])
    return total, b.savings[capacity - 1], following


@inlined
def _best_servers(core: Core, b: Beliefs, v: int) -> tuple[float, float]:
    """The two least costs at which v need not be a dominator."""
    least = second = IMPOSSIBLE if core.chosen[v] else CERTAIN * core.demand[v]
    for arc in server_arcs(core, v):
        second, least = min(second, max(least, b.heard[arc].charge)), min(least, b.heard[arc].charge)
    return least, second


@approximate
def _pass_messages(core: Core, b: Beliefs, bias: float) -> int:
    """Costs are relative to the vertex being served by the neighbour that it speaks to."""
    changes = 0
    for v in range(len(b.leaning)):
        saved, last, following = _best_clients(core, b, v)
        dominating = (IMPOSSIBLE if core.forbidden[v] else 1.0) - bias * b.leaning[v] - saved
        least, second = _best_servers(core, b, v)
        clients, servers = client_arcs(core, v), server_arcs(core, v)
        for arc in range(clients.start, servers.stop):
            prefetch(b.heard, b.heard[min(arc + AHEAD, len(b.heard) - 1)].reverse)
            heard, told = b.heard[arc], b.heard[b.heard[arc].reverse]
            saving = heard.saving if arc < clients.stop else 0.0
            elsewhere = second if arc >= servers.start and heard.charge <= least else least
            alone = min(dominating + max(saving - following, 0.0), elsewhere)
            charge = dominating + max(saving, last) - alone + b.tolls[arc % TOLLS]
            told.saving += (1 - DAMPING) * (alone - b.tolls[heard.reverse % TOLLS] - told.saving)
            told.charge += (1 - DAMPING) * (charge - told.charge)
        changes += (b.leaning[v] > 0) != (least > dominating)
        b.leaning[v] = min(max(least - dominating, -CERTAIN), CERTAIN)
    return changes


@kernel
def pass_messages(core: Core, beliefs: Beliefs, bias: float) -> int:
    """One round. Returns how many vertices changed their minds."""
    return _pass_messages(core, beliefs, bias)
