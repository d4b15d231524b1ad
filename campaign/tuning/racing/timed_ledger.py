"""Races by time, in which a run that has fallen far behind the leader's is cut short.

A run that was cut counts as solved at that moment, which can only flatter its candidate. Whoever would lead
or become an elite on such runs makes them again in full. So nobody is ever beaten because of a cut.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from campaign.tuning.racing import elimination
from campaign.tuning.racing.elimination import PENALTY, Costs, Mask
from campaign.tuning.racing.ledger import Candidates, Evaluator, Ledger, Trial, trials_of
from campaign.tuning.spaces.sampling import Candidate
from results.analysis.study import CLOCK_TICK

_FACTOR = 2  # times the leader's run
_LEAST_MARGIN = 10 * CLOCK_TICK
_LATEST_CUT = 0.5  # of the limit; a later one saves less than making the run again would cost


class TimedLedger(Ledger):
    """Costs are PAR2 under the CPU `limit`, and infinite for a wrong answer."""

    def __init__(self, evaluator: Evaluator, limit: float) -> None:
        super().__init__(evaluator)
        self._limit = limit
        self._leader: Candidate | None = None
        self._leader_costs: dict[int, float] = {}  # the leader's cost on each block
        self._margin = limit
        self._slowest = limit  # the longest run that it solved

    def start_needed(self, alive: Candidates, blocks: Sequence[int], met: int) -> None:
        new = blocks[met:]
        leader = self.ranked(alive, blocks[:met])[0]
        self._set_leader(leader, blocks)
        if len(new) > 1:
            # A race begins with no more than a guess at the leader, so the best on one block may take over.
            self._start_capped(alive, new[:1])
            challenger = self.ranked(alive, new[:1])[0]
            self._start_capped([challenger], new)
            self._set_leader(self.ranked([leader, challenger], blocks)[0], blocks)
        self._start_capped(alive, new)

    def start_ahead(self, trials: Sequence[Trial]) -> None:
        """The leader's time on these blocks is yet to come, so its longest so far stands in."""
        cap = self._cap(self._slowest)
        self._start({trial: None if trial.candidate == self._leader else cap for trial in trials})

    def losers(self, alive: Candidates, blocks: Sequence[int], alpha: float) -> Mask:
        self.ranked(alive, blocks)
        return super().losers(alive, blocks, alpha)

    def ranked(self, alive: Candidates, blocks: Sequence[int], places: int = 1) -> list[Candidate]:
        while True:
            order = super().ranked(alive, blocks)
            if not self._rerun_in_full(order[:places], blocks):
                return order

    def _rerun_in_full(self, candidates: Candidates, blocks: Sequence[int]) -> bool:
        """Whether any of their runs had been cut short."""
        cut = [trial for trial in trials_of(candidates, blocks) if self._evaluator.was_cut(trial)]
        self._evaluator.start(dict.fromkeys(cut))
        return bool(cut)

    def _set_leader(self, leader: Candidate, blocks: Sequence[int]) -> None:
        self._start(dict.fromkeys(trials_of([leader], blocks)))
        self._rerun_in_full([leader], blocks)
        costs = self._costs([leader], blocks)[:, 0]
        self._leader, self._leader_costs = leader, dict(zip(blocks, costs.tolist(), strict=True))
        self._margin, self._slowest = self._margin_of(costs), max(self._solved(costs))

    def _solved(self, costs: Costs) -> list[float]:
        return costs[costs <= self._limit].tolist() or [self._limit]

    def _margin_of(self, costs: Costs) -> float:
        """It makes a cut on an easy instance tell nearly as much as one on a hard instance."""
        return max(fmean(self._solved(costs)), _LEAST_MARGIN)

    def _start_capped(self, candidates: Candidates, blocks: Sequence[int]) -> None:
        self._start(
            {trial: self._cap(self._leader_costs[trial.block]) for trial in trials_of(candidates, blocks)}
        )

    def _cap(self, leader_cost: float) -> float | None:
        cap = round(_FACTOR * leader_cost + self._margin, 3)
        return cap if cap <= _LATEST_CUT * self._limit else None

    def _losers(self, costs: Costs, alpha: float) -> Mask:
        times, leader = np.minimum(costs, PENALTY * self._limit), self._ranking(costs)[0]
        # As if all had been cut. One huge loss would swell the variance, and so save its candidate.
        times = np.minimum(times, _FACTOR * times[:, [leader]] + self._margin_of(times[:, leader]))
        return elimination.failed_more(costs) | elimination.slower(times, leader, alpha, CLOCK_TICK)

    def _ranking(self, costs: Costs) -> list[int]:
        times = np.minimum(costs, PENALTY * self._limit)
        return np.lexsort((times.sum(axis=0), np.isinf(costs).sum(axis=0))).tolist()
