"""Primal and dual gaps over time, and their integrals.

The definitions are those of Berthold, "Measuring the impact of primal heuristics", OR Letters 41 (2013).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from results.analysis.scores import ties
from results.report.progress import Progress, in_order
from results.tolerance import DEFAULT_GAP

_POINTS = 240


@dataclass(frozen=True)
class Gap:
    """Of one solver, as a mean over seeds and then over instances. A gap lies between 0 and 1."""

    times: NDArray
    values: NDArray
    integral: float  # in seconds, from 0 to the last of `times`


@dataclass(frozen=True)
class Gaps:
    horizon: float
    primal: dict[str, Gap]
    dual: dict[str, Gap]  # of the solvers whose bounds have a trace


def gaps(progress: Progress, bounds: pd.DataFrame, limit: float | None) -> Gaps:
    """Up to the limit. A run that ends earlier keeps its last gap."""
    runs = progress.runs
    horizon = limit or float(progress.times[-1])
    known = runs["sign"] * runs["best_known"]
    is_optimum = runs["known_answer"].isin(["optimal"]) & known.notna()
    # An unverified value does not set the target where a verified run has proved a worse one optimal.
    proved = (
        runs["final"].where(runs["verified"] & runs["optimal"]).groupby(runs["instance"]).transform("min")
    )
    credible = runs["final"].where(runs["verified"] | ~(runs["final"] < proved))
    best = credible.groupby(runs["instance"]).transform("min")
    target = known.where(is_optimum, np.fmin(known, best)).to_numpy()
    steps = progress.steps[["run", "seconds", "cost"]]
    # Within a solver's tolerances a solution can lie just below a known optimum.
    slack = np.fmax(DEFAULT_GAP * np.abs(target), runs["known_precision"].to_numpy())[steps["run"]]
    below = target[steps["run"]] - steps["cost"]
    primal = steps.assign(cost=steps["cost"].mask((below > 0) & (below <= slack), target[steps["run"]]))
    traced = progress.costs(bounds, "bound")
    dual = _bound_steps(runs, traced)
    # Without a trace, as in a store of format 1, a solver would seem to have had no bound until its end.
    bounded = set(runs["solver"].iloc[traced["run"].unique()].unique())
    return Gaps(
        horizon,
        _mean_gaps(progress, primal, target, horizon),
        {name: gap for name, gap in _mean_gaps(progress, dual, target, horizon).items() if name in bounded},
    )


def _bound_steps(runs: pd.DataFrame, traced: pd.DataFrame) -> pd.DataFrame:
    """A run that crashed or was wrong has proved nothing."""
    proved = np.fmax(runs["sign"] * runs["lower_bound"], runs["final"].where(runs["optimal"]))
    last = pd.DataFrame({"run": runs["run"], "seconds": runs["cpu_seconds"], "cost": proved}).dropna()
    steps = in_order(traced, last)
    steps = steps[runs["status"].isin(["ok", "timeout", "memout"]).to_numpy()[steps["run"]]]
    return steps.assign(cost=steps.groupby("run")["cost"].cummax())


def _mean_gaps(progress: Progress, steps: pd.DataFrame, target: NDArray, horizon: float) -> dict[str, Gap]:
    runs, run = progress.runs, steps["run"].to_numpy()
    gap = _gap(steps["cost"].to_numpy(dtype=float), target[run], progress.tolerance)
    before = np.where(np.diff(run, prepend=-1) == 0, np.roll(gap, 1), 1)
    change = (gap - before) * runs["weight"].to_numpy()[run]
    # Stopping a run takes a moment, and what is stored came in time.
    seconds = np.fmin(steps["seconds"].to_numpy(dtype=float), runs["cpu_limit"].to_numpy()[run])
    solver = pd.Index(progress.solvers).get_indexer(runs["solver"])[run]
    times = np.geomspace(min(progress.times[0], horizon / 10), horizon, _POINTS)
    found = {}
    for index, name in enumerate(progress.solvers):
        own = (solver == index) & (seconds <= horizon)
        arrived = np.bincount(np.searchsorted(times, seconds[own]), change[own], _POINTS).cumsum()
        integral = horizon + float(change[own] @ (horizon - seconds[own]))
        found[name] = Gap(times, np.round(1 + arrived, 10).clip(0) + 0.0, max(0.0, integral))
    return found


def _gap(value: NDArray, target: NDArray, tolerance: float) -> NDArray:
    with np.errstate(invalid="ignore"):
        relative = np.abs(value - target) / np.maximum(np.abs(value), np.abs(target))
    # Opposite signs give more than 1, and an instance without a target gives NaN.
    return np.where(ties(value, target, tolerance), 0, np.fmin(relative, 1))
