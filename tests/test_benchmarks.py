"""No test runs the benchmarks, so nothing else would notice that a name they use has moved."""

import ast
from pathlib import Path

from campaign.own_packages import PACKAGES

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
