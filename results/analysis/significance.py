"""The tests of Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7 (2006).

Importing scipy.stats takes seconds, so the few distributions needed are computed from scipy.special.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from results.analysis.scores import Matrix

ALPHA = 0.05
FEWEST_INSTANCES = 3
_MOST_EXACT, _MOST_EXACT_UNTIED = 13, 50  # as in SciPy


@dataclass(frozen=True)
class Friedman:
    statistic: float
    p: float
    iman_davenport: float | None  # unbounded when every instance gives the same order
    iman_davenport_p: float


def friedman(ranks: Matrix, correct_ties: bool) -> Friedman:
    """`ranks` has a row for each instance, and at least one row that is not all ties."""
    from scipy import special

    n, k = ranks.shape
    centred = ranks - (k + 1) / 2
    between = float((centred.sum(axis=0) ** 2).sum())
    spread = float((centred**2).sum()) if correct_ties else n * k * (k * k - 1) / 12
    statistic = (k - 1) * between / spread
    p = float(special.chdtrc(k - 1, statistic))
    if math.isclose(statistic, n * (k - 1), rel_tol=1e-12):
        return Friedman(statistic, p, None, 0.0)
    f = (n - 1) * statistic / (n * (k - 1) - statistic)
    return Friedman(statistic, p, f, float(special.fdtrc(k - 1, (k - 1) * (n - 1), f)))


@dataclass(frozen=True)
class Nemenyi:
    """For k solvers on n instances, with the degrees of freedom of the studentised range."""

    k: int
    n: int
    freedom: float

    @property
    def critical_difference(self) -> float:
        return _critical_range(self.k, self.freedom) * self._scale

    def p(self, rank_difference: float) -> float:
        return _range_tail(abs(rank_difference) / self._scale, self.k, self.freedom)

    @property
    def _scale(self) -> float:
        return math.sqrt(self.k * (self.k + 1) / (12 * self.n))


@functools.lru_cache(maxsize=2**14)
def _range_tail(q: float, k: int, freedom: float) -> float:
    """The chance that the studentised range of k normal values exceeds q."""
    if math.isfinite(freedom):
        from scipy import stats

        return float(stats.studentized_range.sf(q, k, freedom))
    from scipy import special

    # The largest value is z, and not all others lie within q below it. The integrand is smooth and dies
    # away at both ends, where a plain sum is exact to rounding.
    z, step = np.linspace(-9, 12, 1051, retstep=True)
    below = special.ndtr(z)
    outside = below ** (k - 1) - (below - special.ndtr(z - q)) ** (k - 1)
    return min(1.0, float(k * step * (np.exp(-z * z / 2) * outside).sum()) / math.sqrt(2 * math.pi))


@functools.cache
def _critical_range(k: int, freedom: float) -> float:
    if math.isfinite(freedom):
        from scipy import stats

        return float(stats.studentized_range.ppf(1 - ALPHA, k, freedom))
    low, high = 0.0, 16.0
    while high - low > 1e-12:
        middle = (low + high) / 2
        low, high = (middle, high) if _range_tail(middle, k, freedom) > ALPHA else (low, middle)
    return high


def wilcoxon(differences: Matrix, most_exact: int = _MOST_EXACT) -> float:
    """Two-sided, with ties between the two solvers dropped. Exact for up to `most_exact` that remain."""
    ranks = signed_ranks(differences)
    untied = len(differences) <= _MOST_EXACT_UNTIED and len(set(np.abs(ranks))) == len(differences)
    if len(ranks) > most_exact and not untied:
        return math.erfc(abs(ranks.sum()) / math.sqrt(2 * (ranks**2).sum()))
    # SciPy counts the ties when it chooses the normal approximation, which then finds four wins and sixteen
    # ties significant. Its permutations take a second, and building up the distribution a millisecond.
    doubled = np.rint(2 * ranks).astype(np.int64)  # tied ranks end in a half
    above, below = int(doubled[doubled > 0].sum()), -int(doubled[doubled < 0].sum())
    chance = np.zeros(above + below + 1)
    chance[0] = 1
    for rank in np.abs(doubled):
        chance = (chance + np.roll(chance, rank)) / 2
    return min(1.0, 2 * float(chance[: min(above, below) + 1].sum()))


def fewest_decisive(comparisons: int = 1) -> int:
    """How many straight wins Wilcoxon-Holm needs. Five have a two-sided p of 0.0625."""
    return math.floor(math.log2(2 * comparisons / ALPHA)) + 1


def signed_ranks(differences: Matrix) -> Matrix:
    nonzero = differences[differences != 0]
    return np.sign(nonzero) * average_ranks(np.abs(nonzero))


def average_ranks(values: Matrix) -> Matrix:
    """Along the last axis, from 1 for the least. Equal values share the mean of their places."""
    if values.ndim > 1:
        return np.array([average_ranks(row) for row in values]).reshape(values.shape)
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (sizes.cumsum() - (sizes - 1) / 2)[group]


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(np.asarray(p_values, dtype=float))
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0).tolist()
