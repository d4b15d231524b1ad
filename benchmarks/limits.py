"""Cost per job, exactness of the CPU limit and use of the cores, beside BenchExec in the same run.

Needs the `benchmarks` extra, and cgroups that BenchExec may write to.
Arguments pick measures by function name. With CAMPAIGN_NO_CGROUPS=1, ours is measured with polling only.
"""

import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchexec.runexecutor import RunExecutor

import campaign
from cluster.slots.fork_server import NO_CGROUPS

EMPTY_JOBS = 3000
REPEATS = 9

# Each spinner writes down its own CPU time as it goes, so the overrun is not taken on trust from the tool.
SPIN = r"""
#include <fcntl.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>
int main(int argc, char **argv) {
    char path[4096], text[32];
    snprintf(path, sizeof path, "%s/%d", argv[1], getpid());
    int file = open(path, O_WRONLY | O_CREAT, 0644);
    for (puts("value 1");;) {
        for (volatile int i = 0; i < 100000; i++);
        pwrite(file, text, snprintf(text, sizeof text, "%12.6f", clock() / 1e6), 0);
    }
}
"""
# The same work takes a few per cent more or less from run to run, so it prints the microseconds that it
# and its child have used, and each tool is held against that.
FIXED = r"""
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>
int main(void) {
    int child = fork() == 0;
    volatile unsigned long x = 1;
    for (long i = 0; i < 200000000; i++) x = x * 6364136223846793005UL + 1;
    if (child) return 0;
    wait(NULL);
    long used = 0;
    for (int who = RUSAGE_CHILDREN; who <= RUSAGE_SELF; who++) {
        struct rusage r;
        getrusage(who, &r);
        used += (r.ru_utime.tv_sec + r.ru_stime.tv_sec) * 1000000 + r.ru_utime.tv_usec + r.ru_stime.tv_usec;
    }
    printf("value %ld\n", used);
}
"""


class Bench:
    def __init__(self, root):
        self.root = root
        self.executor = RunExecutor(use_namespaces=False)
        self.campaigns = 0
        (root / "input").touch()
        for name, source in (("spin", SPIN), ("fixed", FIXED)):
            subprocess.run(
                ["cc", "-O1", "-w", "-x", "c", "-", "-o", root / name], input=source, text=True, check=True
            )

    def peer(self, command, cpu=None):
        log = str(self.root / "benchexec.log")
        return self.executor.execute_run(
            command, log, hardtimelimit=cpu, cores=[min(os.sched_getaffinity(0))]
        )

    def ours(self, command, jobs, cpu=60, slots=1):
        """The stored runs, and the seconds from the campaign file to the last stored row."""
        self.campaigns += 1
        file = self.root / "bench.toml"
        file.write_text(
            f'problem = "generic"\nseeds = {list(range(jobs))}\n[limits]\ncpu = {cpu}\n'
            f'[[instances]]\nfiles = "input"\n'
            f"[solvers.s]\ncommand = {json.dumps(command)}\nobjective = 'value (\\d+)'\n"
        )
        start = time.monotonic()
        store = campaign.run(file, self.root / f"out-{self.campaigns}", slots=slots)
        seconds = time.monotonic() - start
        assert set(store.runs.status) == {"ok"}
        return store.runs, seconds

    def spinners(self, run):
        """The CPU seconds of each spinner, by its own clock."""
        with tempfile.TemporaryDirectory() as folder:
            run([str(self.root / "spin"), folder])
            return [float(path.read_text()) for path in Path(folder).iterdir()]


def cost_per_job(bench):
    start = time.monotonic()
    for _ in range(50):
        bench.peer(["echo", "value", "1"])
    peer = (time.monotonic() - start) / 50
    ours = bench.ours(["echo", "value", "1"], EMPTY_JOBS)[1] / EMPTY_JOBS
    return f"{ours * 1e3:.1f} ms", f"{peer * 1e3:.1f} ms", f"{ours / peer:.3f}"


def overrun(bench):
    peer = max(bench.spinners(lambda command: [bench.peer(command, cpu=1) for _ in range(3)])) - 1
    ours = max(bench.spinners(lambda command: bench.ours(command, REPEATS, cpu=1))) - 1
    return f"{ours * 1e3:.0f} ms", f"{peer * 1e3:.0f} ms", f"{ours / peer:.3f}"


def agreement(bench):
    command = [str(bench.root / "fixed")]
    runs = bench.ours(command, REPEATS)[0]
    ours = (runs.cpu_seconds / runs.objective).median() * 1e6
    log = bench.root / "benchexec.log"
    peer = statistics.median(
        bench.peer(command)["cputime"] / int(log.read_text().split()[-1]) * 1e6 for _ in range(REPEATS)
    )
    return f"{ours:.4f}", f"{peer:.4f}", f"{ours / peer:.3f}"


def busy_share(bench):
    """The jobs' CPU seconds, over the time from the first start to the last end on each core."""
    runs = bench.ours(["sh", "-c", "echo value 1; while :; do :; done"], 40, cpu=1, slots=None)[0]
    runs["start"] = (runs.started_at - runs.started_at.min()).dt.total_seconds()
    runs["end"] = runs.start + runs.wall_seconds
    span = (runs.groupby("core").end.max() - runs.groupby("core").start.min()).sum()
    return f"{runs.cpu_seconds.sum() / span:.1%} ({runs.wall_seconds.sum() / span:.1%} by wall time)", "", ""


def main():
    logging.disable(logging.WARNING)
    measures = {
        f"Cost per empty job, start-up included ({EMPTY_JOBS:,} jobs)": cost_per_job,
        "Largest overrun of a 1 s CPU limit": overrun,
        "CPU time of fixed work in two processes, over its own count": agreement,
        "Cores busy with 1 s jobs": busy_share,
    }
    modes = ["polling"] if os.environ.get(NO_CGROUPS) else ["cgroups", "polling"]
    print("| Measure | Limits by | Ours | BenchExec | Ratio |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as root:
        bench = Bench(Path(root))
        for title, measure in measures.items():
            if sys.argv[1:] and measure.__name__ not in sys.argv[1:]:
                continue
            for mode in modes:
                os.environ[NO_CGROUPS] = "1" if mode == "polling" else ""
                print("|", " | ".join([title, mode, *measure(bench)]), "|", flush=True)


if __name__ == "__main__":
    main()
