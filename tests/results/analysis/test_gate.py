import json

import pytest

import campaign
from results.errors import ResultsError
from tests.campaign.driving import cli
from tests.results.analysis.studies import analyze_store, analyze_table, wide
from tests.results.stores import attempt, make_store

SAME = [[100, 100]] * 8


def kinds(values, **options):
    (analysis,) = analyze_table(wide(values), "t.csv", baseline="a", fail_if="worse", **options)
    return [failure.kind for failure in analysis.gate.failures]


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (SAME, {}, []),
        ([[100, 99]] * 8, {}, []),
        ([[100, 101]] * 8, {}, ["worse"]),
        ([[100, 101]] * 8, {"sense": "max"}, []),
        ([[100, 101]] * 8, {"margin": 0.02}, []),
        ([[100, 105]] * 8, {"margin": 0.02}, ["worse"]),
        ([[100, "timeout"]] * 8, {"margin": 0.5}, ["worse"]),
        ([*SAME, [100, "timeout"]], {}, []),
        ([[100, 108]] * 29 + [["timeout", 100]] * 3, {"margin": 0.01}, ["worse"]),
        ([*SAME, [100, "crashed"]], {"margin": 0.5}, ["crashed"]),
        ([*SAME, ["timeout", "invalid"]], {}, ["wrong"]),
        ([*SAME, ["crashed", "crashed"], ["invalid", 100]], {}, []),
        ([*SAME, [100, "pending"]], {}, ["missing"]),
        ([*SAME, ["lost", 100]], {}, ["missing"]),
        ([*SAME, [100, ""]], {}, ["missing"]),
        (SAME[:5], {}, ["too_few"]),
        ([[100, 101, 101]] * 6, {}, ["too_few", "too_few"]),
        ([[100, 100, 101]] * 6, {}, ["worse"]),
        ([[100]] * 8, {}, ["missing"]),
    ],
)
def test_what_fails_the_gate(values, options, expected):
    assert kinds(values, **options) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"objective": None, "answer": "infeasible"}, ["wrong"]),
        ({"status": "crashed", "reason": "build_failed", "error": "no compiler"}, ["missing"]),
    ],
)
@pytest.mark.parametrize("verified", [True, False])
def test_a_contradiction_or_a_failed_build_fails_it(tmp_path, changes, expected, verified):
    rows = [attempt(f"g{i}", name, verified=verified) for i in range(8) for name in "ab"]
    spoilt = range(1, 16, 2) if "reason" in changes else [1]
    rows = [row | changes | {"verified": False} if j in spoilt else row for j, row in enumerate(rows)]
    (analysis,) = analyze_store(make_store(tmp_path, rows), baseline="a", fail_if="worse")
    assert [failure.kind for failure in analysis.gate.failures] == expected


def test_of_two_folders_the_first_is_the_baseline_and_dropping_an_instance_does_not_help(tmp_path):
    old, new = (
        make_store(tmp_path / name, [attempt(f"g{i}", job_id=f"{name}{i}") for i in range(count)])
        for name, count in (("old", 9), ("new", 8))
    )
    assert "no runs on 1 instance (g8)" in analyze_store(old, new, fail_if="worse")[0].gate.lines[0]
    assert analyze_store(new, old, fail_if="worse")[0].gate.lines[0].startswith("Passed")


def test_each_other_solver_is_compared_with_the_baseline_under_holms_correction():
    (analysis,) = analyze_table(wide([[5, 4, 3]] * 6 + [[4, 4, 9]]), "t.csv", baseline="b")
    first, second = analysis.to_dict()["changes"]
    assert (first["old"], first["new"], len(first["worse"]), first["unchanged"]) == ("b", "a", 6, 1)
    assert (first["wilcoxon_p"], first["p"], first["overall"]) == (2 / 64, 4 / 64, None)
    assert ([each["instance"] for each in second["worse"]], len(second["better"])) == (["g6"], 6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"baseline": "mine"}, r"nearest: mine\[rev=a\] and mine\[rev=b\]"),
        ({"baseline": "rivel"}, "nearest: rival"),
        ({"baseline": "zzz"}, "They are mine"),
        ({"fail_if": "worse"}, r"as in --baseline 'mine\[rev=a\]'"),
        ({"fail_if": "better"}, "Give worse"),
        ({"test": "sign"}, "nemenyi or wilcoxon"),
    ],
)
def test_a_bad_option_gets_the_right_ones(options, words):
    with pytest.raises(ResultsError, match=words):
        analyze_table(wide([[1, 2, 3]], ["mine[rev=a]", "mine[rev=b]", "rival"]), "t.csv", **options)


def test_the_command_exits_with_1_and_the_function_raises(tmp_path):
    (table := tmp_path / "t.csv").write_text(wide([[100, 105]] * 8))
    done = cli("analyze", table, "--baseline", "a", "--fail-if", "worse", "--margin", "1%", "--json", code=1)
    assert done.stderr.startswith("Failed: b is significantly worse than a")
    with pytest.raises(campaign.GateFailed, match=r"a leads by 4\.8%") as raised:
        campaign.analyze(table, baseline="a", fail_if="worse", margin="1%")
    assert raised.value.analysis == json.loads(done.stdout)
    assert campaign.analyze(table, baseline="b", fail_if="worse")["gate"] == {"passed": True, "failures": []}
