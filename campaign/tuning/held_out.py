"""Compare the winner with the defaults on the graphs that were kept out of the tuning."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from campaign.tuning.racing.elimination import (
    PENALTY,
    Costs,
    merge_ties,
    paired_differences,
    signed_rank_test,
)
from results.analysis.scores import without_noise
from results.analysis.study import CLOCK_TICK
from results.tolerance import STAND_IN


class PairedRun(NamedTuple):
    """The costs of the winner and of the defaults with one instance and seed."""

    graph: int
    tuned: float
    defaults: float


@dataclass(frozen=True)
class HeldOutComparison:
    """The means are PAR2, or else of the objective over the pairs of runs in which both sides have one."""

    graphs: int
    pairs: int
    tuned_mean: float | None
    defaults_mean: float | None
    tuned_failures: int
    defaults_failures: int
    wins: int
    ties: int
    losses: int
    unit: Literal["graphs", "runs"]
    p_value: float
    significant: bool
    better: Literal["tuned", "defaults"] | None
    too_few: bool  # for any outcome to be significant


def compare(
    pairs: Sequence[PairedRun],
    sign: int | None,
    alpha: float,
    tolerance: float = 0.0,
    limit: float | None = None,
) -> HeldOutComparison:
    """`sign` times a cost is the objective, unless the senses are mixed. With a `limit`, costs are PAR2."""
    graph, costs = np.array(pairs)[:, 0], np.array(pairs)[:, 1:]
    if limit:
        failed, figures = costs > limit, np.minimum(costs, PENALTY * limit)
        costs = np.where(np.abs(paired_differences(*costs.T))[:, None] < CLOCK_TICK, costs[:, :1], costs)
    else:
        failed, figures = np.isinf(costs), costs[(np.abs(costs) < STAND_IN).all(axis=1)]
        costs = merge_ties(costs, tolerance)
    means = (sign * figures.mean(axis=0)).tolist() if sign and len(figures) else [None, None]
    tuned, defaults = costs.T
    differences = paired_differences(tuned, defaults)
    by_graph = [_mean_difference(tuned[graph == each], defaults[graph == each]) for each in np.unique(graph)]
    # Runs on one graph are not independent evidence about other graphs, so each graph counts once. With
    # too few graphs for that, the runs can still tell whether there is a difference on these very ones.
    fewest = math.floor(math.log2(2 / alpha)) + 1
    per_graph = len(by_graph) >= fewest
    sample = np.array(by_graph) if per_graph else differences
    # 0.3 − 0.2 and 0.8 − 0.7 must tie, and subtraction has cost them their last digits.
    p, direction = signed_rank_test(without_noise(sample, digits=8))
    return HeldOutComparison(
        graphs=len(by_graph),
        pairs=len(pairs),
        tuned_mean=means[0],
        defaults_mean=means[1],
        tuned_failures=int(failed[:, 0].sum()),
        defaults_failures=int(failed[:, 1].sum()),
        wins=int((differences < 0).sum()),
        ties=int((differences == 0).sum()),
        losses=int((differences > 0).sum()),
        unit="graphs" if per_graph else "runs",
        p_value=p,
        significant=p < alpha,
        better=None if p >= alpha else "tuned" if direction < 0 else "defaults",
        too_few=len(sample) < fewest,
    )


def _mean_difference(tuned: Costs, defaults: Costs) -> float:
    """The side that failed more often loses the graph by more than any objective could make up."""
    if failures := int(np.isinf(tuned).sum() - np.isinf(defaults).sum()):
        return failures * math.inf
    solved = np.isfinite(tuned) & np.isfinite(defaults) & (tuned != defaults)
    sums = without_noise(np.array([math.fsum(tuned[solved]), math.fsum(defaults[solved])]))
    return float(sums[0] - sums[1]) / len(tuned)
