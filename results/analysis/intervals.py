"""How large a difference is, and how well the instances pin it down."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from results.analysis.scores import Matrix
from results.analysis.significance import ALPHA, FEWEST_INSTANCES

RESAMPLES = 2000
INTERVAL = f"{1 - ALPHA:.0%} interval"


@dataclass(frozen=True)
class Size:
    """The mean of `Scores.leads`, with Student's interval."""

    mean: float
    interval: list[float] | None

    @classmethod
    def of(cls, leads: Matrix, has_interval: bool = True) -> Size:
        from scipy import special

        n, mean = len(leads), float(leads.mean())
        if n < FEWEST_INSTANCES or not has_interval:
            return cls(mean, None)
        reach = float(special.stdtrit(n - 1, 1 - ALPHA / 2) * leads.std(ddof=1)) / math.sqrt(n)
        return cls(mean, [max(mean - reach, -1.0), min(mean + reach, 1.0)])

    def __neg__(self) -> Size:
        return Size(0.0 - self.mean, self.interval and [0.0 - end for end in reversed(self.interval)])

    def words(self, label: str = "") -> str:
        """Such as "2.1% (1.2% to 3%)". `label` stands before the interval."""
        ends = " to ".join(map(percent, self.interval or ()))
        return percent(self.mean) + f" ({f'{label} {ends}'.strip()})" * bool(ends)


def percent(share: float) -> str:
    """Two digits that count, and all of a whole part."""
    value = round(100 * share, 10) + 0.0
    return f"{value:,.0f}%" if abs(value) >= 99.5 else f"{value:.2g}%"


def resampled_means(values: Matrix) -> Matrix:
    """The columns' means, in a row for each resample of the rows. The seed is fixed."""
    n, random = len(values), np.random.default_rng(0)
    draws = (np.bincount(random.integers(n, size=n), minlength=n) for _ in range(RESAMPLES))
    return np.array([counts @ values / n for counts in draws])


def percentile_interval(resampled: Matrix) -> list[float]:
    return np.quantile(resampled, [ALPHA / 2, 1 - ALPHA / 2]).tolist()
