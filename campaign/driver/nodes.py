"""What the nodes are sent, what the store keeps about them, and what the user is told about them."""

import json
import sys
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from campaign.planning.jobs import Job
from campaign.worker import software
from cluster.launch.slurm.granted_cpus import offered_cpus
from cluster.slots.events import NodeReady, Notice
from cluster.slots.messages import Task
from results.store.reader import Store
from results.store.views import literal

# A crashed or lost job runs again, and so does not fix the group's CPU model.
_MODEL_OF_GROUP = """
    SELECT instance, seed, arg_max(cpu_model, started_at) AS model FROM runs JOIN nodes USING (node)
    WHERE status NOT IN ('crashed', 'lost') GROUP BY instance, seed"""


def task_of(job: Job, inputs: Path) -> Task:
    """The node gets the parameters of its own instance, and not those of every row."""
    if job.solver.params_by_row:
        job = replace(job, solver=replace(job.solver, params=job.params, params_by_row={}))
    return Task(job, {blob: inputs / blob for blob in job.blobs})


def group_of(job: Job) -> Hashable:
    """The jobs of a group are compared with each other, and so run on the same CPU model."""
    return job.instance.name, job.seed


def earlier_models(folder: Path) -> tuple[dict[Hashable, str], dict[str, str]]:
    """The CPU model of each group that has a result, and of each node that the store knows."""
    store = Store(folder)
    nodes = {row["node"]: row["cpu_model"] for row in store.query_arrow("FROM nodes").to_pylist()}
    if not nodes:
        return {}, {}
    names, seeds, models = store.query_arrow(_MODEL_OF_GROUP).to_pydict().values()
    return {
        (sys.intern(n), seed): sys.intern(m) for n, seed, m in zip(names, seeds, models, strict=True)
    }, nodes


def missing_model(model: str, models_of_nodes: Mapping[str, str]) -> str:
    nodes = ", ".join(literal(node) for node, its in models_of_nodes.items() if its == model)
    return (
        f"no node with the CPU model {model} is here, so the instances begun on it are finished on another, "
        f'and their solvers do not compare fairly. To mend that, resume with --rerun "node IN ({nodes})"'
    )


def node_row(node: NodeReady) -> dict[str, Any]:
    machine = node.machine
    return {
        "node": machine.name,
        "cpu_model": machine.cpu_model,
        "cores": node.slots,
        "memory_bytes": machine.memory_bytes,
        "system": machine.system,
        "python": machine.python,
        "versions": json.dumps(node.inspection, sort_keys=True),
        "enforcement": node.enforcement,
        "pinned": machine.can_pin,
    }


class NodeRemarks:
    """Holds each node against the driver's `versions`, and against the nodes that came before it."""

    def __init__(self, versions: dict[str, str], embedded: bool, slots_asked: int | None) -> None:
        self._versions = versions
        self._embedded = embedded
        self._slots_asked = slots_asked or 0
        self._models: dict[str, str] = {}

    def remarks_on(self, node: NodeReady) -> Iterator[Notice]:
        if not self._embedded:
            yield Notice(f"node {node.machine.name} has joined, with room for {node.slots} at a time")
        elif self._slots_asked > node.slots:
            yield Notice(
                f"{self._slots_asked} slots were asked for, and this machine has room for {node.slots}"
            )
        if warning := offered_cpus(node.machine.slurm, node.machine.cpus)[1]:
            yield Notice(str(warning), once=True)
        self._models.setdefault(node.machine.cpu_model, node.machine.name)
        yield from (Notice(text, once=True) for text in self._unfairness(node))

    def _unfairness(self, node: NodeReady) -> Iterator[str]:
        name = node.machine.name
        if differing := software.differences(self._versions, node.inspection):
            yield f"{name} has other versions of {', '.join(differing)} than the driver"
        if not node.machine.can_pin:
            yield f"{name} cannot pin a job to a core, so its times will vary more"
        if len(self._models) > 1:
            models = "; ".join(f"{first}: {model}" for model, first in self._models.items())
            yield (
                f"nodes differ in CPU model ({models}). All solvers on one instance and seed run on the same "
                "model, but times on different instances do not compare"
            )
