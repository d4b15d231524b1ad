"""The store with 100,000 and a million runs: writing, reading, planning a part, and watching."""

import json
import os
import pty
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from campaign.driver.runner import _prepared
from campaign.progress import Progress, Running, Tally
from campaign.worker.outcome import Outcome
from results.store.statuses import Reason
from results.store.writer import StoreWriter

CAMPAIGN = [sys.executable, "-m", "campaign"]
BATCH = 100  # what the driver writes at once when it is given 1,000 jobs a second
WATCH_SECONDS = 120
TWO_HUNDRED_BY_FOUR = """
instances = [{ suite = "general", capacity = 2 }, { suite = "udg", n = 50, capacity = 2 }]
solvers = { greedy = {}, cbc = {}, highs = {}, brkga = {} }
"""
GROUPED = "SELECT solver, n, avg(objective), count(*) FILTER ({}) FROM runs GROUP BY ALL"
WHERE = "solver <> 'cbc' AND n <= 500 AND status <> 'crashed'"


def made_up(plan):
    """An attempt for each job, with five metrics and a log of 20 lines. One in a thousand is invalid."""
    for number, (job_id, instance, solver, seed) in enumerate(plan.rows()):
        size, seconds = 10.0 + number % 89, number % 997 / 100
        outcome = Outcome("finished", None, size, cpu_seconds=seconds, wall_seconds=seconds)
        outcome.started_at = datetime.now(UTC)
        outcome.trace = [(seconds / 2, size + 1), (seconds, size)]
        outcome.metrics = {name: number % 9973 * ord(name) for name in "abcde"}
        outcome.log = f"job {job_id} has {size} after {seconds} s\n" * 20
        if number % 1000 == 999:
            outcome.reject(Reason.REJECTED, "a vertex is not dominated")
        names = {"job_id": job_id, "instance": instance.name, "solver": solver.label}
        yield outcome.columns() | names | {"attempt": 1, "seed": seed, "params": json.dumps(solver.params)}


def write(writer, attempts, count):
    """The seconds that the writer takes."""
    seconds = 0.0
    for _ in range(count // BATCH):
        batch, start = list(islice(attempts, BATCH)), time.monotonic()
        writer.append(batch)
        seconds += time.monotonic() - start
    return seconds


def timed(*arguments):
    """Seconds and peak bytes of a whole command. A small process starts it, so that it inherits no peak."""
    starter = (
        "import resource, subprocess, sys; done = subprocess.run(sys.argv[1:], capture_output=True);"
        "assert done.returncode < 2 and b'Traceback' not in done.stderr, done.stderr;"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.monotonic()
    peak = subprocess.check_output([sys.executable, "-c", starter, *CAMPAIGN, *arguments])
    return f"{time.monotonic() - start:.1f} s, {int(peak) / 1024:.0f} MiB"


def drain(terminal):
    with suppress(OSError):
        while os.read(terminal, 1 << 16):
            pass


def watching(folder, plan, attempts, count):
    """The share of a core that `status --watch` takes, its start included, while the last runs come in."""
    tally = Tally(len(plan), len(plan) - count, 10.0, slots=1000, left=Counter(cbc=count))
    ours, theirs = pty.openpty()
    threading.Thread(target=drain, args=(ours,), daemon=True).start()
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with StoreWriter(folder) as writer:
        start = time.monotonic()
        watcher = subprocess.Popen(
            [*CAMPAIGN, "status", folder, "--watch"], stdout=theirs, env=os.environ | {"TERM": "xterm"}
        )
        for second in range(1, WATCH_SECONDS + 1):
            write(writer, attempts, count // WATCH_SECONDS)
            tally.done += count // WATCH_SECONDS
            tally.running = [Running(f"{n:016x}", "cbc", "graph", n, "node", n, second) for n in range(1000)]
            writer.announce(tally.activity())
            time.sleep(max(start + second - time.monotonic(), 0))
    assert watcher.wait() == 0
    return (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before) / (time.monotonic() - start)


def measure(root, runs):
    file, folder, watched = root / f"{runs}.toml", root / str(runs), BATCH * WATCH_SECONDS
    file.write_text(f"seeds = {list(range(runs // 800))}\n{TWO_HUNDRED_BY_FOUR}")
    figures = {
        "`run --where --dry-run`, new": timed("run", file, "--out", folder, "--where", WHERE, "--dry-run")
    }
    with _prepared(file, folder, Progress(), None, None) as (_, writer, plan, _):
        assert len(plan) == runs
        attempts = made_up(plan)
        seconds = write(writer, attempts, runs - watched)
    figures["Attempts written a second"] = f"{(runs - watched) / seconds:,.0f}"
    figures["`status --watch`"] = f"{watching(folder, plan, attempts, watched):.1%} of a core"
    return figures | reading(folder)


def reading(folder):
    return {
        "Files": str(sum(len(names) for _, _, names in os.walk(folder))),
        "`status`": timed("status", folder),
        "A grouped `query`": timed("query", folder, GROUPED.format("status = 'ok'")),
        "The same, counting `solved`": timed("query", folder, GROUPED.format("solved")),
        "`resume`": timed("resume", folder),
        "`resume --where`": timed("resume", folder, "--where", WHERE),
    }


def main():
    with tempfile.TemporaryDirectory() as root:
        small, large = (measure(Path(root), runs) for runs in (100_000, 1_000_000))
    print("| | 100,000 runs | 1,000,000 runs |\n| --- | --- | --- |")
    for name in small:
        print(f"| {name} | {small[name]} | {large[name]} |")


if __name__ == "__main__":
    main()
