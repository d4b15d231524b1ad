"""CPLEX, through PuLP and IBM's `cplex` package, which is an optional dependency."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from solvers.availability import require_cplex
from solvers.errors import SolverError
from solvers.ilp.program import Callbacks, IntegerProgram
from solvers.ilp.pulp_problem import to_pulp

with contextlib.suppress(ImportError):
    import cplex

_OUT_OF_MEMORY = 1001
_OVER_COMMUNITY_LIMIT = 1016
_CPU_CLOCK = 1


def solve(program: IntegerProgram, start: NDArray | None, monitor: Callbacks, seed: int) -> None:
    require_cplex()
    if (built := to_pulp(program, start, monitor)) is None:
        return
    problem, x = built
    solver = pulp.CPLEX_PY(msg=False, threads=1, gapRel=0.0, warmStart=start is not None)
    solver.buildSolverModel(problem)
    with solver.solverModel as model:
        model.parameters.randomseed.set(seed)
        model.parameters.clocktype.set(_CPU_CLOCK)
        model.parameters.timelimit.set(max(monitor.time_left(), 0.0))
        columns = model.variables.get_indices([column.name for column in x])
        progress = _Progress(monitor, columns)
        model.set_callback(progress, cplex.callbacks.Context.id.global_progress)
        try:
            solver.callSolver(problem)
        except cplex.exceptions.CplexSolverError as error:
            raise progress.failure or _explained(error, program) from error
        monitor.count_nodes(model.solution.progress.get_num_nodes_processed())
        if model.solution.is_primal_feasible():
            monitor.offer(np.array(model.solution.get_values(columns)))
        with contextlib.suppress(cplex.exceptions.CplexSolverError):  # stopped before it had a bound
            monitor.offer_bound(model.solution.MIP.get_best_objective())


class _Progress:
    """A generic callback, which unlike the legacy ones leaves CPLEX's search as it is."""

    def __init__(self, monitor: Callbacks, columns: list[int]) -> None:
        self.monitor = monitor
        self.columns = columns
        self.objective = float("inf")
        self.failure: Exception | None = None

    def invoke(self, context: Any) -> None:
        try:
            if (
                context.get_int_info(context.info.feasible)
                and context.get_incumbent_objective() < self.objective
            ):
                self.objective = context.get_incumbent_objective()
                self.monitor.offer(np.array(context.get_incumbent(self.columns)))
            self.monitor.offer_bound(context.get_double_info(context.info.best_bound))
            self.monitor.count_nodes(context.get_long_info(context.info.node_count))
            if self.monitor.should_stop():
                context.abort()
        except Exception as error:  # CPLEX would report it as an error of its own
            self.failure = error
            raise


def _explained(error: Exception, program: IntegerProgram) -> Exception:
    code = error.args[2] if len(error.args) > 2 else None
    if code == _OUT_OF_MEMORY:
        return MemoryError("CPLEX ran out of memory")
    if code == _OVER_COMMUNITY_LIMIT:
        return SolverError(
            f"the model has {program.columns} variables and {len(program.lower)} constraints, over the size "
            'limit of the CPLEX Community Edition (1000 of each). Install a licensed CPLEX, or use "highs".'
        )
    return SolverError(f"CPLEX failed: {str(error).strip()}")
