"""The runs of all sources, merged and judged. Analyses, tables and reports all start from this."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from results.analysis import judging
from results.analysis.conflicts import Conflict, find_conflicts, involving
from results.analysis.question import NEMENYI, OBJECTIVE, TIME, WALL, Question
from results.analysis.scores import Scores, score
from results.analysis.sources.merging import merge, name_sources
from results.analysis.sources.selection import among, group_label, selected
from results.analysis.sources.source import COUNTS, DETAILS, NUMBERS, Source
from results.analysis.sources.stored import read_store
from results.analysis.sources.user_table import TableText, check_declared, read_table
from results.errors import ResultsError
from results.store.columns import UNTIL_DECIDED
from results.store.reader import Store
from results.tolerance import DEFAULT_TOLERANCE, STAND_IN
from results.wording import listed

CLOCK_TICK = 0.01  # the kernel counts a live process's CPU time in such ticks
TABLE_PRECISION = 0.001  # for times that someone else measured


@dataclass(frozen=True)
class Study:
    """`runs` has a row for each planned run, under a number that stays the same in every derived study.

    Its columns are those of the store's `jobs`, and also `source`, `limit`, and the three of
    `judging.measured`. A `status` may also be wrong, infinite or missing.
    """

    runs: pd.DataFrame
    sources: list[Source]
    question: Question
    measure: str
    tolerance: float
    at: float | None
    all_conflicts: list[Conflict]
    versions: list[tuple[str, str]]
    hidden: pd.Series  # the instance of each failed or unfinished run that `where` hides
    remarks: list[str]
    clock: str = "CPU"  # of the measure `time`, which is WALL under --measure wall

    @cached_property
    def scores(self) -> Scores:
        return score(self.runs, self.tolerance, self.precision if self.measure == TIME else None)

    @cached_property
    def solvers(self) -> list[str]:
        """In the order of the sources, and of each campaign's file."""
        places = {
            (source.name, label): place
            for source in self.sources
            for place, label in enumerate(source.about.get("solvers") or ())
        }
        sources = [source.name for source in self.sources]
        rows = self.runs[["solver", "source", "label"]].drop_duplicates("solver").to_numpy().tolist()
        rows.sort(key=lambda row: (sources.index(row[1]), places.get((row[1], row[2]), 0)))
        return [row[0] for row in rows]

    @property
    def test(self) -> str:
        stated = (source.about.get("test") for source in self.sources if source.store)
        return self.question.test or next(stated, None) or NEMENYI

    @cached_property
    def order(self) -> list[str] | None:
        """Where a campaign stopped itself, the instances that it had judged by then, as it took them."""
        stopped = next((source for source in self.sources if source.has_stopped_itself), None)
        if stopped is None:
            return None
        own = self.runs[self.runs["source"] == stopped.name].drop_duplicates("instance")
        names = dict(zip(stopped.runs["instance"][own["origin"]], own["instance"], strict=True))
        return [names[name] for name in stopped.about[UNTIL_DECIDED]["order"] if name in names]

    @property
    def conflicts(self) -> list[Conflict]:
        instances = set(self.runs["instance"].unique().tolist()) if self.all_conflicts else ()
        return [conflict for conflict in self.all_conflicts if conflict.instance in instances]

    @property
    def sense(self) -> str:
        """Of the measure: "min", "max", or "mixed" where it is the objective and that differs by instance."""
        if self.measure != OBJECTIVE:
            return "max" if self.question.sense == "max" and self.measure != TIME else "min"
        senses = [self.question.sense] if self.question.sense else self.runs["sense"].unique().tolist()
        return "mixed" if len(senses) > 1 else senses[0] if senses else "min"

    @property
    def limit(self) -> float | None:
        """The shortest CPU limit."""
        return None if np.isnan(least := self.runs["cpu_limit"].min()) else float(least)

    @property
    def precision(self) -> float:
        return CLOCK_TICK if self.runs["job_id"].notna().any() else TABLE_PRECISION

    @property
    def can_cut(self) -> bool:
        """Whether `cut_at` knows the measure at an earlier time."""
        if self.measure == TIME:
            return self.clock != WALL
        return self.measure == OBJECTIVE and all(each.store for each in self.sources)

    @cached_property
    def traces(self) -> pd.DataFrame:
        return self._steps("traces", "objective")

    @cached_property
    def bounds(self) -> pd.DataFrame:
        return self._steps("bounds", "bound")

    @cached_property
    def metrics(self) -> pd.DataFrame:
        return self._details("metrics")

    def only(self, chosen: Any) -> Study:
        return replace(self, runs=self.runs[chosen])

    def compared(self) -> Study:
        """Without the instances that are left out."""
        return (
            self.only(among(self.runs["instance"], self.scores.instances)) if self.scores.left_out else self
        )

    def split(self, *columns: str, names: Sequence[str] = ()) -> list[tuple[str, Study]]:
        """A study for each value of the columns, with a label such as "family = udg"."""
        return [
            (", ".join(map(group_label, names or columns, values)), replace(self, runs=part))
            for values, part in self.runs.groupby(list(columns), dropna=False)
        ]

    def measured_by(self, measure: str) -> Study:
        is_timed = measure.lower() == WALL and self.runs["wall_seconds"].notna().any()
        if is_timed and measure not in self.metrics["name"].unique().tolist():
            return self.by_wall()
        metric = None if measure in (OBJECTIVE, TIME) else self._metric(measure)
        # `--sense` speaks of the measure that was asked for, and not of every other.
        question = self.question if measure == self.measure else replace(self.question, sense=None)
        is_race = any(each.store and each.about.get("measure") in (TIME, WALL) for each in self.sources)
        runs = judging.measured(self.runs, measure, question.sense, metric, is_race)
        return replace(self, runs=runs, measure=measure, question=question, clock="CPU")

    def by_wall(self) -> Study:
        limits = {each.name: each.about.get("wall") or self.question.limit for each in self.sources}
        runs = judging.measured_by_wall(self.runs, self.runs["source"].map(limits).astype(float))
        return replace(self, runs=runs, measure=TIME, clock=WALL)

    def cut_at(self, seconds: float) -> Study:
        if not self.can_cut:
            cause = (
                "A CSV file has no traces"
                if self.measure == OBJECTIVE
                else "Only the end of a run is measured"
            )
            raise ResultsError(
                f"{cause}, so the {self.measure} after {seconds:g} s is not known. "
                "Leave out --at, or add --measure time."
            )
        if self.limit is not None and seconds > self.limit:
            source = self.runs["source"][self.runs["cpu_limit"].idxmin()]
            raise ResultsError(
                f"--at {seconds:g} s is beyond the limit of {source}, where no run went on after "
                f"{self.limit:g} s. Give at most that."
            )
        runs = judging.cut_at(self.runs, self.traces, self.bounds, seconds)
        return replace(self, runs=runs, at=seconds).measured_by(self.measure)

    def _details(self, table: str) -> pd.DataFrame:
        parts = []
        for source in self.sources:
            origins = self.runs["origin"][self.runs["source"] == source.name]
            number = np.full(len(source.runs), -1)
            number[origins] = origins.index
            rows = source.details(table)
            parts.append(rows.assign(run=number[rows["origin"]])[["run", *DETAILS[table]]])
        rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
        return rows[rows["run"] >= 0]

    def _steps(self, table: str, value: str) -> pd.DataFrame:
        steps = self._details(table)
        return steps[(steps[value].abs() < STAND_IN) & (steps["cpu_seconds"] <= (self.at or np.inf))]

    def _metric(self, name: str) -> pd.Series:
        recorded = self.metrics["name"].unique().tolist()
        offered = [*recorded, *(column for column in NUMBERS + COUNTS if self.runs[column].notna().any())]
        found = name if name in offered else next((n for n in offered if n.lower() == name.lower()), None)
        if found is None:
            names = dict.fromkeys([OBJECTIVE, TIME, *[WALL] * ("wall_seconds" in offered), *offered])
            raise ResultsError(f"No run has a measure called {name!r}. Choose from: {', '.join(names)}.")
        if found not in recorded:
            return self.runs[found].astype(float)
        rows = self.metrics[self.metrics["name"] == found].drop_duplicates("run", keep="last")
        return rows.set_index("run")["value"].reindex(self.runs.index)


