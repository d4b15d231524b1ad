"""The weighting search: keep fewer dominators than the best solution has, and swap until no hole is left."""

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.assignment import assign, begin_trial, place, save
from solvers.flow_search.walk.membership import enter, leave
from solvers.flow_search.walk.moves import NOBODY, choose_addition, drop_cheapest
from solvers.flow_search.walk.recombination import keep_better_parts
from solvers.flow_search.walk.state import State, random_below
from solvers.jit import inlined, kernel, routine

WORK_PER_STEP = 20  # beyond what its loops count
MOST_REPAIRS, SAMPLED_REPAIRS = 32, 8  # holes
HOLES_PER_INCREASE = 16  # weighting every hole in every step scatters the search too much
MIXING_PAUSE, LEAST_PAUSE = 100, 20_000  # the work between two recombinations: for each change, and at least
PENALTY = 0.2  # what a reduced cost of 1 weighs, as a share of the weight that an average dominator serves


@inlined
def _repair(s: State, added: int) -> None:
    """Give every hole that has a dominator next to it another try.

    If those are many, only the ones next to the added vertex get it, and a sample of the rest.
    """
    begin_trial(s)
    count = 0
    for i in range(s.tally[0].holes):
        s.pending[count] = s.holes[i]
        count += s.vertex[s.holes[i]].linked > 0
    s.tally[0].work += s.tally[0].holes
    if count <= MOST_REPAIRS:
        for i in range(count):
            place(s, s.pending[i])
        return
    row = s.vertex[added].start
    for i in range(s.vertex[added].reach + SAMPLED_REPAIRS):
        v = s.neighbours[row + i] if i < s.vertex[added].reach else s.pending[random_below(s, count)]
        if s.vertex[v].owner == HOLE:
            place(s, v)


@inlined
def _weigh_holes(s: State) -> None:
    tally = s.tally[0]
    for _ in range((tally.holes + HOLES_PER_INCREASE - 1) // HOLES_PER_INCREASE):
        s.vertex[s.holes[random_below(s, tally.holes)]].weight += 1
        tally.weight += 1
    tally.scale = PENALTY * tally.weight / tally.best


@routine
def _walk(s: State, work: int, bound: int) -> None:
    tally = s.tally[0]
    end = tally.work + work
    while tally.work < end and tally.best > bound:
        tally.step += 1
        tally.work += WORK_PER_STEP
        added = NOBODY
        # Even after an addition the set is smaller than the best, so one that fills every hole beats it.
        if tally.holes > 0 and (tally.size < tally.best - 1 or tally.members == 0):
            added = choose_addition(s, s.holes[random_below(s, tally.holes)])
            if added != NOBODY:
                enter(s, added)
                _repair(s, added)
        if tally.holes == 0 or tally.work > tally.mixed_at + MIXING_PAUSE * tally.unsaved + LEAST_PAUSE:
            keep_better_parts(s)
        if tally.size >= tally.best - 1 and tally.members > 0:
            drop_cheapest(s, added)
        _weigh_holes(s)


@kernel
def walk(s: State, work: int, bound: int) -> None:
    """Search for about `work` elementary operations, or until the saved solution meets `bound`."""
    _walk(s, work, bound)


@kernel
def adopt(s: State, assignment: NDArray[np.int32]) -> None:
    """Go on from a complete assignment, with the weights learnt so far."""
    for v in range(len(assignment)):
        if s.vertex[v].member and assignment[v] != v:
            leave(s, v)
    for v in range(len(assignment)):
        if assignment[v] == v and not s.vertex[v].member:
            enter(s, v)
    for v in range(len(assignment)):
        if s.vertex[v].owner != assignment[v]:
            assign(s, v, assignment[v])
    save(s)
