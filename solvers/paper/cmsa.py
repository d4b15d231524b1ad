"""Algorithm 1: construct, merge, solve and adapt."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.bounds import capacity_bound
from solvers.effort import Effort
from solvers.ilp.subinstance import warm_up as warm_up_ilp
from solvers.paper.adaptation import ilp_share_for
from solvers.paper.construction import Constructor
from solvers.paper.ilp_step import ExactStep
from solvers.paper.pruning import pruned
from solvers.paper.rebuilding import Rebuilder
from solvers.paper.rebuilding import warm_up as warm_up_rebuilding
from solvers.parameters import CmsaParameters, CmsaPlusParameters, parse
from solvers.protocol import Run, Solution

DETERMINISM_STEPS = 3


def solve_original(graph: Graph, run: Run) -> None:
    search(graph, run, parse(CmsaParameters, run.params).as_cmsa_plus())


def solve(graph: Graph, run: Run) -> None:
    search(graph, run, parse(CmsaPlusParameters, run.params))


def search(graph: Graph, run: Run, p: CmsaPlusParameters) -> None:
    run.report_bound(capacity_bound(graph))
    effort = Effort(run)
    constructor, exact = Constructor(graph, run.seed), ExactStep(graph, run, p, effort)
    rebuilder = Rebuilder(graph, run, p) if p.adapts else None
    random = np.random.default_rng([run.seed % 2**64, 1])
    subinstance = np.zeros(graph.n, dtype=bool)
    age = np.zeros(graph.n, dtype=np.int64)
    best_size, failures = graph.n + 1, 0
    while True:
        effort.iteration()
        d_rate = determinism(p.d_rate_low, p.d_rate_high, failures)  # line 8
        constructed = []
        for _ in range(p.n_a):
            solution = constructor.construct(d_rate, p.l_size, p.g_opt)  # line 10
            if p.adapts:  # our addition
                solution = pruned(graph, solution)
            run.report(solution.dominators, solution.assignment)
            if run.should_stop():
                return
            age[solution.dominators[~subinstance[solution.dominators]]] = 0  # lines 11 to 14
            subinstance[solution.dominators] = True
            constructed.append(Solution(solution.dominators))
        s_opt = min(constructed, key=lambda solution: solution.size)
        if rebuilder:  # our addition
            s_opt = rebuilder.best_of(s_opt)
            age[rebuilder.merged & ~subinstance] = 0
            subinstance |= rebuilder.merged
        ilp_share = ilp_share_for(graph, s_opt) if p.adapts else 1.0
        if exact.is_due(ilp_share) and not run.should_stop():
            s_opt = exact.apply(subinstance, s_opt)  # line 16
            subinstance[s_opt.dominators] = True  # an adaptive step may look beyond it
        failures = 0 if s_opt.size < best_size else failures + 1
        best_size = min(best_size, s_opt.size)  # line 17; the run holds S_bsf itself
        adapt(subinstance, age, s_opt, p.age_max, p.a_type, random)  # line 18


def warm_up() -> None:
    warm_up_ilp()
    warm_up_rebuilding()


def determinism(low: float, high: float, failures: int) -> float:
    """DeterminismAdjustment, after so many iterations in a row with no improvement."""
    return high - (high - low) * (failures % (DETERMINISM_STEPS + 1)) / DETERMINISM_STEPS


def adapt(
    subinstance: NDArray[np.bool_],
    age: NDArray[np.int64],
    s_opt: Solution,
    age_max: int,
    a_type: int,
    random: np.random.Generator,
) -> None:
    """Adapt: age the vertices that the ILP did not use, and drop old ones from the sub-instance."""
    age[subinstance] += 1
    age[s_opt.dominators] = 0
    if a_type == 0:
        subinstance &= age <= age_max
    else:
        subinstance &= random.random(len(age)) >= age / age_max
