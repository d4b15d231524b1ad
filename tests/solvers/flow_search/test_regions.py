import numpy as np
import pytest

from solvers.flow_search.construction import first_assignment
from solvers.flow_search.regions import grow_region, resolve_region
from solvers.verifier import verify
from tests.solvers.flow_search.examples import checked_size, dominators_of, random_graph, reduce, unreduced


@pytest.fixture
def start():
    graph = random_graph(400, 900, 3)
    return graph, first_assignment(unreduced(graph))


def test_a_region_is_made_of_whole_stars_around_its_centre(start):
    graph, assignment = start
    centre = int(np.argmax(graph.degrees))
    region = grow_region(unreduced(graph), assignment, centre, 50)
    assert centre in region
    assert 50 <= len(region) <= 53
    assert list(region) == list(np.flatnonzero(np.isin(assignment, assignment[region])))


def test_solving_a_region_improves_the_whole_and_leaves_the_rest_alone(start):
    graph, assignment = start
    region, found = grow_region(unreduced(graph), assignment, int(np.argmax(graph.degrees)), 120), []
    bound = resolve_region(
        unreduced(graph), assignment, region, 60, lambda better: found.append(better.copy())
    )
    verify(graph, dominators_of(found[-1]), found[-1])
    assert bound == (found[-1][region] == region).sum() < (assignment[region] == region).sum()
    assert list(np.delete(found[-1], region)) == list(np.delete(assignment, region))


def test_regions_of_a_core_with_chosen_forbidden_and_served_vertices_stay_valid():
    graph = random_graph(600, 900, 6)
    reduced = reduce(graph)
    assignment = first_assignment(reduced.core)
    sizes = [checked_size(graph, reduced, assignment)]
    for centre in range(0, reduced.core.n, 60):
        region = grow_region(reduced.core, assignment, centre, 40)
        resolve_region(reduced.core, assignment, region, 60, lambda better: np.copyto(assignment, better))
        sizes.append(checked_size(graph, reduced, assignment))
    assert sizes == sorted(sizes, reverse=True) and sizes[-1] < sizes[0]
