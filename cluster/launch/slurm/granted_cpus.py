"""Hold the CPUs that a node may use against those that Slurm allocated to it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cluster.hardware.topology import Cpu


class Shortfall(NamedTuple):
    fact: str
    remedy: str = (
        "Start it with `srun --whole --cpu-bind=none` and without SLURM_CPUS_PER_TASK, as a newly written "
        "slurm.sh does. If that is so, ask the site what binds it"
    )

    def __str__(self) -> str:
        return f"WARNING: {self.fact}. {self.remedy}"


def offered_cpus(environment: Mapping[str, str], allowed: Sequence[Cpu]) -> tuple[int, Shortfall | None]:
    """How many CPUs the node offers, and a warning if Slurm gave it more than that."""
    granted = _granted(environment)
    cores = {cpu.siblings for cpu in allowed}
    if granted is None:
        return len(allowed), None
    if len(cores) > granted:
        return granted, None  # this Slurm binds nothing, and the other cores are not ours
    # Slurm counts all threads of a core, also where it binds us to one of them.
    if sum(map(len, cores)) >= granted:
        return len(allowed), None
    node = environment.get("SLURMD_NODENAME", "this node")
    return len(allowed), Shortfall(
        f"Slurm gave {node} {granted} CPUs, but bound it to {len(allowed)}, so the rest will idle"
    )


def _granted(environment: Mapping[str, str]) -> int | None:
    """Slurm writes `72(x2),36` for three nodes."""
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", environment.get("SLURM_JOB_CPUS_PER_NODE", ""))
    counts = [int(cpus) for cpus, nodes in runs for _ in range(int(nodes or 1))]
    if not counts or "SLURM_NODEID" not in environment:
        return None
    # The id counts the nodes of the step, which may be fewer than those of the job.
    if int(environment.get("SLURM_STEP_NUM_NODES", len(counts))) != len(counts):
        return min(counts)
    return counts[int(environment["SLURM_NODEID"])]
