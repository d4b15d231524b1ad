"""Algorithm 3: Barrakuda, and the BRKGA that is left without its lines 12 to 15."""

from __future__ import annotations

import numpy as np

from instances.graph import Graph
from solvers.bounds import capacity_bound
from solvers.effort import Effort
from solvers.ilp.subinstance import warm_up as warm_up_ilp
from solvers.paper.ilp_step import ExactStep
from solvers.paper.population import Population
from solvers.paper.pruning import pruned
from solvers.paper.rebuilding import Rebuilder
from solvers.paper.rebuilding import warm_up as warm_up_rebuilding
from solvers.parameters import BarrakudaParameters, BrkgaParameters, parse
from solvers.protocol import Run, Solution


def solve_brkga(graph: Graph, run: Run) -> None:
    search(graph, run, parse(BrkgaParameters, run.params).as_barrakuda())


def solve(graph: Graph, run: Run) -> None:
    search(graph, run, parse(BarrakudaParameters, run.params))


def search(graph: Graph, run: Run, p: BarrakudaParameters) -> None:
    run.report_bound(capacity_bound(graph))
    effort = Effort(run)
    population, exact = Population(graph, run, p), ExactStep(graph, run, p, effort)
    rebuilder = Rebuilder(graph, run, p) if p.adapts else None
    ilp_share = p.ilp_share * (1 - rebuilder.share if rebuilder else 1)
    population.initialise()  # lines 4 and 5
    while not run.should_stop():
        effort.iteration()
        population.evolve()  # lines 7 to 11
        if exact.is_due(ilp_share) and not run.should_stop():
            chosen = population.members[population.choose(p.ex_mode, p.n_a)]  # line 12
            subinstance = np.logical_or.reduce(chosen)  # line 13
            if p.merge_best and run.best is not None:
                subinstance[run.best.dominators] = True
            fittest = Solution(np.flatnonzero(chosen[0]).astype(np.int32))
            if rebuilder:  # our addition
                fittest = rebuilder.best_of(pruned(graph, fittest))
                subinstance |= rebuilder.merged
            s_opt = exact.apply(subinstance, fittest)  # line 14
            population.integrate(s_opt)  # line 15


def warm_up() -> None:
    warm_up_ilp()
    # With no bound reported, the population does not stop at its first individual.
    population = Population(Graph.from_edges(2, [(0, 1)]), Run(cpu=600), BrkgaParameters(p_size=4))
    population.initialise()
    population.evolve()
    warm_up_rebuilding()
