import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from campaign.tuning.held_out import PairedRun, compare
from campaign.tuning.result import TuningResult

RESULT = TuningResult(
    folder=Path("out"),
    solver="cmsa++",
    best={"n_a": 5},
    table={"algorithm": "cmsa++", "params": {"n_a": 5}},
    label="cmsa++#3",
    defaults={"n_a": 1},
    elites=[{"n_a": 5}],
    races=2,
    candidates=9,
    budget=100,
    runs=100,
    failed_runs=0,
    training_instances=["a"],
    held_out_instances=["b"],
    comparison=compare([PairedRun(graph, 1, 2) for graph in range(6)], 1, 0.05),
)


def test_the_text_is_toml_whatever_the_names_and_values():
    table = {"objective": r"cost (\d+)", "params": {"a.b": 'it\'s "\\"', "rate": 1e-05, "on": True}}
    assert tomllib.loads(replace(RESULT, table=table).text()) == {"solvers": {"cmsa++-tuned": table}}


def test_a_p_value_is_not_rounded_across_the_level():
    result = replace(RESULT, comparison=replace(RESULT.comparison, p_value=0.04996))
    assert "p = 0.04996" in result.text()


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"best": {"n_a": 1}}, "The defaults won"), ({"defaults": None}, "a default"), ({}, "two graphs")],
)
def test_a_missing_comparison_is_explained(change, reason):
    assert reason in replace(RESULT, comparison=None, **change).text()


def test_conflicts_come_first_and_lost_and_cut_runs_are_counted():
    text = replace(
        RESULT, conflicts=["a: x says infeasible."], measure="time", cut_runs=7, lost_runs=2
    ).text()
    words = " ".join(text.replace("\n# ", " ").split())
    assert words.startswith("# Answers contradict each other on 1 instance")
    assert "behind the leader: 7 runs. Lost, and held against nobody: 2 runs." in words
    assert "PAR2: tuned 1 s, defaults 2 s." in words
