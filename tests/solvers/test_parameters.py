import pytest

from solvers.errors import SolverError
from solvers.registry import resolve_parameters


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("brkga", {"psize": 5}, "did you mean 'p_size'"),
        ("greedy", {"tuned": True}, "no parameter 'tuned'"),
        ("cmsa++", {"d_rate_low": 0.8, "d_rate_high": 0.2}, "d_rate_low .* is above d_rate_high"),
        ("cmsa++", {"n_a": True}, "n_a = True"),
        ("cmsa++", {"a_type": True}, "a_type = True"),
        ("cmsa++", {"t_solver": float("nan")}, "t_solver = nan"),
        ("cmsa++", {"l_size": "3"}, "l_size = '3'"),
        ("barrakuda", {"p_size": 10, "n_a": 11}, "n_a .* is above p_size"),
        ("brkga", {"p_e": 0.6, "p_m": 0.6}, "more than 1"),
        ("highs", {"model": "weak"}, "'strong'"),
    ],
)
def test_bad_parameters_are_named(name, given, message):
    with pytest.raises(SolverError, match=message):
        resolve_parameters(name, given, 10, None)


def test_flow_search_takes_a_number_for_exact():
    assert resolve_parameters("flow-search", {"exact": 0}, 10) == {"backend": "highs", "exact": False}
