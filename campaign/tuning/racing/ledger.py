"""The runs that the races have started, and what they say about the candidates' objective values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from campaign.tuning.racing import elimination
from campaign.tuning.racing.elimination import Costs, Mask
from campaign.tuning.spaces.sampling import Candidate

Candidates = Sequence[Candidate]


class Trial(NamedTuple):
    """One run. A block is an instance with a seed, numbered from 0 and the same for all candidates."""

    candidate: Candidate
    block: int


def trials_of(candidates: Candidates, blocks: Sequence[int]) -> Iterator[Trial]:
    return (Trial(candidate, block) for block in blocks for candidate in candidates)


class Evaluator(Protocol):
    def start(self, trials: Mapping[Trial, float | None]) -> None:
        """Have these run, in this order, without waiting. One with a number may be cut short after so many
        seconds, and only one that was cut short is ever started again."""

    def costs(self, trials: Sequence[Trial]) -> list[float]:
        """Wait for started trials. Less is better, infinity is a failure, and NaN a run that was lost."""

    def was_cut(self, trial: Trial) -> bool:
        """If so, its cost is only the least that it could have been."""


class Ledger:
    """Every trial that was started, whether or not a test came to need it: the budget pays for all."""

    def __init__(self, evaluator: Evaluator, tolerance: float = 0.0) -> None:
        self._evaluator, self._tolerance = evaluator, tolerance
        self._started: set[Trial] = set()

    @property
    def spent(self) -> int:
        return len(self._started)

    def missing(self, trials: Iterable[Trial]) -> list[Trial]:
        return [trial for trial in trials if trial not in self._started]

    def start_needed(self, alive: Candidates, blocks: Sequence[int], met: int) -> None:
        """All that a test on `blocks` needs, of which the last test had the first `met`."""
        self._start(dict.fromkeys(trials_of(alive, blocks[met:])))

    def start_ahead(self, trials: Sequence[Trial]) -> None:
        self._start(dict.fromkeys(trials))

    def losers(self, alive: Candidates, blocks: Sequence[int], alpha: float) -> Mask:
        judged, costs = elimination.without_lost(self._costs(alive, blocks))
        out = ~judged
        out[judged] = self._losers(costs, alpha) if len(costs) else False
        return out

    def ranked(self, alive: Candidates, blocks: Sequence[int], places: int = 1) -> list[Candidate]:
        """The best first. So many `places` are certain, even where runs were cut short."""
        if not blocks:
            return list(alive)
        judged, costs = elimination.without_lost(self._costs(alive, blocks))
        order = [*np.flatnonzero(judged)[self._ranking(costs)], *np.flatnonzero(~judged)]
        return [alive[i] for i in order]

    def _start(self, trials: Mapping[Trial, float | None]) -> None:
        new = {trial: trials[trial] for trial in self.missing(trials)}
        self._started.update(new)
        self._evaluator.start(new)

    def _costs(self, candidates: Candidates, blocks: Sequence[int]) -> Costs:
        costs = self._evaluator.costs(list(trials_of(candidates, blocks)))
        return np.array(costs, dtype=float).reshape(len(blocks), len(candidates))

    def _losers(self, costs: Costs, alpha: float) -> Mask:
        return elimination.losers(elimination.merge_ties(costs, self._tolerance), alpha)

    def _ranking(self, costs: Costs) -> list[int]:
        return elimination.ranking(elimination.merge_ties(costs, self._tolerance))
