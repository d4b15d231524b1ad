"""HiGHS, handed the arrays directly: PuLP gives it no warm start, and spends Python time on each variable."""

from __future__ import annotations

import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from solvers.errors import SolverError
from solvers.ilp.program import Callbacks, IntegerProgram

_Status = highspy.HighsModelStatus
_HAS_BOUND = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_SECONDS_BETWEEN_CHECKS = 0.02
_WORTH_ANOTHER_RUN = 0.3  # of the CPU time


def solve(program: IntegerProgram, start: NDArray | None, monitor: Callbacks, seed: int) -> None:
    # HiGHS limits wall time. If a busy core lets that run out with much CPU time left, it goes again.
    wall_per_cpu = 1.0
    while not monitor.should_stop():
        began, budget = time.monotonic(), monitor.time_left()
        timed_out, start = _solve_once(program, start, monitor, seed, wall_per_cpu)
        if not timed_out or monitor.time_left() < _WORTH_ANOTHER_RUN * budget:
            return
        wall_per_cpu = max(1.0, (time.monotonic() - began) / max(budget - monitor.time_left(), 1e-3))


def _solve_once(
    program: IntegerProgram, start: NDArray | None, monitor: Callbacks, seed: int, wall_per_cpu: float
) -> tuple[bool, NDArray | None]:
    """Whether it ended on its time limit, and the best columns that it knows."""
    highs = _load(program)
    highs.setOptionValue("random_seed", seed)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if start is not None:
        solution = highspy.HighsSolution()
        solution.col_value = start.tolist()
        highs.setSolution(solution)
    _supervise(highs, program, monitor, wall_per_cpu)
    try:
        _run(highs)
        monitor.count_nodes(max(highs.getInfo().mip_node_count, 0))
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            start = np.array(highs.getSolution().col_value)
            monitor.offer(start[: program.choices])
        if highs.getModelStatus() in _HAS_BOUND:
            monitor.offer_bound(highs.getInfo().mip_dual_bound)
        return highs.getModelStatus() == _Status.kTimeLimit, start
    finally:
        # The callbacks and the solver refer to each other, which would keep the model in memory.
        highs.clearCallbacks()
        highs.clear()


def _load(program: IntegerProgram) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    matrix, column = program.matrix, np.arange(program.columns)
    rows = len(program.lower)
    highs.passModel(
        program.columns,
        rows,
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        (column < program.choices).astype(np.float64),
        np.zeros(program.columns),
        np.ones(program.columns),
        program.lower,
        np.full(rows, np.inf),
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (column < program.integers).astype(np.int32),
    )
    return highs


def _run(highs: highspy.Highs) -> None:
    outcome = highs.run()
    if highs.getModelStatus() == _Status.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    if outcome == highspy.HighsStatus.kError and highs.getModelStatus() == _Status.kNotset:
        raise SolverError(
            "HiGHS did not start. If this process has run it on several threads, "
            "call highspy.Highs.resetGlobalScheduler(True) first."
        )


def _supervise(
    highs: highspy.Highs, program: IntegerProgram, monitor: Callbacks, wall_per_cpu: float
) -> None:
    next_check, limit = 0.0, wall_per_cpu * max(monitor.time_left(), 0.0)
    highs.setOptionValue("time_limit", limit)

    def on_solution(event: Any) -> None:
        nonlocal next_check
        next_check = 0.0  # this solution may be a reason to stop
        monitor.offer(np.array(event.data_out.mip_solution[: program.choices]))

    def on_progress(event: Any) -> None:
        nonlocal next_check, limit
        if time.monotonic() < next_check:
            return
        next_check = time.monotonic() + _SECONDS_BETWEEN_CHECKS
        monitor.offer_bound(event.data_out.mip_dual_bound)
        monitor.count_nodes(event.data_out.mip_node_count)
        if monitor.should_stop():
            event.interrupt()
        elif event.data_out.running_time < limit:
            # HiGHS counts wall time, so give back whatever it has spent waiting for the core. A limit that
            # has passed stays so, because the search must not build on an LP that it has cut short.
            limit = event.data_out.running_time + wall_per_cpu * max(monitor.time_left(), 0.0)
            highs.setOptionValue("time_limit", limit)

    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.cbMipInterrupt.subscribe(on_progress)
