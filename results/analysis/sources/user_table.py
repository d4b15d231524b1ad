"""A user's own table of results, wide or long, as a source."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd

from results.analysis.question import OBJECTIVE, TIME, Question
from results.analysis.sources import vocabulary
from results.analysis.sources.run_facts import (
    choose_measure,
    read_facts,
    read_metrics,
    value_column,
    values_of,
)
from results.analysis.sources.selection import group_columns, selection_sql
from results.analysis.sources.source import Source
from results.analysis.sources.spreadsheet import read_sheet
from results.analysis.sources.table_columns import Columns
from results.analysis.sources.vocabulary import DESCRIPTION, INSTANCE, REPETITION, key
from results.errors import ResultsError
from results.store import views
from results.store.sql import check_reads_only, explain
from results.wording import counted, listed


@dataclass(frozen=True)
class TableText:
    text: str
    path: str | Path


def read_table(given: TableText, question: Question) -> Source:
    table = Columns(read_sheet(given.text, str(given.path)), str(given.path))
    groups = group_columns(question.by, table.names)
    # A solver may happen to be called "heuristic", with its results below.
    headings = [name for name in table.names if key(name) in vocabulary.SOLVER]
    solver = table.find(
        vocabulary.SOLVER,
        [name for name in headings if key(name) == "solver" or not table.holds_results(name)],
    )
    loaded = {}
    if solver:
        measure, runs, loaded["metrics"] = _long(table, solver, question)
    else:
        measure, runs = question.measure or OBJECTIVE, _wide(table, groups, question.measure or OBJECTIVE)
    if question.where or groups:
        runs = runs.join(_select(table.typed(), question.where, groups), on="row")
    if question.limit:
        runs["cpu_limit"] = question.limit
    if measure == TIME:
        runs = _within_limit(table, runs)
    runs = _with_absent_runs(table, runs.drop(columns="row"))
    return Source(Path(given.path), runs, {"measure": measure}, groups, table.remarks, loaded=loaded)


def _long(table: Columns, solver: str, question: Question) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """The measure, the runs, and the other columns of numbers as metrics."""
    others = [name for name in table.names if name != solver]
    instance = table.find(INSTANCE, others) or others[0]
    others.remove(instance)
    measure, column = choose_measure(table, others, question)
    if (empty := table.cells[solver] == "").any():
        raise ResultsError(
            f"{table.source}, {table.lines_of(empty)}: the column {solver} is empty. "
            "Fill it or delete the row."
        )
    if not table.find(["job id"]):  # a campaign's own names are what they are
        table.check_spelling(solver)
        table.check_spelling(instance)
    described = [name for name in others if name != column and key(name) in DESCRIPTION]
    instances = _instances(table, instance, described, table.cells[solver])
    facts = read_facts(table, instances, others, measure, column, question.sense)
    runs = facts.assign(row=facts.index, solver=table.cells[solver])
    return measure, runs, read_metrics(table, others, measure, column)


def _wide(table: Columns, groups: list[str], measure: str) -> pd.DataFrame:
    if measure not in (OBJECTIVE, TIME):
        raise ResultsError(
            f"{table.source} has a column for each solver, and so no measure called {measure}. "
            "Its cells are objectives, or seconds with --measure time."
        )
    instance = table.find(INSTANCE) or _unnamed_instance_column(table)
    reserved = REPETITION + DESCRIPTION + vocabulary.REFERENCE + vocabulary.SUMMARY
    row_numbers = None if table.sheet.header[0] else table.names[0]
    others = [name for name in table.names if name not in (instance, row_numbers)]
    solvers = [n for n in others if n not in groups and key(n) not in reserved and table.holds_results(n)]
    if not solvers:
        raise ResultsError(f"{table.source} has no column of numbers to compare, only {listed(table.names)}.")
    if unused := [name for name in others if name not in solvers]:
        table.remarks.append(f"Columns not taken for solvers: {listed(unused)}.")
    described = [name for name in others if key(name) in DESCRIPTION]
    if instance is None and not (described and table.find(REPETITION, others)):
        table.remarks.append("No column names the instances, so each row was taken for one.")
        instances = pd.Series([f"line {line}" for line in table.lines], dtype=object)
    else:
        table.check_spelling(instance or described[0])
        instances = _instances(table, instance or described[0], described, None)
    if instances.duplicated().any():
        table.remarks.append("Rows of the same instance were averaged, as runs with different seeds.")
    shared = pd.DataFrame({"row": instances.index, "instance": instances, "solved": True})
    if family := table.find(["family"], others):
        shared["family"] = table.cells[family].where(table.cells[family] != "")
    parts = [
        shared.assign(
            solver=name,
            status=table.statuses(name),
            **{value_column(measure): values_of(table, name, measure)},
        )
        for name in solvers
    ]
    return pd.concat(parts, ignore_index=True)


def _unnamed_instance_column(table: Columns) -> str | None:
    first, count = table.names[0], len(table.lines)
    counts_rows = table.numbers(first).tolist() in (list(range(count)), list(range(1, count + 1)))
    if key(first) in DESCRIPTION + REPETITION:
        return None
    return first if counts_rows or not table.sheet.header[0] or not table.holds_results(first) else None


def _instances(table: Columns, name: str, described: list[str], solvers: pd.Series | None) -> pd.Series:
    """One graph under two capacities is two instances. An empty name may continue a merged cell."""
    empty = table.cells[name] == ""
    last_named = empty.index.to_series().mask(empty, 0).cummax()
    names = table.cells[name][last_named].reset_index(drop=True)
    run = pd.DataFrame({"solver": "" if solvers is None else solvers}, names.index)
    if repetition := table.find(REPETITION):
        run["repetition"] = table.cells[repetition]
    for column in described:
        if _tells_apart(table.cells[column], run.assign(instance=names)):
            names = names + f" {column}=" + table.cells[column]
    if (unnamed := empty & (empty.cummin() | run.assign(instance=names).duplicated())).any():
        raise ResultsError(
            f"{table.source}, {table.lines_of(unnamed)}: the column {name} is empty. "
            "Fill it or delete the row."
        )
    if empty.any():
        table.remarks.append(
            f"The column {name} is empty on {table.lines_of(empty)}, and was read as the name above it."
        )
    return names


def _tells_apart(values: pd.Series, runs: pd.DataFrame) -> bool:
    """Whether a column describes the instance. One called nodes may also count a solver's search."""
    runs = runs.assign(value=values)[values != ""]
    if runs.empty or runs.groupby("instance")["value"].nunique().max() == 1:
        return False
    solvers = runs["solver"].nunique()
    if solvers == 1:
        return True
    sharing = runs.groupby(["instance", "value"])["solver"].nunique()
    return bool(runs.drop(columns="value").duplicated().any() and (sharing > 1).mean() >= 0.5)


