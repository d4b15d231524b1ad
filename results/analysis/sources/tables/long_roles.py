"""Give a role to each column of a table that has a row for each run."""

from __future__ import annotations

import pandas as pd

from results.analysis.question import OBJECTIVE, TIME, Question
from results.analysis.sources import source
from results.analysis.sources.tables import identities, vocabulary
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.roles import LIKE_NAMED, Roles
from results.analysis.sources.tables.vocabulary import heading_key, key, split_unit
from results.errors import ResultsError


def solver_column(table: Columns, roles: Roles) -> str | None:
    """A solver may happen to be called "heuristic", with its results below."""
    fitting = [name for name in roles.free if heading_key(name) in vocabulary.SOLVER]
    return table.find(
        vocabulary.SOLVER, [n for n in fitting if key(n) == "solver" or not table.holds_results(n)]
    )


def infer_roles(table: Columns, roles: Roles, question: Question) -> tuple[str, str, pd.DataFrame]:
    """The measure, the column that holds it, and each row's instance and solver."""
    is_ours = table.find(["job id"]) is not None  # an export of `runs`, whose names are what they are
    texts = [name for name in roles.free if not table.holds_results(name) and not table.holds_statuses(name)]
    roles.infer(
        "instance", table.find(vocabulary.INSTANCE, roles.free) or next(iter(texts or roles.free), None)
    )
    if not roles["instance"]:
        raise ResultsError(f"{table.source} has no column left that could name the instances.")
    _check_names(table, roles, is_ours)
    if "seed" not in roles.stated:
        roles.add("seed", *(name for name in roles.free if key(name) in vocabulary.REPETITION))
    roles.infer("limit", table.find(vocabulary.LIMIT, roles.free))
    _infer_flags(table, roles)
    measure, column = _choose_measure(table, roles, question)
    described = [name for name in roles.free if key(name) in vocabulary.DESCRIPTION]
    runs = identities.name_runs(table, roles, [] if "instance" in roles.stated else described)
    for role in LIKE_NAMED:
        found = table.find([key(role)], roles.free + roles["instance"] + roles["metric"])
        if found and (role not in source.FLAGS or is_ours or table.is_flag(found)):
            roles.infer(role, found)
    roles.infer("sense", table.find(["objsense", "objective sense", "direction"], roles.free))
    is_assumed = measure == OBJECTIVE and not (question.sense or roles["sense"])
    if is_assumed and heading_key(column) in vocabulary.OFTEN_MAXIMISED:
        table.remarks.append(f"A lower {column} was taken to be better. If a higher one is, add --sense max.")
    roles.infer("known_answer", table.find(["expected"], roles.free))
    _infer_statuses(table, roles, is_ours)
    if not is_ours:
        identities.check_repeats(table, roles, runs, roles.free)
        _refuse_unknown_flags(table, roles, runs)
    roles.add("metric", *filter(table.is_numeric, roles.free))
    return measure, column, runs


def _check_names(table: Columns, roles: Roles, is_ours: bool) -> None:
    solver = roles["solver"][0]
    if (empty := table.cells[solver] == "").any():
        raise identities.empty_cells(table, solver, empty)
    if is_ours:
        return
    table.check_spelling(solver)
    table.check_spelling(roles["instance"][0])
    for name in () if "solver" in roles.stated else roles.free:
        if (
            key(name) in vocabulary.VARIANT
            and table.cells[name].groupby(table.cells[solver]).nunique().max() > 1
        ):
            roles.add("solver", name)


def _infer_flags(table: Columns, roles: Roles) -> None:
    for role, words in vocabulary.FLAGS.items():
        for name in roles.free:
            if key(name).removeprefix("is ").rstrip("?") in words and table.is_flag(name):
                roles.add(role, name)


def _choose_measure(table: Columns, roles: Roles, question: Question) -> tuple[str, str]:
    free = roles.free
    with_numbers = [name for name in free if table.numbers(name).notna().any()]
    value = roles.one(OBJECTIVE) or table.find(vocabulary.VALUE, with_numbers)
    seconds = roles.one(TIME) or table.find(vocabulary.SECONDS, free)
    seconds = seconds or next((n for n in with_numbers if split_unit(n)[0] in vocabulary.SECONDS), None)
    reserved = vocabulary.DESCRIPTION + vocabulary.INCIDENTAL + vocabulary.EXIT_CODE + vocabulary.SECONDS
    candidates = [n for n in with_numbers if table.holds_results(n) and heading_key(n) not in reserved]
    candidates = list(dict.fromkeys(filter(None, [*candidates, seconds])))
    only = candidates[0] if len(candidates) == 1 else None
    is_race = TIME in roles.stated and OBJECTIVE not in roles.stated
    is_race |= bool(seconds and not value and (question.limit or roles["limit"]))
    measure = question.measure or (TIME if is_race else OBJECTIVE)
    if measure == OBJECTIVE:
        empty_value = table.find(vocabulary.VALUE, [name for name in free if key(name) != "result"])
        column = value or empty_value or only or table.find(["result"], free)
        remedy = "Call it objective, or name it with --measure."
    elif measure == TIME:
        column = seconds or (only if only != value else None)
        remedy = "Name the column of seconds, as in --columns time=NAME."
    else:
        column, remedy = table.find([key(measure)]), f"There is none called {measure}."
    if column is None:
        raise ResultsError(
            f"{table.source} has a row for each run, but it is not clear which column to compare. "
            f"{remedy} The columns are: {', '.join(table.names)}."
        )
    if measure == OBJECTIVE and column == seconds:
        hint = "For PAR2 and the number solved, add --measure time and --limit."
        table.remarks.append(f"The column {column} was compared. {hint}")
    roles.infer(measure if measure in (OBJECTIVE, TIME) else "metric", column)
    if column != seconds:
        roles.infer(TIME, seconds)
    if value and value != column and key(value) not in vocabulary.DESCRIPTION:
        roles.infer(OBJECTIVE, value)
    return measure, column


def _infer_statuses(table: Columns, roles: Roles, is_ours: bool) -> None:
    """A column is one by its heading or by its words. Several may each name a failure."""
    roles.infer("status", table.find(vocabulary.STATUS_HEADING, roles.free))
    for name in () if is_ours else roles.free:
        # What is the same for all solvers, such as whether a formula is satisfiable, describes the instance.
        varies = table.cells[name].groupby(table.cells[roles["instance"][0]]).nunique().max() > 1
        if (varies or key(name) == "result") and table.holds_statuses(name):
            roles.add("status", name)


def _refuse_unknown_flags(table: Columns, roles: Roles, runs: pd.DataFrame) -> None:
    """A solver must not win with runs that the table marks as failures in a way that we do not know."""
    for name in roles.free:
        cells = table.cells[name]
        names_a_fault = key(name) == "error" and not table.is_numeric(name) and not roles["status"]
        is_exit = (key(name) in vocabulary.EXIT_CODE or names_a_fault) and not set(
            cells
        ) <= vocabulary.HARMLESS_EXITS
        if (is_exit or table.is_numeric(name)) and (roles["status"] or set(cells) <= {"0", ""}):
            continue  # the status has told already, or it is a count that happens to be 0
        if is_exit or (table.is_flag(name) and cells.groupby(runs["instance"]).nunique().max() > 1):
            options = [f"success={name}"] * (not is_exit) + [f"failed={name}", f"ignore={name}"]
            raise roles.refusal(f"the column {name} may say which runs failed", options)
