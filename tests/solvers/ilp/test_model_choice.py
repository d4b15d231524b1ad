import numpy as np
import pytest

from instances.suites.recipes import SuiteInstance
from solvers.ilp.model_choice import ModelChoice, choose_model
from solvers.ilp.models import Subinstance, compact, strong
from solvers.paper.construction import Constructor


@pytest.mark.parametrize(
    ("row", "choice"),
    [
        (("general", 250, 500, "2"), ModelChoice(strong)),
        (("general", 500, 2000, "2"), ModelChoice(compact)),
        (("general", 500, 2000, "alpha"), ModelChoice(compact, tolerated=3)),
        (("rg", 500, 0.15, "alpha"), ModelChoice(compact, tolerated=500)),
    ],
)
def test_auto_takes_a_smaller_model_the_denser_the_graph_and_the_looser_the_capacity(row, choice):
    graph = SuiteInstance(*row, 0).build()
    sub = Subinstance(graph, np.arange(graph.n))
    assert choose_model(sub, Constructor(graph, 1).construct(1.0, 1, "opt2"), "auto") == choice
