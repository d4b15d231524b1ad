import math

import numpy as np
import pytest
from scipy import integrate

from results.analysis.sequential import LEVEL_WITHIN, Trial, evidence
from results.analysis.sources.user_table import TableText
from results.analysis.study import open_study
from results.report.setup_paragraph import setup_paragraph
from tests.results.analysis.studies import analyze_store, wide
from tests.results.stores import attempt, make_store

WIN, TIE, LOSS = [1, 2], [2, 2], [2, 1]


def trial(values, order=None):
    scores = open_study([TableText(wide(values), "t.csv")]).scores
    return Trial(scores, [f"g{i}" for i in order or range(len(values))])


@pytest.mark.parametrize(("counts", "lead"), [((8, 0, 0), 0), ((30, 9, 12), 0), ((5, 60, 4), -0.1)])
def test_the_evidence_is_the_mixtures_integral(counts, lead):
    def wealth(share):
        return math.prod(
            (1 + share / (1 + lead) * (x - lead)) ** n for x, n in zip((1, 0, -1), counts, strict=True)
        )

    assert math.exp(evidence(*counts, lead)) == pytest.approx(integrate.quad(wealth, 0, 1)[0], rel=0.01)


@pytest.mark.parametrize(("lead", "ties"), [(0, 0), (0, 0.7), (-LEVEL_WITHIN, 0.9), (-LEVEL_WITHIN, 0.2)])
def test_the_exact_chance_of_ever_rejecting_a_true_hypothesis_is_within_its_level(lead, ties):
    win, loss, size = (1 - ties + lead) / 2, (1 - ties - lead) / 2, 100
    wins, losses = np.indices((size + 1, size + 1))
    alive = ((wins == 0) & (losses == 0)).astype(float)
    for n in range(1, size + 1):
        alive = ties * alive + win * np.roll(alive, 1, 0) + loss * np.roll(alive, 1, 1)
        at = np.nonzero(alive)
        alive[at] *= evidence(wins[at], n - wins[at] - losses[at], losses[at], lead) < math.log(40)
    assert 0.002 < 1 - alive.sum() <= 1 / 40


@pytest.mark.parametrize(
    ("values", "leader", "outcomes"),
    [
        ([WIN] * 7, "a", ["open"]),
        ([WIN] * 8, "a", ["beats"]),
        ([LOSS, TIE] * 8, "b", ["beats"]),
        ([[3, "timeout"]] * 8, "a", ["beats"]),
        ([TIE] * 45, "a", ["open"]),
        ([TIE] * 55, "a", ["level"]),
        ([WIN, LOSS] * 50, "a", ["open"]),
        ([[1, 2, 2]] * 9, "a", ["open", "open"]),
        ([[1, 2, 2]] * 10, "a", ["beats", "beats"]),
        ([[2, 1, 1]] * 70, "b", ["beats", "level"]),
    ],
)
def test_when_it_is_decided(values, leader, outcomes):
    found = trial(values)
    assert (found.leader, [duel.outcome for duel in found.duels]) == (leader, outcomes)
    assert found.is_decided == ("open" not in outcomes) == (found.more_instances is None)


def test_only_an_unbroken_start_of_the_order_counts():
    values = [WIN] * 3 + [[1, "pending"]] + [WIN] * 20
    assert (trial(values).instances, trial(values).is_decided) == (["g0", "g1", "g2"], False)
    assert trial(values).more_instances == 5
    assert trial(values, order=range(23, -1, -1)).is_decided


def stopped_store(folder, last):
    rows = [
        attempt(f"g{i}", name, value) for i in range(12) for name, value in zip("abc", (1, 2, 3), strict=True)
    ]
    rows += [attempt("last", name, status=last) for name in "abc"]
    state = {"is_decided": True, "order": [f"g{i}" for i in range(11)], "words": "Decided"}
    return make_store(folder, rows, until_decided=state)


def test_a_campaign_that_stopped_itself_gets_no_usual_p_value_or_interval(tmp_path):
    (analysis,) = analyze_store(stopped_store(tmp_path, "pending"), baseline="b", fail_if="worse")
    found = analysis.to_dict()
    assert (found["test"], found["decided"]["leader"], found["decided"]["instances"]) == (
        "sequential",
        "a",
        11,
    )
    assert not any(found[key] for key in ("friedman_p", "nemenyi_p", "wilcoxon_p", "rank_intervals"))
    assert [(pair["better"], pair["difference_interval"]) for pair in found["pairs"]] == [
        (s, None) for s in "aab"
    ]
    assert found["verdict"].startswith("a is significantly better than b (11-0-0) and c (11-0-0)")
    assert [(each["kind"], each["solver"]) for each in found["gate"]["failures"]] == [("worse", "c")]
    assert "Wilcoxon" not in analysis.text() and "Friedman" not in analysis.text()
    paragraph = setup_paragraph(analysis.study, analysis, {})
    assert "mixture martingale" in paragraph and "Friedman" not in paragraph


def test_once_the_rest_has_run_the_usual_tests_hold_again(tmp_path):
    found = analyze_store(stopped_store(tmp_path, "ok"))[0].to_dict()
    assert (found["test"], found["decided"]) == ("friedman", None)


@pytest.mark.parametrize(("odd", "passes"), [(200, True), (2000, False)])
def test_being_level_passes_the_gate_only_without_a_loss(tmp_path, odd, passes):
    names = [f"g{i}" for i in range(120)]
    rows = [attempt(g, s, odd if (g, s) == ("g5", "new") else 200) for g in names for s in ("old", "new")]
    state = {"is_decided": True, "order": names, "words": ""}
    store = make_store(tmp_path, [*rows, attempt("last", "old", status="pending")], until_decided=state)
    (analysis,) = analyze_store(store, baseline="old", fail_if="worse")
    assert "is level with" in analysis.verdict and analysis.gate.to_dict()["passed"] is passes
    assert "stopped itself" in analysis.gate.lines[0]
