"""Tune the rebuilding of a hybrid, and see how the winner does on held-out graphs.

The graphs are generated at sizes that none of the paper's suites has. With the defaults it takes up to seven
minutes on two cores. The result is printed whichever way it falls.

    python benchmarks/tune_hybrids.py [--solver cmsa++] [--cpu 2] [--budget 400] [--out DIR]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from campaign.progress import Progress
from campaign.tuning.session import tune
from instances.formats.writers import write_graph
from instances.suites.recipes import SuiteInstance
from solvers.parameters import HybridParameters

ROWS = (("general", 700, 900), ("general", 600, 1400), ("general", 900, 6000), ("udg", 700, 130))
GRAPHS_PER_ROW, HELD_OUT_PER_ROW = 9, 3

FILE = """
name = "hybrid"
[limits]
cpu = {cpu}
[[instances]]
files = "*.gr"
capacity = ["alpha", "2-or-5", "1..alpha"]
[solvers."{solver}"]
params = {{ rebuild_share = {0}, rebuild_size = {1}, rebuild_slack = {2} }}
[tune]
solver = "{solver}"
budget = {budget}
held_out = "test-*"
held_out_pairs = {pairs}
[tune.space]
rebuild_share = {{ type = "real", range = [0.1, 0.9], digits = 1 }}
rebuild_size = {{ type = "integer", range = [1, 8] }}
rebuild_slack = {{ type = "real", range = [0.0005, 0.05], log = true, digits = 4 }}
"""


class Notices(Progress):
    def notice(self, text: str) -> None:
        print(text, file=sys.stderr)


def write_graphs(folder: Path) -> None:
    for family, n, density in ROWS:
        for index in range(GRAPHS_PER_ROW):
            side = "test" if index < HELD_OUT_PER_ROW else "train"
            graph = SuiteInstance(family, n, density, "unlimited", index).build()
            write_graph(graph, folder / f"{side}-{family}-{n}-{index}.gr", "pace")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--solver", choices=["cmsa++", "barrakuda"], default="cmsa++")
    parser.add_argument("--cpu", type=float, default=2)
    parser.add_argument("--budget", type=int, default=400)
    parser.add_argument("--out", type=Path, help="keep the tuning's folder here")
    options = parser.parse_args()
    pairs = min(3 * HELD_OUT_PER_ROW * len(ROWS), options.budget // 10)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_graphs(folder)
        (folder / "tune.toml").write_text(
            FILE.format(*HybridParameters().rebuilding, **vars(options), pairs=pairs)
        )
        start = time.monotonic()
        result = tune(folder / "tune.toml", options.out or folder / "out", progress=Notices())
    print("| Parameter | Default | Tuned |\n| --- | --- | --- |")
    for name, value in result.best.items():
        print(f"| `{name}` | {result.defaults[name]} | {value} |")
    print(f"\n{options.cpu:g} s a run, {time.monotonic() - start:.0f} s in all.\n")
    print(f"```toml\n{result.text()}\n```")


if __name__ == "__main__":
    main()
