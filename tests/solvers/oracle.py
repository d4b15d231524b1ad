"""A brute force and a plain matching, to hold the solvers against."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from instances.graph import Graph
from solvers.ilp.models import Subinstance, strong


def neighbour_sets(graph):
    return [set(graph.neighbours(v).tolist()) for v in range(graph.n)]


def left_out(graph, dominators, demand=None):
    """How many vertices the best assignment leaves out: a matching against one seat per unit of capacity."""
    capacity = graph.capacity
    clients = [v for v in range(graph.n) if v not in dominators and (demand is None or demand[v])]
    seats = nx.Graph()
    seats.add_nodes_from(clients)
    for d in dominators:
        near = [u for u in graph.neighbours(d).tolist() if u in clients]
        seats.add_edges_from((u, (d, seat)) for u in near for seat in range(min(capacity[d], len(near))))
    return len(clients) - len(nx.bipartite.hopcroft_karp_matching(seats, clients)) // 2


def optimum(graph, candidates=None, demand=None):
    """The size of the best solution, by trying every subset. None if there is no solution."""
    candidates = range(graph.n) if candidates is None else [int(v) for v in candidates]
    needed = {v for v in range(graph.n) if demand is None or demand[v]}
    neighbours = neighbour_sets(graph)
    for size in range(len(candidates) + 1):
        for chosen in combinations(candidates, size):
            dominating = needed <= set(chosen).union(*(neighbours[d] for d in chosen))
            if dominating and left_out(graph, chosen, demand) == 0:
                return size
    return None


def small_graph(seed):
    """Up to ten vertices. The first seeds give one vertex, no edge, capacity 0, and several components."""
    special = [
        Graph.from_edges(1, [], 1),
        Graph.from_edges(4, [], 2),
        Graph.from_edges(3, [(0, 1), (1, 2)], 0),
        Graph.from_edges(9, [(0, 1), (0, 2), (0, 3), (0, 4), (5, 6), (5, 7)], 2),
    ]
    if seed < len(special):
        return special[seed]
    random = np.random.default_rng(seed)
    n = int(random.integers(5, 11))
    edges = random.integers(n, size=(int(random.integers(n // 2, 3 * n)), 2))
    return Graph.from_edges(n, edges, random.integers(0, 5, size=n))


def relaxation_bound(graph):
    """The LP bound of the strong model."""
    program = strong(Subinstance(graph, np.arange(graph.n))).program
    costs = np.arange(program.columns) < program.choices
    return math.ceil(linprog(costs.astype(float), -program.matrix, -program.lower, bounds=(0, 1)).fun - 1e-6)
