"""What a table with a row for each run says about its runs: values, times, answers and statuses."""

from __future__ import annotations

import pandas as pd

from instances.parsing import csv_cells
from results.analysis.question import OBJECTIVE, TIME, Question
from results.analysis.solved import solved
from results.analysis.sources import source
from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.cells import Columns
from results.analysis.sources.tables.long_roles import infer_roles
from results.analysis.sources.tables.roles import LIKE_NAMED, Roles
from results.analysis.sources.tables.vocabulary import key
from results.wording import counted


def read_long(table: Columns, roles: Roles, question: Question) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """The measure, the runs with the store's columns as far as the table has them, and the metrics."""
    measure, column, runs = infer_roles(table, roles, question)
    runs = runs.join(_like_named(table, roles, question.sense)).assign(row=runs.index)
    for role, name in ((OBJECTIVE, "objective"), (TIME, "cpu_seconds"), ("limit", "cpu_limit")):
        if heading := roles.one(role):
            runs[name] = (
                values_of(table, roles, heading, role) if heading == column else table.numbers(heading)
            )
            if role != OBJECTIVE and heading != column:
                runs[name] = roles.seconds(heading, runs[name])
    if "cpu_limit" in runs:
        runs["cpu_limit"] = runs["cpu_limit"].where(runs["cpu_limit"] > 0)
    runs["status"] = _statuses(table, roles, measure, column, runs)
    runs["solved"] = runs["solved"] if "solved" in runs else _solved(runs, bool(roles["optimal"]))
    numbers = {name: table.numbers(name) for name in roles["metric"] if name != column}
    if measure not in (OBJECTIVE, TIME):
        numbers[measure] = table.exact_numbers(column)
    rows = [(row, name, value) for name, values in numbers.items() for row, value in values.dropna().items()]
    metrics = pd.DataFrame(rows, columns=["origin", "name", "value"]).astype({"origin": int, "value": float})
    return measure, runs, metrics


def values_of(table: Columns, roles: Roles, column: str, measure: str) -> pd.Series:
    values = table.exact_numbers(column)
    if measure != TIME:
        return values
    if (values < 0).any():
        raise table.error(column, values < 0, "is no time. Write timeout where a run has none.")
    return roles.seconds(column, values)


def _like_named(table: Columns, roles: Roles, sense: str | None) -> pd.DataFrame:
    facts = pd.DataFrame(index=pd.RangeIndex(len(table.lines)))
    words = {"answer": vocabulary.ANSWER, "known_answer": vocabulary.ANSWER, "sense": vocabulary.SENSE}
    words |= dict.fromkeys(source.FLAGS, vocabulary.TRUTH)  # type: ignore[arg-type]
    for name in (*LIKE_NAMED, "seed"):
        if (found := roles.one(name)) is None:
            continue
        if name in words:
            facts[name] = table.meanings(found, words[name])
        elif name in source.TEXTS:
            facts[name] = table.cells[found].where(table.cells[found] != "")
        else:
            numbers = table.numbers(found)
            is_count = (numbers % 1 == 0) & (numbers.abs() < 2**63)
            facts[name] = numbers.where(is_count) if name in source.COUNTS else numbers
    if (known := roles.one("best_known")) and "known_precision" not in facts:
        facts["known_precision"] = [
            csv_cells.precision(cell, table.sheet.decimal) for cell in table.cells[known]
        ]
    if roles["solved"] or roles["unsolved"]:
        facts["solved"] = ~flagged_rows(table, roles["solved"], roles["unsolved"])
    # Our lower_bound is the dual bound for either sense. To others, a lower bound on a maximum is a solution.
    if "lower_bound" in facts and "job_id" not in facts:
        maximised = facts.get("sense", pd.Series(sense, facts.index)) == "max"
        facts["lower_bound"] = facts["lower_bound"].mask(maximised)
    return facts


def flagged_rows(table: Columns, good: list[str], bad: list[str]) -> pd.Series:
    """The rows in which a good flag is not set, or a bad one is. Any exit code but 0 sets a bad one."""
    flagged = pd.Series(False, pd.RangeIndex(len(table.lines)))
    for name in good:
        flagged |= ~table.meanings(name, vocabulary.TRUTH).isin([True])
    for name in bad:
        harmless = vocabulary.HARMLESS_EXITS if key(name) in vocabulary.EXIT_CODE else [""]
        flagged |= ~table.meanings(name, vocabulary.TRUTH | dict.fromkeys(harmless, False)).isin([False])
    return flagged


def _statuses(table: Columns, roles: Roles, measure: str, column: str, runs: pd.DataFrame) -> pd.Series:
    """Also fills in the answers that the columns of statuses give."""
    stated = pd.Series("ok", runs.index, dtype=object)
    for heading in roles["status"]:
        own, answers = table.statuses(heading, "ok"), table.meanings(heading, vocabulary.ANSWER)
        # The word stands for a proof in a table of times, and for a bad solution in one of objectives.
        if measure == TIME and (proofs := (own == "invalid") & (answers == "infeasible")).any():
            table.remarks.append(f"The {heading} infeasible was taken for a proof, and counts as solved.")
            own = own.mask(proofs, "ok")
        if not roles["answer"]:
            runs["answer"] = answers.where(own == "ok", runs.get("answer"))
        stopped = int((table.numbers(column).notna() & own.isin(["timeout", "memout"])).sum())
        if stopped and measure == OBJECTIVE and column not in roles[TIME]:
            table.remarks.append(
                f"The {column} of {counted(stopped, 'run')} was ignored, as the {heading} names a limit. "
                "Write ok where a run found its answer within the limit."
            )
        stated = stated.mask((stated == "ok") & (own != "missing"), own)
    stated = stated.mask((stated == "ok") & flagged_rows(table, roles["success"], roles["failed"]), "failed")
    statuses = table.statuses(column)
    if "answer" in runs:
        statuses = statuses.mask((statuses == "missing") & runs["answer"].notna(), "ok")
    return statuses.where(stated == "ok", stated)


def _solved(facts: pd.DataFrame, says_optimal: bool) -> pd.Series:
    """A run counts as solved if the table has no word on its answer, as in a plain table of times."""
    runs = facts.reindex(columns=["instance", "objective", "best_known", "optimal", "answer"])
    runs["answer"] = runs["answer"].astype(object).mask(runs["optimal"].isin([True]), "optimal")
    unstated = runs["answer"].isna() & (not says_optimal)
    return unstated | solved(runs, has_objective=says_optimal or runs["answer"].isin(["optimal"]).any())
