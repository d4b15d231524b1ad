"""The ILP alone on the whole instance, which is the paper's baseline."""

from functools import partial

import numpy as np

from instances.graph import Graph
from solvers.bounds import capacity_bound
from solvers.effort import Effort
from solvers.ilp import subinstance
from solvers.paper.construction import Constructor
from solvers.parameters import IlpParameters, parse
from solvers.protocol import Run

# Kept back for reading and checking the last answer, so that it is reported within the limit. CBC needs
# none, as it has no last answer: it hands in each solution at once.
_RESERVE_SHARE = 0.04
_RESERVE_SECONDS = 1.0


def warm_up() -> None:
    subinstance.warm_up()
    Constructor(Graph.from_edges(1, []), seed=1).construct(d_rate=1.0, l_size=1, g_opt="opt2")


def _solve(graph: Graph, run: Run, backend: str) -> None:
    p = parse(IlpParameters, run.params)
    run.report_bound(capacity_bound(graph))
    if p.warm_start:
        start = Constructor(graph, run.seed).construct(d_rate=1.0, l_size=1, g_opt="opt2")
        run.report(start.dominators, start.assignment)
    reserve = 0.0 if backend == "cbc" else min(_RESERVE_SHARE * run.cpu, _RESERVE_SECONDS)
    run.record("nodes", 0)
    subinstance.solve_subinstance(
        graph,
        np.arange(graph.n),
        run.best,
        run.time_left() - reserve,
        backend,
        p.model,
        run.seed,
        good_enough=run.lower_bound,
        on_solution=lambda solution: run.report(solution.dominators, solution.assignment),
        on_bound=run.report_bound,
        on_nodes=Effort(run).count_nodes,
    )


solve_cbc = partial(_solve, backend="cbc")
solve_cplex = partial(_solve, backend="cplex")
solve_highs = partial(_solve, backend="highs")
