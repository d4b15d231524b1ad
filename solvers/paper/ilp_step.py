"""ApplyExactSolver as CMSA++ and Barrakuda call it: within the run's time, and reporting to the run."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.effort import Effort
from solvers.ilp.subinstance import solve_subinstance
from solvers.paper.adaptation import Adaptation
from solvers.parameters import HybridParameters, default_solver_seconds
from solvers.protocol import Run, Solution, cpu_clock


class ExactStep:
    def __init__(self, graph: Graph, run: Run, parameters: HybridParameters, effort: Effort) -> None:
        self._graph = graph
        self._run = run
        self._parameters = parameters
        self._seconds = parameters.solver_seconds(run.cpu)
        self._effort = effort
        self._calls = 0
        self._solved: NDArray[np.bool_] | None = None
        self._answer: Solution | None = None
        self._started = cpu_clock()
        self._spent = 0.0
        is_fixed = not math.isclose(self._seconds, default_solver_seconds(run.cpu))
        self._adaptation = Adaptation(graph, run.seed, self._seconds, is_fixed) if parameters.adapts else None
        if self._seconds > 0:
            effort.expect_ilp()

    def is_due(self, share: float = 1.0) -> bool:
        """Whether the ILP is switched on, and has had no more than that share of the time so far."""
        return self._seconds > 0 and self._spent <= share * (cpu_clock() - self._started)

    def apply(self, candidates: NDArray[np.bool_], merged_best: Solution) -> Solution:
        """The best solution found among the mask `candidates`, starting from the best one known there."""
        run, began, adaptation = self._run, cpu_clock(), self._adaptation
        known = [s for s in (merged_best, self._answer, run.best) if s]
        inside = known if adaptation else [s for s in known if candidates[s.dominators].all()]
        start = min(inside, key=lambda solution: solution.size)
        if adaptation:
            candidates = adaptation.fit(candidates, start.dominators)
        if self._answer is not None and self._solved is not None and np.array_equal(candidates, self._solved):
            if adaptation:
                adaptation.learn(proven=True, improved=False, seconds=0)
            return self._answer
        self._calls += 1
        with self._effort.ilp_call(int(candidates.sum())):
            result = solve_subinstance(
                self._graph,
                candidates,
                start,
                min(adaptation.seconds if adaptation else self._seconds, run.time_left()),
                self._parameters.backend,
                self._parameters.model,
                run.seed * 7919 + self._calls,
                good_enough=run.lower_bound,
                on_solution=lambda solution: run.report(solution.dominators, solution.assignment),
                on_bound=run.report_bound if candidates.all() else lambda bound: None,
                on_nodes=self._effort.count_nodes,
            )
        self._answer = result.solution or start
        self._solved = candidates.copy() if result.proven else None
        if adaptation:
            adaptation.learn(result.proven, self._answer.size < start.size, cpu_clock() - began)
        self._spent += cpu_clock() - began
        return self._answer
