"""The tables that `query` offers, as SQL over the store's files."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import duckdb

from results.store import verdict_sql
from results.store.columns import COLUMNS, FEATURE_TYPES
from results.store.sql import mentioned
from results.tolerance import DEFAULT_TOLERANCE

PUBLISHED = Path(__file__).with_name("published.csv")
PUBLISHED_SOLVERS = {"cplex": "CPLEX", "lspd": "LS_PD", "cmsapp": "CMSA++", "barrakuda": "Barrakuda"}
DETAIL_TABLES = ("traces", "bounds", "solutions", "logs")
_LISTS_TABLES = re.compile(r"\b(show|information_schema|duckdb_\w+|pragma\w*|query\w*)\b", re.IGNORECASE)

# Format 1 has no answers, and a run that has a solution has given one in any case.
_ANSWER = """CASE WHEN status = 'ok' THEN coalesce(
    answer, CASE WHEN optimal THEN 'optimal' WHEN objective IS NOT NULL THEN 'feasible' END) END"""

# An instance of a suite has a replicate, and its name begins with the suite's. `family` may be the user's.
_PAPER_TABLE = """CASE WHEN i.replicate IS NOT NULL THEN CASE
    WHEN i.capacity IN ('alpha', '1..alpha') AND p.instance LIKE 'rg-%' THEN 9
    WHEN i.capacity IN ('alpha', '1..alpha') AND p.instance LIKE 'rgg-%' THEN 10
    ELSE CASE WHEN p.instance LIKE 'general-%' THEN 5 WHEN p.instance LIKE 'udg-%' THEN 7 END
        + CASE WHEN i.capacity IN ('2', '5', 'alpha') THEN 0
            WHEN i.capacity IN ('2-or-5', 'alpha/5-or-alpha/2', '1..alpha') THEN 1 END END END"""

# What the tables are made from. Each may use those before it, and the schema `files`.
_STORED = {
    "attempts": f"""
        SELECT * EXCLUDE (metrics, metric_patterns) REPLACE ({_ANSWER} AS answer) FROM files.attempts""",
    # Few jobs are ever tried twice, so striking out what they replace is much cheaper than grouping by job.
    "latest": """
        SELECT * FROM stored.attempts a ANTI JOIN files.reruns USING (job_id, attempt)
        ANTI JOIN (
            SELECT job_id, attempt FROM files.attempts
            WHERE attempt > (SELECT min(attempt) FROM files.attempts)) later
            ON later.job_id = a.job_id AND later.attempt > a.attempt""",
    "metrics": """
        SELECT job_id, attempt, entry.name, entry.value FROM (
            SELECT job_id, attempt, unnest(metrics) AS entry FROM (
                SELECT job_id, attempt, metrics
                FROM files.attempts ANTI JOIN files.reread USING (job_id, attempt)
                UNION ALL SELECT job_id, attempt, metrics FROM files.reread))""",
}


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _run_views(judged: bool, features: Sequence[str] = ()) -> dict[str, str]:
    """`solved` and `refuted` cost more than all other columns together, and DuckDB does not skip them."""
    joins = """
        LEFT JOIN (SELECT instance, any_value(COLUMNS(* EXCLUDE instance)) FROM main.instances GROUP BY 1) i
            ON i.instance = {0}.instance"""
    solved = refuted = ""
    if judged:
        joins += verdict_sql.JOINS
        solved, refuted = f"{verdict_sql.SOLVED} AS solved,", f"{verdict_sql.REFUTED} AS refuted,"
    job = f"""p.job_id, a.attempt, p.instance, p.solver, coalesce(a.params, p.params) AS params, p.seed,
        a.status, a.termination, a.objective, a.lower_bound, a.optimal, a.verified, a.time_to_best,
        a.cpu_seconds, a.wall_seconds, a.peak_memory_bytes, a.node, a.core, a.started_at, a.error,
        a.cpu_limit, p.algorithm, i.family, i.n, i.m, i.density, i.capacity, i.replicate, i.sense, a.answer,
        {solved} i.known_value AS best_known, a.reason, {refuted} a.printing_seconds, a.rewritten,
        {_PAPER_TABLE} AS paper_table, p.commit"""
    job += "".join(f", i.{identifier(name)}" for name in features)
    return {
        "attempts": f"""
            SELECT a.* EXCLUDE (reason, printing_seconds, rewritten, commit), {solved}
                i.known_value AS best_known, a.reason, a.printing_seconds, a.rewritten, a.commit
            FROM stored.attempts a {joins.format("a")}""",
        "runs": f"SELECT {job} FROM stored.latest a JOIN files.plan p USING (job_id) {joins.format('p')}",
        "jobs": f"""
            SELECT * REPLACE (coalesce(status, 'pending') AS status) FROM (
                SELECT {job} FROM files.plan p LEFT JOIN stored.latest a USING (job_id)
                {joins.format("p")})""",
    }


def _instances_view(features: dict[str, str]) -> str:
    columns = "".join(
        f", (i.features ->> {place})::{kind if kind in FEATURE_TYPES else 'VARCHAR'} AS {identifier(name)}"
        for place, (name, kind) in enumerate(features.items())
    )
    return f"""
        SELECT i.* EXCLUDE features REPLACE (
            coalesce(i.n, seen.n) AS n, coalesce(i.m, seen.m) AS m,
            coalesce(i.sense, campaign_sense()) AS sense) {columns}
        FROM files.instances i LEFT JOIN (
            SELECT p.instance, max(a.n) AS n, max(a.m) AS m
            FROM files.attempts a JOIN files.plan p USING (job_id)
            WHERE p.instance IN (SELECT instance FROM files.instances WHERE n IS NULL OR m IS NULL)
              AND (a.n IS NOT NULL OR a.m IS NOT NULL)
            GROUP BY p.instance) seen USING (instance)"""


VIEWS = {
    "plan": "SELECT * EXCLUDE (params, commit) FROM files.plan",
    "instances": _instances_view({}),
    **_run_views(judged=True),
    "metrics": "SELECT * FROM stored.metrics WHERE value IS NOT NULL",
    "traces": """
        SELECT job_id, attempt, step.cpu_seconds, step.objective
        FROM (SELECT job_id, attempt, unnest(trace) AS step FROM files.details)""",
    "bounds": """
        SELECT job_id, attempt, step.cpu_seconds, step.bound
        FROM (SELECT job_id, attempt, unnest(bound_trace) AS step FROM files.details)""",
    "solutions": """
        SELECT job_id, attempt, objective, dominators, assignment, solution_text
        FROM files.details
        WHERE dominators IS NOT NULL OR assignment IS NOT NULL OR solution_text IS NOT NULL""",
    "logs": "SELECT job_id, attempt, coalesce(log, '') AS log FROM files.details",
    "nodes": """
        SELECT * FROM files.nodes
        QUALIFY row_number() OVER (PARTITION BY node ORDER BY seen_at DESC) = 1 ORDER BY node""",
    "node_history": "SELECT * FROM files.nodes",
}
TABLES = ("runs", *(name for name in VIEWS if name != "runs"), "published")


def connect() -> duckdb.DuckDBPyConnection:
    """A database in memory that never spills to a file, fetches an extension or reads a Python variable."""
    connection = duckdb.connect(
        config={
            "temp_directory": "",
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
        }
    )
    connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
    return connection


def read_about(connection: duckdb.DuckDBPyConnection, plans: list[str]) -> dict[str, Any]:
    for path in plans:
        sql = f"SELECT decode(value) FROM parquet_kv_metadata({literal(path)}) WHERE key = 'about'"
        return json.loads(connection.execute(sql).fetchall()[0][0])
    return {}


def scans(connection: duckdb.DuckDBPyConnection, files: dict[str, list[str]]) -> dict[str, str]:
    """For each folder, a SELECT of all that its files hold."""
    names: dict[str, set[str]] = {}
    if paths := [path for group in files.values() for path in group]:
        sql = f"SELECT file_name, name FROM parquet_schema({_list(paths)})"
        for path, name in connection.execute(sql).fetchall():
            names.setdefault(path, set()).add(name)
    return {folder: _scan(COLUMNS[folder], {path: names[path] for path in files[folder]}) for folder in files}


def define_tables(
    connection: duckdb.DuckDBPyConnection, sources: dict[str, str], about: dict[str, Any], sql: str
) -> None:
    """Define what `sql` may need. Each view takes milliseconds, so the others are left out."""
    wanted = TABLES if _LISTS_TABLES.search(sql) else mentioned(sql, TABLES)
    statements = ["CREATE SCHEMA files", "CREATE SCHEMA stored"]
    statements.append(f"CREATE MACRO campaign_sense() AS {literal(about.get('sense') or 'min')}")
    statements += [f"CREATE VIEW files.{name} AS {select}" for name, select in sources.items()]
    statements += [f"CREATE VIEW stored.{name} AS {select}" for name, select in _STORED.items()]
    judged = _may_use_verdicts(sql)
    if {"attempts", "runs", "jobs"} & set(wanted):
        wanted = [*wanted, "instances"]
    if judged and "instances" in wanted:
        statements += verdict_sql.definitions(float(about.get("tolerance", DEFAULT_TOLERANCE)))
    features = about.get("features", {})
    views = VIEWS | {"instances": _instances_view(features)} | _run_views(judged, list(features))
    statements += [f"CREATE VIEW {name} AS {select}" for name, select in views.items() if name in wanted]
    if "published" in wanted:
        statements.append(f"CREATE TABLE published AS {_published()}")
    connection.execute(";".join([*statements, "SET lock_configuration = true"]))


def _may_use_verdicts(sql: str) -> bool:
    """Whether it names one, or may take all columns, as a star or a FROM without a SELECT does."""
    words = Counter(re.findall(r"\w+|\*", re.sub(r"(?i)count\(\*\)", "", sql).lower()))
    takes_all = {"*", "columns", "describe", "summarize", "pivot", "unpivot", "table", "natural", "to_json"}
    is_named = words.keys() & {"solved", "refuted", *takes_all}
    return bool(is_named or words["from"] > words["select"] or _LISTS_TABLES.search(sql))


def _list(paths: list[str]) -> str:
    return "[" + ", ".join(map(literal, paths)) + "]"


def _scan(columns: dict[str, str], names_by_path: dict[str, set[str]]) -> str:
    """The parts of each format are read together, with nulls for the columns that it lacks."""

    def select(held: frozenset[str]) -> str:
        return "SELECT " + ", ".join(
            identifier(name) if name in held else f"NULL::{kind} AS {identifier(name)}"
            for name, kind in columns.items()
        )

    formats: dict[frozenset[str], list[str]] = {}
    for path, names in names_by_path.items():
        formats.setdefault(frozenset(names & columns.keys()), []).append(path)
    selects = [f"{select(held)} FROM read_parquet({_list(paths)})" for held, paths in formats.items()]
    return " UNION ALL ".join(selects) or f"{select(frozenset())} WHERE false"


def _published() -> str:
    """The paper prints its shortest times as "<0.1"; they become 0.0, so that the column is a number."""
    figures = ", ".join(
        f"{key}_size::DOUBLE AS {key}_size, replace({key}_seconds, '<0.1', '0')::DOUBLE AS {key}_seconds"
        for key in PUBLISHED_SOLVERS
    )
    return f"""
        SELECT "table"::INTEGER AS paper_table, family, n::BIGINT AS n, density::DOUBLE AS density, capacity,
               {figures}, "table" = '5' AS same_instances
        FROM read_csv({literal(str(PUBLISHED))}, header = true, all_varchar = true, hive_partitioning = false)
    """
