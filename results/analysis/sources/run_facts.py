"""What a table with a row for each run says about its runs: values, times, answers and statuses."""

from __future__ import annotations

import pandas as pd

from results.analysis.question import OBJECTIVE, TIME, Question
from results.analysis.solved import solved
from results.analysis.sources import source, vocabulary
from results.analysis.sources.table_columns import Columns
from results.analysis.sources.vocabulary import key
from results.errors import ResultsError
from results.wording import counted


def choose_measure(table: Columns, others: list[str], question: Question) -> tuple[str, str]:
    """The measure, and which of the columns `others` holds it."""
    numeric = [name for name in others if table.holds_results(name)]
    reserved = vocabulary.REPETITION + vocabulary.DESCRIPTION + vocabulary.STATUS_HEADING + vocabulary.LIMIT
    candidates = [name for name in numeric if key(name) not in reserved]
    only = candidates[0] if len(candidates) == 1 else None
    seconds = table.find(vocabulary.SECONDS, others)
    value = table.find(vocabulary.VALUE, [name for name in others if table.numbers(name).notna().any()])
    has_limit = question.limit or table.find(vocabulary.LIMIT, others)
    measure = question.measure or (TIME if seconds and has_limit and not value else OBJECTIVE)
    if measure == OBJECTIVE:
        column = value or table.find(vocabulary.VALUE, others) or only
        remedy = "Call it objective, or name it with --measure."
    elif measure == TIME:
        column = seconds or (only if only and key(only) != OBJECTIVE else None)
        remedy = "Call the column of seconds time."
    else:
        column, remedy = table.find([key(measure)], others), f"There is none called {measure}."
    if column is None:
        raise ResultsError(
            f"{table.source} has a row for each run, but it is not clear which column to compare. "
            f"{remedy} The columns are: {', '.join(table.names)}."
        )
    if key(column) not in (key(measure), "cpu seconds"):
        hint = " For PAR2 and the number solved, add --measure time and --limit."
        is_time = measure == OBJECTIVE and column == seconds
        table.remarks.append(f"The column {column} was compared.{hint * is_time}")
    return measure, column


def read_facts(
    table: Columns, instances: pd.Series, others: list[str], measure: str, column: str, sense: str | None
) -> pd.DataFrame:
    """The store's columns, as far as the table has them."""
    rest = [name for name in others if name != column or measure not in (OBJECTIVE, TIME)]
    facts = _like_named(table, rest, sense).assign(instance=instances)
    for name, words in (("objective", vocabulary.VALUE), ("cpu_seconds", vocabulary.SECONDS)):
        found = table.find(words, [each for each in rest if key(each) not in vocabulary.DESCRIPTION])
        facts[name] = table.numbers(found) if found else float("nan")
    if limit := table.find(vocabulary.LIMIT, rest):
        facts["cpu_limit"] = table.numbers(limit).where(table.numbers(limit) > 0)
    if measure in (OBJECTIVE, TIME):
        facts[value_column(measure)] = values_of(table, column, measure)
    facts["status"] = _statuses(table, rest, measure, column, facts)
    if "solved" not in facts:
        facts["solved"] = _solved(facts, table.find(["optimal"], rest) is not None)
    return facts


def read_metrics(table: Columns, others: list[str], measure: str, column: str) -> pd.DataFrame:
    """The columns of numbers that are none of the store's, and the measure if it is a metric."""
    taken = [column, table.find(vocabulary.SECONDS, others), table.find(vocabulary.VALUE, others)]
    known = [*map(key, source.TEXTS + source.NUMBERS + source.COUNTS + source.FLAGS)]
    known += vocabulary.REPETITION + vocabulary.LIMIT
    extra = [name for name in others if name not in taken and key(name) not in known]
    numbers = {name: table.numbers(name) for name in extra if table.is_numeric(name)}
    if measure not in (OBJECTIVE, TIME):
        numbers[measure] = values_of(table, column, measure)
    rows = [(row, name, value) for name, values in numbers.items() for row, value in values.dropna().items()]
    return pd.DataFrame(rows, columns=["origin", "name", "value"]).astype({"origin": int, "value": float})


