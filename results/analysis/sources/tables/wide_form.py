"""A table with a column for each solver, among sizes and statistics that are no solvers."""

from __future__ import annotations

import re

import pandas as pd

from results.analysis.question import OBJECTIVE, TIME
from results.analysis.sources.tables import identities, vocabulary
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.long_form import flagged_rows, values_of
from results.analysis.sources.tables.roles import Roles
from results.analysis.sources.tables.vocabulary import DESCRIPTION, REPETITION, key, words_in
from results.errors import ResultsError
from results.wording import listed

_KIND_OF = {word: kind for kind, words in vocabulary.STATISTICS.items() for word in words}
_PRECEDENCE = ("spread", "status", "other", "time", "value")  # "mean time" is a time, and "time std" a spread
_DECORATED = re.compile(r"[+−-]?\d[\d.,]*\s*[^\d\s.,/-]")  # such as 12.5*, 3 ± 1, 0:01 or 40ms


def read_wide(table: Columns, roles: Roles, groups: list[str], measure: str) -> pd.DataFrame:
    if measure not in (OBJECTIVE, TIME):
        raise ResultsError(
            f"{table.source} has a column for each solver, and so no measure called {measure}. "
            "Its cells are objectives, or seconds with --measure time."
        )
    runs = _instances(table, roles)
    roles.infer("family", table.find(["family"], roles.free + roles["instance"]))
    declared = roles["solvers"] or roles[measure]
    solvers = {name: name for name in declared} or _solvers(table, roles, groups, measure)
    identities.check_repeats(table, roles, runs, roles.free)
    if not declared:
        _refuse_settings(table, roles, runs, list(solvers.values()))
        roles.add("solvers", *solvers.values())
    runs = runs.assign(row=runs.index)
    if family := roles.one("family"):
        runs["family"] = table.cells[family].where(table.cells[family] != "")
    parts = []
    for solver, column in solvers.items():
        own = runs.assign(solver=solver, status=table.statuses(column))
        own["cpu_seconds" if measure == TIME else "objective"] = values_of(table, roles, column, measure)
        marks = _marks_of(table, roles, column, list(solvers.values()))
        for heading in marks["status"]:
            stated = table.statuses(heading, "ok")
            own["status"] = own["status"].where(stated.isin(["ok", "missing"]), stated)
        failed = flagged_rows(table, marks["success"], marks["failed"]) & (own["status"] == "ok")
        own["status"] = own["status"].mask(failed, "failed")
        parts.append(own.assign(solved=~flagged_rows(table, marks["solved"], marks["unsolved"])))
    return pd.concat(parts, ignore_index=True)


def _instances(table: Columns, roles: Roles) -> pd.DataFrame:
    first, count = table.names[0], len(table.lines)
    counts_rows = table.numbers(first).tolist() in (list(range(count)), list(range(1, count + 1)))
    is_label = counts_rows or not table.sheet.header[0] or not table.holds_results(first)
    is_label &= first in roles.free and key(first) not in DESCRIPTION + REPETITION
    roles.infer("instance", table.find(vocabulary.INSTANCE, roles.free) or (first if is_label else None))
    if not table.sheet.header[0] and first in roles.free:
        roles.add("ignore", first)  # the row numbers of pandas or R
    if "seed" not in roles.stated:
        roles.add("seed", *(name for name in roles.free if key(name) in REPETITION))
    described = [] if "instance" in roles.stated else [n for n in roles.free if key(n) in DESCRIPTION]
    if described and roles["seed"]:
        roles.infer("instance", described[0])
    if roles["instance"]:
        table.check_spelling(roles["instance"][0])
    return identities.name_runs(table, roles, described)


