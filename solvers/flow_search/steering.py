"""Raise the Lagrangian bound as the search goes on, and let its reduced costs steer the walk."""

from __future__ import annotations

import numpy as np

from solvers.flow_search.incumbent import Incumbent
from solvers.flow_search.relaxation import Relaxation

FIRST_SHARE = 0.04  # of the time limit
MOST_FIRST_ROUNDS, ITEMS_PER_SECOND = 500, 100_000_000
WORK_PER_ITEM = 3  # of the search, for each item of the next ascent
LEAST_GAIN = 0.002  # of the gap; an ascent that closes less of it is the last
TRUSTED_GAP = 0.15  # of the solution's size; beyond it, reduced costs say little about an optimum
FIRMEST = 8
PHASE = 15_000_000  # the work without improvement after which the other strength gets its turn


class Steering:
    """A better solution's reduced costs add up to less than the gap, so a small gap makes them telling.

    The prices are only near the best ones, so firm steering takes turns with the mild one.
    """

    def __init__(self, best: Incumbent) -> None:
        self._best, self._relaxation = best, Relaxation(best.core)
        affordable = FIRST_SHARE * best.run.cpu * ITEMS_PER_SECOND / self._relaxation.items
        self._rounds = int(np.clip(affordable, 1, MOST_FIRST_ROUNDS))
        self._firm = False
        self._switched_at = self._ascended_at = best.work
        self._ascend()

    def update(self) -> None:
        best, items = self._best, 2 * self._rounds * self._relaxation.items
        is_due = 0 < WORK_PER_ITEM * items < best.work - self._ascended_at
        if is_due and items < best.run.time_left() * ITEMS_PER_SECOND / 2:
            self._rounds *= 2
            self._ascend()
        if best.work - max(best.found_at, self._switched_at) >= PHASE:
            self._firm, self._switched_at = not self._firm, best.work
            self._steer()

    def _ascend(self) -> None:
        best, relaxation, before = self._best, self._relaxation, self._relaxation.value
        relaxation.ascend(self._rounds, best.run.should_stop)
        best.raise_bounds(relaxation.bounds(best.components.label))
        if relaxation.value - before < LEAST_GAIN * (best.size - relaxation.value):
            self._rounds = 0
        self._ascended_at = best.work
        self._steer()

    def _steer(self) -> None:
        best = self._best
        gap = max(best.size - best.bound, 1) / best.size
        strength = np.clip(TRUSTED_GAP / gap, 1, FIRMEST) if self._firm else 1
        best.state.vertex["penalty"] = np.maximum(self._relaxation.reduced_cost, 0) * strength
