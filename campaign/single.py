"""Solve or verify one graph, under the same supervision as a campaign's job but without Ray."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campaign.answer import Answer
from campaign.errors import CampaignError, NoSolution
from campaign.jobs import Conditions, Instance, Job, Solver
from campaign.settings import known_algorithm, with_params
from campaign.sources import Notify
from campaign.spec import LimitsTable
from campaign.worker.handler import COMPILING, HANDLER, SLOW_START_SECONDS
from cluster.cores import USABLE_MEMORY_SHARE
from cluster.local import LocalSlot
from cluster.machine import this_machine
from cluster.messages import Open, Task
from instances.graph import Graph
from instances.loading import load
from instances.packing import pack


def load_graph(source: Any, capacity: Any, format: str | None, header: bool | None, notify: Notify) -> Graph:
    loaded = load(source, capacity, format, header)
    for note in loaded.notes:
        notify(note)
    if not loaded.has_capacities:
        raise CampaignError(
            "the graph has no capacities: give a rule, such as --capacity 5, alpha or unlimited "
            "(from Python, capacity=5)"
        )
    return loaded.graph


def solve(
    get_graph: Callable[[], Graph],
    algorithm: str,
    cpu: float,
    seed: int,
    params: dict[str, Any],
    notify: Notify,
) -> tuple[Graph, NDArray[np.int32], Answer]:
    """The graph, each vertex's dominator by position, and the answer. It loads while the solver does."""
    if not 0 <= seed < 2**31:
        raise CampaignError(f"the seed must be from 0 to {2**31 - 1}, not {seed}")
    name = known_algorithm(algorithm)
    solver = with_params(Solver(name, name), name, params, cpu)
    memory = int(this_machine().memory_bytes * USABLE_MEMORY_SHARE)
    conditions = Conditions(LimitsTable(cpu=cpu, memory=memory).resolve())
    with LocalSlot(Open(HANDLER, ("capmds", [name]), memory, pinned=False)) as slot:
        graph = get_graph()
        task = Task(
            Job(Instance("graph", "graph", blob="graph"), solver, seed, conditions), {"graph": pack(graph)}
        )
        if not slot.is_ready(SLOW_START_SECONDS):
            notify(COMPILING)
        outcome = slot.run(task)
    if outcome.status != "ok":
        cause = outcome.error or "it found no solution within its limits"
        raise NoSolution(f"{name} ended as {outcome.status}: {cause}")
    labels = graph.labels.tolist()
    answer = Answer(
        objective=int(outcome.objective),
        lower_bound=None if outcome.lower_bound is None else int(outcome.lower_bound),
        optimal=outcome.optimal,
        time_to_best=outcome.time_to_best,
        cpu_seconds=outcome.cpu_seconds,
        dominators=graph.labels[np.unique(outcome.assignment)].tolist(),
        assignment=dict(zip(labels, graph.labels[outcome.assignment].tolist(), strict=True)),
    )
    return graph, outcome.assignment, answer


def verify(graph: Graph, dominators: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Each vertex's dominator, all in the graph's own labels."""
    from solvers import verifier  # it loads SciPy, which `solve` leaves to its slot

    labels = graph.labels.tolist()
    positions = {str(label): v for v, label in enumerate(labels)}  # the store keeps labels as text
    positions |= {label: v for v, label in enumerate(labels)}
    try:
        chosen = [positions[label] for label in dominators]
    except KeyError as error:
        raise NoSolution(f"the graph has no vertex {error}") from None
    return {label: labels[v] for label, v in zip(labels, verifier.verify(graph, chosen), strict=True)}
