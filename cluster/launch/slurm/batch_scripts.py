"""Write and submit the Slurm batch scripts that run a campaign.

A script is its directives, some variables, and the shell files beside this one.
"""

import re
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cluster.addresses import is_loopback
from cluster.errors import ClusterError

DRIVER_SCRIPT, WORKER_SCRIPT = "slurm.sh", "slurm-worker.sh"
REQUEUES = 100
FAILURES_IN_A_ROW = 5
MOST_SUBMISSIONS = 20  # of workers, in one allocation of the driver
DRIVER_BYTES = 2 << 30
DRIVER_BYTES_PER_SLOT = 2 << 20


@dataclass(frozen=True)
class Allocation:
    """Either `nodes` in one job, or `workers` that are a job each.

    Without `cpus_per_node` whole nodes are taken, so that other users' jobs disturb no measurement. A worker
    takes one core.
    """

    nodes: int | None
    workers: int | None
    seconds: int
    margin: int
    memory_per_cpu: int
    cpus_per_node: int | None = None
    partition: str | None = None
    account: str | None = None
    host: str | None = None
    options: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (self.nodes is None) == (self.workers is None):
            raise ClusterError("give either --nodes N for one large job, or --workers N for N small ones")
        if self.host and is_loopback(self.host) and self.nodes != 1:
            raise ClusterError(
                f"no other node could reach a head on {self.host}, which is loopback; "
                "give --host an interface's name such as ib0, or leave it out"
            )
        for value in (self.partition, self.account, *self.options):
            _check_one_line(value or "")


def batch_scripts(
    name: str, folder: Path, allocation: Allocation, node: list[str], driver: list[str]
) -> dict[str, str]:
    """The scripts by their names in `folder`. `node` starts a Ray node, and `driver` resumes the work."""
    node = [*node, "--logs", str(folder / "logs")]
    host = ["--host", allocation.host] if allocation.host else []
    variables: dict[str, object] = {
        "folder": folder,
        "head_command": [*node, "--head", "--port", "0", "--cpus", "0", *host],
        "driver_command": driver,
        "several_nodes": int(allocation.nodes != 1),
        "requeues": REQUEUES,
        "failures": FAILURES_IN_A_ROW,
        "most_submissions": MOST_SUBMISSIONS,
    }
    own = [f"--job-name={_quote(name)}", _output(folder, "slurm.log")]
    if allocation.workers is None:
        own += [f"--nodes={allocation.nodes}", "--no-kill"]
        directives = _directives(own, allocation, allocation.cpus_per_node, allocation.memory_per_cpu)
        parts = ["allocated_workers.sh", "driver.sh"]
        return {DRIVER_SCRIPT: _script(directives, variables | {"worker_command": node}, parts)}
    cpus = allocation.cpus_per_node or 1
    memory = DRIVER_BYTES + allocation.workers * cpus * DRIVER_BYTES_PER_SLOT
    worker = ["--nodes=1", _output(folder / "logs", "worker-%A_%a.log")]
    return {
        DRIVER_SCRIPT: _script(
            _directives([*own, "--nodes=1"], allocation, 1, memory),
            variables | {"worker_script": folder / WORKER_SCRIPT, "worker_count": allocation.workers},
            ["queued_workers.sh", "driver.sh"],
        ),
        WORKER_SCRIPT: _script(
            _directives(worker, allocation, cpus, allocation.memory_per_cpu),
            {"folder": folder, "worker_command": [*node, "--transient"]},
            ["worker.sh"],
        ),
    }


def _directives(own: list[str], allocation: Allocation, cpus: int | None, memory_per_cpu: int) -> list[str]:
    hours, rest = divmod(allocation.seconds, 3600)
    size = ["--exclusive"] if cpus is None else [f"--cpus-per-task={cpus}", "--threads-per-core=1"]
    # sbatch refuses two ways of asking for memory, so the user's replaces ours.
    if not any(re.match(r"--mem(-per-[cg]pu)?[= ]", option) for option in allocation.options):
        size.append("--mem=0" if cpus is None else f"--mem-per-cpu={-(-memory_per_cpu // 2**20)}M")
    return [
        *own,
        "--open-mode=append",
        "--ntasks-per-node=1",
        f"--time={hours}:{rest // 60:02}:{rest % 60:02}",
        f"--signal=B:USR1@{allocation.margin}",
        "--requeue",
        *size,
        *([f"--partition={_quote(allocation.partition)}"] if allocation.partition else []),
        *([f"--account={_quote(allocation.account)}"] if allocation.account else []),
        *allocation.options,
    ]


def _script(directives: Sequence[str], variables: Mapping[str, object], parts: Sequence[str]) -> str:
    lines = ["#!/bin/bash", *(f"#SBATCH {_check_one_line(line)}" for line in directives), "", "set -u"]
    for name, value in variables.items():
        words = f"({shlex.join(value)})" if isinstance(value, list) else shlex.quote(str(value))
        lines.append(f"{name}={words}")
    return "\n".join([*lines, "", *(Path(__file__).with_name(part).read_text() for part in parts)])


def _output(folder: Path, pattern: str) -> str:
    return f"--output={_quote(str(folder).replace('%', '%%') + '/' + pattern)}"


def _check_one_line(text: str) -> str:
    if "\n" in text:
        raise ClusterError(f"a Slurm option cannot hold a line break: {text!r}")
    return text


def _quote(value: str) -> str:
    return value if re.fullmatch(r"[\w./%+,-]+", value) else '"' + value.replace('"', '\\"') + '"'


def submit(script: Path) -> str:
    """Returns the Slurm job's id."""
    try:
        done = subprocess.run(["sbatch", "--parsable", script], capture_output=True, text=True, check=False)
    except FileNotFoundError as error:
        raise ClusterError(
            f"sbatch is not on this machine; submit {script} from the cluster's login node"
        ) from error
    if done.returncode:
        raise ClusterError(f"sbatch refused {script}: {done.stderr.strip()}")
    return done.stdout.strip().split(";")[0]
