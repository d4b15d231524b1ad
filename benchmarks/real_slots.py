"""64 real slots on four Ray nodes with made-up topologies, and jobs that sleep for 10 s. It needs Linux.

Only sysfs, the CPU model and pinning are made up. Prints how busy the slots were, and what each one costs.
"""

import argparse
import os
import secrets
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import campaign
from tests.cluster.slots.simulated import ON_TWO_MODELS

CAMPAIGN = [sys.executable, "-m", "campaign"]
SOLVERS = 4
SECONDS = 10
FEW_SLOTS = 8  # what each slot adds is found by the difference from a run on so many

# Python runs this at every start on a node. It changes the slots alone.
MADE_UP = """
import os, sys
if "cluster.slots.fork_server" in sys.orig_argv:
    from pathlib import Path
    from cluster.hardware import machine, topology
    topology.DEVICES = Path(os.environ["MADE_UP_DEVICES"])
    machine._cpuinfo = (topology.DEVICES / "cpuinfo").read_text
    os.sched_getaffinity = lambda _: set(range(len(os.listdir(topology.DEVICES / "system/cpu"))))
    os.sched_setaffinity = lambda *_: None
"""


class Topology(NamedTuple):
    model: str
    cores: int
    threads: int = 1
    sockets: int = 1
    slow_cores: int = 0

    def write(self, devices):
        """Returns the number of CPUs."""
        fast = self.cores * self.threads
        for cpu in range(fast + self.slow_cores):
            folder = devices / f"system/cpu/cpu{cpu}"
            siblings = range(cpu % self.cores, fast, self.cores) if cpu < fast else [cpu]
            (folder / "topology").mkdir(parents=True)
            (folder / f"node{cpu % self.cores * self.sockets // self.cores}").mkdir()
            (folder / "topology/thread_siblings_list").write_text(",".join(map(str, siblings)))
            (folder / "cpu_capacity").write_text("1024" if cpu < fast else "446")
        (devices / "cpuinfo").write_text(f"model name : {self.model}\n")
        return fast + self.slow_cores


def topologies(slots):
    eighth = slots // 8
    return [
        Topology("Server", 3 * eighth, threads=2, sockets=2),
        Topology("Server", 2 * eighth, threads=2),
        Topology("Older server", 2 * eighth),
        Topology("Hybrid", eighth, slow_cores=eighth),
    ]


def spawn(stack, arguments, **options):
    process = subprocess.Popen([*CAMPAIGN, *map(str, arguments)], text=True, **options)
    stack.callback(process.wait)
    stack.callback(process.terminate)
    return process


def write_campaign(root, jobs):
    script = f"echo $0 $1 >> {root}/starts; sleep {SECONDS}; echo value 1"
    (root / "input").write_bytes(os.urandom(2**21))
    (root / "c.toml").write_text(
        f'problem = "generic"\nseeds = {list(range(jobs // SOLVERS))}\n'
        '[limits]\ncpu = 60\nmemory = "16MiB"\n[[instances]]\nfiles = "input"\n'
        + "".join(
            f"[solvers.s{n}]\ncommand = ['sh', '-c', '{script}', '{n}', '{{seed}}']\n"
            "objective = 'value (1)'\n"
            for n in range(SOLVERS)
        )
    )
    return root / "c.toml"


def use_of(processes):
    """Open files, resident MB and CPU seconds."""
    return (
        sum(process.num_fds() for process in processes),
        sum(process.memory_info().rss for process in processes) / 1e6,
        sum(sum(process.cpu_times()[:2]) for process in processes),
    )


def proportional_size(process):
    with suppress(psutil.NoSuchProcess):  # a job may end meanwhile
        return process.memory_full_info().pss
    return 0


def slot_processes(token):
    for process in psutil.process_iter(["cmdline"]):
        line = " ".join(process.info["cmdline"] or [])
        if line.startswith("ray::Relay") or "cluster.slots.fork_server" in line:
            # Ray's title for an actor overwrites its environment, so it is known by its descent.
            ours = psutil.Process() in process.parents() or token in process.environ().get(
                "MADE_UP_DEVICES", ""
            )
            yield from [process] if ours else []


def wait_for(condition, driver):
    while not condition():
        assert driver.poll() is None, "the driver has ended early"
        memory = psutil.virtual_memory()
        assert memory.available > memory.total / 2, "over half of the machine's memory is in use"
        time.sleep(0.2)


