"""Compare the solvers of a study: the figures, as JSON and as text."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from results.analysis import fairness, verdict
from results.analysis.changes import Changes, changes_of
from results.analysis.comparison import Comparison
from results.analysis.conflicts import Conflict
from results.analysis.gate import Gate, compared_versions, gate
from results.analysis.grids.effects import Effects, effects
from results.analysis.grids.revisions import Revisions, revisions
from results.analysis.question import TIME, WALL
from results.analysis.rank_tables import friedman_lines, pair_rows, rank_rows
from results.analysis.scaling import Scaling, scaling, scaling_lines
from results.analysis.scores import Scores
from results.analysis.significance import ALPHA
from results.analysis.sources.tables.roles import in_words
from results.analysis.speed import Speed, speed
from results.analysis.study import Study
from results.wording import aligned, counted, one_line

MOST_LISTED = 10  # conflicts, and changes in each direction, in the text; the JSON has them all
MOST_FAMILIES = 20
MOST_SOLVERS = 10  # of more, the text has only the leaders, and no pairs


@dataclass(frozen=True)
class Analysis:
    """The comparison on one group of instances. `group` reads like "family = udg", and is None for all."""

    group: str | None
    measure: str
    sense: str
    at: float | None
    convention: str | None
    scores: Scores
    comparison: Comparison
    conflicts: list[Conflict]
    speed: Speed | None
    unverified: dict[str, int]
    reruns: dict[str, int]
    caveats: list[str]
    remarks: list[str]
    columns: dict[str, dict[str, list[str]]]  # of each table, by role
    clock: str
    scaling: list[Scaling]
    study: Study
    versions: list[tuple[str, str]]

    @cached_property
    def changes(self) -> list[Changes]:
        question = self.study.question
        return changes_of(self.study, self.versions, together=bool(question.baseline or question.fail_if))

    @cached_property
    def revisions(self) -> list[Revisions]:
        return revisions(self.study)

    @cached_property
    def effects(self) -> list[Effects]:
        return effects(self.study, is_asked=True) if self.study.question.effects else []

    @cached_property
    def gate(self) -> Gate | None:
        return gate(self.study, self.versions, self.changes) if self.study.question.fail_if else None

    @property
    def title(self) -> str:
        solvers, instances = len(self.scores.solvers), len(self.scores.instances)
        direction = {"min": "lower", "max": "higher"}.get(self.sense)
        aim = (
            f"{direction} {self.measure} is better"
            if direction
            else "each minimised or maximised by its sense"
        )
        aim = f"less {self.clock} time to solve is better" if self.measure == TIME else aim
        title = f"{counted(solvers, 'solver')} on {counted(instances, 'instance')}, {aim}"
        return title + (f", judged after {self.at:g} s of CPU time" if self.at else "")

    @property
    def verdict(self) -> str:
        return " ".join([verdict.verdict(self.scores, self.comparison, self.conflicts), *self.caveats])

    @property
    def notes(self) -> list[str]:
        """What was ranked last, left out or assumed."""
        return [*verdict.caveats(self.scores), *self.remarks]

    @property
    def column_lines(self) -> list[str]:
        return [
            f"The columns of {name} were read as: {in_words(each)}" for name, each in self.columns.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        scores, comparison, friedman = self.scores, self.comparison, self.comparison.friedman
        no_race = {"solved": {}, "par2": {}, "shifted_geometric_mean": {}, "virtual_best_solved": 0}
        return {
            "group": self.group,
            "columns": self.columns,
            "conflicts": [conflict.instance for conflict in self.conflicts],
            "conflict_details": [dataclasses.asdict(conflict) for conflict in self.conflicts],
            "measure": WALL if self.clock == WALL else self.measure,
            "at": self.at,
            "tolerance": scores.tolerance,
            "sense": self.sense,
            "convention": self.convention or "default",
            "alpha": ALPHA,
            "instances": len(scores.instances),
            "test": comparison.test,
            "mean_ranks": comparison.mean_ranks,
            "rank_intervals": comparison.rank_intervals,
            "margin": comparison.margin,
            "friedman_statistic": friedman.statistic if friedman else None,
            "friedman_p": friedman.p if friedman else None,
            "iman_davenport": friedman.iman_davenport if friedman else None,
            "iman_davenport_p": friedman.iman_davenport_p if friedman else None,
            "critical_difference": comparison.critical_difference,
            "nemenyi_p": self._matrix("nemenyi_p"),
            "wilcoxon_p": self._matrix("wilcoxon_p"),
            "wilcoxon_holm_p": self._matrix("wilcoxon_holm_p"),
            "pairs": [dataclasses.asdict(pair) for pair in comparison.pairs],
            "bars": comparison.bars,
            "failures": scores.failures,
            "left_out": len(scores.left_out),
            "left_out_instances": scores.left_out,
            "unfinished": scores.unfinished,
            "fewer_runs": scores.fewer_runs,
            "unverified": self.unverified,
            "reruns": self.reruns,
            **(self.speed.to_dict() if self.speed else no_race if self.measure == TIME else {}),
            "changes": [each.to_dict() for each in self.changes],
            "scaling": [dataclasses.asdict(each) for each in self.scaling],
            "revisions": [each.to_dict() for each in self.revisions],
            "effects": [each.to_dict() for each in self.effects],
            "decided": comparison.trial and comparison.trial.to_dict(),
            "gate": self.gate and self.gate.to_dict(),
            "notes": self.notes,
            "verdict": self.verdict,
        }

    def text(self) -> str:
        """Plain text with no markup. The verdict comes last, and after it only that of a gate."""
        others = len(self.comparison.mean_ranks) - MOST_SOLVERS
        blocks = [
            self.column_lines,
            [f"{self.group}: {self.title}" if self.group else self.title],
            self._conflict_lines(),
            aligned(rank_rows(self.comparison, self.scores)[: MOST_SOLVERS + 1])
            if self.comparison.mean_ranks
            else [],
            [f"{others:,} more solvers and all pairs are in --json and the report."] * (others > 0),
            *self._speed_blocks(),
            friedman_lines(self.comparison, self.convention),
            aligned(pair_rows(self.comparison), (0, 1)) if others <= 0 and self.comparison.pairs else [],
            *(
                [each.summary, *aligned(each.rows(MOST_LISTED), (0, 1)) * bool(each.better or each.worse)]
                for each in self.changes[:MOST_SOLVERS]
            ),
            ["--json has the changes of the other solvers."] * (len(self.changes) > MOST_SOLVERS),
            scaling_lines(self.scaling),
            [each.summary for each in self.revisions[:MOST_SOLVERS]],
            *(each.lines() for each in self.effects),
            self.notes,
            [self.verdict],
            self.gate.lines if self.gate else [],
        ]
        return "\n\n".join("\n".join(map(one_line, block)) for block in blocks if block)

    def _conflict_lines(self) -> list[str]:
        lines = [f"Conflict on {each.instance}: {each.text}" for each in self.conflicts[:MOST_LISTED]]
        more = len(self.conflicts) - MOST_LISTED
        return lines + [f"There are {more:,} more, which --json lists."] * (more > 0)

    def _speed_blocks(self) -> list[list[str]]:
        if self.speed is None:
            return []
        header, *solvers, virtual_best = self.speed.rows()
        blocks = [aligned([header, *solvers[:MOST_SOLVERS], virtual_best])]
        blocks += [aligned(self.speed.contribution_rows()[: MOST_SOLVERS + 1])] * bool(
            self.speed.contributions
        )
        if len(solvers) > MOST_SOLVERS:
            return blocks
        if len(self.speed.families) > MOST_FAMILIES:
            blocks.append(
                [f"--json has these figures for each of the {len(self.speed.families):,} families."]
            )
        elif self.speed.families:
            blocks.append(aligned(self.speed.family_rows(), (0, 1)))
        return blocks + [aligned(self.speed.ratio_rows(), (0, 1))] * bool(self.speed.ratios)

    def _matrix(self, key: str) -> dict[str, dict[str, float]]:
        pairs = [pair for pair in self.comparison.pairs if getattr(pair, key) is not None]
        names = list(self.comparison.mean_ranks) if pairs else []
        matrix = {name: dict.fromkeys(names, 1.0) for name in names}
        for pair in pairs:
            matrix[pair.first][pair.second] = matrix[pair.second][pair.first] = getattr(pair, key)
        return matrix


def analyze(study: Study, group: str | None = None, whole: Study | None = None) -> Analysis:
    """`whole` is the study that a group was split from. A group need not have all of its solvers."""
    question, versions = study.question, compared_versions(whole or study)
    convention = None if question.convention == "default" else question.convention
    comparison = Comparison(study.scores, convention, study.test, question.margin, study.order)
    trial, compared = comparison.trial, study.compared()
    is_race = study.measure == TIME and bool(study.scores.instances)
    warnings = [warning for source in study.sources if source.store for warning in source.store.warnings]
    return Analysis(
        group=group,
        measure=study.measure,
        sense=study.sense,
        at=study.at,
        convention=convention,
        scores=study.scores,
        comparison=comparison,
        conflicts=study.conflicts,
        speed=speed(compared.runs, list(comparison.mean_ranks), study.precision, not trial)
        if is_race
        else None,
        unverified=fairness.unverified(study.runs),
        reruns=fairness.reruns(study.runs),
        caveats=fairness.caveats(study),
        remarks=[*warnings, *study.remarks, *fairness.remarks_on(study)],
        columns={each.name: each.about["columns"] for each in study.sources if not each.store},
        clock=study.clock,
        scaling=scaling(study),
        study=study,
        versions=versions,
    )


def analyze_groups(study: Study) -> list[Analysis]:
    """One analysis for each group that the question's `by` makes, or one of all runs."""
    names = study.sources[0].groups
    if not names or study.runs.empty:
        return [analyze(study)]
    groups = study.split(*(f"group_{index}" for index in range(len(names))), names=names)
    return [analyze(part, label, study) for label, part in groups]


def ranks_over_time(study: Study, times: Iterable[float]) -> pd.DataFrame:
    """The mean ranks, with a row for each time and a column for each solver. Needs `study.can_cut`."""
    scores = {seconds: study.cut_at(seconds).scores for seconds in times}
    ranks = [pd.DataFrame(each.ranks(), columns=each.solvers).mean() for each in scores.values()]
    return pd.DataFrame(ranks, index=list(scores))
