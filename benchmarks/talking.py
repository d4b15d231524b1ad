"""What printing costs a solver under our supervisor, beside printing into a file.

Needs C and C++ compilers, and takes Java and Perl too where they are installed.
Arguments pick measures by function name.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file
from campaign.planning.plan import make_plan
from campaign.planning.problems import PROBLEMS
from campaign.worker.handler import HANDLER
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task

LINES = 1_000_000
LINE_BYTES = 45
REPEATS = int(os.environ.get("REPEATS", 5))

LOOP = """
#include <cstdio>
#include <cstdlib>
#include <iostream>
int main(int, char **argv) {
    for (long i = 0, n = atol(argv[1]); i < n; i++) PRINT;
    puts("cost 10");
}
"""
PRINTS = {
    "C, `printf`": r'printf("iteration %ld temperature 0.5 accepted no\n", i)',
    "C, to standard error": r'fprintf(stderr, "iteration %ld temperature 0.5 accepted no\n", i)',
    "C++, with `endl`": 'std::cout << "iteration " << i << " temperature 0.5 accepted no" << std::endl',
}
PYTHON = """
import sys
for i in range(int(sys.argv[1])): print("iteration %d temperature 0.5 accepted no" % i)
print("cost 10")
"""
JAVA = """
public class Talk { public static void main(String[] a) {
    for (long i = 0; i < Long.parseLong(a[0]); i++)
        System.out.println("iteration " + i + " temperature 0.5 accepted no");
    System.out.println("cost 10");
} }
"""
PERL = r'print "iteration $_ temperature 0.5 accepted no\n" for 1..$ARGV[0]; print "cost 10\n"'
# Each value is minus the microseconds at which it is printed. It is never flushed, and silence follows it.
BURSTS = r"""
#include <cstdio>
#include <ctime>
int main() {
    for (;;) {
        for (int i = 0; i < 200000; i++) printf("iteration %d temperature 0.5 accepted no\n", i);
        long now = clock();
        printf("cost %ld\n", -now);
        while (clock() < now + 150000) for (volatile int i = 0; i < 10000; i++);
    }
}
"""


class Bench:
    def __init__(self, root, slot):
        self.root, self.slot = root, slot
        (root / "input").touch()

    def compile(self, name, source):
        path = self.root / name
        subprocess.run(
            ["c++", "-O1", "-w", "-x", "c++", "-", "-o", path], input=source, text=True, check=True
        )
        return str(path)

    def ours(self, command, cpu=120, output="terminal"):
        file = self.root / "bench.toml"
        file.write_text(
            f'problem = "generic"\n[limits]\ncpu = {cpu}\n[[instances]]\nfiles = "input"\n'
            f"[solvers.s]\ncommand = {json.dumps(command)}\nobjective = 'cost (\\S+)'\n"
            f'output = "{output}"\n'
            "metrics = { peak = 'VmHWM:\\s+(\\d+)' }\n"
        )
        job = make_plan(read_campaign_file(file), Blobs(self.root), lambda _: None).job(0)
        outcome = self.slot.run(Task(job, {blob: self.root / blob for blob in job.blobs}))
        assert outcome.status == "ok", outcome.error
        return outcome

    def into_a_file(self, command):
        with tempfile.TemporaryFile() as file:
            usage = os.wait4(subprocess.Popen(command, stdout=file, stderr=file).pid, 0)[2]
        return usage.ru_utime + usage.ru_stime


def cpu_time(bench):
    commands = {
        name: [bench.compile(f"talk{number}", LOOP.replace("PRINT", statement))]
        for number, (name, statement) in enumerate(PRINTS.items())
    }
    commands["Python, `print`"] = [sys.executable, "-c", PYTHON]
    if shutil.which("javac"):
        (bench.root / "Talk.java").write_text(JAVA)
        subprocess.run(["javac", "-d", "classes", "Talk.java"], cwd=bench.root, check=True)
        commands["Java, `println`"] = ["java", "-XX:+UseSerialGC", "-cp", f"{bench.root}/classes", "Talk"]
    if shutil.which("perl"):
        commands["Perl, `print`"] = ["perl", "-e", PERL]
    print(f"| {LINES:,} lines | Into a file | On the terminal | Counted as printing | On a pipe |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, program in commands.items():
        command, rounds = [*program, str(LINES)], []
        for _ in range(REPEATS):
            shown, piped = bench.ours(command), bench.ours(command, output="pipe")
            rounds.append(
                (bench.into_a_file(command), shown.cpu_seconds, shown.printing_seconds, piped.cpu_seconds)
            )
        cells = [f"{statistics.median(column):.2f} s" for column in zip(*rounds, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def memory(bench):
    program = bench.compile("talk", LOOP.replace("PRINT", next(iter(PRINTS.values()))))
    for size in (10**7, 10**9):
        script = f"{program} {size // LINE_BYTES}; grep VmHWM /proc/$PPID/status"
        peak = bench.ours(["sh", "-c", script]).metrics["peak"]
        print(f"The supervisor's peak memory at {size / 1e6:,.0f} MB of output: {peak / 1024:.1f} MiB")


def timing(bench):
    trace = bench.ours([bench.compile("bursts", BURSTS)], cpu=3).trace
    delays = [1e3 * (cpu + value / 1e6) for cpu, value in trace]
    print(
        f"{len(delays)} unflushed solutions in a flood are timed {statistics.median(delays):.0f} ms late "
        f"at the median, and {max(delays):.0f} ms at most"
    )


def main():
    os.environ.pop("PYTHONUNBUFFERED", None)
    with (
        tempfile.TemporaryDirectory() as root,
        LocalSlot(Open(HANDLER, (PROBLEMS["generic"].runner, []), 0)) as slot,
    ):
        bench = Bench(Path(root), slot)
        for measure in (memory, timing, cpu_time):
            if not sys.argv[1:] or measure.__name__ in sys.argv[1:]:
                measure(bench)


if __name__ == "__main__":
    main()
