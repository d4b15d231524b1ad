"""Two versions of a solver: the instances that got better and worse."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from results.analysis.intervals import INTERVAL, Size, percent
from results.analysis.scores import Mask, Matrix, Scores, score, ties
from results.analysis.sequential import LEVEL, Trial
from results.analysis.significance import ALPHA, holm, signed_ranks, wilcoxon
from results.analysis.study import Study
from results.wording import counted, p_clause


@dataclass(frozen=True)
class Change:
    """The values are means over the seeds that have one, and the failures are shares of the seeds."""

    instance: str
    old: float | None
    new: float | None
    old_failures: float
    new_failures: float
    percent: float | None
    beyond_spread: bool | None  # None with fewer than two seeds on either side

    def cells(self) -> list[str]:
        # Enough to show the change, and all of a whole number's.
        sides = [abs(mean) for mean in (self.old, self.new) if mean is not None]
        digits = max(4, len(f"{max(sides, default=0):.0f}") + 1)
        digits = max(digits, 4 - math.floor(math.log10(abs(self.percent)))) if self.percent else digits
        return [
            self.instance,
            _side(self.old, self.old_failures, digits),
            _side(self.new, self.new_failures, digits),
            ""
            if self.percent is None
            else format(self.percent, "+.3g" if abs(self.percent) < 999 else "+,.0f") + "%",
            {True: "yes", False: "no", None: "one seed"}[self.beyond_spread],
        ]


@dataclass(frozen=True)
class Changes:
    """Each list has the largest change first. `difference` is the new version's relative lead.

    `p` is that of `test`, which decides `overall`.
    """

    old: str
    new: str
    better: list[Change]
    worse: list[Change]
    unchanged: int
    beyond_spread_by_chance: float | None  # how many instances to expect if nothing had changed
    wilcoxon_p: float | None
    overall: str | None  # "better" or "worse", where that is significant
    is_level: bool | None  # only the sequential test says
    test: str
    p: float
    difference: float
    difference_interval: list[float] | None
    median_difference: float

    @property
    def instances(self) -> int:
        return len(self.better) + len(self.worse) + self.unchanged

    @property
    def size(self) -> str:
        """Such as "a leads by 2% (95% interval 1% to 3%)". The share is of the larger value."""
        lead = Size(self.difference, self.difference_interval)
        name, lead = (self.old, -lead) if lead.mean < 0 else (self.new, lead)
        words, median = f"{name} leads by {lead.words(INTERVAL)}", self.median_difference
        if median * self.difference < 0:
            words += f", but in the median {self.old if median < 0 else self.new} by {percent(abs(median))}"
        return words

    @property
    def summary(self) -> str:
        changed = self.better + self.worse
        words = (
            f"From {self.old} to {self.new}, {counted(len(self.better), 'instance')} got better, "
            f"{len(self.worse):,} got worse and {self.unchanged:,} stayed the same."
        )
        if not changed:
            return words
        if all(change.beyond_spread is None for change in changed):
            words += " With one seed, the spread between seeds is not known."
        else:
            better, worse = (
                sum(bool(each.beyond_spread) for each in side) for side in (self.better, self.worse)
            )
            words += (
                f" Beyond the spread between seeds are {better:,} of the better and {worse:,} of the worse, "
                f"where chance alone would give about {self.beyond_spread_by_chance:,.0f} in all."
            )
        finding = f"significantly {self.overall}" if self.overall else "no significant change"
        test = f"{self.test}, {p_clause(self.p)}"
        return f"{words} Overall that is {finding} ({test}), and on average {self.size}."

    def rows(self, most: int | None = None) -> list[list[str]]:
        """A header, and up to `most` instances of each direction."""
        rows = [["got", "instance", self.old, self.new, "change", "beyond the seeds' spread"]]
        for word, changes in (("better", self.better), ("worse", self.worse)):
            rows += [[word, *change.cells()] for change in changes[:most]]
            if most is not None and len(changes) > most:
                rows.append([word, f"and {len(changes) - most:,} more", "", "", "", ""])
        return rows

    def to_dict(self) -> dict[str, Any]:
        sides = {name: [dict(vars(change)) for change in getattr(self, name)] for name in ("better", "worse")}
        return vars(self) | sides


def changes_of(study: Study, pairs: Sequence[tuple[str, str]], together: bool) -> list[Changes]:
    """For each old and new version. Comparisons that are judged `together` get Holm's correction."""
    found = [each for old, new in pairs if (each := _changes(study, old, new))]
    # Versions that tie everywhere could never be found to differ, and so need no share of the level.
    tested = [index for index, each in enumerate(found) if together and (each.better or each.worse)]
    for index, p in zip(tested, holm([found[index].p for index in tested]), strict=True):
        each = found[index]
        test = each.test + f" with Holm's correction for {len(tested):,} comparisons" * (len(tested) > 1)
        found[index] = replace(each, test=test, p=p, overall=each.overall if p < ALPHA else None)
    return found


