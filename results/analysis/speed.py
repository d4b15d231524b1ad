"""Who is fastest: the number solved, PAR2, the shifted geometric mean, and ratios with their intervals."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from results.analysis.intervals import INTERVAL, percentile_interval, resampled_means
from results.analysis.scores import Matrix
from results.analysis.significance import FEWEST_INSTANCES
from results.errors import ResultsError

SHIFT = 10.0  # seconds
VIRTUAL_BEST = "virtual best"
_HEADINGS = ["solved", "PAR2", "shifted geometric mean"]


@dataclass(frozen=True)
class Figures:
    solved: float  # instances; one that half of the seeds solve counts as a half
    par2: float
    shifted_geometric_mean: float

    def cells(self) -> list[str]:
        return [f"{round(self.solved, 2):,.10g}", _brief(self.par2), _brief(self.shifted_geometric_mean)]


@dataclass(frozen=True)
class Standings:
    instances: int
    solvers: dict[str, Figures]
    virtual_best: Figures  # of the best solver on each instance

    def rows(self) -> list[list[str]]:
        entries = [*self.solvers.items(), (VIRTUAL_BEST, self.virtual_best)]
        return [[name, *figures.cells()] for name, figures in entries]

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {"instances": self.instances}
        for name, value in asdict(self.virtual_best).items():
            found[name] = {solver: getattr(figures, name) for solver, figures in self.solvers.items()}
            found[f"virtual_best_{name}"] = value
        return found


@dataclass(frozen=True)
class Ratio:
    """The figures of `second` over those of `first`, so above 1 where `first` is faster."""

    first: str
    second: str
    par2: float
    par2_interval: list[float] | None
    shifted_geometric_mean: float
    shifted_geometric_mean_interval: list[float] | None


@dataclass(frozen=True)
class Contribution:
    """What the virtual best would lose without a solver: solved instances, and seconds of PAR2."""

    solved: float
    par2: float


@dataclass(frozen=True)
class Speed:
    overall: Standings
    families: dict[str, Standings]  # empty unless there are several
    contributions: dict[str, Contribution]  # the largest first; empty for a lone solver
    find_ratios: Callable[[], list[Ratio]]

    @cached_property
    def ratios(self) -> list[Ratio]:
        return self.find_ratios()

    def rows(self) -> list[list[str]]:
        return [["solver", *_HEADINGS], *self.overall.rows()]

    def family_rows(self) -> list[list[str]]:
        return [["family", "solver", "instances", *_HEADINGS]] + [
            [family, name, f"{standings.instances:,}", *cells]
            for family, standings in self.families.items()
            for name, *cells in standings.rows()
        ]

    def contribution_rows(self) -> list[list[str]]:
        return [["adds to the virtual best", "solved", "PAR2 saved"]] + [
            [name, f"{round(each.solved, 2):,.10g}", _brief(each.par2)]
            for name, each in self.contributions.items()
        ]

    def ratio_rows(self) -> list[list[str]]:
        level = f" ({INTERVAL})" * any(ratio.par2_interval for ratio in self.ratios)
        return [["solver", "against", f"times as fast by PAR2{level}", f"by geometric mean{level}"]] + [
            [
                ratio.first,
                ratio.second,
                _with_interval(ratio.par2, ratio.par2_interval),
                _with_interval(ratio.shifted_geometric_mean, ratio.shifted_geometric_mean_interval),
            ]
            for ratio in self.ratios
        ]

    def to_dict(self) -> dict[str, Any]:
        return self.overall.to_dict() | {
            "by_family": {family: standings.to_dict() for family, standings in self.families.items()},
            "contributions": {name: asdict(each) for name, each in self.contributions.items()},
            "ratios": [asdict(ratio) for ratio in self.ratios],
        }


def speed(runs: pd.DataFrame, solvers: Sequence[str], precision: float, has_intervals: bool = True) -> Speed:
    """`runs` are measured by time, and every solver has finished each of their instances."""
    solved = runs["outcome"] == "ok"
    if (unlimited := ~solved & runs["limit"].isna()).any():
        raise ResultsError(
            f"{runs['source'][unlimited].iloc[0]} has unsolved runs, and PAR2 charges them by the "
            "time limit. Give it with --limit, as in --limit 3600."
        )
    each_run = pd.DataFrame(
        {
            "solved": solved.astype(float),
            "par2": runs["value"].where(solved, 2 * runs["limit"]),
            "log": np.log1p(runs["value"].where(solved, runs["limit"]) / SHIFT),
        }
    )
    means = each_run.groupby([runs["instance"], runs["solver"]]).mean().unstack()
    shares, par2, logs = (means[name][list(solvers)].to_numpy() for name in each_run)

    def standings(rows: Any) -> Standings:
        parts = shares[rows], par2[rows], logs[rows]
        figures = {name: _figures(*(part[:, j] for part in parts)) for j, name in enumerate(solvers)}
        best = _figures(parts[0].max(axis=1), parts[1].min(axis=1), parts[2].min(axis=1))
        return Standings(len(parts[0]), figures, best)

    family = runs.drop_duplicates("instance").set_index("instance")["family"].reindex(means.index)
    members = family.groupby(family.astype(object).where(family.notna(), "(none)")).indices
    families = {name: standings(rows) for name, rows in members.items()} if len(members) > 1 else {}
    ratios = partial(_ratios, solvers, par2, logs, precision, has_intervals and len(par2) >= FEWEST_INSTANCES)
    return Speed(standings(slice(None)), families, _contributions(solvers, shares, par2), ratios)


def _contributions(solvers: Sequence[str], shares: Matrix, par2: Matrix) -> dict[str, Contribution]:
    """On each instance, only the best solver adds anything: its lead over the second."""

    def leads(costs: Matrix) -> list[float]:
        best, second = np.partition(costs, 1, axis=1)[:, :2].T
        return np.bincount(costs.argmin(axis=1), second - best, len(solvers)).tolist()

    found = zip(solvers, leads(-shares), leads(par2), strict=True) if len(solvers) > 1 else ()
    ordered = sorted(found, key=lambda each: (-each[1], -each[2]))
    return {name: Contribution(round(solved, 9), saved / len(par2)) for name, solved, saved in ordered}


def _figures(shares: Matrix, par2: Matrix, logs: Matrix) -> Figures:
    solved = round(float(shares.sum()), 9)
    geometric = float(SHIFT * np.expm1(logs.mean()))
    return Figures(int(solved) if solved.is_integer() else solved, float(par2.mean()), geometric)


def _ratios(
    solvers: Sequence[str], par2: Matrix, logs: Matrix, precision: float, has_intervals: bool
) -> list[Ratio]:
    """Percentile intervals from resampling the instances, the same ones for every solver."""
    k, both = len(solvers), np.hstack([par2, logs])
    means = np.array([both.mean(axis=0), *(resampled_means(both) if has_intervals and k > 1 else ())])
    # A ratio to a time that the clock cannot resolve would be noise.
    figures = [np.maximum(each, precision) for each in (means[:, :k], SHIFT * np.expm1(means[:, k:]))]

    def estimate(ratios: Matrix) -> tuple[float, list[float] | None]:
        return float(ratios[0]), percentile_interval(ratios[1:]) if has_intervals else None

    ratios = []
    for a, b in itertools.combinations(range(k), 2):
        by_par2, by_mean = (estimate(each[:, b] / each[:, a]) for each in figures)
        ratios.append(Ratio(solvers[a], solvers[b], *by_par2, *by_mean))
    return ratios


def _brief(value: float) -> str:
    return f"{value:,.1f}" if value >= 100 else f"{value:.3f}" if value < 0.9995 else f"{value:.2f}"


def _with_interval(ratio: float, interval: list[float] | None) -> str:
    return _brief(ratio) + (f" ({_brief(interval[0])} to {_brief(interval[1])})" if interval else "")
