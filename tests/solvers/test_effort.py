import pytest

from instances.suites.recipes import SuiteInstance
from solvers.effort import Effort
from solvers.protocol import Run


def test_the_share_and_the_mean_size_of_ilp_calls(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("solvers.protocol.cpu_clock", lambda: clock[0])
    run = Run(cpu=10)
    effort = Effort(run)
    for size in (10, 30):
        effort.iteration()
        clock[0] += 1.5
        with effort.ilp_call(size):
            while_running = run.metrics["ilp_share"]
            clock[0] += 0.5
    assert run.metrics == {"iterations": 2, "ilp_calls": 2, "subinstance_size": 20, "ilp_share": 0.25}
    assert while_running == pytest.approx(0.7)  # what would be true if it were killed at the limit


@pytest.mark.parametrize("backend", ["cbc", "highs"])
def test_a_hybrid_records_its_ilp_calls(run_solver, backend):
    graph = SuiteInstance("general", 100, 250, "alpha", 0).build()
    # Rebuilding goes by the clock, and on a fast CPU would use up all the calls.
    metrics = run_solver("cmsa++", graph, calls=12, backend=backend, t_solver=0.1, rebuild_share=0).metrics
    assert 1 <= metrics["ilp_calls"] <= metrics["iterations"]
    assert 0 < metrics["ilp_share"] <= 1 and 20 <= metrics["subinstance_size"] < graph.n


@pytest.mark.parametrize("backend", ["cbc", "highs"])
def test_the_ilp_alone_counts_its_nodes_and_proves_its_answer(run_solver, backend):
    run = run_solver(backend, SuiteInstance("general", 50, 250, "alpha", 0).build(), model="printed")
    assert run.best.size == run.lower_bound and run.metrics["nodes"] > 0