def _solvers(table: Columns, roles: Roles, groups: list[str], measure: str) -> dict[str, str]:
    """The column of each solver."""
    reserved = vocabulary.REFERENCE + vocabulary.INCIDENTAL
    names = [
        n for n in roles.free if n not in groups and key(n) not in reserved and not vocabulary.is_size(n)
    ]
    for name in names:
        if not table.holds_results(name) and (odd := table.cells[name].str.match(_DECORATED)).mean() > 0.5:
            raise table.error(name, odd, f"is not a plain number. Mend it, or add --columns 'ignore={name}'.")
    numeric = [name for name in names if table.holds_results(name) or _has_only_gaps(table, name)]
    if empty := [name for name in names if not any(table.cells[name])]:
        table.remarks.append(
            f"Empty, and so not taken for solvers: {listed(empty)}. A formula needs its value saved."
        )
    by_solver: dict[str, dict[str, str | None]] = {}
    for name in numeric:
        solver, kind = _split(name)
        by_solver.setdefault(solver, {})[name] = kind
    bare = by_solver.pop("", {})  # such as Best or Time, which name no solver
    if len(bare) == 1 and not by_solver:
        return {name: name for name in bare}
    if bare and not by_solver:
        fault = f"the columns {listed(list(bare))} seem to be statistics of one solver"
        raise roles.refusal(fault, (f"solvers={name}" for name in list(bare)[:2]))
    if not by_solver:
        raise ResultsError(f"{table.source} has no column of numbers to compare, only {listed(table.names)}.")
    kinds = {kind for columns in by_solver.values() for kind in columns.values()}
    is_plain = all(len(columns) == 1 for columns in by_solver.values())
    if is_plain and not kinds & {"spread", "status"} and ("time" not in kinds or len(kinds) == 1):
        return {name: name for columns in by_solver.values() for name in columns}
    wanted = ("time",) if measure == TIME and "time" in kinds else ("value", None)
    fitting = {
        each: [n for n, kind in columns.items() if kind in wanted] for each, columns in by_solver.items()
    }
    if unclear := next((solver for solver, found in fitting.items() if len(found) != 1), None):
        guess = "+".join(found[0] for found in fitting.values() if found) or numeric[0]
        fault = f"it is not clear whether to compare {listed(list(by_solver[unclear]))}"
        raise roles.refusal(fault, [f"solvers={guess}"])
    return {name if is_plain else solver: name for solver, (name,) in fitting.items()}


def _has_only_gaps(table: Columns, name: str) -> bool:
    """As for a solver that never found anything, unlike an empty column."""
    return table.kinds(name)["missing"] == len(table.lines) and any(table.cells[name])


def _split(heading: str) -> tuple[str, str | None]:
    """`GA mean time` is the solver GA, and the kind of statistic "time"."""
    pieces = re.split(r"([\s_.:()\[\]/-]+|(?=%))", heading)
    kinds: set[str] = set()
    for end in (-1, 0):
        while pieces and all(word in _KIND_OF for word in words_in(pieces[end])):
            if len(pieces) == 1 and len(heading) == 1 and heading.isascii() and heading.isalpha():
                break  # a solver may be called S or T
            kinds.update(_KIND_OF[word] for word in words_in(pieces.pop(end)))
    return "".join(pieces), next((kind for kind in _PRECEDENCE if kind in kinds), None)


def _marks_of(table: Columns, roles: Roles, column: str, columns: list[str]) -> dict[str, list[str]]:
    """One solver's statuses and flags, by role. They have its name, or are declared in the solvers' order."""
    owners = [_split(column)[0], *[""] * (len(columns) == 1)]
    marks: dict[str, list[str]] = {role: [] for role in ("status", *vocabulary.FLAGS)}
    for role in marks.keys() & roles.stated:
        if len(roles[role]) != len(columns):
            raise ResultsError(f"--columns: {role} needs one column for each of {listed(columns)}, in order.")
        marks[role].append(roles[role][columns.index(column)])
    for name in roles.free:
        if _split(name) in [(owner, "status") for owner in owners]:
            words = set(words_in(name))
            role = next((role for role, own in vocabulary.FLAGS.items() if words & set(own)), "status")
            if role == "status" or table.is_flag(name):
                marks[role].append(name)
                roles.add(role, name)
    return marks


def _refuse_settings(table: Columns, roles: Roles, runs: pd.DataFrame, columns: list[str]) -> None:
    """A column that takes the same few values on each repeated instance is a setting, and no solver."""
    for name in columns if runs.duplicated().any() and runs["instance"].nunique() > 1 else ():
        values = table.cells[name].groupby(runs["instance"]).agg(frozenset)
        if values.nunique() == 1 and len(values.iloc[0]) > 1 and table.numbers(name).notna().all():
            options = [f"instance={'+'.join([*roles['instance'], name])}", f"seed={name}"]
            fault = f"the column {name} has the same values on every instance, as a setting would"
            raise roles.refusal(fault, [*options, f"solvers={'+'.join(columns)}"])
