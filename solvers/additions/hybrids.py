"""CMSA, CMSA++, Barrakuda and the BRKGA, with those of our additions that their parameters ask for."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.additions import rebuilding
from solvers.additions.adaptation import Adaptation, ilp_share_for
from solvers.additions.pruning import pruned
from solvers.compiling import share_out
from solvers.ilp.subinstance import warm_up as warm_up_ilp
from solvers.paper import barrakuda, cmsa
from solvers.paper.construction import Constructor
from solvers.paper.ilp_step import ExactStep, smallest
from solvers.paper.population import Population
from solvers.parameters import (
    BarrakudaParameters,
    BrkgaParameters,
    CmsaParameters,
    CmsaPlusParameters,
    HybridParameters,
    default_solver_seconds,
    parse,
)
from solvers.protocol import Run, Solution, cpu_clock


def solve_cmsa(graph: Graph, run: Run) -> None:
    solve_cmsa_plus(graph, run, parse(CmsaParameters, run.params).as_cmsa_plus())


def solve_cmsa_plus(graph: Graph, run: Run, p: CmsaPlusParameters | None = None) -> None:
    p, construct = p or parse(CmsaPlusParameters, run.params), Constructor(graph, run.seed).construct
    if p.adapts:
        cmsa.search(graph, run, p, lambda *rule: pruned(graph, construct(*rule)), _CmsaStep(graph, run, p))
    else:
        cmsa.search(graph, run, p, construct, (ExactStep if p.printed else _WarmStep)(graph, run, p))


def solve_barrakuda(graph: Graph, run: Run, p: BarrakudaParameters | None = None) -> None:
    p = p or parse(BarrakudaParameters, run.params)
    population = (_GreedyStart if p.greedy_start else Population)(graph, run, p)
    barrakuda.search(graph, run, p, population, (ExactStep if p.printed else _BarrakudaStep)(graph, run, p))


def solve_brkga(graph: Graph, run: Run) -> None:
    solve_barrakuda(graph, run, parse(BrkgaParameters, run.params).as_barrakuda())


def warm_up() -> None:
    share_out({rebuilding: rebuilding.warm_up, Population: _warm_up_population, warm_up_ilp: warm_up_ilp})


def _warm_up_population() -> None:
    # With no bound reported, the population does not stop at its first individual.
    population = Population(Graph.from_edges(2, [(0, 1)]), Run(cpu=600), BrkgaParameters(p_size=4))
    population.initialise()
    population.evolve()


class _GreedyStart(Population):
    def initialise(self) -> None:
        # Keys that differ by little only break the ties of h.
        self._replace(self.ranking[:1], 0.9 + 0.1 * self._random_keys(1))
        self._fill(self.ranking[1:])
        self._rank(self.ranking)


class _WarmStep(ExactStep):
    """The ILP starts from the best solution that is known in the sub-instance."""

    def apply(self, subinstance: NDArray[np.bool_], merged_best: Solution) -> Solution:
        if not self.is_due():
            return merged_best
        known = filter(None, (merged_best, self._answer, self._run.best))
        return self._solve_from(subinstance, smallest(s for s in known if subinstance[s.dominators].all()))

    def _solve_from(self, candidates: NDArray[np.bool_], start: Solution) -> Solution:
        return self._solve(candidates, start) or start


class _AdaptiveStep(_WarmStep):
    """It keeps the ILP to a share of the time. With `adaptive`, it fits the sub-instance to the ILP."""

    def __init__(self, graph: Graph, run: Run, p: HybridParameters) -> None:
        super().__init__(graph, run, p)
        is_fixed = not math.isclose(self._seconds, default_solver_seconds(run.cpu))
        self._adaptation = Adaptation(graph, run.seed, self._seconds, is_fixed)
        self._rebuilder = rebuilding.Rebuilder(graph, run, p)
        self._started, self._spent = cpu_clock(), 0.0

    def _has_time(self, share: float) -> bool:
        return super().is_due() and self._spent <= share * (cpu_clock() - self._started)

    def _rebuilt(self, subinstance: NDArray[np.bool_], start: Solution) -> Solution:
        best = self._rebuilder.best_of(start)
        subinstance |= self._rebuilder.merged
        return best

    def _solve_fitted(self, subinstance: NDArray[np.bool_], merged_best: Solution) -> Solution:
        began, start = cpu_clock(), smallest((merged_best, self._answer, self._run.best))
        answer = self._solve_from(self._adaptation.fit(subinstance, start.dominators), start)
        self._adaptation.learn(self._solved is not None, answer.size < start.size, cpu_clock() - began)
        self._seconds = self._adaptation.seconds
        return answer

    def _solve_from(self, candidates: NDArray[np.bool_], start: Solution) -> Solution:
        began, answer = cpu_clock(), super()._solve_from(candidates, start)
        self._spent += cpu_clock() - began
        return answer


class _CmsaStep(_AdaptiveStep):
    def apply(self, subinstance: NDArray[np.bool_], merged_best: Solution) -> Solution:
        """What it finds beyond the sub-instance joins that."""
        best = self._rebuilt(subinstance, merged_best)
        if self._has_time(ilp_share_for(self._graph, best)):
            best = self._solve_fitted(subinstance, best)
            subinstance[best.dominators] = True
        return best


class _BarrakudaStep(_AdaptiveStep):
    _parameters: BarrakudaParameters

    def is_due(self) -> bool:
        p = self._parameters
        return self._has_time(p.ilp_share * (1 - self._rebuilder.share if p.adapts else 1))

    def apply(self, subinstance: NDArray[np.bool_], merged_best: Solution) -> Solution:
        if self._parameters.merge_best and self._run.best is not None:
            subinstance[self._run.best.dominators] = True
        if not self._parameters.adapts:
            return super().apply(subinstance, merged_best)
        return self._solve_fitted(subinstance, self._rebuilt(subinstance, pruned(self._graph, merged_best)))
