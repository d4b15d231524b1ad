"""Solve or verify one graph, under the same supervision as a campaign's job but without Ray.

The slot takes longest to load, so it is started first. Whatever is slow to import here is imported meanwhile.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from subprocess import DEVNULL, Popen
from typing import TYPE_CHECKING, Any

from campaign.api.answer import Answer
from campaign.errors import CampaignError, NoSolution
from campaign.planning.jobs import Conditions, Instance, Job, Solver
from campaign.progress import Notify
from campaign.worker.handler import HANDLER
from cluster.hardware.cores import USABLE_MEMORY_SHARE
from cluster.hardware.machine import this_machine
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from campaign.worker.outcome import Outcome
    from instances.graph import Graph

RUNNER = "campaign.worker.capmds:CapmdsRunner"  # `PROBLEMS` has it too, but is slow to import


def load_graph(source: Any, capacity: Any, format: str | None, header: bool | None, notify: Notify) -> Graph:
    from instances.loading.loader import load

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
    """The graph, each vertex's dominator by position, and the answer."""
    machine = this_machine()
    memory = int(machine.memory_bytes * USABLE_MEMORY_SHARE)
    with LocalSlot(Open(HANDLER, (RUNNER, [algorithm.lower()]), memory, pinned=False)) as slot:
        from instances.packing import pack

        job, graph = _job(algorithm, cpu, memory, seed, params), get_graph()
        task = Task(job, {"graph": pack(graph)})
        if notice := slot.notice():
            notify(notice)
        with _second_compiler(job.solver.algorithm) if notice and len(machine.cpus) > 1 else nullcontext():
            outcome = slot.run(task)
    if outcome.status != "ok":
        cause = outcome.error or "it found no solution within its limits"
        raise NoSolution(f"{job.solver.label} ended as {outcome.status}: {cause}")
    return graph, outcome.assignment, _answer(graph, outcome)


def verify(graph: Graph, dominators: Iterable[Hashable]) -> dict[Hashable, Hashable]:
    """Each vertex's dominator, all in the graph's own labels."""
    from solvers import verifier

    labels = graph.labels.tolist()
    # The store keeps labels as text, so that spelling is understood too.
    positions: dict[Hashable, int] = {str(label): v for v, label in enumerate(labels)}
    positions |= {label: v for v, label in enumerate(labels)}
    try:
        chosen = [positions[label] for label in dominators]
    except KeyError as error:
        raise NoSolution(f"the graph has no vertex {error}") from None
    return {label: labels[v] for label, v in zip(labels, verifier.verify(graph, chosen), strict=True)}


@contextmanager
def _second_compiler(algorithm: str) -> Iterator[None]:
    """A process with which the slot shares the compiling, as a campaign's slots do with each other."""
    code = f"from solvers.registry import ALGORITHMS; ALGORITHMS[{algorithm!r}].warm_up()"
    with Popen([sys.executable, "-P", "-c", code], stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL) as process:
        try:
            yield
        except BaseException:
            process.kill()
            raise


def _job(algorithm: str, cpu: float, memory: int, seed: int, params: dict[str, Any]) -> Job:
    from campaign.planning.file_keys import LimitsTable
    from campaign.planning.solver_tables import known_algorithm, with_params

    if not 0 <= seed < 2**31:
        raise CampaignError(f"the seed must be from 0 to {2**31 - 1}, not {seed}")
    if ":" in algorithm or "/" in algorithm:
        raise CampaignError(
            "a solver of your own is named in a campaign file; start one with `campaign init`"
        )
    name = known_algorithm(algorithm)
    solver = with_params(Solver(name, name), name, params, cpu)
    conditions = Conditions(LimitsTable(cpu=cpu, memory=memory).resolve())
    return Job(Instance("graph", "graph", blob="graph"), solver, seed, conditions)


def _answer(graph: Graph, outcome: Outcome) -> Answer:
    assert outcome.objective is not None
    assert outcome.time_to_best is not None and outcome.cpu_seconds is not None
    labels, owners = graph.labels.tolist(), outcome.assignment.tolist()
    return Answer(
        objective=int(outcome.objective),
        lower_bound=None if outcome.lower_bound is None else int(outcome.lower_bound),
        optimal=outcome.optimal,
        time_to_best=outcome.time_to_best,
        cpu_seconds=outcome.cpu_seconds,
        dominators=[labels[v] for v in sorted(set(owners))],
        assignment={label: labels[v] for label, v in zip(labels, owners, strict=True)},
    )