def open_study(given: Sequence[Store | Source | TableText], question: Question | None = None) -> Study:
    """What the question leaves open comes from the first folder, and failing that from the first table."""
    question = question or Question()
    read = [read_store(each, question) if isinstance(each, Store) else each for each in given]
    folders = [each for each in read if isinstance(each, Source)]
    if question.limit and len(folders) == len(read):
        raise ResultsError(
            "--limit gives the time limit of a CSV file, and a campaign knows its own. "
            "To judge it at a shorter one, use --at."
        )
    check_declared([each for each in read if isinstance(each, TableText)], question.columns)
    measures = [folder.about.get("measure") or OBJECTIVE for folder in folders]
    measure = question.measure or next(iter(measures), None)
    if measure and measure.lower() in (OBJECTIVE, TIME):
        measure = measure.lower()
    sources = []
    for each in read:
        sources.append(
            each if isinstance(each, Source) else read_table(each, replace(question, measure=measure))
        )
        measure = measure or sources[-1].about["measure"]
    assert measure
    name_sources(sources)
    merged = merge(sources)
    several = len(sources) > 1
    remarks = [f"{each.name}: {text}" if several else text for each in sources for text in each.remarks]
    if not question.measure and len(set(measures)) > 1:
        others = listed(sorted(set(measures) - {measure}))
        remarks.append(f"The first campaign's measure was taken, and not {others}. Choose with --measure.")
    tolerances = [folder.about.get("tolerance", DEFAULT_TOLERANCE) for folder in folders]
    tolerance = (
        max(tolerances, default=DEFAULT_TOLERANCE) if question.tolerance is None else question.tolerance
    )

    runs = judging.prepared(merged.runs, question.sense if measure in (OBJECTIVE, TIME) else None, several)
    conflicts, wrong = find_conflicts(runs, tolerance)
    refuted = runs.index.isin(wrong)
    runs = runs.assign(
        status=runs["status"].mask(refuted, "wrong"), solved=runs["solved"] & ~refuted, refuted=refuted
    )
    runs, hidden = selected(runs, question.where) if question.where else (runs, runs[:0])
    conflicts = involving(conflicts, runs, tolerance) if question.where else conflicts
    remarks += merged.remarks
    study = Study(
        runs,
        sources,
        question,
        measure,
        tolerance,
        None,
        conflicts,
        merged.versions,
        hidden["instance"],
        remarks,
    )
    return study.cut_at(question.at) if question.at else study.measured_by(measure)