def _changes(study: Study, old: str, new: str) -> Changes | None:
    """Over the instances that both versions have finished, whatever the other solvers have."""
    columns = ["instance", "solver", "outcome", "cost", "value"]
    runs = study.runs.loc[study.runs["solver"].isin([old, new]), columns]
    scores = score(runs, study.scores.tolerance, study.scores.precision)
    if len(scores.solvers) < 2 or not scores.instances:
        return None
    a, b = scores.solvers.index(old), scores.solvers.index(new)
    gaps = scores.differences(b, a)
    seeds = _Seeds(runs, scores, new)
    before, after = seeds.means(seeds.value).T
    failing = scores.failed_share[:, b] - scores.failed_share[:, a]
    with np.errstate(divide="ignore", invalid="ignore"):
        percent = 100 * (after - before) / abs(before)
    percent[(failing != 0) | np.isinf(percent)] = np.nan
    table = pd.DataFrame(
        {
            "instance": scores.instances,
            "old": before,
            "new": after,
            "old_failures": scores.failed_share[:, a],
            "new_failures": scores.failed_share[:, b],
            "percent": percent,
            "beyond_spread": pd.Series(seeds.beyond_spread(slice(None)), dtype=object).where(seeds.several),
        }
    )
    order = np.lexsort((-np.nan_to_num(abs(percent), nan=np.inf), -abs(failing)))
    table = table.astype(object).where(table.notna(), None).iloc[order]
    better, worse = (
        [Change(*row) for row in table[chosen[order]].to_numpy().tolist()] for chosen in (gaps < 0, gaps > 0)
    )
    duel = None if study.order is None else Trial(scores, study.order).duel(new, old)
    lead = Size.of(leads := scores.leads(b, a), not duel)
    p, is_gain = (duel.p, duel.wins > duel.losses) if duel else (wilcoxon(gaps), signed_ranks(gaps).sum() < 0)
    return Changes(
        *(old, new, better, worse, int((gaps == 0).sum()), seeds.beyond_by_chance()),
        wilcoxon_p=None if duel else p,
        overall=None if p >= ALPHA else "better" if is_gain else "worse",
        is_level=duel.outcome == LEVEL if duel else None,
        test="sequential" if duel else "Wilcoxon",
        p=p,
        difference=lead.mean,
        difference_interval=lead.interval,
        median_difference=float(np.median(leads)),
    )


class _Seeds:
    """The runs in order: by instance, and the old version's before the new one's."""

    def __init__(self, runs: pd.DataFrame, scores: Scores, new: str) -> None:
        row = pd.Index(scores.instances).get_indexer(runs["instance"])
        cell = 2 * row + (runs["solver"] == new).to_numpy()
        order = np.argsort(cell, kind="stable")[(row < 0).sum() :]
        self.scores, self.row, self.value = scores, row[order], runs["value"].to_numpy(dtype=float)[order]
        self.failed = (runs["outcome"] != "ok").to_numpy(dtype=float)[order]
        _, self.starts, sizes = np.unique(cell[order], return_index=True, return_counts=True)
        self.several = sizes.reshape(-1, 2).min(axis=1) > 1

    def means(self, values: Matrix) -> Matrix:
        with np.errstate(invalid="ignore"):
            return self._each(np.add, np.nan_to_num(values)) / self._each(np.add, 1.0 * ~np.isnan(values))

    def beyond_spread(self, order: Any) -> Mask:
        """Whether the means are further apart than the seeds of either version, or only one always fails."""
        value, scores = self.value[order], self.scores
        (before, after), failing = self.means(value).T, np.diff(self.means(self.failed[order]))[:, 0]
        spread = (self._each(np.fmax, value) - self._each(np.fmin, value)).max(axis=1)
        level = ties(before, after, scores.tolerance, scores.whole.all(axis=1), scores.precision)
        low, high = self._each(np.fmin, value).max(axis=1), self._each(np.fmax, value).min(axis=1)
        apart = (low > high) & (abs(after - before) > spread) & ~level
        return np.where(failing != 0, abs(failing) == 1, apart)

    def beyond_by_chance(self) -> float | None:
        """How many instances are beyond the spread once their runs are dealt to the versions at random."""
        if not self.several.any():
            return None
        random, count = np.random.default_rng(0), len(self.row)
        deals = (np.argsort(self.row + random.random(count)) for _ in range(min(200, 1 + 100_000 // count)))
        return float(np.mean([(self.beyond_spread(deal) & self.several).sum() for deal in deals]))

    def _each(self, combine: np.ufunc, values: Matrix) -> Matrix:
        """A row for each instance, with the old version's figure and the new one's."""
        return combine.reduceat(values, self.starts).reshape(-1, 2)


def _side(mean: float | None, failures: float, digits: int) -> str:
    if failures == 1:
        return "failed"
    return ("no value" if mean is None else f"{mean:.{digits}g}") + (
        f" ({failures:.0%} failed)" if failures else ""
    )
