"""The solver: a first solution, bounds, then turns of several methods until a proof or the time limit."""

from __future__ import annotations

import numpy as np

from instances.graph import Graph
from solvers.bounds import capacity_bound
from solvers.compiling import share_out
from solvers.flow_search.beam import beam_cover, try_beams
from solvers.flow_search.branching.tree import Tree
from solvers.flow_search.construction import first_assignment
from solvers.flow_search.core import whole_core
from solvers.flow_search.forest import Forest, empty_forest, resolve_on_forests
from solvers.flow_search.ilp_turns import ExactTurns
from solvers.flow_search.incumbent import Incumbent, report
from solvers.flow_search.messages import first_beliefs, pass_messages, settled_assignment, suits_messages
from solvers.flow_search.reduction.reduced import Reduced
from solvers.flow_search.regions import grow_region, resolve_region
from solvers.flow_search.relaxation import Relaxation
from solvers.flow_search.steering import Steering
from solvers.flow_search.walk.state import empty_state
from solvers.flow_search.walk.steps import adopt, walk
from solvers.network import network_of
from solvers.parameters import FlowSearchParameters, parse
from solvers.protocol import Run

# Work between two reports: a few milliseconds, but always far more than a report costs.
CHUNK, CHUNK_PER_VERTEX = 500_000, 20
# Chunks of the walk for each turn on forests, which are at their best on a sparse graph where hardly any
# capacity is spare.
MOST_CHUNKS, MOST_CHUNKS_IF_TIGHT, TIGHT = 32, 1, 0.97
SPARSE = 6  # the mean degree
MOST_THOROUGH = 10_000  # vertices; a larger graph has no time for slower steps
BEAM_AFTER = 0.05  # of the time limit, by when the walk has shown what it can do
REDUCTION_WORK_PER_SECOND = 10_000_000  # about a twentieth of the time, on a dense graph


def solve(graph: Graph, run: Run) -> None:
    parameters = parse(FlowSearchParameters, run.params)
    report(run, first_assignment(whole_core(network_of(graph))))
    run.report_bound(capacity_bound(graph))
    if run.should_stop():
        return
    random = np.random.default_rng(run.seed % 2**64)
    reduced = Reduced(graph, int(REDUCTION_WORK_PER_SECOND * run.cpu))
    best = _start(reduced, run, random, _needs_thorough_steps(graph))
    if best is None:
        return
    forest = empty_forest(best.core.n)
    _close_trees(best, forest)
    _walk(best, 1)
    if run.should_stop():
        return
    steering = Steering(best)
    exact = ExactTurns(best, parameters.backend, random) if parameters.exact else None
    _take_turns(best, forest, steering, exact, until_left=(1 - BEAM_AFTER) * run.cpu)
    if not run.should_stop():
        try_beams(best, random)
    _take_turns(best, forest, steering, exact, until_left=0)


def warm_up() -> None:
    """Load every kernel and whatever is imported late, so that no job pays for it."""
    n, random = 7, np.random.default_rng(1)
    graph = Graph.from_edges(n, [(v, (v + step) % n) for v in range(n) for step in (1, 2)], capacity=2)
    core = whole_core(network_of(graph))
    state, everyone = empty_state(core, random), np.arange(n, dtype=np.int32)
    share_out(
        {
            walk: lambda: (adopt(state, everyone), walk(state, 0, 0)),
            Tree: lambda: Tree(core, 2).search(1),
            Reduced: lambda: Reduced(graph, 0).lift(everyone),
            resolve_on_forests: lambda: resolve_on_forests(state, empty_forest(n), everyone.copy(), 1),
            Relaxation: lambda: Relaxation(core).ascend(1, lambda: False),
            pass_messages: lambda: pass_messages(core, first_beliefs(core, random), 0.0),
            first_assignment: lambda: first_assignment(core),
            capacity_bound: lambda: capacity_bound(graph),
            beam_cover: lambda: beam_cover(core, core.demand, 2, n, random, lambda: False),
        }
    )
    best = _start(Reduced(graph, 0), Run(cpu=1), random)
    assert best
    resolve_region(best.core, everyone, grow_region(best.core, everyone, 0, n), 1, best.accept)
    _close_trees(best, empty_forest(n))
    Steering(best)


def _needs_thorough_steps(graph: Graph) -> bool:
    """With mixed capacities on a sparse graph, the estimate of a dominator's loss is often far off."""
    is_sparse = len(graph.indices) <= SPARSE * graph.n
    return is_sparse and graph.n <= MOST_THOROUGH and graph.capacity.min() < graph.capacity.max()


def _start(
    reduced: Reduced, run: Run, random: np.random.Generator, is_thorough: bool = False
) -> Incumbent | None:
    """None if the reductions have left nothing to search."""
    first = first_assignment(reduced.core)
    if reduced.core.n == 0:
        report(run, reduced.lift(first))
        run.report_bound(reduced.offset)
        return None
    if suits_messages(reduced.core, run.time_left()):
        report(run, reduced.lift(first))
        first = settled_assignment(reduced.core, run, random)
    state = empty_state(reduced.core, random, is_thorough)
    adopt(state, first)
    return Incumbent(reduced, run, state)


def _take_turns(
    best: Incumbent, forest: Forest, steering: Steering, exact: ExactTurns | None, until_left: float
) -> None:
    """Alternate between the walk and forests, in favour of whichever gains more for its work."""
    chunks, drifting, drifting_size = 1, best.assignment.copy(), best.size
    is_sparse = len(best.core.indices) <= SPARSE * best.core.n
    while not best.run.should_stop() and best.run.time_left() > until_left:
        steering.update()
        walk_rate = _walk(best, chunks)
        if exact is not None and not best.run.should_stop():
            exact.take_if_stalled()
        if best.run.should_stop():
            return
        if best.size < drifting_size:
            drifting[:] = best.assignment
        size, work = best.size, best.work
        drifting_size = resolve_on_forests(best.state, forest, drifting, CHUNK)
        if drifting_size < size:
            best.accept(drifting)
        forests_lead = (size - best.size) / (best.work - work) > walk_rate
        most = MOST_CHUNKS_IF_TIGHT if is_sparse and best.usage >= TIGHT else MOST_CHUNKS
        chunks = max(chunks // 4, 1) if forests_lead else min(chunks * 2, most)


def _walk(best: Incumbent, chunks: int) -> float:
    """Returns the dominators saved for each unit of work."""
    size, work = best.size, max(CHUNK, CHUNK_PER_VERTEX * best.graph_size)
    for _ in range(chunks):
        if best.run.should_stop():
            break
        best.effort.iteration()
        walk(best.state, work, best.bound)
        best.publish()
    return (size - best.size) / (chunks * work)


def _close_trees(best: Incumbent, forest: Forest) -> None:
    """A tree is its own only spanning forest, so one pass leaves it optimal."""
    assignment = best.assignment.copy()
    resolve_on_forests(best.state, forest, assignment, 1)
    best.accept(assignment)
    best.raise_bounds(best.components.sizes(assignment) * best.components.trees())
