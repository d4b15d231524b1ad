"""No test runs the benchmarks, so nothing else would notice that a name they use has moved."""

import ast
from pathlib import Path

from campaign.own_packages import PACKAGES
from tests.results.stores import attempt, make_store

FOLDER = Path(__file__).parents[1] / "benchmarks"


def test_all_that_the_benchmarks_import_from_the_project_exists():
    missing = []
    for path in sorted(FOLDER.glob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in (
                *PACKAGES,
                "campaign",
                "tests",
            ):
                try:
                    exec(ast.unparse(node), {})
                except ImportError as error:
                    missing.append(f"{path.name}: {error}")
    assert not missing, "\n".join(missing)


def test_the_queries_of_the_benchmarks_fit_the_tables(tmp_path):
    store = make_store(tmp_path, [attempt("graph", "greedy", 3)])
    statements = [each for path in FOLDER.glob("*.py") for each in ast.parse(path.read_text()).body]
    values = [each.value for each in statements if isinstance(each, ast.Assign)]
    texts = [str(value.value) for value in values if isinstance(value, ast.Constant)]
    queries = [text for text in texts if text.lstrip().startswith("SELECT")]
    assert len(queries) >= 3
    for query in queries:
        assert len(store.query(query.format("true")).columns)  # one takes a condition