def busy_share(runs):
    """The share of the time in jobs, from when every slot has begun until the first has done its last job."""
    runs["start"] = (runs.started_at - runs.started_at.min()).dt.total_seconds()
    runs["end"] = runs.start + runs.wall_seconds
    by_slot = runs.groupby(["node", "core"])
    begin, end = by_slot.start.min().max(), by_slot.end.max().min()
    assert end - begin > runs.wall_seconds.max(), "the slots were slow to start; give more --rounds"
    busy = (runs.end.clip(begin, end) - runs.start.clip(begin, end)).sum()
    whole = runs.wall_seconds.sum() / (runs.end.max() - runs.start.min())
    return by_slot.ngroups, busy / (end - begin) / by_slot.ngroups, whole / by_slot.ngroups


def start_cluster(stack, root, slots):
    (root / "sitecustomize.py").write_text(MADE_UP)
    os.environ.update(RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=secrets.token_hex(32))
    arguments = ["node", "--head", "--host", "127.0.0.1", "--port", 0, "--cpus", 0]
    head = spawn(stack, arguments, stdout=subprocess.PIPE)
    address = head.stdout.readline().strip()
    for number, topology in enumerate(topologies(slots)):
        devices = root / f"devices{number}"
        made_up = {
            "PYTHONPATH": os.pathsep.join([str(root), *filter(None, [os.environ.get("PYTHONPATH")])]),
            "MADE_UP_DEVICES": str(devices),
            "CAMPAIGN_CLAIM_SCOPE": devices.name,
        }
        spawn(
            stack, ["node", "--address", address, "--cpus", topology.write(devices)], env=os.environ | made_up
        )
    return psutil.Process(head.pid), address


def measure(root, slots, rounds):
    starts = root / "starts"
    starts.touch()
    with ExitStack() as stack:
        head, address = start_cluster(stack, root, slots)
        file = write_campaign(root, slots * rounds)
        driver = spawn(stack, ["run", file, "--out", root / "out", "--address", address], stdout=sys.stderr)
        parts = {"Head": [head, *head.children(recursive=True)], "Driver": [psutil.Process(driver.pid)]}

        def started():
            return len(starts.read_text().splitlines())

        wait_for(lambda: started() >= slots * (rounds - 2), driver)
        since, before = started(), {name: use_of(each)[2] for name, each in parts.items()}
        wait_for(lambda: started() >= slots * (rounds - 1), driver)
        jobs, last = started() - since, {name: use_of(each) for name, each in parts.items()}
        own = list(slot_processes(root.name))
        in_slots = sum(map(proportional_size, own)) / 1e6
        everything = {psutil.Process(), *psutil.Process().children(recursive=True), *own}
        taken = sum(map(proportional_size, everything))
        assert driver.wait() == 0
    store = campaign.open(root / "out")
    assert Counter(Counter(starts.read_text().splitlines()).values()) == {1: slots * rounds}
    assert list(store.attempts.status) == ["ok"] * slots * rounds and store.query(ON_TWO_MODELS).empty
    used, busy, whole = busy_share(store.runs)
    assert used == slots and len(own) == 3 * slots
    sizes = f"{in_slots / slots:.0f} | {taken / 1e9:.1f}"
    print(f"| {slots} | {slots * rounds} | {busy:.1%} | {whole:.1%} | {sizes} |", flush=True)
    return {name: (files, memory, (cpu - before[name]) / jobs) for name, (files, memory, cpu) in last.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=64, help="a multiple of 8, from 16 on")
    parser.add_argument("--rounds", type=int, default=15, help="jobs for each slot")
    options = parser.parse_args()
    print("| Slots | Jobs, each run once | Busy | With start and end | MB a slot | GB in all |")
    print("| ---: " * 6 + "|")
    uses = []
    for slots, rounds in ((FEW_SLOTS, 3), (options.slots, options.rounds)):
        with tempfile.TemporaryDirectory() as root:
            uses.append(measure(Path(root), slots, rounds))
    print("\n| | Open files | for each slot | MB | for each slot | CPU ms for each slot and job |")
    print("| --- " + "| ---: " * 5 + "|")
    for name, (files, memory, cpu) in uses[1].items():
        more = [(uses[1][name][i] - uses[0][name][i]) / (options.slots - FEW_SLOTS) for i in (0, 1)]
        print(f"| {name} | {files} | {more[0]:.1f} | {memory:.0f} | {more[1]:.2f} | {cpu * 1e3:.1f} |")


if __name__ == "__main__":
    main()
