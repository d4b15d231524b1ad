"""Which parameters of a grid matter: an analysis of variance, with the instances as blocks."""

from __future__ import annotations

import itertools
import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from results.analysis.grids.points import Point, grids
from results.analysis.intervals import percent
from results.analysis.question import TIME
from results.analysis.scores import Matrix, Scores, score
from results.analysis.significance import ALPHA, FEWEST_INSTANCES, holm
from results.analysis.study import Study
from results.errors import ResultsError
from results.wording import aligned, counted, listed, p_value

STRONG = 0.05  # the least share of the variation that a strong interaction explains
MEANING = (
    "Each value is averaged over the other parameters. A parameter's effect is how far its worst value "
    "is behind its best, and its share is of the variation between the points."
)
_NOISE = 1e-20  # a sum of squares below this is rounding


@dataclass(frozen=True)
class Parameter:
    name: str
    best: str
    effect: float
    share: float
    p: float | None
    distances: dict[str, float]  # by value


@dataclass(frozen=True)
class Interaction:
    parameters: list[str]
    share: float
    p: float | None
    strong: bool
    distances: list[list[float]]  # a row for each value of the first


@dataclass(frozen=True)
class Effects:
    """Of one grid. The largest share comes first, and the p-values have Holm's correction."""

    solver: str
    instances: int
    best_point: str
    parameters: list[Parameter]
    interactions: list[Interaction]

    @property
    def summary(self) -> str:
        words = f"In the grid of {self.solver}, over {counted(self.instances, 'instance')}, "
        found = [each for each in self.parameters if each.p is not None and each.p < ALPHA]
        if not any([it.share for it in self.parameters] + [it.share for it in self.interactions]):
            return words + "all points are equally good."
        if found:
            each = [f"{it.name} (best {it.best}, by {percent(it.effect)})" for it in found]
            words += f"{listed(each)} {'matter' if found[1:] else 'matters'} significantly."
        elif self.parameters[0].p is None:
            words += "no test is possible."
        else:
            words += "no parameter has a significant effect of its own."
        for first, second in (it.parameters for it in self.interactions if it.strong):
            words += f" The effect of {first} depends strongly on {second}."
        return f"{words} The best point is {self.best_point}."

    def rows(self) -> list[list[str]]:
        rows = [[it.name, it.best, percent(it.effect), *_test(it)] for it in self.parameters]
        rows += [[" × ".join(it.parameters), "", "", *_test(it)] for it in self.interactions if it.strong]
        return [["parameter", "best value", "effect", "share", "p"], *rows]

    def lines(self) -> list[str]:
        return [self.summary, *aligned(self.rows(), (0, 1)), MEANING]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def effects(study: Study, is_asked: bool) -> list[Effects]:
    """Of each whole grid. If they are asked for, any other grid is refused, and so is the lack of one."""
    found = []
    for name, points in grids(study.solvers).items():
        runs = study.runs[study.runs["solver"].isin(list(points))]
        scores = score(runs, study.tolerance, study.scores.precision)
        values = {
            key: list(dict.fromkeys(p[key] for p in points.values())) for key in next(iter(points.values()))
        }
        if len(points) < (size := math.prod(map(len, values.values()))):
            fault = f"has only {len(points):,} of its {size:,} points here"
        elif not scores.instances:
            fault = "has no instance on which all its points have finished"
        else:
            found.append(_effects(name, points, values, scores, study))
            continue
        if is_asked:
            raise ResultsError(f"--effects needs a whole grid, and that of {name} {fault}.")
    if is_asked and not found:
        raise ResultsError(
            f"--effects needs a grid, and {listed(study.solvers, 5)} make none. Give a solver's parameter "
            "several values, as in params = { depth = [1, 2, 3] }."
        )
    return found


