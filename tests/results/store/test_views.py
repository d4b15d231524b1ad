import gzip
import json
import shutil
from pathlib import Path

import pytest

from results.store import writer as writer_module
from results.store.reader import Store
from results.store.writer import StoreWriter
from tests.results.stores import attempt, make_store

FORMAT_1 = Path(__file__).parents[2] / "campaign/released/format-1"


def rows(store, sql):
    return [tuple(row.values()) for row in store.query_arrow(sql).to_pylist()]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    attempts = [
        attempt(
            "lp", "a", 7, optimal=True, bound_trace=[(0.1, 3), (0.5, 7)], metrics={"nodes": 12, "cuts": 3}
        ),
        attempt("lp", "b", 9, log="start … end", whole_log=gzip.compress(b"start \xff middle end")),
        attempt("lp", "c", None, answer="feasible"),
        attempt("lp", "d", status="timeout"),
        attempt("lp", "e", status="invalid", answer="optimal"),
        attempt("lp", "f", status="pending"),
        attempt("sat", "a", None, answer="feasible"),
        attempt("sat", "b", None, answer="infeasible"),
        attempt("valued", "a", None, answer="feasible"),
    ]
    instances = {"valued": {"sense": "max", "known_answer": "optimal", "known_value": 5}}
    return make_store(tmp_path_factory.mktemp("store"), attempts, instances)


def test_a_proof_solves_and_so_does_any_answer_where_there_is_no_objective(store):
    expected = [
        ("optimal", True, None),
        ("feasible", False, None),
        ("feasible", False, None),
        (None, False, None),
        (None, False, None),
        ("feasible", True, None),
        ("infeasible", True, None),
        ("feasible", False, 5),
    ]
    for table in ("runs", "attempts", "jobs WHERE status <> 'pending'"):
        assert rows(store, f"SELECT answer, solved, best_known FROM {table} ORDER BY job_id") == expected
    assert rows(store, "SELECT answer, solved FROM jobs WHERE status = 'pending'") == [(None, None)]


def test_an_instance_has_its_own_sense_or_the_campaigns(store):
    expected = [("lp", "min"), ("sat", "min"), ("valued", "max")]
    for table in ("instances", "runs", "jobs"):
        assert rows(store, f"SELECT DISTINCT instance, sense FROM {table} ORDER BY 1") == expected


def test_metrics_bounds_and_whole_logs_come_back(store):
    assert store.metrics.values.tolist() == [["lp|a|1", 1, "nodes", 12], ["lp|a|1", 1, "cuts", 3]]
    assert store.bounds.values.tolist() == [["lp|a|1", 1, 0.1, 3], ["lp|a|1", 1, 0.5, 7]]
    assert store.log("lp|b") == "start \ufffd middle end"


def test_all_tables_are_listed(store):
    assert {"runs", "metrics", "bounds", "published"} < {name for (name,) in rows(store, "SHOW TABLES")}


def test_a_store_of_format_1_has_the_new_columns_and_is_left_as_it_is():
    store = Store(FORMAT_1)
    assert rows(store, "SELECT DISTINCT solver, answer, solved, best_known, sense FROM runs ORDER BY 1") == [
        ("greedy", "feasible", False, None, "min"),
        ("late", None, False, None, "min"),
    ]
    assert store.metrics.empty and store.bounds.empty
    assert json.loads((FORMAT_1 / "store/format.json").read_text()) == {"version": 1}


@pytest.mark.parametrize("width", [16, 5], ids=["side by side", "merged"])
def test_a_store_of_format_1_is_extended(tmp_path, monkeypatch, width):
    monkeypatch.setattr(writer_module, "MERGE_WIDTH", width)
    store = Store(shutil.copytree(FORMAT_1, tmp_path / "copy"))
    before = store.runs
    with StoreWriter(store.folder) as writer:
        writer.append([attempt(answer="optimal", metrics={"nodes": 2}, bound_trace=[(0.5, 10)])])
    assert len(list((store.folder / "store/attempts").iterdir())) == (1 if width == 5 else 5)
    assert store.runs.equals(before) and store.warnings == []
    assert list(map(len, (store.attempts, store.metrics, store.bounds, store.traces))) == [5, 1, 1, 4]
    # The first release refuses this number, and so never misreads a run that has no objective.
    assert json.loads((store.folder / "store/format.json").read_text()) == {"version": 3}
