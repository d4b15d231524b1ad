"""Which rows of a table are the same instance and the same solver, and whether repeats are seeds."""

from __future__ import annotations

import pandas as pd

from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.roles import Roles
from results.analysis.sources.tables.vocabulary import key
from results.errors import ResultsError

_RECURRING = 0.8  # the share of a column's values that come again, if it is a setting and no measurement


def name_runs(table: Columns, roles: Roles, described: list[str]) -> pd.DataFrame:
    """The instance and solver of each row. A column of `described` may join the instance's name."""
    runs = pd.DataFrame({"solver": _joined(table, roles["solver"]) if roles["solver"] else ""}, _rows(table))
    seeds = _joined(table, roles["seed"]) if roles["seed"] else ""
    if not roles["instance"]:
        table.remarks.append("No column names the instances, so each row was taken for one.")
        return runs.assign(instance=[f"line {line}" for line in table.lines])
    first, *others = roles["instance"]
    # An empty name may continue a merged cell.
    empty = table.cells[first] == ""
    names = table.cells[first][_rows(table).to_series().mask(empty, 0).cummax()].reset_index(drop=True)
    for column in others:
        names = names + " " + table.cells[column]
    for column in described:
        if _tells_apart(table.cells[column], runs.assign(instance=names, seed=seeds)):
            names = names + f" {column}=" + table.cells[column]
            roles.add("instance", column)
    runs = runs.assign(instance=names)
    if (unnamed := empty & (empty.cummin() | runs.assign(seed=seeds).duplicated())).any():
        raise empty_cells(table, first, unnamed)
    if empty.any():
        table.remarks.append(
            f"The column {first} is empty on {table.lines_of(empty)}, and was read as the name above it."
        )
    return runs


def empty_cells(table: Columns, column: str, rows: pd.Series) -> ResultsError:
    place = f"{table.source}, {table.lines_of(rows)}"
    return ResultsError(f"{place}: the column {column} is empty. Fill it or delete the row.")


def check_repeats(table: Columns, roles: Roles, runs: pd.DataFrame, suspects: list[str]) -> None:
    """Rows of one instance and solver are seeds, unless one of `suspects` makes different things of them."""
    if not runs.duplicated().any():
        return
    # A seed that never comes again only numbers the rows, and explains nothing.
    seeds = _joined(table, roles["seed"]) if roles["seed"] else None
    keys = runs.assign(seed=seeds) if seeds is not None and seeds.duplicated().any() else runs
    repeats = keys.duplicated().sum()
    for name in suspects if repeats else ():
        cells = table.cells[name]
        if key(name) in vocabulary.INCIDENTAL or keys.assign(value=cells).duplicated().sum() == repeats:
            continue
        if not table.holds_results(name) or _is_setting(runs, cells):
            instance, solver = ("+".join([*roles[role], name]) for role in ("instance", "solver"))
            options = [f"instance={instance}", f"solver={solver}", f"seed={name}"]
            fault = f"the column {name} tells apart rows that would be averaged as seeds of one instance"
            raise roles.refusal(fault, options)
    if not roles["seed"] or repeats:
        table.remarks.append("Rows of the same instance were averaged, as runs with different seeds.")


def _is_setting(runs: pd.DataFrame, values: pd.Series) -> bool:
    """A solver's setting comes again on other instances, and an instance's size for other solvers."""
    pairs = runs.assign(value=values).drop_duplicates()
    pairs = pairs[pairs.duplicated(["instance", "solver"], keep=False)]
    shares = (pairs.duplicated([side, "value"], keep=False).mean() for side in ("instance", "solver"))
    return bool(max(shares) >= _RECURRING)


def _tells_apart(values: pd.Series, runs: pd.DataFrame) -> bool:
    """Whether a column describes the instance. One called nodes may also count a solver's search."""
    runs = runs.assign(value=values)[values != ""]
    if runs.empty or runs.groupby("instance")["value"].nunique().max() == 1:
        return False
    if runs["solver"].nunique() == 1:
        return True
    sharing = runs.groupby(["instance", "value"])["solver"].nunique()
    return bool(runs.drop(columns="value").duplicated().any() and (sharing > 1).mean() >= 0.5)


def _joined(table: Columns, names: list[str]) -> pd.Series:
    joined = table.cells[names[0]]
    for name in names[1:]:
        joined = (joined + " " + table.cells[name]).str.strip()
    return joined


def _rows(table: Columns) -> pd.RangeIndex:
    return pd.RangeIndex(len(table.lines))
