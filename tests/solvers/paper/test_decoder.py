import numpy as np
import pytest

from instances.suites.recipes import SuiteInstance
from solvers.paper import plain
from solvers.paper.decoder import Decoder
from solvers.verifier import verify
from tests.solvers import oracle

ROWS = [("general", 100, 250, "2"), ("general", 100, 500, "1..alpha"), ("rg", 80, 0.25, "5")]


@pytest.mark.parametrize("cover_first", ["most", "fewest"])
@pytest.mark.parametrize("row", ROWS)
def test_it_chooses_the_same_vertices_in_the_same_order_as_the_oracle(row, cover_first):
    graph = SuiteInstance(*row, 0).build()
    decoder, neighbours = Decoder(graph, cover_first), oracle.neighbour_sets(graph)
    for keys in np.random.default_rng(1).random((10, 2 * graph.n), dtype=np.float32):
        keys[graph.n :: 7] = 0
        expected = plain.decode(neighbours, graph.capacity.tolist(), keys.tolist(), cover_first)
        solution = decoder.decode(keys)
        assert solution.dominators.tolist() == expected
        verify(graph, solution.dominators, solution.assignment)


@pytest.mark.parametrize("seed", range(20))
def test_keys_full_of_ties_and_zeros_still_give_solutions(seed):
    graph = oracle.small_graph(seed)
    decoder = Decoder(graph)
    keys = np.random.default_rng(seed).choice(np.float32([0, 0.5, 1]), (10, 2 * graph.n))
    members = np.ones((10, graph.n), dtype=bool)
    for row, mask, size in zip(keys, members, decoder.evaluate(keys, members), strict=True):
        solution = decoder.decode(row)
        verify(graph, solution.dominators, solution.assignment)
        assert solution.size == size == mask.sum() == mask[solution.dominators].sum()
