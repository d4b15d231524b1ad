"""Time to compare two campaigns of 100,000 made-up runs, in which each solver has changed.

Usage: python benchmarks/compare.py [RUNS]
"""

import sys
import tempfile
from pathlib import Path

from report import fill, timed

TARGET_SECONDS = 10
OPTIONS = [[], ["--json"], ["--measure", "time"], ["--at", "1"]]


def main(count):
    with tempfile.TemporaryDirectory() as root:
        folders = [Path(root, "old"), Path(root, "new")]
        for version, folder in enumerate(folders):
            folder.mkdir()
            fill(folder, count, version)
        print(f"| On twice {count:,} runs | Wall | CPU | Of the {TARGET_SECONDS} s allowed |")
        print("| --- | ---: | ---: | ---: |")
        for options in OPTIONS:
            wall, cpu = timed([sys.executable, "-m", "campaign", "analyze", *folders, *options])
            command = " ".join(["analyze old new", *options])
            print(f"| `{command}` | {wall:.1f} s | {cpu:.1f} s | {wall / TARGET_SECONDS:.0%} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
