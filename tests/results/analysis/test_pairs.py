"""Each pair on its own: which test decides, how large the difference is, and what a margin makes of it."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import campaign
from results.analysis.question import parse_margin
from results.errors import ResultsError
from tests.results.analysis.studies import analyze_store, analyze_table, wide
from tests.results.stores import attempt, make_store

POOL = [[50, 80, 55, 60, 65]] * 10 + [[80, 50, 45, 85, 90]] * 10


def analyze(values, **options):
    return analyze_table(wide(values), "t.csv", **options)[0].to_dict()


def pair_of(found, names):
    return next(pair for pair in found["pairs"] if {pair["first"], pair["second"]} == set(names))


@pytest.mark.parametrize(("test", "level", "swept"), [(None, "b", None), ("wilcoxon", None, "e")])
def test_the_verdict_says_where_the_two_tests_disagree(test, level, swept):
    found = analyze(POOL, sense="max", test=test)
    assert (pair_of(found, "ab")["better"], pair_of(found, "de")["better"]) == (level, swept)
    assert "Only Wilcoxon-Holm finds e better than d (20 to 0 in wins)" in found["verdict"]
    assert "Only Nemenyi finds b better than a (10 to 10 in wins)" in found["verdict"]
    assert "Wilcoxon's looks at the pair alone" in found["verdict"]
    assert found["verdict"].startswith("e is significantly better than " + ("d, a" if test else "a and c"))


def test_the_campaigns_own_test_decides_unless_another_is_asked_for(tmp_path):
    rows = [
        attempt(f"g{i}", name, value)
        for i, row in enumerate(POOL)
        for name, value in zip("abcde", row, strict=True)
    ]
    folder = make_store(tmp_path, rows, sense="max", test="wilcoxon").folder
    assert [campaign.analyze(folder, test=test)["test"] for test in (None, "nemenyi")] == [
        "wilcoxon",
        "friedman",
    ]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(3, 7))
def test_under_wilcoxon_bars_join_exactly_the_pairs_that_do_not_differ(seed, k):
    random = np.random.default_rng(seed)
    values = random.integers(0, 2, (25, k)) * random.integers(1, 9, k) + random.integers(0, 4, k)
    found = analyze(values.tolist(), test="wilcoxon")
    joined = {pair for bar in found["bars"] for pair in itertools.combinations(bar, 2)}
    assert joined == {
        (each["first"], each["second"]) for each in found["pairs"] if each["wilcoxon_holm_p"] >= 0.05
    }


@pytest.mark.parametrize("sense", ["min", "max"])
def test_the_difference_and_its_interval_are_students(sense):
    a, b = np.random.default_rng(3).integers(90, 110, (2, 30)) + np.array([[0], [5]])
    (pair,) = analyze(np.array([a, b]).T.tolist(), sense=sense)["pairs"]
    leads = (b - a) / np.maximum(a, b)
    assert (pair["first"], pair["difference"]) == (
        "a" if sense == "min" else "b",
        pytest.approx(leads.mean()),
    )
    assert pair["difference_interval"] == pytest.approx(stats.ttest_1samp(leads, 0).confidence_interval())


@pytest.mark.parametrize(
    ("row", "lead"),
    [
        ([5, "timeout"], 1),
        (["timeout", "crashed"], 0),
        ([0, 0], 0),
        ([0, 7], 1),
        ([-4, -3], 0.25),
        ([-9, 9], 1),
    ],
)
def test_a_lead_is_defined_for_failures_zeros_and_any_signs(row, lead):
    assert analyze([row, [1, 1]])["pairs"][0]["difference"] == lead / 2


def test_one_more_failed_seed_is_a_loss_by_its_share(tmp_path):
    rows = [attempt("g", "a", 9, seed) for seed in range(4)] + [
        attempt("g", "b", 1, seed) for seed in range(3)
    ]
    (analysis,) = analyze_store(make_store(tmp_path, [*rows, attempt("g", "b", seed=3, status="timeout")]))
    assert analysis.comparison.lead("a", "b").mean == 0.25


def test_the_intervals_of_mean_ranks_are_the_bootstraps():
    values = np.random.default_rng(4).integers(0, 5, (60, 3)) + np.arange(3)
    found, ranks = analyze(values.tolist())["rank_intervals"], stats.rankdata(values, axis=1)
    for name, own in zip("abc", ranks.T, strict=True):
        expected = stats.bootstrap((own,), np.mean, method="percentile", random_state=1).confidence_interval
        assert found[name] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("values", "is_equal", "words"),
    [
        ([[1000, 1001], [1001, 1000]] * 5, True, "Practically equal, within the margin of 1%: a and b"),
        ([[1000, 1002]] * 10, True, "a is significantly better"),
        ([[7, 7]] * 6, True, "Practically equal"),
        ([[7, 7]] * 3, False, "Undecided"),
        ([[100, 130], [130, 100]] * 5, False, "Undecided"),
        ([[7, 7]] * 20 + [[7, "timeout"]], False, "Undecided"),
    ],
)
def test_practically_equal_is_not_the_same_as_undecided(values, is_equal, words):
    found = analyze(values, margin=0.01)
    assert found["pairs"][0]["practically_equal"] is is_equal and words in found["verdict"]


def test_a_margin_is_a_share_or_per_cent():
    assert [parse_margin(given) for given in ("1%", " 0,5 % ", "0.01", 0.02, "0")] == [
        0.01,
        0.005,
        0.01,
        0.02,
        0,
    ]
    for bad in ("5", "-1%", "100%", "nan", "", "1s", True):
        with pytest.raises(ResultsError, match=r"write 1% or 0\.01"):
            parse_margin(bad)


def test_the_verdict_counts_nothing_that_did_not_happen():
    assert "leaves out" not in analyze([[1, "timeout"]] * 7)["verdict"]
    assert "failed run" not in analyze([[1, 2]] * 7 + [[1, "pending"]])["verdict"]


def test_where_wilcoxon_holm_has_no_chance_the_verdict_says_so():
    verdict = analyze([list(range(8))] * 8, test="wilcoxon")["verdict"]
    assert "needs 11 instances for so many pairs" in verdict and "disagree" not in verdict
