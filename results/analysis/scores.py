"""From runs to one score for each instance and solver, with an account of all that is not a plain number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from results.store.statuses import BLAMELESS
from results.tolerance import tied

Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Counts = dict[str, dict[str, int]]  # solver, then outcome

# These are not the solver's doing. Every other outcome but ok is, and ranks last.
UNFINISHED = ("lost", "pending", *BLAMELESS.values())


@dataclass(frozen=True)
class Scores:
    """Instances are rows and solvers columns. The lower share of failures wins, and then the lower cost."""

    instances: list[str]
    solvers: list[str]
    cost: Matrix  # the mean over the runs that have one; else NaN
    whole: Mask  # where all of those costs are whole numbers
    failed_share: Matrix
    failures: Counts
    left_out: list[str]
    unfinished: Counts
    fewer_runs: dict[str, int]  # on how many instances a solver's mean is over fewer runs than another's
    tolerance: float
    precision: float | None  # of the clock, where the costs are times; it takes the place of the tolerance

    @property
    def failed_runs(self) -> int:
        return sum(sum(counts.values()) for counts in self.failures.values())

    def differences(self, a: int, b: int) -> Matrix:
        """Negative where a is better. Failing more often is a loss by more than any difference in cost."""
        gaps = self._gaps(a, [b])[:, 0]
        finite = np.isfinite(gaps)
        largest = 2 * np.abs(gaps[finite]).max(initial=0) + 1
        # 0.3 − 0.2 and 0.8 − 0.7 must tie, and subtraction has cost them their last digits.
        return np.where(finite, without_noise(gaps, digits=8), np.sign(gaps) * largest)

    def leads(self, a: int, b: int) -> Matrix:
        """By how much a is better, as a share of the larger value, from −1 to 1.

        Where one fails more often, it is the difference in the shares of failed runs.
        """
        gaps = self._gaps(a, [b])[:, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = gaps / np.maximum(abs(self.cost[:, a]), abs(self.cost[:, b]))
        shares = np.where(np.isfinite(gaps) & (gaps != 0), np.clip(shares, -1, 1), np.sign(gaps))
        failing = self.failed_share[:, a] - self.failed_share[:, b]
        return 0.0 - np.where(failing == 0, shares, failing)

    def signs(self, a: int) -> Matrix:
        """For each instance and rival: 1 where a wins, 0 for a tie and −1 where it loses."""
        return -np.sign(self._gaps(a, list(range(len(self.solvers)))))

    def ranks(self) -> Matrix:
        """1 is best. A solver drops a place for each that beats it, and half a place for each tie.

        Two solvers tie here only if all between them tie with each other too. Otherwise a tie with a worse
        solver could put one behind a rival that it is no worse than.
        """
        cost = np.where(np.isnan(self.cost), np.inf, self.cost)
        order = np.lexsort((self.whole, cost, self.failed_share))
        cost, failed = np.take_along_axis(cost, order, 1), np.take_along_axis(self.failed_share, order, 1)
        whole = np.take_along_axis(self.whole, order, 1)
        n, k = cost.shape
        for j in range(1, k):  # equal means must be treated alike, whatever lies behind them
            whole[:, j] = np.where(cost[:, j] == cost[:, j - 1], whole[:, j - 1], whole[:, j])
        places, level = np.tile(np.arange(1.0, k + 1), (n, 1)), np.ones((n, k), dtype=bool)
        for step in range(1, k):
            low, high = cost[:, :-step], cost[:, step:]
            near = ties(low, high, self.tolerance, whole[:, :-step] & whole[:, step:], self.precision)
            level = (
                level[:, :-1]
                & level[:, 1:]
                & (near | (low == high))
                & (failed[:, :-step] == failed[:, step:])
            )
            if not level.any():
                break
            places[:, :-step] += level / 2
            places[:, step:] -= level / 2
        return np.take_along_axis(places, np.argsort(order), 1)

    def _gaps(self, a: int, others: list[int]) -> Matrix:
        own, theirs = self.cost[:, [a]], self.cost[:, others]
        level = ties(own, theirs, self.tolerance, self.whole[:, [a]] & self.whole[:, others], self.precision)
        with np.errstate(invalid="ignore"):
            gaps = np.where(level | np.isnan(own), 0, own - theirs)
        failing = self.failed_share[:, [a]] - self.failed_share[:, others]
        return np.where(failing == 0, gaps, np.copysign(np.inf, failing))


def ties(a: Any, b: Any, tolerance: float, whole: Any = None, precision: float | None = None) -> Mask:
    """`tolerance.tied` for arrays. Means are exact where `whole` says that all behind them is whole.

    Times tie when they are closer than the clock's `precision`.
    """
    a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    with np.errstate(invalid="ignore"):
        if precision is not None:
            return abs(a - b) < precision * (1 - 1e-6)  # one tick apart is apart, even after subtraction
        return np.asarray(tied(a, b, tolerance, None if whole is None else ~np.asarray(whole)))


def is_whole(values: Any) -> Mask:
    return np.asarray(np.round(values) == values)


def without_noise(values: Matrix, digits: int = 14) -> Matrix:
    """Round away what summing floats adds, so that equal means tie. Whole numbers stay exact."""
    rounded = values.copy()
    inexact = (np.abs(values) < 10.0 ** (digits - 1)) & ~is_whole(values)
    rounded[inexact] = [float(f"{value:.{digits}g}") for value in values[inexact].tolist()]
    return rounded


def score(runs: pd.DataFrame, tolerance: float, precision: float | None = None) -> Scores:
    """`runs` has the columns instance, solver, outcome and cost, and a row for each planned run."""
    row, instances = pd.factorize(runs["instance"])
    column, solvers = pd.factorize(runs["solver"])
    cell, shape = row * len(solvers) + column, (len(instances), len(solvers))
    outcome, cost = runs["outcome"], runs["cost"].to_numpy(dtype=float)
    ok, waiting = (outcome == "ok").to_numpy(dtype=bool), outcome.isin(UNFINISHED).to_numpy(dtype=bool)

    def total(weights: NDArray) -> Matrix:
        return np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    planned = total(np.ones(len(runs)))
    kept = ((planned > 0) & (total(waiting) == 0)).all(axis=1)
    unfinished = _count(runs["solver"], outcome, waiting)
    for solver, absent in zip(solvers, (planned == 0).sum(axis=0), strict=True):
        if absent:
            unfinished.setdefault(solver, {})["not run"] = int(absent)
    # Summing what lies above one of a cell's own values keeps large whole numbers exact.
    base, finite = np.zeros(planned.size), ok & np.isfinite(cost)
    base[cell[finite]] = cost[finite]
    answered = total(ok)[kept]
    with np.errstate(invalid="ignore"):
        mean = base.reshape(shape)[kept] + total(np.where(ok, cost - base[cell], 0))[kept] / answered
    fewer = ((answered > 0) & (answered < answered.max(axis=1, keepdims=True, initial=0))).sum(axis=0)
    return Scores(
        instances=instances[kept].tolist(),
        solvers=solvers.tolist(),
        cost=without_noise(np.where(np.isnan(mean) & (answered > 0), np.inf, mean)),
        whole=total(ok & ~is_whole(cost))[kept] == 0,
        failed_share=1 - answered / planned[kept],
        failures=_count(runs["solver"], outcome, ~ok & kept[row]),
        left_out=instances[~kept].tolist(),
        unfinished=unfinished,
        fewer_runs={solver: int(count) for solver, count in zip(solvers, fewer, strict=True) if count},
        tolerance=tolerance,
        precision=precision,
    )


def _count(solver: pd.Series, outcome: pd.Series, chosen: Mask) -> Counts:
    counts: Counts = {}
    for (name, kind), count in outcome[chosen].groupby(solver[chosen]).value_counts().items():
        counts.setdefault(name, {})[kind] = int(count)
    return counts
