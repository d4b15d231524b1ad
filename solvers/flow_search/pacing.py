"""What changes once the walk slows down on a large core, where each vertex gets few of its steps.

If the bound is near, the weights stand for real prices, and the walk should learn them faster. If it is far,
they are mostly noise. Then they are evened out, and the walk runs well below the best size, with holes in
many places at once. It is never complete then, so its gains come by recombination and crossover.
"""

from __future__ import annotations

from solvers.flow_search.crossover import cross
from solvers.flow_search.incumbent import Incumbent
from solvers.flow_search.walk.state import FIRST_WEIGHT, set_weights

LEAST_SIZE = 1_000  # dominators that the walk may drop
PHASE = 25_000_000  # the work over which gains are counted
SLOW, MOST_SLOW = 0.001, 10  # a phase is slow below both gains: a share of the dominators, and a number
NEAR = 0.1  # the gap, as a share of the dominators
FASTER, EVEN = 5, 15 * FIRST_WEIGHT  # divides all weights, or is added to them
DEFICIT, LARGEST_DEFICIT = 0.013, 40  # a share of the dominators, and a number; it falls with the time left
PAUSE, PAUSE_PER_CHANGE = 2_000_000, 200  # the work between two crossovers


class Pacing:
    def __init__(self, best: Incumbent) -> None:
        self._best, self._size = best, best.size
        self._has_slowed, self._deficit = False, 0.0
        self._measured_at = self._crossed_at = best.work

    def update(self) -> None:
        best, tally = self._best, self._best.state.tally
        if not self._has_slowed and best.work - self._measured_at >= PHASE:
            free = int(tally["members"][0])
            if free >= LEAST_SIZE and self._size - best.size < min(SLOW * free, MOST_SLOW):
                self._change(free)
            self._measured_at, self._size = best.work, best.size
        pause = max(PAUSE, PAUSE_PER_CHANGE * tally["unsaved"][0])
        if self._deficit and best.work - self._crossed_at >= pause:
            self._crossed_at = best.work
            tally["deficit"] = max(int(self._deficit * best.run.time_left() / best.run.cpu), 1)
            cross(best.state)
            best.publish()

    def _change(self, free: int) -> None:
        best, weights = self._best, self._best.state.vertex["weight"]
        self._has_slowed = True
        if best.size - best.bound <= NEAR * free:
            set_weights(best.state, 1 + weights // FASTER)
        else:
            set_weights(best.state, weights + EVEN)
            self._deficit = min(DEFICIT * free, LARGEST_DEFICIT)
