"""A test of wins and losses that stays valid however often one looks.

A gambler stakes a fixed share of their wealth on each instance, at odds that are fair under the hypothesis.
By Ville's inequality, the chance that the wealth ever grows by a factor of 1/α is then at most α, and so it
is for a mixture of such gamblers (Ramdas, Grünwald, Vovk and Shafer, Statistical Science 38, 2023).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from results.analysis.scores import Matrix, Scores
from results.analysis.significance import ALPHA
from results.wording import counted, listed

LEVEL_WITHIN = 0.1  # two solvers are level if wins and losses differ by less than this share of the instances
BEATS, LEVEL, LOSES, OPEN = "beats", "level", "loses", "open"
MOST_NAMED = 10
_STAKES = (np.arange(32) + 0.5) / 32  # as shares of the most that a gambler can afford to lose
_GROWTH = 1.05 ** np.arange(1, 200)


def evidence(wins: Any, ties: Any, losses: Any, lead: float = 0.0) -> Matrix:
    """The logarithm of the wealth won against the hypothesis that P(win) − P(loss) is at most `lead`."""
    gains = np.log1p(np.outer(np.array([1, 0, -1]) - lead, _STAKES / (1 + lead)))
    wealth = np.stack([wins, ties, losses], axis=-1) @ gains
    most = wealth.max(axis=-1)
    return most + np.log(np.exp(wealth - most[..., None]).mean(axis=-1))


@dataclass(frozen=True)
class Duel:
    """The record of one solver against a `rival`. `p` is corrected over all pairs.

    `more_instances` is how many an open duel will take, if it goes on as it has.
    """

    rival: str
    wins: int
    ties: int
    losses: int
    outcome: str
    p: float
    more_instances: int | None

    @property
    def record(self) -> str:
        return f"{self.rival} ({self.wins:,}-{self.ties:,}-{self.losses:,})"


class Trial:
    """The test on the instances in `order`, up to the first that is not complete."""

    def __init__(self, scores: Scores, order: Sequence[str]) -> None:
        self._scores, row = scores, {name: index for index, name in enumerate(scores.instances)}
        count = next((index for index, name in enumerate(order) if name not in row), len(order))
        self.instances = list(order[:count])
        self._rows = [row[name] for name in self.instances]
        self._column = {name: index for index, name in enumerate(scores.solvers)}
        self._tests = len(self._column) * (len(self._column) - 1)  # each pair, in both directions
        self._signs: dict[str, Matrix] = {}

    def duel(self, solver: str, rival: str) -> Duel:
        if solver not in self._signs:  # one solver's at a time, since there may be hundreds
            self._signs = {solver: self._scores.signs(self._column[solver])[self._rows]}
        signs = self._signs[solver][:, self._column[rival]]
        counts = np.array([np.append(0, signs == sign).cumsum() for sign in (1, 0, -1)])
        wins, ties, losses = counts[:, -1].tolist()
        apart, level = (best[-1] for best in self._best_evidence(counts))
        needed = math.log(self._tests / ALPHA)
        p = min(1.0, self._tests * math.exp(-apart)) if wins != losses else 1.0
        if p < ALPHA:
            return Duel(rival, wins, ties, losses, BEATS if wins > losses else LOSES, p, None)
        if level > needed:
            return Duel(rival, wins, ties, losses, LEVEL, p, None)
        ahead = np.hstack([counts, np.outer(counts[:, -1], _GROWTH)])
        settled = np.maximum(*self._best_evidence(ahead)) > needed
        more = math.ceil(ahead[:, settled.argmax()].sum()) - len(signs) if settled.any() else None
        return Duel(rival, wins, ties, losses, OPEN, p, more)

    @cached_property
    def leader(self) -> str:
        """It trails the fewest rivals, and then has the most wins over losses."""

        def standing(name: str) -> tuple[int, float, str]:
            net = self._scores.signs(self._column[name])[self._rows].sum(axis=0)
            return int((net < 0).sum()), -net.sum(), name

        return min(self._column, key=standing)

    @cached_property
    def duels(self) -> list[Duel]:
        """The leader's."""
        return [self.duel(self.leader, rival) for rival in self._column if rival != self.leader]

    @property
    def is_decided(self) -> bool:
        return bool(self.duels) and all(duel.outcome in (BEATS, LEVEL) for duel in self.duels)

    @property
    def more_instances(self) -> int | None:
        return max((duel.more_instances for duel in self.duels if duel.more_instances), default=None)

    @property
    def finding(self) -> str:
        if not self.instances:
            return "Nothing is decided, since the first instance of the shuffled order is not complete."
        verbs = {
            BEATS: "is significantly better than",
            LEVEL: "is level with",
            LOSES: "is significantly worse than",
            OPEN: "cannot yet be told from",
        }
        clauses = [
            f"{verb} {listed(records, MOST_NAMED)}"
            for outcome, verb in verbs.items()
            if (records := [duel.record for duel in self.duels if duel.outcome == outcome])
        ]
        basis = f"{counted(len(self.instances), 'instance')} (sequential test of wins-ties-losses)"
        return f"{self.leader} {', and '.join(clauses)} after {basis}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "is_decided": self.is_decided,
            "instances": len(self.instances),
            "leader": self.leader,
            "rivals": [asdict(duel) for duel in self.duels],
            "more_instances": self.more_instances,
        }

    @staticmethod
    def _best_evidence(counts: Matrix) -> tuple[Matrix, Matrix]:
        """The most there has been so far: that the one who now leads is better, and that they are level."""
        wins, ties, losses = counts if counts[0, -1] >= counts[2, -1] else counts[::-1]
        apart, neither_leads, nor_trails = np.maximum.accumulate(
            [
                evidence(wins, ties, losses),
                evidence(losses, ties, wins, -LEVEL_WITHIN),
                evidence(wins, ties, losses, -LEVEL_WITHIN),
            ],
            axis=1,
        )
        return apart, np.minimum(neither_leads, nor_trails)
