import numpy as np
import pytest

from instances.graph import Graph
from instances.suites.recipes import SuiteInstance
from solvers.additions.adaptation import Adaptation, ilp_share_for
from solvers.additions.pruning import pruned
from solvers.bounds import capacity_bound
from solvers.flow import maximum_assignment
from solvers.paper.construction import Constructor
from solvers.parameters import BarrakudaParameters, CmsaParameters, CmsaPlusParameters
from solvers.protocol import Solution
from solvers.verifier import verify

PATH = Graph.from_edges(100, [(v, v + 1) for v in range(99)])


@pytest.mark.parametrize("seed", range(20))
def test_a_pruned_solution_is_valid_and_has_no_dominator_to_spare(seed):
    random = np.random.default_rng(seed)
    graph = Graph.from_edges(60, random.integers(60, size=(100 + 20 * seed, 2)), random.integers(5, size=60))
    built = Constructor(graph, seed).construct(0.3, 20, "opt3")
    kept = pruned(graph, built)
    verify(graph, kept.dominators, kept.assignment)
    assert set(kept.dominators) <= set(built.dominators)
    assert not any(
        maximum_assignment(graph, np.delete(kept.dominators, i)).complete for i in range(kept.size)
    )


@pytest.mark.parametrize("name", ["cmsa++", "barrakuda"])
@pytest.mark.parametrize("capacity", ["2", "5"])
def test_the_hybrids_meet_the_capacity_bound_on_dense_graphs(run_solver, name, capacity):
    graph = SuiteInstance("udg", 1000, 200, capacity, 0).build()
    assert run_solver(name, graph, calls=200).best.size == capacity_bound(graph)


@pytest.mark.parametrize("name", ["cmsa++", "barrakuda"])
def test_the_hybrids_prove_the_papers_optimum_on_sparse_graphs(run_solver, name):
    runs = [run_solver(name, SuiteInstance("general", 100, 100, "5", index).build()) for index in range(10)]
    assert sum(run.best.size for run in runs) == sum(run.lower_bound for run in runs) == 336


def test_a_sub_instance_widens_after_a_proof_and_narrows_after_a_call_in_vain():
    adaptation, merged, best = Adaptation(PATH, 1, 1.0, False), np.arange(100) < 30, np.arange(10)
    assert (adaptation.fit(merged, best) == merged).all()
    adaptation.learn(proven=True, improved=True, seconds=0.1)
    wider = adaptation.fit(merged, best)
    assert wider[merged].all() and wider.sum() == 50 and adaptation.seconds == 1
    for _ in range(5):
        adaptation.learn(proven=False, improved=False, seconds=1.0)
    narrower = adaptation.fit(merged, best)
    assert narrower[best].all() and merged[narrower].all() and narrower.sum() < 30
    assert adaptation.seconds > 1


def test_the_ilp_gets_less_time_only_where_dominators_are_few():
    assert ilp_share_for(PATH, Solution(np.arange(5))) < ilp_share_for(PATH, Solution(np.arange(6))) == 1


def test_a_time_that_the_user_has_set_stays():
    adaptation = Adaptation(PATH, 1, 1.0, fixed_seconds=True)
    adaptation.fit(np.ones(100, dtype=bool), np.arange(10))
    adaptation.learn(proven=False, improved=False, seconds=1.0)
    assert adaptation.seconds == 1


def test_the_printed_algorithms_do_not_adapt():
    assert CmsaPlusParameters().adapts and BarrakudaParameters(tuned=True, adaptive=True).adapts
    assert not BarrakudaParameters(tuned=True).adapts and not CmsaParameters().as_cmsa_plus().adapts
