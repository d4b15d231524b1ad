import math

import pytest

from campaign.tuning.held_out import PairedRun, compare


def test_six_graphs_that_all_agree_are_significant():
    found = compare([PairedRun(graph, 10 + graph, 12 + 2 * graph) for graph in range(6)], 1, 0.05)
    assert (found.better, found.unit, found.wins) == ("tuned", "graphs", 6)
    assert found.p_value == pytest.approx(2 / 64)


def test_many_seeds_on_a_graph_count_once():
    pairs = [PairedRun(graph, 10, 11 if graph < 4 else 9) for graph in range(6) for _ in range(50)]
    assert not compare(pairs, 1, 0.05).significant


def test_few_graphs_are_tested_by_their_runs_and_few_runs_are_owned_up_to():
    assert compare([PairedRun(0, 2, 1)] * 6, 1, 0.05).better == "defaults"
    found = compare([PairedRun(0, 2, 1)] * 5, 1, 0.05)
    assert (found.unit, found.too_few, found.significant) == ("runs", True, False)


def test_rounding_noise_is_no_evidence():
    level = [PairedRun(graph, *costs) for graph in range(8) for costs in ((0.1, 0.2), (0.8, 0.7))]
    assert compare(level, 1, 0.05).p_value == 1
    in_tenths = [(3, 2)] + [(7, 8)] * 6
    whole, decimal = (
        compare([PairedRun(graph, a / unit, b / unit) for graph, (a, b) in enumerate(in_tenths)], 1, 0.05)
        for unit in (1, 10)
    )
    assert decimal.p_value == whole.p_value


def test_a_failure_is_a_loss_and_is_in_no_mean():
    found = compare(
        [PairedRun(0, -8, -5), PairedRun(1, math.inf, -100), PairedRun(2, math.inf, math.inf)], -1, 0.05
    )
    assert (found.wins, found.ties, found.losses) == (1, 1, 1)
    assert (found.tuned_mean, found.defaults_mean, found.tuned_failures, found.defaults_failures) == (
        8,
        5,
        2,
        1,
    )


def test_print_precision_is_no_evidence():
    found = compare([PairedRun(graph, 1234.567891, 1234.5679) for graph in range(8)], 1, 0.05, 1e-6)
    assert (found.ties, found.p_value) == (8, 1)


def test_by_time_an_unsolved_or_wrong_run_is_in_the_mean_at_twice_the_limit():
    pairs = [PairedRun(0, 1, 20), PairedRun(1, 4, math.inf), PairedRun(2, 1, 1.004), PairedRun(3, 20, 20)]
    found = compare(pairs, 1, 0.05, limit=10)
    assert (found.tuned_mean, found.defaults_mean) == pytest.approx((6.5, 15.251))
    assert (found.wins, found.ties, found.tuned_failures, found.defaults_failures) == (2, 2, 1, 3)


def test_objectives_of_both_senses_have_no_mean():
    found = compare([PairedRun(0, -8, -5), PairedRun(1, 3, 4)], None, 0.05)
    assert (found.wins, found.tuned_mean) == (2, None)