def value_column(measure: str) -> str:
    return "cpu_seconds" if measure == TIME else "objective"


def values_of(table: Columns, column: str, measure: str) -> pd.Series:
    values = table.exact_numbers(column)
    if measure == TIME and (values < 0).any():
        raise table.error(column, values < 0, "is no time. Write timeout where a run has none.")
    return values


def _like_named(table: Columns, names: list[str], sense: str | None) -> pd.DataFrame:
    facts = pd.DataFrame(index=pd.RangeIndex(len(table.lines)))
    words = {"answer": vocabulary.ANSWER, "known_answer": vocabulary.ANSWER, "sense": vocabulary.SENSE}
    words |= dict.fromkeys(source.FLAGS, vocabulary.TRUTH)  # type: ignore[arg-type]
    for name in (*source.TEXTS, *source.NUMBERS, *source.COUNTS, *source.FLAGS):
        if (found := table.find([key(name)], names)) is None:
            continue
        if name in words:
            facts[name] = table.meanings(found, words[name])
        elif name in source.TEXTS:
            facts[name] = table.cells[found].where(table.cells[found] != "")
        else:
            numbers = table.numbers(found)
            is_count = (numbers % 1 == 0) & (numbers.abs() < 2**63)
            facts[name] = numbers.where(is_count) if name in source.COUNTS else numbers
    # Our lower_bound is the dual bound for either sense. To others, a lower bound on a maximum is a solution.
    if "lower_bound" in facts and "job_id" not in facts:
        maximised = facts.get("sense", pd.Series(sense, facts.index)) == "max"
        facts["lower_bound"] = facts["lower_bound"].mask(maximised)
    return facts


def _statuses(table: Columns, rest: list[str], measure: str, column: str, facts: pd.DataFrame) -> pd.Series:
    """Also fills in the answers that a column of statuses gives."""
    statuses = table.statuses(column)
    heading, result = table.find(vocabulary.STATUS_HEADING, rest), table.find(["result"], rest)
    if not heading and result and table.numbers(result).isna().all():
        heading = result
    stated = pd.Series("missing", facts.index, dtype=object)
    if heading:
        stated, answers = table.statuses(heading, "ok"), table.meanings(heading, vocabulary.ANSWER)
        # The word stands for a proof in a table of times, and for a bad solution in one of objectives.
        if measure == TIME and (proofs := (stated == "invalid") & (answers == "infeasible")).any():
            table.remarks.append(f"The {heading} infeasible was taken for a proof, and counts as solved.")
            stated = stated.mask(proofs, "ok")
        if "answer" not in facts:
            facts["answer"] = answers.where(stated == "ok")
        stopped = int((table.numbers(column).notna() & stated.isin(["timeout", "memout"])).sum())
        if stopped and measure == OBJECTIVE:
            table.remarks.append(
                f"The {column} of {counted(stopped, 'run')} was ignored, as the {heading} names a limit. "
                "Write ok where a run found its answer within the limit."
            )
    if "answer" in facts:
        statuses = statuses.mask((statuses == "missing") & facts["answer"].notna(), "ok")
    return statuses.where(stated.isin(["ok", "missing"]), stated)


def _solved(facts: pd.DataFrame, says_optimal: bool) -> pd.Series:
    """A run counts as solved if the table has no word on its answer, as in a plain table of times."""
    runs = facts.reindex(columns=["instance", "objective", "best_known", "optimal", "answer"])
    runs["answer"] = runs["answer"].astype(object).mask(runs["optimal"].isin([True]), "optimal")
    unstated = runs["answer"].isna() & (not says_optimal)
    return unstated | solved(runs, has_objective=says_optimal or runs["answer"].isin(["optimal"]).any())
