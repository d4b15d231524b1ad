"""SQL and Python must agree on which runs are solved and which are refuted."""

import random

import pytest

from results.analysis.study import open_study
from tests.results.stores import attempt, make_store

# Around each threshold: the tolerance, six digits, a solver's gap, whole numbers, zero and stand-ins.
VALUES = [0, 1e-7, 3e-6, 1e-3, 7, 7.000001, 7.00002, 7.0005, 7.5, 8, 1e7, 1e7 + 1, 1e7 + 0.5, -7, 1e20, -1e50]
ANSWERS = ["optimal", "optimal", "feasible", "feasible", "infeasible", "unbounded"]


def random_instance(draw, name):
    start = draw.randrange(len(VALUES))

    def value(share):
        return VALUES[(start + draw.randrange(4)) % len(VALUES)] if draw.random() < share else None

    known, share = draw.choice([None] * 6 + ANSWERS), draw.choice([0, 0.5, 1, 1])
    facts = {"sense": draw.choice(["min", "max", None]), "known_answer": known}
    facts["known_precision"] = draw.choice([None, 0.0, 5e-5, 0.49])
    if known in ("optimal", "feasible") and abs(best := value(1)) < 1e20:
        facts["known_value"] = best if known == "optimal" or share else None
    if (bound := value(0.2)) is not None and abs(bound) < 1e20:
        facts["known_bound"] = bound
    runs = []
    for solver in "abcd":
        status = draw.choice(["ok"] * 6 + ["timeout", "memout", "crashed", "invalid", "pending"])
        answer = draw.choice(ANSWERS) if status == "ok" else None
        objective = value(share) if answer in ("optimal", "feasible") else None
        said = {"answer": answer, "optimal": answer == "optimal", "lower_bound": value(0.3)}
        runs.append(attempt(name, solver, objective, status=status, verified=draw.random() < 0.5, **said))
    return facts, runs


@pytest.mark.parametrize(("sense", "tolerance"), [("min", 1e-6), ("max", 0.0), ("min", 1e-3)])
def test_sql_and_the_analysis_agree(tmp_path, sense, tolerance):
    draw = random.Random(sense + str(tolerance))
    made = {f"i{number}": random_instance(draw, f"i{number}") for number in range(1500)}
    rows = [run for _, runs in made.values() for run in runs]
    instances = {name: facts for name, (facts, _) in made.items()}
    store = make_store(tmp_path, rows, instances, sense=sense, tolerance=tolerance)
    judged = open_study([store]).runs
    for column in ("solved", "refuted"):
        by_sql = set(store.query(f"SELECT job_id FROM jobs WHERE {column}").job_id)
        assert by_sql == set(judged.job_id[judged[column]])
        assert 500 < len(by_sql) < 4000


def test_a_refuted_run_is_not_solved(tmp_path):
    rows = [
        attempt("g", "liar", 9, answer="optimal", optimal=True),
        attempt("g", "honest", 8),
        attempt("g", "later", status="pending"),
    ]
    found = make_store(tmp_path, rows).query_arrow("SELECT solver, refuted, solved FROM jobs ORDER BY 1")
    assert [tuple(row.values()) for row in found.to_pylist()] == [
        ("honest", False, False),
        ("later", None, None),
        ("liar", True, False),
    ]


@pytest.mark.parametrize(
    "sql", ["FROM runs", "SELECT r.* FROM runs r", "SELECT COLUMNS('.') FROM jobs", "TABLE runs"]
)
def test_a_query_that_takes_all_columns_gets_the_verdicts(tmp_path, sql):
    assert {"solved", "refuted"} <= set(make_store(tmp_path, [attempt()]).query_arrow(sql).column_names)
