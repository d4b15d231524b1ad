"""Write the graphs of campaigns/guard.toml that no suite of the paper has: `panel.py FOLDER`."""

import itertools
import random
import sys
from pathlib import Path

import networkx as nx

DRAWS = 6  # the fewest on which a loss can be significant
VERTICES = 20_000


def sparse(seed: int) -> nx.Graph:
    return nx.gnm_random_graph(VERTICES, 2 * VERTICES, seed)


def clustered(seed: int) -> nx.Graph:
    return nx.powerlaw_cluster_graph(VERTICES, 4, 0.8, seed)


def cliques(seed: int) -> nx.Graph:
    """Joint authors. Most papers have two to five, and a few people are on very many."""
    draw, graph = random.Random(seed), nx.Graph()
    activity = list(itertools.accumulate(rank**-0.55 for rank in range(1, VERTICES + 1)))
    for _ in range(VERTICES * 3 // 4):
        authors = draw.choices(range(VERTICES), cum_weights=activity, k=2 + int(draw.expovariate(0.45)))
        graph.add_edges_from(itertools.combinations(set(authors), 2))
    return graph


def roads(seed: int) -> nx.Graph:
    """A grid that lacks a quarter of its streets. Half of the others have a bend, which is a vertex too."""
    draw, graph = random.Random(seed), nx.Graph()
    for street in nx.grid_2d_graph(120, 120).edges:
        if draw.random() < 0.75:
            nx.add_path(graph, street if draw.random() < 0.5 else [street[0], street, street[1]])
    return graph


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    for family, seed in itertools.product((sparse, clustered, cliques, roads), range(1, DRAWS + 1)):
        numbered = nx.convert_node_labels_to_integers(nx.Graph(family(seed).edges))
        nx.write_edgelist(numbered, folder / f"{family.__name__}-{seed}.txt", data=False)
