"""How weak the LP relaxation of plain domination is: `fractional.py GRAPH...`.

It prints the size of a fractional dominating set, which no bound from the LP can exceed.
"""

import argparse

import numpy as np
from scipy import sparse

from instances.loading.loader import load


def fractional_cover(graph, rounds):
    """By the primal-dual method of Chambolle and Pock. What a vertex then lacks, it gives itself."""
    rows = np.ones(len(graph.indices)), graph.indices, graph.indptr
    covers = sparse.csr_array(rows, (graph.n, graph.n)) + sparse.eye_array(graph.n, format="csr")
    step, x, price = 1 / (graph.degrees + 1), np.zeros(graph.n), np.zeros(graph.n)
    for _ in range(rounds):
        before, x = x, np.clip(x + step * (covers @ price - 1), 0, 1)
        price = np.maximum(price + step * (1 - covers @ (2 * x - before)), 0)
    x += np.maximum(1 - covers @ x, 0)
    assert (covers @ x).min() >= 1 - 1e-9
    return x


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="+")
    parser.add_argument("--rounds", type=int, default=3000)
    arguments = parser.parse_args()
    for path in arguments.graphs:
        graph = load(path, "unlimited").graph
        print(f"{path}: {fractional_cover(graph, arguments.rounds).sum():,.1f}")


if __name__ == "__main__":
    main()