def _effects(
    name: str, points: dict[str, Point], values: dict[str, list[str]], scores: Scores, study: Study
) -> Effects:
    keys, n = list(values), len(scores.instances)
    solver_at = {tuple(point.values()): solver for solver, point in points.items()}
    solvers = [solver_at[place] for place in itertools.product(*values.values())]
    flat = _distances(scores, study)[:, [scores.solvers.index(solver) for solver in solvers]]
    table = flat.reshape(n, *map(len, values.values()))
    shown = np.expm1 if study.measure == TIME else np.asarray
    terms = [axes for size in (1, 2) for axes in itertools.combinations(range(1, 1 + len(keys)), size)]
    means = [table.mean(axis=tuple(set(range(1, table.ndim)) - set(axes))) for axes in terms]
    parts = list(map(_centred, means))
    variation = float(flat.mean(axis=0).var())
    shares = [
        float((part.mean(axis=0) ** 2).mean()) / variation if variation > _NOISE else 0.0 for part in parts
    ]
    is_tested = n >= FEWEST_INSTANCES and study.order is None
    p_values = holm(list(map(_p_value, parts))) if is_tested else [None] * len(terms)
    parameters, interactions = [], []
    for axes, mean, share, p in zip(
        terms, (each.mean(axis=0) for each in means), shares, p_values, strict=True
    ):
        names, distances = [keys[axis - 1] for axis in axes], shown(mean).tolist()
        if len(axes) == 1:
            own, effect = values[names[0]], float(shown(np.ptp(mean)))
            by_value = dict(zip(own, distances, strict=True))
            parameters.append(Parameter(names[0], own[mean.argmin()], effect, share, p, by_value))
        else:
            is_strong = share >= STRONG and p is not None and p < ALPHA
            interactions.append(Interaction(names, share, p, is_strong, distances))
    parameters.sort(key=lambda each: -each.share)
    interactions.sort(key=lambda each: -each.share)
    return Effects(name, n, solvers[flat.mean(axis=0).argmin()], parameters, interactions)


def _distances(scores: Scores, study: Study) -> Matrix:
    """From the best point of each instance: relative, and for times the logarithm of the ratio.

    An unsolved run counts as twice the limit. Any other failure is 100% away, or as far as the worst point.
    """
    cost, failed = np.where(np.isfinite(scores.cost), scores.cost, np.nan), scores.failed_share
    if study.measure == TIME:
        limits = study.runs.groupby("instance")["limit"].max()[scores.instances].to_numpy()[:, None]
        times = np.fmax(cost, study.precision)
        limits = np.where(np.isnan(limits), times.max(axis=1, keepdims=True), limits)
        mixed = (1 - failed) * np.log(times) + failed * np.log(2 * limits)
        return mixed - mixed.min(axis=1, keepdims=True)
    best = np.fmin.reduce(cost, axis=1, keepdims=True)
    distances = np.nan_to_num((cost - best) / np.where(best == 0, 1, abs(best)))
    mixed = (1 - failed) * distances + failed * distances.max(axis=1, keepdims=True, initial=1)
    return mixed - mixed.min(axis=1, keepdims=True)


def _centred(means: Matrix) -> Matrix:
    """On each instance, what a term adds to the simpler ones."""
    for axis in range(1, means.ndim):
        means = means - means.mean(axis=axis, keepdims=True)
    return means


def _p_value(term: Matrix) -> float:
    """The F test for repeated measures, with Greenhouse and Geisser's correction."""
    from scipy import special

    rows = term.reshape(len(term), -1)
    n, signal, residuals = len(rows), float((rows.mean(axis=0) ** 2).sum()), rows - rows.mean(axis=0)
    variances = np.linalg.svd(residuals, compute_uv=False) ** 2 / (n - 1)
    if signal < _NOISE or variances.sum() < _NOISE:
        return float(signal < _NOISE)
    freedom = variances.sum() ** 2 / (variances**2).sum()
    return float(special.fdtrc(freedom, freedom * (n - 1), n * signal / variances.sum()))


def _test(term: Parameter | Interaction) -> list[str]:
    return [f"{term.share:.0%}", "" if term.p is None else p_value(term.p)]
