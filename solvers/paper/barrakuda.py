"""Algorithm 3: Barrakuda, and the BRKGA that is left without its lines 12 to 15."""

from __future__ import annotations

import numpy as np

from instances.graph import Graph
from solvers.bounds import capacity_bound
from solvers.paper.ilp_step import ExactStep
from solvers.paper.population import Population
from solvers.parameters import BarrakudaParameters
from solvers.protocol import Run, Solution


def search(graph: Graph, run: Run, p: BarrakudaParameters, population: Population, exact: ExactStep) -> None:
    run.report_bound(capacity_bound(graph))
    population.initialise()  # lines 4 and 5
    while not run.should_stop():
        exact.effort.iteration()
        population.evolve()  # lines 7 to 11
        if exact.is_due():
            chosen = population.members[population.choose(p.ex_mode, p.n_a)]  # line 12
            subinstance = np.logical_or.reduce(chosen)  # line 13
            fittest = Solution(np.flatnonzero(chosen[0]).astype(np.int32))
            s_opt = exact.apply(subinstance, fittest)  # line 14
            population.integrate(s_opt)  # line 15
