"""Time to build the report on 100,000 made-up runs with five metrics, and for Chromium to open it.

Usage: python benchmarks/report.py [RUNS]
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pyarrow as pa

from results.store.writer import StoreWriter

SOLVERS, SEEDS = 5, 2
METRICS = ("nodes", "iterations", "cuts", "restarts", "conflicts")
BUILD = "import sys, campaign; campaign.report(sys.argv[1])"


def made_up_run(number, random):
    instance, rest = divmod(number, SOLVERS * SEEDS)
    solver, seed = divmod(rest, SEEDS)
    size, seconds = 100 + int(random.integers(0, 3 + solver)), 10 * random.random()
    run = {
        "job_id": random.bytes(8).hex(),
        "attempt": 1,
        "instance": f"graph-{instance}",
        "solver": f"solver-{solver}",
        "algorithm": "made-up",
        "seed": seed,
        "status": "timeout",
        "termination": "cpu_limit",
        "cpu_seconds": 10 + random.random() / 100,
        "wall_seconds": 10 + random.random(),
        "started_at": datetime.now(UTC),
        "cpu_limit": 10.0,
        "metrics": {name: float(random.integers(1, 10**6)) for name in METRICS},
        "log": "a line of output\n" * 20,
    }
    if solver == SOLVERS - 1 and random.random() < 0.02:
        return run
    trace = [(seconds / 2**step, size + step) for step in reversed(range(10))]
    run |= {
        "status": "ok",
        "objective": size,
        "lower_bound": 95,
        "time_to_best": seconds,
        "trace": trace,
        "bound_trace": [(seconds / 4, 80), (seconds / 2, 90), (seconds, 95)],
    }
    # With proofs, the report has every section.
    proof = {"optimal": True, "lower_bound": size, "termination": "finished", "cpu_seconds": seconds}
    return run | proof if size == 100 else run


def fill(folder, count, seed=0):
    random = np.random.default_rng(seed)
    runs = [made_up_run(number, random) for number in range(count)]
    jobs = {
        name: [run[name] for run in runs] for name in ("job_id", "instance", "solver", "algorithm", "seed")
    }
    instances = [{"instance": name, "fingerprint": name} for name in dict.fromkeys(jobs["instance"])]
    with StoreWriter(folder) as writer:
        writer.write_plan({"name": Path(folder).name, "sense": "min", "cpu": 10.0}, pa.table(jobs), instances)
        for start in range(0, count, 5000):
            writer.append(runs[start : start + 5000])


def timed(command):
    """Wall and CPU seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.monotonic() - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        fill(folder, count)
        wall, cpu = timed([sys.executable, "-c", BUILD, folder])
        page = Path(folder, "report", "index.html")
        print(
            f"| Report on {count:,} runs, {count // SOLVERS // SEEDS:,} instances | Measured |\n| --- | --- |"
        )
        print(f"| Build, imports included | {wall:.1f} s ({cpu:.1f} s of CPU) |")
        print(f"| Size of the page | {page.stat().st_size / 1e6:.1f} MB |")
        if chromium := shutil.which("chromium"):
            browser = [
                chromium,
                "--headless",
                "--no-sandbox",
                "--disable-gpu",
                "--disable-background-networking",
            ]
            browser += [f"--user-data-dir={folder}/profile", f"--screenshot={folder}/page.png"]
            timed([*browser, "about:blank"])  # the first start makes the profile
            (blank, _), (full, _) = (timed([*browser, url]) for url in ("about:blank", page.as_uri()))
            print(f"| Chromium starts and draws it | {full:.1f} s, {full / blank:.1f} times a blank page |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
