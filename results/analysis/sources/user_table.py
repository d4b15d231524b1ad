"""A user's own table of results, wide or long, as a source."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import duckdb
import pandas as pd

from results.analysis.question import OBJECTIVE, TIME, Question
from results.analysis.sources.selection import group_columns, selection_sql
from results.analysis.sources.source import Source
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.long_form import read_long
from results.analysis.sources.tables.long_roles import solver_column
from results.analysis.sources.tables.roles import Roles
from results.analysis.sources.tables.sheet import read_sheet
from results.analysis.sources.tables.wide_form import read_wide
from results.errors import ResultsError
from results.store import views
from results.store.sql import check_reads_only, explain
from results.wording import counted, listed


@dataclass(frozen=True)
class TableText:
    text: str
    path: str | Path
    remark: str | None = None  # on how the text was got


def check_declared(tables: list[TableText], declared: str | None) -> None:
    """With several tables, a part of `--columns` holds for those that have its columns."""
    if not declared:
        return
    if not tables:
        raise ResultsError("--columns says how to read a table, and a campaign's folder needs none.")
    read = [Columns(read_sheet(each.text, str(each.path)), str(each.path)) for each in tables]
    if unmatched := set.intersection(*(set(Roles(table, declared).unmatched) for table in read)):
        names = dict.fromkeys(name for table in read for name in table.names)
        raise ResultsError(f"--columns: {min(unmatched)} fits no column. They are: {', '.join(names)}.")


def read_table(given: TableText, question: Question) -> Source:
    table = Columns(read_sheet(given.text, str(given.path)), str(given.path))
    table.remarks += filter(None, [given.remark])
    roles, groups = Roles(table, question.columns), group_columns(question.by, table.names)
    if not roles["solvers"]:
        roles.infer("solver", solver_column(table, roles))
    loaded = {}
    if roles["solver"]:
        measure, runs, loaded["metrics"] = read_long(table, roles, question)
    else:
        measure = question.measure or (TIME if roles[TIME] and not roles[OBJECTIVE] else OBJECTIVE)
        runs = read_wide(table, roles, groups, measure)
    if measure == TIME:
        runs = _within_limit(table, runs, question.limit, has_statuses=bool(roles["status"]))
    elif question.limit:
        runs["cpu_limit"] = question.limit
    if question.where or groups:
        runs = runs.join(_select(table, runs, question.where, groups))
    runs = _with_absent_runs(table, runs.drop(columns="row"))
    about = {"measure": measure, "columns": roles.to_dict()}
    return Source(Path(given.path), runs, about, groups, table.remarks, loaded=loaded)


def _within_limit(
    table: Columns, runs: pd.DataFrame, given: float | None, has_statuses: bool
) -> pd.DataFrame:
    """Without statuses, a table writes the limit itself for a run that reached it."""
    stated = runs.get("cpu_limit", float("inf"))
    if given:
        runs = runs.assign(cpu_limit=given)
    if "cpu_limit" not in runs:
        return runs
    excess = runs["cpu_seconds"] - runs["cpu_limit"]
    late = (runs["status"] == "ok") & (excess > 0 if has_statuses else excess >= 0)
    if "job_id" in runs:  # our own runs answer within their limit, and may take a moment longer to end
        late &= runs["cpu_limit"] < stated
    if (count := int((late & runs["solved"].isin([True])).sum())) > 0:
        table.remarks.append(f"Counted as timeouts: {counted(count, 'run')} that reached the limit.")
    return runs.assign(status=runs["status"].mask(late, "timeout"))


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


def _select(table: Columns, runs: pd.DataFrame, where: str | None, groups: list[str]) -> pd.DataFrame:
    """A condition sees the table's own columns, and those of `runs` that were read from them."""
    own = {name.lower() for name in table.names}
    derived = [name for name in runs if name not in own and name != "row"]
    sql = selection_sql("results", "__run", where, groups)
    with views.connect() as connection:
        connection.register("cells", table.typed().assign(__row=range(len(table.lines))))
        connection.register("derived", runs[derived].assign(__row=runs["row"], __run=runs.index))
        connection.execute(
            "CREATE VIEW results AS SELECT * EXCLUDE __row FROM cells JOIN derived USING (__row)"
        )
        try:
            check_reads_only(connection, sql)
            return connection.execute(sql).df().set_index("__run")
        except duckdb.Error as error:
            connection.execute("CREATE VIEW shown AS SELECT * EXCLUDE __run FROM results")
            raise explain(connection, error, sql.replace("FROM results", "FROM shown"), ["shown"]) from None