def _within_limit(table: Columns, runs: pd.DataFrame) -> pd.DataFrame:
    if "cpu_limit" not in runs:
        return runs
    late = (runs["status"] == "ok") & (runs["cpu_seconds"] > runs["cpu_limit"])
    if "job_id" in runs:  # our own runs answer within their limit, and may take a moment longer to end
        late &= runs["cpu_limit"] < _stated_limits(table, runs)
    if (count := int((late & runs["solved"].isin([True])).sum())) > 0:
        table.remarks.append(f"Counted as timeouts: {counted(count, 'run')} that took longer than the limit.")
    return runs.assign(status=runs["status"].mask(late, "timeout"))


def _stated_limits(table: Columns, runs: pd.DataFrame) -> pd.Series | float:
    column = table.find(vocabulary.LIMIT)
    return runs["row"].map(table.numbers(column)) if column else float("inf")


def _with_absent_runs(table: Columns, runs: pd.DataFrame) -> pd.DataFrame:
    """A solver that crashes often leaves no row, and must not gain by that."""
    present = pd.MultiIndex.from_frame(runs[["instance", "solver"]])
    if present.nunique() == runs["instance"].nunique() * runs["solver"].nunique():
        return runs
    groups = [name for name in runs if name.startswith("group_")]
    facts = [name for name in ("family", "sense", "cpu_limit") if name in runs]
    places = runs.drop_duplicates(["instance", *groups])[["instance", *groups, *facts]]
    absent = places.merge(runs[["solver"]].drop_duplicates(), how="cross")
    absent = absent[~pd.MultiIndex.from_frame(absent[["instance", "solver"]]).isin(present)]
    examples = [f"{solver} on {instance}" for instance, solver in absent[["instance", "solver"]].to_numpy()]
    table.remarks.append(
        f"There is no row for {listed(examples, 3)}, which counts as a missing value. "
        "To leave an instance out, give the run a row that says pending."
    )
    return pd.concat([runs, absent.assign(status="missing")], ignore_index=True)


def _select(frame: pd.DataFrame, where: str | None, groups: list[str]) -> pd.DataFrame:
    sql = selection_sql("results", "1 AS one", where, groups)
    with views.connect() as connection:
        connection.register("results", frame)
        try:
            check_reads_only(connection, sql)
            return connection.execute(sql).df().drop(columns="one")
        except duckdb.Error as error:
            raise explain(connection, error, sql, ["results"]) from None
