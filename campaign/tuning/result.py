"""What a tuning found, as data and as text."""

from __future__ import annotations

import json
import re
import textwrap
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from campaign.tuning.held_out import HeldOutComparison
from campaign.tuning.spaces.values import Value
from results.analysis.question import OBJECTIVE, TIME
from results.tolerance import DEFAULT_TOLERANCE
from results.wording import counted, p_clause

MOST_CONFLICTS_SHOWN = 5


@dataclass(frozen=True)
class TuningResult:
    """`best` has the winner's tuned parameters, and `table` all keys of a [solvers.…] table that runs it."""

    folder: Path
    solver: str
    best: dict[str, Value]
    table: dict[str, Any]
    label: str  # the winner's, in the store
    defaults: dict[str, Value] | None
    elites: list[dict[str, Value]]
    races: int
    candidates: int
    budget: int
    runs: int
    failed_runs: int
    training_instances: list[str]
    held_out_instances: list[str]
    comparison: HeldOutComparison | None
    measure: str = OBJECTIVE
    tolerance: float = DEFAULT_TOLERANCE
    lost_runs: int = 0
    cut_runs: int = 0
    conflicts: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"folder": str(self.folder), "toml": self.toml()}

    def toml(self) -> str:
        keys = "".join(f"{key} = {_toml(value)}\n" for key, value in self.table.items())
        return f"[solvers.{_key(self.solver + '-tuned')}]\n{keys}"

    def text(self) -> str:
        """All but the table is a comment, so the whole of it can be pasted."""
        comments = [*self._conflicts(), self._summary()]
        return "\n".join([*map(_comment, comments), self.toml(), *map(_comment, self._held_out())])

    def _conflicts(self) -> list[str]:
        if not self.conflicts:
            return []
        instances = counted(len(self.conflicts), "instance")
        return [
            f"Answers contradict each other on {instances}, so check the solver.",
            *self.conflicts[:MOST_CONFLICTS_SHOWN],
        ]

    def _summary(self) -> str:
        failed = f", of which {self.failed_runs:,} failed" if self.failed_runs else ""
        sentences = [
            f"{self.label} is the best of {counted(self.candidates, 'candidate')}"
            f"{' by PAR2' if self.measure == TIME else ''}, after {counted(self.races, 'race')}.",
            f"{self.runs:,} of {self.budget:,} runs were used{failed}.",
        ]
        if self.cut_runs:
            sentences.append(f"Cut short, far behind the leader: {counted(self.cut_runs, 'run')}.")
        if self.lost_runs:
            sentences.append(f"Lost, and held against nobody: {counted(self.lost_runs, 'run')}.")
        return " ".join(sentences)

    def _held_out(self) -> list[str]:
        if self.best == self.defaults:
            return ["The defaults won, so there is no held-out difference to test for significance."]
        if self.defaults is None:
            return [f"No held-out comparison: give each parameter a default in solvers.{self.solver}.params."]
        if self.comparison is None and self.lost_runs and self.held_out_instances:
            return ["No held-out comparison: a run of each pair was lost."]
        if self.comparison is None:
            return ["No held-out comparison: it takes two graphs or more, and a tune.held_out above 0."]
        return [*_figures(self.comparison, self.measure, self.tolerance), _verdict(self.comparison)]


def _figures(c: HeldOutComparison, measure: str, tolerance: float) -> list[str]:
    within = f" (whole numbers exactly, others within {tolerance:g})" if c.ties and measure != TIME else ""
    lines = [
        f"Against the defaults on {counted(c.graphs, 'held-out graph')}, "
        f"in {counted(c.pairs, 'pair')} of runs: {c.wins} better, {c.ties} equal{within}, {c.losses} worse."
    ]
    failures = c.tuned_failures or c.defaults_failures
    if failures:
        lines.append(
            f"Failed runs, which count as worse: tuned {c.tuned_failures}, defaults {c.defaults_failures}."
        )
    if measure == TIME:
        lines.append(f"PAR2: tuned {c.tuned_mean:.4g} s, defaults {c.defaults_mean:.4g} s.")
    elif c.tuned_mean is not None:
        where = " where neither failed" if failures else ""
        lines.append(f"Mean objective{where}: tuned {c.tuned_mean:.6g}, defaults {c.defaults_mean:.6g}.")
    return lines


def _verdict(c: HeldOutComparison) -> str:
    finding = {
        "tuned": "The tuned parameters are significantly better",
        "defaults": "The defaults are significantly better, so keep them",
        None: "The difference is not significant",
    }[c.better]
    verdict = f"{finding} (Wilcoxon signed-rank test over {c.unit}, {p_clause(c.p_value)})."
    if c.too_few:
        return f"{verdict} So few runs could show none; raise tune.held_out_pairs."
    return verdict if c.unit == "graphs" else f"{verdict} So few graphs say nothing about others."


def _comment(text: str) -> str:
    return textwrap.fill(text, 110, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_toml(v)}" for k, v in value.items()) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False)
