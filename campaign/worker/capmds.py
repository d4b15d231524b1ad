"""Run a solver on a graph, and verify its answer."""

import gc
from pathlib import Path

from campaign.planning import placeholders
from campaign.planning.instance_graph import build_graph
from campaign.planning.jobs import Instance, Job, Program
from campaign.worker.files import install
from campaign.worker.findings import Findings
from campaign.worker.outcome import Outcome, judge
from campaign.worker.runtime import enclose
from campaign.worker.work.python_work import PythonWork
from campaign.worker.work.solution_work import PrintedSolutions, SolutionWork, WrittenSolutions
from cluster.slots.messages import Site
from cluster.supervision.command import Launch
from instances.formats.writers import WRITERS, write_capacities, write_graph
from instances.graph import Graph
from results.store.statuses import Reason
from results.tolerance import tied
from solvers.errors import InvalidSolution
from solvers.registry import ALGORITHMS
from solvers.verifier import verify


class CapmdsRunner:
    def __init__(self, algorithms: list[str], site: Site) -> None:
        self._site = site
        self._graphs: dict[str, Graph] = {}
        ours = [name for name in algorithms if name in ALGORITHMS]
        self.uncompiled = [name for name in ours if not ALGORITHMS[name].warm_up_if_compiled()]

    def run(self, job: Job, root: Path) -> tuple[Outcome, Launch | None]:
        if job.solver.algorithm in self.uncompiled:
            ALGORITHMS[job.solver.algorithm].warm_up()
            self.uncompiled.remove(job.solver.algorithm)
            gc.freeze()  # as the fork server has done with all that was loaded before
        graph, program = self._graph(job.instance), job.solver.program
        folder = install(program, self._site.attachments, root)
        work = _command(job, program, graph, root) if program and program.command else PythonWork(job, graph)
        if isinstance(work, SolutionWork):
            enclose(work, job, self._site, root, folder)
        measured = self._site.supervisor.run(work, job.enforced_limits, folder)
        work.finish(measured.cut_short)
        if not work.findings.trace and not work.findings.answers.keys() & {"infeasible", "unbounded"}:
            work.findings.answers.clear()  # here a solution counts only once it has been handed in
        outcome = judge(job, measured, work.findings)
        outcome.n, outcome.m = graph.n, graph.m
        if outcome.claims_a_solution:
            _verify(outcome, work.findings, graph, job.conditions.tolerance)
        elif outcome.status == "ok":
            outcome.reject(Reason.REJECTED, f"it answers `{outcome.answer}`, but every graph has an optimum")
        return outcome, work.launch if isinstance(work, SolutionWork) else None

    def _graph(self, instance: Instance) -> Graph:
        """Jobs come instance by instance, so one graph is kept."""
        if instance.fingerprint not in self._graphs:
            self._graphs.clear()
            self._graphs[instance.fingerprint] = build_graph(instance, self._site.attachments)
        return self._graphs[instance.fingerprint]


def _command(job: Job, program: Program, graph: Graph, root: Path) -> SolutionWork:
    writer, used = WRITERS[program.format], placeholders.used(program.command or [])
    instance, capacities = root / f"instance{writer.suffix}", root / "capacities"
    write_graph(graph, instance, program.format)
    if "capacities" in used:
        write_capacities(graph, capacities, writer.first)
    kind = WrittenSolutions if "solution" in used else PrintedSolutions
    return kind(job, program, root, graph.n, instance, capacities=capacities)


def _verify(outcome: Outcome, findings: Findings, graph: Graph, tolerance: float) -> None:
    dominators, assignment = findings.solution
    try:
        outcome.assignment = verify(graph, dominators, assignment)
    except InvalidSolution as error:
        outcome.reject(Reason.REJECTED, str(error))
        return
    outcome.verified = True
    outcome.dominators = [str(label) for label in graph.labels[dominators].tolist()]
    # Sizes are whole, so a bound of 6.5 proves 7.
    bound, smaller = outcome.lower_bound, len(dominators) - 1
    if bound and bound > smaller + findings.bound_rounding and not tied(bound, smaller, tolerance):
        outcome.answer, outcome.optimal = "optimal", True
