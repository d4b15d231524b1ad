"""From the bytes that a solver prints to what it has claimed."""

import re
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from campaign.planning.jobs import Program
from campaign.worker.output.lines import LONGEST_LINE
from campaign.worker.output.memory_ceiling import ran_out_of_memory
from campaign.worker.output.numbers import exact_number_in, plain_value
from tests.campaign.worker.output.printed import read_output

ANY, DIGITS = r"cost (\S+)", r"cost (\d+)"
SAT = {"feasible": "SATISFIABLE", "infeasible": "UNSATISFIABLE"}


def read(*pieces, objective=ANY, sense="min", cut_short=False, **patterns):
    pieces = [piece.encode() if isinstance(piece, str) else piece for piece in pieces]
    return read_output(Program(objective=objective, **patterns), sense, pieces, cut_short)


def values(trace):
    return [value for _, value in trace]


@pytest.mark.parametrize(
    "line",
    [
        "cost \x1b[1;32m10\x1b[0m\n",
        "\x1b]0;a title\x07cost 10\x1b[K\n",
        "cost 20\x1b[1Gcost 10\n",
        "cost 20\rcost 10\r",
        "cost 10\r\n",
        "cost 25\b\b10\n",
        b"\xff\xfe\x00 cost 10 \xe9\n",
        "cost 1e1, so far\n",
        "cost 1.0D+01\n",
        "cost +10.\n",
        "cost 10",
    ],
)
def test_a_line_is_read_as_a_person_at_a_terminal_reads_it(line):
    findings = read("cost 50\n", line)
    assert (findings.trace[-1], findings.unreadable_objective) == ((1, 10), None)


@given(st.lists(st.integers(0, 60), max_size=8))
def test_where_output_is_cut_into_pieces_makes_no_difference(cuts):
    output = "é cost \x1b[1m125\x1b[0m\r\ncost 1.5e+01\rcost −3.25\n".encode()
    ends = [0, *sorted(cuts), len(output)]
    pieces = [output[start:end] for start, end in pairwise(ends)]
    assert values(read(*pieces).trace) == [125, 15, -3.25]


def test_a_line_may_have_any_length():
    findings = read("x" * LONGEST_LINE + " cost 12", "34 " + "y" * 10**6 + " cost 7\n")
    assert values(findings.trace) == [1234, 7]


@pytest.mark.parametrize(
    ("pattern", "line", "cause"),
    [
        (ANY, "cost 10,5", "is not a number"),
        (DIGITS, "cost 1.25e+01", "cuts the number 1.25e+01 short"),
        (DIGITS, "cost 10.5", "cuts the number 10.5 short"),
        (DIGITS, "cost 1,250", "cuts the number 1,250 short"),
        (r"cost ([\d.]+)", "cost 1e-3", "cuts the number 1e-3 short"),
        (r"(\d+) is best", "-7 is best", "cuts the number -7 short"),
        (ANY, f"cost -{2**53 + 1}", "2⁵³"),
    ],
)
def test_a_value_that_cannot_be_read_is_reported_with_its_line(pattern, line, cause):
    doubt = read("cost 50 is best\n", line + "\n", objective=pattern).unreadable_objective
    assert cause in doubt and repr(line) in doubt


@pytest.mark.parametrize("line", ["cost none", "cost 70.5", "cost 60. Done"])
def test_a_line_that_hides_no_better_value_spoils_nothing(line):
    findings = read("cost 50\n", line + "\n", objective=r"cost (\d+|none)")
    assert (values(findings.trace), findings.unreadable_objective) == ([50], None)


@pytest.mark.parametrize("word", ["1e+50", "1e20", "+1.00000000000000e+20", "-1e+75", "inf", "Infinity"])
def test_a_stand_in_for_infinity_is_no_solution(word):
    findings = read(f"cost {word}\n")
    assert (findings.trace, findings.answer(1e-6)) == ([], None)
    assert "no solution" in findings.no_solution_message


def test_whole_numbers_are_exact_up_to_two_to_the_53():
    assert values(read(f"cost {2**53}\ncost {2**53 - 1}\n").trace) == [2**53, 2**53 - 1]


def test_a_kill_may_have_cut_the_last_number_unless_it_is_a_progress_line():
    assert values(read("cost 150\ncost 1", cut_short=True).trace) == [150]
    assert values(read("\rcost 150", "\rcost 120", cut_short=True).trace) == [150, 120]


