import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from results.errors import ResultsError
from results.store import snapshot
from results.store.reader import Store
from results.store.writer import StoreWriter
from tests.results.stores import ABOUT, attempt, damage, make_store, write_plan

ROOT = Path(__file__).parents[3]
ROWS = [
    attempt("x", "a", status="crashed", log="first try"),
    attempt("x", "a", 7, attempt=2, n=3, m=2, log="caf\udce9"),
    attempt("x", "b", status="timeout"),
    attempt("y", "b", status="pending"),
]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("store") / "it's [a]*=b", ROWS)


def test_runs_are_the_latest_attempts_with_sizes_from_any_run(store):
    assert store.runs[["solver", "attempt", "status", "n"]].values.tolist() == [
        ["a", 2, "ok", 3],
        ["b", 1, "timeout", 3],
    ]
    assert len(store.attempts) == 3
    assert store.instances["m"][0] == 2
    assert store.about == ABOUT


def test_traces_and_solutions_come_back(store):
    assert store.traces[["cpu_seconds", "objective"]].values.tolist() == [[0.1, 9], [0.5, 7]]
    (solution,) = store.query_arrow("FROM solutions").to_pylist()
    assert (solution["dominators"], solution["assignment"]) == (["a", "b"], [0, 1, 1])


def test_status_counts_in_all_and_by_solver(store):
    status = json.loads(json.dumps(store.status()))
    assert (status["name"], status["total"], status["pending"]) == ("trial", 3, 1)
    assert {name: count for name, count in status["counts"].items() if count} == {"ok": 1, "timeout": 1}
    assert (status["solvers"]["b"]["pending"], status["solvers"]["b"]["counts"]["timeout"]) == (1, 1)


def test_a_new_plan_renames_and_drops_runs_but_keeps_attempts(tmp_path):
    store = make_store(tmp_path, ROWS)
    with StoreWriter(tmp_path) as writer:
        write_plan(writer, [ROWS[0] | {"solver": "renamed", "instance": "z"}])
    assert store.runs[["solver", "instance", "n"]].values.tolist() == [["renamed", "z", 3]]
    assert len(store.attempts) == 3


def test_a_log_is_found_by_the_start_of_its_id(store):
    assert store.log("x|a") == "caf?"
    for prefix, words in [("x|", "Several"), ("y", "not run yet"), ("' OR 1=1 --", "No job id")]:
        with pytest.raises(ResultsError, match=words):
            store.log(prefix)


@pytest.mark.parametrize(
    "sql",
    [
        "DROP VIEW runs",
        "DELETE FROM runs",
        "COPY runs TO '{0}/out.csv'",
        "COPY (PIVOT runs ON solver) TO '{0}/out.csv'",
        "-- SELECT\nCOPY (PIVOT runs ON solver) TO '{0}/out.csv'",
        "WITH p AS (PIVOT runs ON solver) DELETE FROM runs",
        "SELECT 1; COPY runs TO '{0}/out.csv'",
        "EXPLAIN ANALYZE COPY runs TO '{0}/out.csv'",
        "ATTACH '{0}/out.db'",
        "EXPORT DATABASE '{0}/out'",
        "FROM enable_logging(storage = 'file', storage_path = '{0}/out')",
        "",
    ],
)
def test_a_query_writes_nothing(store, tmp_path, sql):
    with pytest.raises(ResultsError, match=r"read-only|one SQL statement"):
        store.query(sql.format(tmp_path))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("SELECT size FROM runs", "columns of runs are: job_id, attempt, instance"),
        ("SELECT t.size FROM traces t", "columns of traces are: job_id, attempt, cpu_seconds"),
        ("FROM run", "tables are: runs, "),
        ("SELEC 1", "syntax error"),
    ],
)
def test_a_wrong_name_gets_the_right_ones(store, sql, words):
    with pytest.raises(ResultsError, match=words):
        store.query(sql)


@pytest.mark.parametrize("start", ["-- by solver\nPIVOT runs", "WITH mine AS (FROM runs) PIVOT mine"])
def test_a_pivot_may_follow_a_comment_or_a_with_clause(store, start):
    assert store.query_arrow(f"{start} ON solver GROUP BY instance").column_names == ["instance", "a", "b"]


def test_every_query_in_the_manual_runs(store):
    queries = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/reference/store.md").read_text(), re.DOTALL)
    assert len(queries) == 1
    for sql in queries:
        assert store.query_arrow(sql).num_columns > 1


def test_the_published_table_is_the_papers(store):
    published = store.published
    assert len(published) == 204
    assert set(published[published["same_instances"]]["paper_table"]) == {5}
    row = published.query("family == 'general' and n == 1000 and density == 5000 and capacity == 'alpha'")
    assert row[["cplex_size", "lspd_size", "barrakuda_seconds"]].values.tolist() == [[132.5, 137.4, 711.1]]


def test_large_details_are_checked_when_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "ALWAYS_CHECKED_BYTES", 0)
    store = make_store(tmp_path, ROWS)
    damage(next((tmp_path / "store" / "details").iterdir()))
    assert (len(store.runs), store.warnings) == (2, [])
    assert store.traces.empty and len(store.warnings) == 1


def test_an_empty_store_has_empty_tables_and_no_store_is_refused(tmp_path):
    with pytest.raises(ResultsError, match="holds no results"):
        Store(tmp_path)
    with StoreWriter(tmp_path):
        store = Store(tmp_path)
        assert store.runs.empty and store.traces.empty and store.status()["total"] == 0


def test_status_and_arrow_queries_do_not_pay_for_pandas(store):
    script = (
        "import sys; from results.store.reader import Store; from results.store.export import format_rows;"
        "store = Store(sys.argv[1]); store.status();"
        "format_rows(store.query_arrow('SELECT solver, avg(objective) FROM runs GROUP BY 1'), 'json');"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, store.folder], cwd=ROOT).returncode == 0
