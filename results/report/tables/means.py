"""The tables of means: a row for each instance, or for each of the paper's kinds of graph."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from results.analysis.means.mean_tables import RECORD, SAME, Results, Row, legend, seconds
from results.analysis.question import OBJECTIVE, TIME
from results.analysis.study import Study
from results.report.tables.grid import Cell, Grid, exact
from results.store.views import PUBLISHED_SOLVERS

PAPER = "Pinacho-Davidson and Blum, Mathematics 8(11):1858, 2020"
_MEANINGS = {
    "time": "mean CPU seconds to reach it",
    "gap": "mean gap in per cent to the best bound that is proved or known",
}
_EMPTY = Cell("")
_MOST_DECIMALS = 4


def results_grid(results: Results, study: Study, name: str = "results") -> Grid:
    """`results` are the means of `study`. A column that would be empty is left out."""
    means = [mean for row in results.rows for mean in row.means.values()]
    headings = ["mean"]
    if study.measure == OBJECTIVE:
        headings += ["time"] * any(not math.isnan(mean.time_to_best) for mean in means)
        headings += ["gap"] * any(not math.isnan(mean.gap) for mean in means)
    elif study.measure == TIME and any(mean.answer for mean in means):
        headings.append("answer")
    known = _known_values(results, study) if study.measure == OBJECTIVE else {}
    counts = [results.count_heading] if results.count_heading else []
    # Scripts that read the table of a CapMDS campaign find its column `graphs` whatever the graphs are.
    graphs = bool(counts) or any(source.has_graphs for source in study.sources)
    rows, records = [], []
    for index, row in enumerate(results.rows):
        cells = [Cell(text) for text in row.label + [str(row.graphs)] * len(counts)]
        reference = known.get(index, "")
        cells += [Cell(reference)] if known else []
        # Rounded further than the known value, a mean that equals it would seem to differ.
        decimals = min(_MOST_DECIMALS, len(reference.partition(" ")[0].partition(".")[2]))
        for solver in results.solvers:
            own = solver_cells(results, row, solver, decimals)
            cells += [own.get(heading, _EMPTY) for heading in headings]
            records += [_record(results, row, solver, study.measure, graphs)] if own else []
        rows.append(cells)
    what = f"{study.clock} seconds to solve" if study.measure == TIME else study.measure
    meaning = "; ".join([f"Mean {what}, best in bold", *(_MEANINGS[h] for h in headings if h in _MEANINGS)])
    labels = [*results.heading, *counts, *["best known"] * bool(known)]
    groups = [(solver, headings) for solver in results.solvers]
    groups = [("", [solver]) for solver in results.solvers] if len(headings) == 1 else groups
    lines = [f"{meaning}.", *legend(results.rows, with_paper=False)]
    return Grid(name, labels, groups, rows, records, lines, instances=[row.instances for row in results.rows])


def published_grid(results: Results) -> Grid | None:
    known = [row for row in results.rows if row.published]
    if not known:
        return None
    rows, records = [], []
    for row in known:
        assert row.published is not None
        sizes = [row.published[f"{key}_size"] for key in PUBLISHED_SOLVERS]
        # Bold across the two halves would be a claim that other graphs cannot support.
        best = min(row.best, row.published_best) if row.relation == SAME and row.best is not None else None
        cells = [Cell(text) for text in (*row.label, f"{row.relation} ({row.graphs})")]
        cells.append(Cell(str(row.published["paper_table"])))
        cells += [Cell("" if math.isnan(size) else f"{size:.1f}", bold=size == best) for size in sizes]
        for solver in results.solvers:
            ours = solver_cells(results, row, solver).get("mean", _EMPTY)
            cells.append(dataclasses.replace(ours, bold=ours.bold and row.best == best))
        rows.append(cells)
        records += beside_the_paper(results, row)
    groups = [("published", ["table", *PUBLISHED_SOLVERS.values()])]
    groups += [(solver, ["mean"]) for solver in results.solvers]
    meaning = (
        f"Published means ({PAPER}) beside ours. The best is in bold only on the paper's own ten graphs."
    )
    labels, lines = [*results.heading, "graphs"], [meaning, *legend(known, True)]
    return Grid("published", labels, groups, rows, records, lines)


def beside_the_paper(results: Results, row: Row) -> list[dict[str, Any]]:
    """For a CSV file: each solver's figures, with the published ones."""
    assert row.published is not None
    paper = {name: value for name, value in row.published.items() if name.endswith(("_size", "_seconds"))}
    paper |= {"paper_table": row.published["paper_table"], "paper_graphs": row.relation}
    return [_record(results, row, solver) | paper for solver in results.solvers if solver in row.means]


def _known_values(results: Results, study: Study) -> dict[int, str]:
    """By the row's number. A row of several instances has their mean, if each has a value."""
    instances = study.runs[["instance", "best_known", "known_answer"]].drop_duplicates("instance")
    of_instance = {name: (value, answer) for name, value, answer in instances.itertuples(index=False)}
    known = {}
    for index, row in enumerate(results.rows):
        values, answers = zip(*(of_instance[name] for name in row.instances), strict=True)
        if not math.isnan(mean := sum(values) / len(values)):
            text = exact(mean) if len(values) == 1 else f"{mean:.1f}"
            known[index] = text + " (optimal)" * all(isinstance(a, str) and a == "optimal" for a in answers)
        elif len(answers) == 1 and isinstance(answers[0], str):
            known[index] = answers[0]
    return known


def solver_cells(results: Results, row: Row, solver: str, decimals: int = 0) -> dict[str, Cell]:
    mean = row.means.get(solver)
    if mean is None:
        return {}
    if decimals > mean.decimals:
        mean = dataclasses.replace(mean, decimals=decimals)
    runs = f" ({mean.solved}/{mean.planned})" if mean.solved and not mean.complete else ""
    gap = "" if math.isnan(mean.gap) else "<0.1" if 0 < mean.gap < 0.1 else f"{mean.gap:.1f}"
    return {
        "mean": Cell(results.objective(mean) + runs, row.marks(solver), row.is_best(solver)),
        "time": Cell(seconds(mean.time_to_best)),
        "gap": Cell(gap),
        "answer": Cell(mean.answer),
    }


def _record(
    results: Results, row: Row, solver: str, measure: str = OBJECTIVE, graphs: bool = True
) -> dict[str, Any]:
    mean = row.means[solver]
    record: dict[str, Any] = dict(zip(results.heading, row.label, strict=True))
    record |= {"graphs": row.graphs} if graphs else {}
    record |= {"solver": solver, f"mean_{measure}": mean.objective}
    if measure == OBJECTIVE:
        record |= {"mean_time_to_best": mean.time_to_best, "mean_gap_percent": mean.gap}
    record |= {"runs_solved": mean.solved, "runs_planned": mean.planned, "best": row.is_best(solver)}
    if measure == OBJECTIVE:
        record |= {"optimal": mean.optimal, "record": RECORD in row.marks(solver)}
    return record | {"stopped": mean.stopped, "answer": mean.answer, "failure": mean.trouble}
