"""What one job does, or is asked for, reaches neither beyond its limits nor into the next job."""

import shlex
import subprocess
import sys

import pytest

from cluster.supervision.environment import short_name

PYTHON = f"{shlex.quote(sys.executable)} -S -c"
DECIDES = {"top": 'problem = "generic"', "capacity": ""}


def test_a_pattern_that_backtracks_is_named(script):
    outcome = script("echo " + "a" * 60, keys="objective = '(?:a+)+(\\d)'", **DECIDES)
    assert outcome.reason == "setup_failed" and "(?:a+)+" in outcome.error


def test_a_metric_that_backtracks_spoils_only_itself(generic):
    outcome = generic(f"echo {'a' * 60}; echo cost 5", keys="metrics = { m = '(?:a+)+(\\d)' }")
    assert outcome.objective == 5 and "(?:a+)+" in outcome.error


def test_a_very_deep_folder_goes_with_its_job(generic):
    code = "import os\nfor _ in range(1500): os.mkdir('d'); os.chdir('d')\nprint('cost 5')"
    assert generic(f'cd "$(dirname "$1")"; {PYTHON} {shlex.quote(code)}', "{solution}").objective == 5
    assert generic("echo cost $(find ../solution -name d | wc -l)").objective == 0


@pytest.mark.skipif(sys.platform != "linux", reason="the short name is in /proc")
def test_a_socket_fits_into_the_temp_folder_however_long_its_path_is(tmp_path):
    (folder := tmp_path / ("x" * 120)).mkdir()
    with short_name(folder) as temp:
        code = f"import socket; socket.socket(socket.AF_UNIX).bind('{temp}/{'s' * 32}')"
        subprocess.run([sys.executable, "-S", "-c", code], check=True)
    assert (folder / ("s" * 32)).is_socket()


def test_a_solver_that_only_decides_keeps_all_of_its_time_and_still_gives_its_counts(script):
    code = "import signal, time\nsignal.signal(15, lambda *_: (print('steps 7'), 1 / 0))\n"
    code += "while time.process_time() < {}: pass\nprint('none')"
    keys = "answers = { infeasible = 'none' }\nmetrics = { steps = 'steps (\\d+)' }"
    near, late = (
        script(f"exec {PYTHON} {shlex.quote(code.format(t))}", keys=keys, cpu=1, **DECIDES) for t in (0.93, 9)
    )
    assert (near.answer, late.status, late.metrics) == ("infeasible", "timeout", {"steps": 7})


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import nothing", "checker_failed"),
        ("x", "checker_failed"),
        ("assert 0", "rejected"),
        ("int('x')", "rejected"),
    ],
)
def test_a_checkers_own_error_is_told_from_its_rejection(generic, code, reason):
    assert generic("echo cost 5", top=f'checker = ["{{python}}", "-c", "{code}"]').reason == reason
