"""Functions and commands from their start to their status."""

import json
import textwrap

import pytest


@pytest.fixture
def function(run, root):
    def run_function(body, before="", **options):
        (root / "mine.py").write_text(
            f"import os, time\n{before}\ndef solve(graph, run):\n{textwrap.indent(body, '    ')}"
        )
        return run('function = "mine:solve"\nparams = { k = 7 }', **options)

    return run_function


def test_a_function_reports_improvements_and_gets_its_labels_back(function):
    outcome = function("print(run.params, run.seed)\nrun.report(range(4))\nrun.report_bound(1)\nreturn [0]")
    assert (outcome.status, outcome.termination, outcome.verified, outcome.optimal) == (
        "ok",
        "finished",
        True,
        True,
    )
    assert [objective for _, objective in outcome.trace] == [4, 1]
    assert (outcome.dominators, list(outcome.assignment), outcome.log) == (
        ["hub"],
        [0, 0, 0, 0],
        "{'k': 7} 1\n",
    )


def test_a_killed_function_keeps_its_best_and_nothing_after_the_limit(function):
    outcome = function(
        "run.report([1, 2, 3])\nwhile time.process_time() < 1.5: pass\nrun.report([0])", cpu=0.3
    )
    assert (outcome.status, outcome.termination, outcome.objective) == ("ok", "cpu_limit", 3)
    assert 0.3 <= outcome.cpu_seconds < 0.4


def test_importing_the_module_is_not_charged(function):
    outcome = function("return [0]", before="while time.process_time() < 0.6: pass", cpu=0.3)
    assert outcome.status == "ok" and outcome.cpu_seconds < 0.2


@pytest.mark.parametrize(
    ("body", "options", "status", "error"),
    [
        ("return [0]", {"capacity": "capacity = 2"}, "invalid", "capacit"),
        ("return [1]", {}, "invalid", ""),
        ("return [2**32]", {}, "invalid", "vertex"),
        ("run.report_bound(3)\nreturn [0]", {}, "invalid", "lower bound of 3"),
        ("run.report([0])\n1 / 0", {}, "crashed", "ZeroDivisionError"),
        ("os.kill(os.getpid(), 11)", {}, "crashed", "signal 11"),
        ("pass", {}, "crashed", "without reporting"),
        ("while True: pass", {"cpu": 0.2}, "timeout", ""),
        ("x = b'x' * 2**29\ntime.sleep(60)", {"memory": "100MiB"}, "memout", ""),
    ],
)
def test_a_function_without_a_valid_answer_has_no_objective(function, body, options, status, error):
    outcome = function(body, **options)
    assert (outcome.status, outcome.objective, outcome.verified) == (status, None, False)
    assert error in (outcome.error or "")


def test_a_users_module_may_be_called_like_our_packages(run, root):
    (root / "cluster.py").write_text("HUB = 0\n")
    (root / "solvers.py").write_text(
        "import cluster\ndef solve(graph, run):\n    run.report([cluster.HUB])\n"
    )
    assert run('function = "solvers:solve"').objective == 1


def test_a_command_reads_standard_input_and_answers_on_standard_output(script):
    outcome = script("head -1 >&2; echo c a comment; echo 1; echo 1")
    assert (outcome.status, outcome.dominators) == ("ok", ["hub"])
    assert "p ds 4 3" in outcome.log


def test_a_command_gets_files_in_its_format_and_arguments_untouched(script):
    outcome = script(
        'head -1 "$1"; echo "$3|$4|$5"; printf "1\\n0" > "$2"',
        *["{instance}", "{solution}", "{text}", "--time={cpu}", "$(exit 1) {{seed}}"],
        keys='format = "authors"\nparams = { text = "a b; {seed}" }',
    )
    assert (outcome.dominators, outcome.log) == (["hub"], "4 3\na b; {seed}|--time=20|$(exit 1) {seed}\n")


def test_a_command_may_print_its_answer_on_sigterm(script):
    outcome = script("trap 'echo 1; echo 1; exit 143' TERM; while :; do :; done", cpu=0.5)
    assert (outcome.status, outcome.termination, outcome.objective) == ("ok", "cpu_limit", 1)
    assert outcome.time_to_best <= 0.5


def test_a_kill_in_mid_write_keeps_the_last_whole_solution_file(script):
    whole, half = 'printf "3\\n2\\n3\\n4\\n" > "$1"', 'printf "2\\n1" > "$1"'
    outcome = script(f'{whole}; sleep 1; {half}; cat "$1"; while :; do :; done', "{solution}", cpu=1)
    assert (outcome.objective, outcome.termination, outcome.log) == (3, "cpu_limit", "2\n1")


@pytest.mark.parametrize(
    ("text", "status"),
    [("echo 1; echo 2", "invalid"), ("echo hello", "invalid"), ("echo 1; echo 1; exit 5", "crashed")],
)
def test_a_command_without_a_valid_answer_has_no_objective(script, text, status):
    outcome = script(text)
    assert (outcome.status, outcome.objective) == (status, None)


def test_a_program_that_cannot_start_says_why(run, root):
    (root / "solver").write_text("#!/no/such/interpreter\n")
    outcome = run('command = ["./solver"]')
    assert outcome.status == "crashed" and "cannot start ./solver" in outcome.error


