import json

import numpy as np
import pytest

from results.errors import ResultsError
from tests.results.analysis.studies import analyze_store, analyze_table, wide
from tests.results.stores import attempt, make_store


def race(text, **options):
    return analyze_table(text, "times.csv", measure="time", **options)[0].to_dict()


@pytest.mark.parametrize("name", ["MIP-2016", "SAT16-MAIN"])
def test_agrees_with_numpy_and_scipy_on_competition_times(shared, name):
    folder = shared / "data" / "runtimes"
    expected = json.loads((folder / "expected.json").read_text())[name]
    found = race((folder / f"{name}.csv").read_text(), limit=expected.pop("limit"))
    for key, value in expected.items():
        assert found[key] == pytest.approx(value, abs=1e-6), key


SAME_RACE = {
    "wide": "instance,family,a,b\nx,p,1,4\ny,p,timeout,6\nz,q,11,crashed",
    "long": "instance,family,solver,Time (s),status\nx,p,a,1,ok\nx,p,b,4,ok\ny,p,a,100,timeout\ny,p,b,6,ok\n"
    "z,q,a,10.5,ok\nz,q,b,0.1,crashed",
    "answers": "instance,family,solver,runtime,result\nx,p,a,1,SAT\nx,p,b,4,SAT\ny,p,a,3,UNKNOWN\n"
    "y,p,b,6,UNSAT\nz,q,a,,",
    "proofs": "instance,family,solver,cost,time,status\nx,p,a,5,1,optimal\nx,p,b,5,4,optimal\n"
    "y,p,a,,9,timeout\ny,p,b,,6,infeasible\nz,q,a,7,2,feasible\nz,q,b,,9,memout",
}


@pytest.mark.parametrize("text", SAME_RACE.values(), ids=SAME_RACE)
def test_the_figures_of_a_small_race(text):
    found = race(text, limit=10)
    assert (found["solved"], found["virtual_best_solved"]) == ({"a": 1, "b": 2}, 2)
    assert found["par2"] == pytest.approx({"a": 41 / 3, "b": 10})
    assert found["shifted_geometric_mean"]["b"] == pytest.approx((14 * 16 * 20) ** (1 / 3) - 10)
    assert (found["virtual_best_par2"], found["by_family"]["p"]["par2"]) == (9, {"a": 10.5, "b": 5})
    assert found["mean_ranks"] == {"a": 1.5, "b": 1.5}


def test_a_table_of_times_needs_its_limit_and_no_negative_time():
    with pytest.raises(ResultsError, match=r"times.csv has unsolved runs.* --limit"):
        race(SAME_RACE["wide"])
    with pytest.raises(ResultsError, match="line 2, column b: '-1' is no time"):
        race(wide([[1, -1]]), limit=10)


def test_a_campaign_is_ranked_by_its_own_measure_and_the_clocks_ticks_tie(tmp_path):
    seconds = {"a": 0.001, "b": 0.009, "c": 0.5}
    rows = [
        attempt("g", s, optimal=True, cpu_seconds=seconds[s], seed=seed) for s in seconds for seed in (1, 2)
    ]
    rows += [attempt("g", "d", cpu_seconds=0.001), attempt("g", "d", seed=2, optimal=True, cpu_seconds=10.02)]
    (analysis,) = analyze_store(make_store(tmp_path, rows, measure="time"))
    found = analysis.to_dict()
    assert found["mean_ranks"] == {"a": 1.5, "b": 1.5, "c": 3, "d": 4}
    assert (found["solved"]["d"], found["par2"]["d"], found["ratios"][0]["par2"]) == (0.5, 15, 1)
    assert "0.01 s apart tie" in analysis.verdict and "virtual best" in analysis.text()


def test_a_ratios_interval_is_paired_seeded_and_as_wide_as_theory_says():
    random = np.random.default_rng(1)
    a = random.uniform(1, 100, 400)
    b = a * random.uniform(1, 3, 400)
    table = wide(np.column_stack([a, b, 4 * a]).tolist())
    noisy, exact, _ = race(table)["ratios"]
    assert [exact["par2"], *exact["par2_interval"]] == pytest.approx([4, 4, 4])
    ratio = b.mean() / a.mean()
    margin = 1.96 * (b - ratio * a).std() / a.mean() / 20
    assert np.array(noisy["par2_interval"]) - ratio == pytest.approx([-margin, margin], rel=0.15)
    assert race(table)["ratios"][0] == noisy


def test_a_solver_adds_to_the_virtual_best_what_that_would_lose_without_it():
    text = "instance,a,b,c\ng,1,4,4\nh,timeout,2,timeout\ni,5,5,9\nj,timeout,timeout,timeout\nk,3,9,timeout"

    def race(where=None):
        return analyze_table(text, "t.csv", measure="time", limit=10, where=where)[0].to_dict()

    whole = race()
    assert list(whole["contributions"]) == ["b", "a", "c"]
    for name, adds in whole["contributions"].items():
        rest = race(f"solver <> '{name}'")
        assert adds["solved"] == whole["virtual_best_solved"] - rest["virtual_best_solved"]
        assert adds["par2"] == pytest.approx(rest["virtual_best_par2"] - whole["virtual_best_par2"])
