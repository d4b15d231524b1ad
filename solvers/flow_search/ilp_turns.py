"""When the exact methods get a turn: trees all along, and the ILP on components or regions after a stall."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.branching.turns import SMALL_GAP, TreeTurns
from solvers.flow_search.incumbent import Incumbent
from solvers.flow_search.regions import grow_region, resolve_region

STALL_PER_ARC, LONGEST_STALL = 20_000, 60_000_000  # the work without improvement that counts as a stall
PROOF_SHARE = 0.4  # of the time left, and twice that where the search itself has next to nothing to gain
NEXT_TO_NOTHING = 3
TRIAL_SHARE = 0.15  # of its turn, in which the ILP must catch up with the known bound
ARCS_PER_SECOND = 5_000  # a larger model hardly gets past its root in that time
GAP_IN_A_SECOND = 4  # each doubling of the time may close one more
SMALL_ARCS, SMALL_SECONDS, SMALL_SHARE = 2_000, 0.2, 0.2  # a component, the time for it, and that for all
SMALL_AFTER, SMALL_AFTER_PER_ARC = 3_000_000.0, 500  # the work by which the walk has mostly solved them
MILD_USAGE, MILD_CAPACITY = 0.93, 0.75
REGION_SIZE, REGION_ARCS, REGION_SECONDS = 200, 1_500, 0.25
LEAST_REGIONS = 10  # on a smaller core, the walk leaves nothing for them to find


class ExactTurns:
    def __init__(self, best: Incumbent, backend: str, random: np.random.Generator) -> None:
        self._best, self._backend, self._random = best, backend, random
        self._trees = TreeTurns(best)
        self._patience = min(STALL_PER_ARC * len(best.core.indices), LONGEST_STALL)
        self._last_turn = 0
        self._small_ones_at = best.work + SMALL_AFTER_PER_ARC * len(best.core.indices) + SMALL_AFTER
        best.effort.expect_ilp()
        # The gap at which each component was last tried: only a smaller one is worth another try.
        self._tried_at = np.full(len(best.components.bound), best.core.n)

    def take_if_stalled(self) -> None:
        """Each turn in vain doubles the wait for the next, so an ILP that never helps costs little."""
        best = self._best
        if best.work > self._small_ones_at:
            self._small_ones_at = math.inf
            self._solve_small_components()
        self._trees.take()
        if best.work - max(best.found_at, self._last_turn) < self._patience or self._trees.is_promising():
            return
        size = best.size
        if not self._try_proofs() and best.core.n > LEAST_REGIONS * REGION_SIZE:
            while not best.run.should_stop() and self._improve_region():
                pass
        self._last_turn = best.work
        if best.size == size:
            self._patience *= 2

    def _solve_small_components(self) -> None:
        """Each one that is closed leaves the search, which then has more time for the large ones."""
        best, components = self._best, self._best.components
        is_small = components.arcs <= min(SMALL_ARCS, components.arcs.sum() / 2)
        gaps = components.gaps(best.assignment)
        small = np.flatnonzero(is_small & (gaps > 0) & (gaps <= SMALL_GAP))
        self._trees.close(small, SMALL_SHARE * best.run.time_left())
        small = small[components.gaps(best.assignment)[small] > 0]
        self._solve_components(small, SMALL_SHARE * best.run.time_left(), SMALL_SECONDS)

    def _solve_components(self, chosen: NDArray[np.int64], seconds: float, most_for_one: float) -> None:
        best, components = self._best, self._best.components
        reserve, bounds = best.run.time_left() - seconds, components.bound.copy()
        for c in chosen[np.argsort(components.arcs[chosen], kind="stable")]:
            if (seconds := best.run.time_left() - reserve) <= 0:
                break
            vertices = np.flatnonzero(components.label == c)
            bounds[c] = self._resolve(vertices, min(seconds, most_for_one), int(bounds[c]))
        best.raise_bounds(bounds)

    def _try_proofs(self) -> bool:
        """Solve the promising components whole, smallest first. Returns whether there was any."""
        best, components = self._best, self._best.components
        share = PROOF_SHARE * (2 if best.size - best.bound <= NEXT_TO_NOTHING else 1)
        seconds = share * best.run.time_left()
        gaps = components.gaps(best.assignment)
        closable = GAP_IN_A_SECOND + math.log2(max(seconds, 1))
        promising = np.flatnonzero(
            (gaps > 0)
            & (gaps <= closable)
            & (gaps < self._tried_at)
            & (components.arcs <= ARCS_PER_SECOND * seconds)
        )
        self._solve_components(promising, seconds, seconds)
        self._tried_at[promising] = gaps[promising]
        return len(promising) > 0

    def _improve_region(self) -> bool:
        best, core = self._best, self._best.core
        centre = self._random.choice(
            np.flatnonzero(best.components.gaps(best.assignment)[best.components.label])
        )
        region = grow_region(core, best.assignment, int(centre), REGION_SIZE)
        size = best.size
        if core.degrees[region].sum() <= REGION_ARCS:
            self._resolve(region, min(REGION_SECONDS, best.run.time_left()), 0)
        return best.size < size

    def _resolve(self, region: NDArray[np.int64], seconds: float, good_enough: int) -> int:
        best, model = self._best, self._model()
        # With its y, a model branches far more slowly than our trees, so only its cuts can get it further.
        wanted = good_enough + (model != "cover")
        trial_ends = best.run.time_left() - max(TRIAL_SHARE * seconds, SMALL_SECONDS)
        with best.effort.ilp_call(len(region)):
            return resolve_region(
                best.core,
                best.assignment,
                region,
                seconds,
                best.accept,
                good_enough,
                gives_up=lambda bound: bound < wanted and best.run.time_left() < trial_ends,
                backend=self._backend,
                seed=int(self._random.integers(2**30)),
                model=model,
                on_nodes=best.effort.count_nodes,
            )

    def _model(self) -> str:
        """Plain domination with Hall rows proves sooner, as long as capacities seldom decide anything."""
        best = self._best
        usable = best.core.capacity.sum() / best.core.reach.sum()
        return "cover" if best.usage <= MILD_USAGE and usable >= MILD_CAPACITY else "auto"
