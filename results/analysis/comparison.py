"""Which solvers differ. The text, the JSON and the diagrams all take their claims from here."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

from results.analysis import significance
from results.analysis.scores import Scores
from results.analysis.significance import ALPHA, Friedman, Nemenyi

FEWEST_INSTANCES = 3


@dataclass(frozen=True)
class Pair:
    """Wins are those of `first`, which has the better mean rank."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    nemenyi_p: float | None
    wilcoxon_p: float | None
    wilcoxon_holm_p: float | None
    better: str | None  # set only where the difference is significant


class Comparison:
    """`mean_ranks` has the best first. `test` is "friedman", "wilcoxon", or None if none can be made."""

    def __init__(self, scores: Scores, convention: str | None) -> None:
        self._scores = scores
        n, k = scores.cost.shape
        ranks = scores.ranks()
        means = dict(zip(scores.solvers, ranks.mean(axis=0).tolist(), strict=True)) if n else {}
        self.mean_ranks = {name: means[name] for name in sorted(means, key=lambda name: (means[name], name))}
        testable = k > 1 and n >= FEWEST_INSTANCES and bool((ranks != (k + 1) / 2).any())
        self.test = ("friedman" if k > 2 else "wilcoxon") if testable else None
        self.friedman: Friedman | None = None
        self._nemenyi: Nemenyi | None = None
        if self.test == "friedman":
            self.friedman = significance.friedman(ranks, correct_ties=convention != "scmamp")
            self._nemenyi = Nemenyi(k, n, k * (n - 1) if convention == "scmamp" else math.inf)

    @property
    def critical_difference(self) -> float | None:
        return self._nemenyi.critical_difference if self._nemenyi else None

    @property
    def post_hoc(self) -> bool:
        return self.friedman is not None and self.friedman.p < ALPHA

    def separates(self, first: str, second: str) -> bool:
        """By Nemenyi's test, once Friedman's has rejected."""
        return self.post_hoc and (self._nemenyi_p(first, second) or 0.0) < ALPHA

    @cached_property
    def pairs(self) -> list[Pair]:
        """Hundreds of solvers have tens of thousands, so they are worked out only when asked for."""
        column = {name: j for j, name in enumerate(self._scores.solvers)}
        couples = list(itertools.combinations(self.mean_ranks, 2))
        differences = [self._scores.differences(column[a], column[b]) for a, b in couples]
        raw = [significance.wilcoxon(gaps) if self.test else 1.0 for gaps in differences]
        pairs = []
        for (a, b), gaps, p, adjusted in zip(couples, differences, raw, significance.holm(raw), strict=True):
            better = a if self.separates(a, b) else None
            if self.test == "wilcoxon" and p < ALPHA:
                better = a if significance.signed_ranks(gaps).sum() < 0 else b
            wins, ties, losses = int((gaps < 0).sum()), int((gaps == 0).sum()), int((gaps > 0).sum())
            wilcoxon_p, holm_p = (p, adjusted) if self.test else (None, None)
            pairs.append(Pair(a, b, wins, ties, losses, self._nemenyi_p(a, b), wilcoxon_p, holm_p, better))
        return pairs

    @property
    def bars(self) -> list[list[str]]:
        """The longest stretches of the ranking in which no two solvers were found to differ by a test."""
        names = list(self.mean_ranks) if self.test else []
        differ = {(pair.first, pair.second) for pair in self.pairs if pair.better is not None}
        bars, reached = [], 0
        for start, name in enumerate(names):
            end = max(index for index in range(start, len(names)) if (name, names[index]) not in differ)
            if end > max(start, reached):
                bars.append(names[start : end + 1])
                reached = end
        return bars

    def _nemenyi_p(self, first: str, second: str) -> float | None:
        return self._nemenyi.p(self.mean_ranks[first] - self.mean_ranks[second]) if self._nemenyi else None