def test_an_installed_program_that_has_changed_is_not_run(run, tmp_path):
    program = tmp_path / "elsewhere"
    program.write_text("#!/bin/sh\necho 1; echo 1\n")
    program.chmod(0o755)
    assert run(f'command = ["{program}"]').status == "ok"
    outcome = run(f'command = ["{program}"]', meanwhile=lambda: program.write_text("#!/bin/sh\n"))
    assert outcome.status == "crashed" and "not the one that the campaign was planned with" in outcome.error


@pytest.mark.parametrize(("sense", "values"), [("min", [5, -2.5]), ("max", [5, 70])])
def test_every_match_that_improves_is_traced(generic, sense, values):
    outcome = generic("echo cost 5; echo cost -2.5 >&2; printf 'cost 7e1'", top=f'sense = "{sense}"')
    assert [objective for _, objective in outcome.trace] == values
    assert (outcome.objective, outcome.verified) == (values[-1], False)


def test_a_program_that_buffers_its_output_is_still_heard_before_it_is_killed(run):
    code = "print('cost 40'); import os; os.write(1, b'cost 1')\nwhile True: pass"
    solver = f"command = ['{{python}}', '-S', '-c', {json.dumps(code)}]\nobjective = 'cost (\\d+)'"
    outcome = run(solver, top='problem = "generic"', capacity="", cpu=0.4)
    assert (outcome.termination, outcome.objective) == ("cpu_limit", 40)


def test_other_exit_codes_can_mean_success(generic):
    assert generic("echo cost 1; exit 10").status == "crashed"
    assert generic("echo cost 1; exit 10", keys="exit_codes = [10, 20]").status == "ok"


@pytest.mark.parametrize(
    ("checker", "status"),
    [('grep -q "cost $2" "$1"', "ok"), ("echo too heavy; exit 1", "invalid"), ("kill -9 $$", "crashed")],
)
def test_the_checker_decides_validity(generic, root, checker, status):
    (root / "check.sh").write_text(checker)
    outcome = generic("echo cost 12", top='checker = ["sh", "check.sh", "{solution}", "{objective}"]')
    assert (outcome.status, outcome.verified) == (status, status == "ok")
    assert status != "invalid" or "too heavy" in outcome.error


def test_a_function_that_only_returns_is_stopped_in_time(function):
    assert function("while not run.should_stop(): pass\nreturn [0]", cpu=1).objective == 1


def test_a_modules_warm_up_is_not_charged(function):
    warm_up = "def warm_up():\n    while time.process_time() < 0.6: pass\n    print('warm')"
    outcome = function("return [0]", before=warm_up, cpu=0.3)
    assert (outcome.status, outcome.log) == ("ok", "warm\n")


def test_a_killed_commands_file_needs_no_last_line_end(script):
    assert script('printf "1\\n1" > "$1"; while :; do :; done', "{solution}", cpu=0.5).objective == 1


def test_printed_solutions_are_traced_and_an_unfinished_one_spoils_nothing(script):
    prints = "for line in starting 4 1 2 3 4 2 1 2; do echo $line; done"
    text = f"trap 'echo 1; exit 143' TERM; {prints}; while :; do :; done"
    assert [size for _, size in script(text, cpu=0.4).trace] == [4, 2]


def test_a_parameter_that_names_a_file_ships_it(script, root):
    (root / "a.cfg").write_text("1\n1\n")
    assert script('cat "$1"', "{config}", keys='params = { config = "a.cfg" }').objective == 1


def test_a_kill_between_writing_and_printing_falls_back_to_the_checked_pair(generic, root):
    (root / "check.sh").write_text('test "$(cat "$1")" = "$2"')
    top = 'checker = ["sh", "check.sh", "{solution}", "{objective}"]'
    text = 'echo 9 > "$1"; echo cost 9; sleep 1; echo cost 5; : > "$1"; while :; do echo >> "$1"; done'
    outcome = generic(text, "{solution}", top=top, cpu=0.3)
    assert (outcome.objective, outcome.verified, outcome.solution_text) == (9, True, "9\n")
    assert generic("echo cost 9; while :; do :; done", "{solution}", top=top, cpu=0.2).status == "timeout"


def test_a_function_keeps_its_last_metrics_and_its_bounds_through_a_kill(function):
    body = "run.report([1, 2, 3])\nfor i in (1, 2): run.report_bound(i); run.record('i', 4 * i)"
    outcome = function(f"{body}\nwhile True: pass", cpu=0.2)
    assert (outcome.answer, outcome.metrics, outcome.lower_bound) == ("feasible", {"i": 8}, 2)
    assert [bound for _, bound in outcome.bound_trace] == [1, 2]


def test_a_function_keeps_its_answer_after_a_memory_error(function):
    outcome = function("run.report([0])\nbytearray(2**60)")
    assert (outcome.status, outcome.termination, outcome.objective) == ("ok", "memory_limit", 1)


def test_a_commands_bound_is_rounded_up_to_prove_its_solution(script):
    outcome = script("echo c bound 0.5; echo 1; echo 1", keys="bound = 'bound (\\S+)'")
    assert (outcome.answer, outcome.verified) == ("optimal", True)
