"""Re-solve the whole graph exactly on a random spanning forest that contains the current solution.

A solution is a forest of stars, so the optimum of any forest that extends it is at least as good. One pass
takes linear time and can shift dominators along a path of any length, which single swaps hardly ever do.
A component that is a tree is thereby solved to optimality.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import HOLE
from solvers.flow_search.walk.state import State, random_below
from solvers.jit import inlined, kernel, routine
from solvers.largest_values import select_largest

ROOT = -1
WORK_PER_VERTEX = 10
RANDOM_ROUNDS = 2  # each vertex offers this many random edges before all that remain are tried in order

# Costs are relative to the node being served by its parent, with each child's subtree looking after itself.
NODE = np.dtype(
    [
        ("alone", "f8"),  # the least cost without the parent's help
        ("serving", "f8"),  # the least cost as a dominator that also serves the parent
        ("group", "i4"),  # union-find
        ("degree", "i4"),  # in the forest
        ("parent", "i4"),  # the exclusive or of its neighbours, until only the parent is left
        ("child", "i4"),  # the first one
        ("sibling", "i4"),
        ("rank", "i4"),  # among the siblings, by what the parent's help saves
        ("server", "i4"),  # its owner without the parent's help: itself, a child or nobody
    ],
    align=True,
)


class Forest(NamedTuple):
    node: NDArray[Any]
    order: NDArray[np.int32]  # a random order of the vertices, then children before their parents
    savings: NDArray[np.float64]
    children: NDArray[np.int32]


def empty_forest(n: int) -> Forest:
    return Forest(np.zeros(n, NODE), np.arange(n, dtype=np.int32), np.zeros(n), np.zeros(n, np.int32))


@inlined
def _group(f: Forest, v: int) -> int:
    while f.node[v].group != v:
        f.node[v].group = f.node[f.node[v].group].group
        v = f.node[v].group
    return v


@inlined
def _join(f: Forest, u: int, v: int) -> int:
    """Add the edge unless it closes a cycle. Returns how many edges that added."""
    a, b = _group(f, u), _group(f, v)
    if a == b:
        return 0
    f.node[max(a, b)].group = min(a, b)
    f.node[u].degree += 1
    f.node[v].degree += 1
    f.node[u].parent ^= v
    f.node[v].parent ^= u
    return 1


@routine
def _span(s: State, f: Forest, assignment: NDArray[np.int32]) -> None:
    n = len(assignment)
    for v in range(n):
        node = f.node[v]
        node.group, node.degree, node.parent, node.child = v, 0, 0, ROOT
        other = random_below(s, v + 1)
        f.order[v] = f.order[other]
        f.order[other] = v
    missing = n - 1
    for v in range(n):
        if assignment[v] != HOLE:
            missing -= _join(f, v, assignment[v])
    for turn in range(RANDOM_ROUNDS + 1):
        for i in range(n):
            vertex = s.vertex[f.order[i]]
            if vertex.degree == 0 or missing == 0:
                continue
            s.tally[0].work += vertex.degree * (turn == RANDOM_ROUNDS)
            first = random_below(s, vertex.degree) if turn < RANDOM_ROUNDS else 0
            for j in range(first, first + 1 if turn < RANDOM_ROUNDS else np.int64(vertex.degree)):
                missing -= _join(f, f.order[i], s.neighbours[vertex.start + j])


@routine
def _root(f: Forest) -> None:
    """Peel leaves off, which lists children before their parents."""
    count = 0
    for start in range(len(f.node)):
        v = start
        while v != ROOT and 0 <= f.node[v].degree <= 1:
            node = f.node[v]
            f.order[count] = v
            count += 1
            if node.degree == 0:
                node.parent = ROOT
            else:
                parent = f.node[node.parent]
                parent.degree -= 1
                parent.parent ^= v
                node.sibling, parent.child = parent.child, v
            node.degree = -1
            v = node.parent


@inlined
def _price(s: State, f: Forest, v: int, cost: float) -> None:
    """Work out the costs of v from those of its children."""
    node, count, by_child = f.node[v], 0, np.inf
    capacity, locked = s.vertex[v].capacity, s.vertex[v].locked
    c = node.child
    while c != ROOT:
        child = f.node[c]
        child.rank = len(f.node)
        if child.serving - child.alone < by_child:
            by_child, node.server = child.serving - child.alone, c
        if child.alone > 0:
            f.savings[count], f.children[count] = child.alone, c
            count += 1
        c = child.sibling
    select_largest(f.savings, f.children, count, capacity)
    for rank in range(min(count, capacity)):
        cost -= f.savings[rank]
        f.node[f.children[rank]].rank = rank
    node.serving = np.inf if capacity == 0 else cost + (f.savings[capacity - 1] if count >= capacity else 0)
    node.alone = by_child
    if not s.vertex[v].demand:
        node.alone, node.server = 0, HOLE
    if locked or cost <= node.alone:
        node.alone, node.server = cost, v
    if locked:  # only differences matter to the parent, and its help must save nothing
        node.alone, node.serving = 0, node.serving - cost


@routine
def _read_off(s: State, f: Forest, assignment: NDArray[np.int32]) -> int:
    size = 0
    for i in range(len(assignment) - 1, -1, -1):
        v = f.order[i]
        p, owner = f.node[v].parent, f.node[v].server
        if p != ROOT and assignment[p] == v:
            owner = v
        elif p != ROOT and assignment[p] == p:
            above = f.node[p].parent
            serves_above = above != ROOT and assignment[above] == p
            if f.node[v].rank + serves_above < s.vertex[p].capacity:
                owner = p
        assignment[v] = owner
        size += owner == v
    return size


@kernel
def resolve_on_forests(s: State, f: Forest, assignment: NDArray[np.int32], work: int) -> int:
    """Replace the assignment by a forest's optimum until it shrinks or `work` is done. Returns its size."""
    noise = 0.5 / len(assignment) / 1024  # breaks ties at random, and never adds up to a whole dominator
    end = s.tally[0].work + work
    while True:
        s.tally[0].work += WORK_PER_VERTEX * len(assignment)
        _span(s, f, assignment)
        _root(f)
        for v in f.order:
            cost = 1 + noise * random_below(s, 1024)
            _price(s, f, v, len(assignment) + 1.0 if s.vertex[v].forbidden else cost)
        size = _read_off(s, f, assignment)
        if size < s.tally[0].best or s.tally[0].work >= end:
            return size