def test_the_full_value_replaces_one_that_the_log_rounded_down():
    assert read("cost 1.23456e+06\n", "cost 1234564\n").trace == [(0, 1234564)]


@pytest.mark.parametrize(("sense", "sign"), [("min", 1), ("max", -1)])
def test_a_bound_has_a_trace_and_proves_the_solution_that_it_meets(sense, sign):
    lines = [f"dual {sign * bound}\n" for bound in (-1e20, 3, 2, 9.5)] + [f"cost {sign * 10}\n"]
    findings = read(*lines, bound=r"dual (\S+)", sense=sense)
    assert (findings.bound_trace, findings.answer(1e-6)) == ([(1, sign * 3), (3, sign * 9.5)], "feasible")
    assert findings.answer(0.1) == "optimal"


@pytest.mark.parametrize(
    ("output", "contradicts"),
    [
        ("cost 10.5\ndual 10.5000001\n", False),
        ("cost 1234564\ndual 1.23457e+06\n", True),
        ("cost 1234566\ndual 1.23457e+06\n", False),
        ("cost 10000000\ndual 10000001\n", True),
        ("cost 10\nUNSATISFIABLE\n", True),
        ("SATISFIABLE\nUNSATISFIABLE\n", True),
    ],
)
def test_claims_contradict_each_other_only_beyond_tolerance_and_rounding(output, contradicts):
    assert bool(read(output, bound=r"dual (\S+)", answers=SAT).contradiction(1e-6)) == contradicts


@pytest.mark.parametrize(("word", "answer"), [("SATISFIABLE", "feasible"), ("UNSATISFIABLE", "infeasible")])
def test_an_answer_is_not_taken_for_one_that_it_contains(word, answer):
    findings = read(f"s {word}\n", objective=None, answers=SAT)
    assert (findings.answer(1e-6), findings.contradiction(1e-6)) == (answer, None)


def test_the_last_match_of_a_metric_counts_or_none_does():
    metrics = {"nodes": r"nodes (\d+)", "cuts": r"cuts (\d+)", "never": r"never (\d+)"}
    findings = read("nodes 5 cuts 1\nnodes 9\n", "nodes 7 cuts 2.5e+06\n", metrics=metrics)
    assert findings.metrics == {"nodes": 7}
    assert "`cuts`" in findings.note and "2.5e+06" in findings.note


@pytest.mark.parametrize(
    ("words", "is_memory"),
    [
        (
            'Exception in thread "main" java.lang.OutOfMemoryError: Java heap space\n\tat A.main(A.java:2)',
            True,
        ),
        ("terminate called after throwing an instance of 'std::bad_alloc'\n  what():  std::bad_alloc", True),
        ("Traceback (most recent call last):\nnumpy.core._exceptions._ArrayMemoryError: Unable to", True),
        ("memory allocation of 8000000000 bytes failed", True),
        ("MemoryError\nTraceback (most recent call last):\nKeyError: 3", False),
        ("options: -XX:+ExitOnOutOfMemoryError", False),
    ],
)
def test_a_runtime_that_gave_up_for_memory_is_recognised(words, is_memory):
    assert ran_out_of_memory(f"cost 5\n{words}\n") == is_memory


@given(st.text("0123456789.,e+-_' x", max_size=9), st.sampled_from([ANY, DIGITS, r"(\d+) ", r"([\d.]+),"]))
@settings(max_examples=1000)
def test_the_quick_way_to_read_a_number_agrees_with_the_careful_one(word, pattern):
    for match in re.finditer(pattern, f"cost {word} 1"):
        if (value := plain_value(match)) is not None:
            assert value == exact_number_in(match).value


@pytest.mark.parametrize(("sense", "best", "bound"), [("min", 3, 900), ("max", 900, 3)])
def test_the_best_of_a_flood_of_values_counts_and_an_odd_one_is_noticed(sense, best, bound):
    flood = "".join(f"step {i}: cost {value}\n" for i, value in enumerate([50, 3, 900, 51] * 100))
    findings = read(flood, sense=sense, bound=ANY)
    assert (findings.trace[-1][1], findings.bound_trace[-1][1]) == (best, bound)
    assert "2,5" in read(flood + "cost 2,5\n" + flood, sense=sense).unreadable_objective


def test_a_long_run_of_digits_that_is_no_number_is_refused_without_backtracking():
    assert "is not a number" in read("cost " + "9" * (LONGEST_LINE // 2) + "x\n").parse_error
