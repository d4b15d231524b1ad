"""Which solvers differ. The text, the JSON and the diagrams all take their claims from here."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from results.analysis import significance
from results.analysis.intervals import Size, percentile_interval, resampled_means
from results.analysis.question import NEMENYI, WILCOXON
from results.analysis.scores import Scores
from results.analysis.sequential import BEATS, LOSES, Trial
from results.analysis.significance import ALPHA, FEWEST_INSTANCES, Friedman, Nemenyi

FRIEDMAN, SEQUENTIAL = "friedman", "sequential"


@dataclass(frozen=True)
class Pair:
    """Wins are those of `first`, which has the better mean rank, and `difference` is its relative lead."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    nemenyi_p: float | None
    wilcoxon_p: float | None
    wilcoxon_holm_p: float | None
    better: str | None  # set only where the test that decides finds a significant difference
    wilcoxon_better: str | None
    difference: float
    difference_interval: list[float] | None
    practically_equal: bool | None  # None without a margin

    def lead_of(self, solver: str) -> Size:
        size = Size(self.difference, self.difference_interval)
        return size if solver == self.first else -size


class Comparison:
    """`mean_ranks` has the best first. `test` is the one that decides, or None if none can be made.

    `order` is that of the instances, where a campaign stopped itself. Only the sequential test then holds.
    """

    def __init__(
        self,
        scores: Scores,
        convention: str | None,
        test: str = NEMENYI,
        margin: float | None = None,
        order: Sequence[str] | None = None,
    ) -> None:
        self._scores, self.margin = scores, margin
        n, k = scores.cost.shape
        self._column = {name: j for j, name in enumerate(scores.solvers)}
        self._ranks = ranks = scores.ranks()
        means = dict(zip(scores.solvers, ranks.mean(axis=0).tolist(), strict=True)) if n else {}
        self.mean_ranks = {name: means[name] for name in sorted(means, key=lambda name: (means[name], name))}
        self.trial = Trial(scores, order) if order is not None and n and k > 1 else None
        self.test: str | None = SEQUENTIAL if self.trial else None
        self.friedman: Friedman | None = None
        self._nemenyi: Nemenyi | None = None
        if not self.trial and n >= FEWEST_INSTANCES and (ranks != (k + 1) / 2).any():
            self.test = FRIEDMAN if k > 2 and test == NEMENYI else WILCOXON
            if k > 2:
                self.friedman = significance.friedman(ranks, correct_ties=convention != "scmamp")
                self._nemenyi = Nemenyi(k, n, k * (n - 1) if convention == "scmamp" else math.inf)

    @property
    def critical_difference(self) -> float | None:
        return self._nemenyi.critical_difference if self._nemenyi else None

    @property
    def post_hoc(self) -> bool:
        """Whether Nemenyi's test decides, and Friedman's has let it."""
        return self.test == FRIEDMAN and self._friedman_rejects

    def separates(self, first: str, second: str) -> bool:
        """By Nemenyi's test, once Friedman's has rejected."""
        return self._friedman_rejects and (self._nemenyi_p(first, second) or 0.0) < ALPHA

    def lead(self, first: str, second: str) -> Size:
        return Size.of(self._scores.leads(self._column[first], self._column[second]), not self.trial)

    def are_practically_equal(self, lead: Size) -> bool | None:
        """A few ties would give an interval of no width, so it takes as many instances as a win does."""
        if self.margin is None:
            return None
        is_enough = len(self._scores.instances) >= significance.fewest_decisive()
        return is_enough and lead.interval is not None and max(map(abs, lead.interval)) <= self.margin

    @cached_property
    def rank_intervals(self) -> dict[str, list[float]]:
        if self.test not in (FRIEDMAN, WILCOXON):
            return {}
        means = resampled_means(self._ranks)
        return {name: percentile_interval(means[:, self._column[name]]) for name in self.mean_ranks}

    @cached_property
    def pairs(self) -> list[Pair]:
        """Hundreds of solvers have tens of thousands, so they are worked out only when asked for."""
        couples = list(itertools.combinations(self.mean_ranks, 2))
        differences = [self._scores.differences(self._column[a], self._column[b]) for a, b in couples]
        is_tested = self.test in (FRIEDMAN, WILCOXON)
        raw = [significance.wilcoxon(gaps) if is_tested else 1.0 for gaps in differences]
        pairs = []
        for (a, b), gaps, p, adjusted in zip(couples, differences, raw, significance.holm(raw), strict=True):
            alone = None if adjusted >= ALPHA else a if significance.signed_ranks(gaps).sum() < 0 else b
            if self.trial:
                better = {BEATS: a, LOSES: b}.get(self.trial.duel(a, b).outcome)
            else:
                better = alone if self.test == WILCOXON else a if self.separates(a, b) else None
            record = int((gaps < 0).sum()), int((gaps == 0).sum()), int((gaps > 0).sum())
            p_values = self._nemenyi_p(a, b), p if is_tested else None, adjusted if is_tested else None
            lead = self.lead(a, b)
            size = lead.mean, lead.interval, self.are_practically_equal(lead)
            pairs.append(Pair(a, b, *record, *p_values, better, alone, *size))
        return pairs

    @cached_property
    def bars(self) -> list[list[str]]:
        """Groups in which no two were found to differ. Each such pair is in one at least.

        Under Nemenyi's test they are stretches of the ranking. Under the others, a bar may skip a solver.
        """
        names = list(self.mean_ranks) if self.test else []
        alike: dict[str, set[str]] = {name: set() for name in names}
        for pair in (pair for pair in self.pairs if names and pair.better is None):
            alike[pair.first].add(pair.second)
            alike[pair.second].add(pair.first)
        unjoined, bars = {name: set(others) for name, others in alike.items()}, []
        for name in names:
            for last in (last for last in reversed(names) if last in unjoined[name]):
                members = {name, last}
                for other in names:
                    if members <= alike[other]:
                        members.add(other)
                bars.append([other for other in names if other in members])
                for member in members:
                    unjoined[member] -= members
        return sorted(bars, key=lambda bar: names.index(bar[0]))

    @property
    def _friedman_rejects(self) -> bool:
        return self.friedman is not None and self.friedman.p < ALPHA

    def _nemenyi_p(self, first: str, second: str) -> float | None:
        return self._nemenyi.p(self.mean_ranks[first] - self.mean_ranks[second]) if self._nemenyi else None
