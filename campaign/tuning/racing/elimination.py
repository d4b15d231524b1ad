"""Which candidates are worse than the best. Costs have a row for each instance and a column for each
candidate; less is better, and a run that failed costs infinity."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from results.analysis.significance import average_ranks, friedman, signed_ranks, wilcoxon
from results.tolerance import tied

Costs = NDArray[np.float64]
Mask = NDArray[np.bool_]

PENALTY = 2  # an unsolved run takes so many times the limit
_MOST_EXACT = 200  # objectives are small integers, and with so many ties the approximation is poor


def without_lost(costs: Costs) -> tuple[Mask, Costs]:
    """The columns that have any result, and their costs on the rows on which none of them was lost.

    A candidate that takes its node down every time would otherwise leave no row to judge the others by.
    """
    judged = np.count_nonzero(~np.isnan(costs), axis=0) > 0
    judged |= not judged.any()
    costs = costs[:, judged]
    return judged, costs[~np.isnan(costs).any(axis=1)]


def merge_ties(costs: Costs, tolerance: float) -> Costs:
    """In each row, a cost that ties with a lower one is made equal to it."""
    rows = costs.tolist()
    for row in rows:
        least, levels = min(row), {}
        for cost in sorted(set(row)):
            least = levels[cost] = least if tied(least, cost, tolerance) else cost
        row[:] = map(levels.__getitem__, row)
    return np.array(rows, dtype=float).reshape(costs.shape)


def ranking(costs: Costs) -> list[int]:
    """The columns from best to worst: by failures, then by rank sum. A tie goes to the earlier column."""
    rank_sums = average_ranks(costs).sum(axis=0)
    return np.lexsort((rank_sums, np.isinf(costs).sum(axis=0))).tolist()


def failed_more(costs: Costs) -> Mask:
    failures = np.isinf(costs).sum(axis=0)
    return failures > failures.min()


def losers(costs: Costs, alpha: float) -> Mask:
    """Those that failed more often than another, and those of the rest that are significantly worse."""
    out = failed_more(costs)
    rest = costs[:, ~out]
    if rest.shape[1] == 2:
        out[~out] = _wilcoxon(rest, alpha)
    elif rest.shape[1] > 2 and len(rest) > 1:
        out[~out] = _friedman_conover(rest, alpha)
    return out


def slower(times: Costs, leader: int, alpha: float, precision: float) -> Mask:
    """By the paired t-test, which is about the mean: ranks would overlook a timeout among many small wins."""
    n, behind = len(times), times - times[:, [leader]]
    if n < 2:
        return np.zeros(times.shape[1], dtype=bool)
    mean, error = behind.mean(axis=0), behind.std(axis=0, ddof=1) / np.sqrt(n)
    return (mean >= precision) & (mean > special.stdtrit(n - 1, 1 - alpha / 2) * error)


def signed_rank_test(differences: Costs) -> tuple[float, int]:
    """Wilcoxon's two-sided p, and the sign of the side that has the greater ranks."""
    return wilcoxon(differences, _MOST_EXACT), int(np.sign(signed_ranks(differences).sum()))


def paired_differences(first: Costs, second: Costs) -> Costs:
    """`first - second`, where two failures are a tie."""
    return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)


def _wilcoxon(costs: Costs, alpha: float) -> Mask:
    """For two candidates Friedman's test is a mere sign test, so F-race takes this one."""
    p, sign = signed_rank_test(paired_differences(costs[:, 0], costs[:, 1]))
    return np.array([sign > 0, sign < 0]) & (p < alpha)


def _friedman_conover(costs: Costs, alpha: float) -> Mask:
    """Friedman's test with ties, then Conover's least significant difference from the best rank sum."""
    n, k = costs.shape
    ranks = average_ranks(costs)
    if (ranks == ranks[:, :1]).all() or friedman(ranks, correct_ties=True).p >= alpha:
        return np.zeros(k, dtype=bool)
    sums, squares = ranks.sum(axis=0), np.square(ranks).sum()
    freedom = (n - 1) * (k - 1)
    error = np.sqrt(2 * (n * squares - np.square(sums).sum()) / freedom)
    return sums - sums.min() > special.stdtrit(freedom, 1 - alpha / 2) * error
