"""The tables that compare solvers: ranks, pairs, times to solve, versions and gaps."""

from __future__ import annotations

from dataclasses import asdict, replace

import pandas as pd

from results.analysis.analyses import Analysis
from results.analysis.changes import Change, Changes
from results.analysis.grids.effects import MEANING as EFFECTS_MEANING
from results.analysis.grids.effects import Effects
from results.analysis.grids.revisions import Revisions
from results.analysis.intervals import Size
from results.analysis.rank_tables import pair_rows, rank_rows
from results.analysis.scaling import MEANING, Scaling, scaling_rows
from results.analysis.speed import SHIFT, VIRTUAL_BEST, Speed, Standings
from results.report.gaps import Gaps
from results.report.tables.grid import Grid, brief


def ranks_grid(analysis: Analysis) -> Grid:
    scores = analysis.scores
    records = [
        {"solver": name, "mean_rank": rank, "failed_runs": sum(scores.failures.get(name, {}).values())}
        | _ends("mean_rank", analysis.comparison.rank_intervals.get(name))
        for name, rank in analysis.comparison.mean_ranks.items()
    ]
    return Grid.of_text("ranks", rank_rows(analysis.comparison, scores), 1, records)


def pairs_grid(analysis: Analysis) -> Grid:
    records = [asdict(pair) for pair in analysis.comparison.pairs]
    for record in records:
        record |= _ends("difference", record.pop("difference_interval"))
    meaning = "A lead is the mean difference as a share of the larger value. A failure counts as 100%."
    return Grid.of_text("pairs", pair_rows(analysis.comparison), 2, records, meaning)


def effects_grid(effects: Effects, name: str) -> Grid:
    records = [
        {"parameter": each.name, "value": value, "distance": distance, "best": value == each.best}
        | {"effect": each.effect, "share": each.share, "p": each.p}
        for each in effects.parameters
        for value, distance in each.distances.items()
    ]
    records += [
        dict.fromkeys(records[0])
        | {"parameter": " × ".join(each.parameters), "share": each.share, "p": each.p}
        for each in effects.interactions
    ]
    return Grid.of_text(name, effects.rows(), 2, records, EFFECTS_MEANING)


def revisions_grid(course: Revisions, name: str) -> Grid:
    rows = [["revision", "lead over the first", "against the one before"]]
    records: list[dict] = []
    for each in course.revisions:
        lead = Size(each.difference, each.difference_interval).words() if records else ""
        rows.append([each.name, lead, f"significantly {each.change}" if each.change else ""])
        records.append(record := asdict(each))
        record |= _ends("difference", record.pop("difference_interval"))
    return Grid.of_text(name, rows, 1, records)


def _ends(name: str, interval: list[float] | None) -> dict[str, float | None]:
    return dict(zip((f"{name}_low", f"{name}_high"), interval or (None, None), strict=True))


def rank_history_grid(ranks: pd.DataFrame) -> Grid:
    order = ranks.iloc[-1].sort_values(kind="stable").index
    rows = [["solver", *(f"{seconds:g} s" for seconds in ranks.index)]]
    rows += [[solver, *(f"{rank:.2f}" for rank in ranks[solver])] for solver in order]
    records = [
        {"solver": solver, "seconds": seconds, "mean_rank": rank}
        for solver in order
        for seconds, rank in ranks[solver].items()
    ]
    return Grid.of_text("ranks-over-time", rows, 1, records, "Mean rank after so much CPU time.")


def scaling_grid(found: list[Scaling]) -> Grid:
    return Grid.of_text("speed-up", scaling_rows(found), 2, [asdict(each) for each in found], MEANING)


def speed_grids(speed: Speed, clock: str = "CPU") -> list[Grid]:
    meaning = (
        f"PAR2 is the mean {clock} time with twice the limit for an unsolved run. "
        f"The geometric mean is shifted by {SHIFT:g} s and charges the limit."
    )
    grids = [Grid.of_text("speed", speed.rows(), 1, _standing_records(speed.overall), meaning)]
    if speed.ratios:
        records = []
        for ratio in speed.ratios:
            record = asdict(ratio)
            for name in ("par2", "shifted_geometric_mean"):
                record |= _ends(name, record.pop(f"{name}_interval"))
            records.append(record)
        meaning = "The intervals come from resampling the instances."
        grids.append(Grid.of_text("speed-ratios", speed.ratio_rows(), 2, records, meaning))
    if speed.contributions:
        records = [{"solver": name} | asdict(each) for name, each in speed.contributions.items()]
        meaning = "What the virtual best would lose without each solver."
        grids.append(Grid.of_text("virtual-best", speed.contribution_rows(), 1, records, meaning))
    if speed.families:
        records = [
            {"family": family} | record
            for family, standings in speed.families.items()
            for record in _standing_records(standings)
        ]
        grids.append(Grid.of_text("speed-by-family", speed.family_rows(), 2, records))
    return grids


def change_grids(changes: Changes, name: str, are_times: bool) -> dict[str, Grid]:
    """By direction, for those that have an instance."""
    header, grids = changes.rows(0)[0][1:], {}
    for word, listed in (("better", changes.better), ("worse", changes.worse)):
        if listed:
            shown = map(_to_the_millisecond, listed) if are_times else listed
            rows, records = [header, *(each.cells() for each in shown)], [vars(each) for each in listed]
            grids[word] = Grid.of_text(f"{name}-{word}", rows, 1, records, "The largest change comes first.")
    return grids


def gaps_grid(gaps: Gaps) -> Grid:
    kinds = {"primal": gaps.primal} | ({"dual": gaps.dual} if gaps.dual else {})
    rows, records = [["solver"]], []
    for kind in kinds:
        rows[0] += [f"{kind} integral (s)", f"final {kind} gap (%)"]
    for solver in sorted(gaps.primal, key=lambda name: gaps.primal[name].integral):
        figures = {}
        for kind, found in kinds.items():
            gap = found.get(solver)
            figures[f"{kind}_integral"] = gap.integral if gap else float("nan")
            figures[f"final_{kind}_gap_percent"] = 100 * gap.values[-1] if gap else float("nan")
        rows.append([solver, *map(brief, figures.values())])
        records.append({"solver": solver} | figures)
    meaning = f"An integral is the area under the mean gap from 0 to {gaps.horizon:g} s. Less is better."
    return Grid.of_text("gaps", rows, 1, records, meaning)


def _to_the_millisecond(change: Change) -> Change:
    return replace(change, old=change.old and round(change.old, 3), new=change.new and round(change.new, 3))


def _standing_records(standings: Standings) -> list[dict]:
    entries = [*standings.solvers.items(), (VIRTUAL_BEST, standings.virtual_best)]
    return [{"solver": name, "instances": standings.instances} | asdict(each) for name, each in entries]
