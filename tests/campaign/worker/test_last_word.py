"""An answer on the stop signal counts, whatever stands between us and the solver."""

import shlex
import shutil
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux" or not shutil.which("bash"), reason="it needs both")

PYTHON = f"{shlex.quote(sys.executable)} -S"
# The signal comes after so much CPU time, which a slow or busy machine does not bring forward.
CPU, GRACE = 3, "grace = 2.5"
# It takes a while over its answer, and like many solvers gives up at a second signal.
SOLVER = """
import os, signal, sys, time
number = signal.Signals["SIG" + sys.argv[1]]
def answer(*_):
    signal.signal(number, signal.SIG_DFL)
    time.sleep(0.08)
    print("cost 10")
    sys.exit()
signal.signal(number, answer)
print("cost 100", flush=True)
while True: pass
"""
LAUNCHER = "import subprocess, sys; print(subprocess.check_output(sys.argv[1:], text=True))"
WRAPPERS = {
    "exit-trap": ("TERM", "trap 'rm -f x' EXIT; SOLVER; true"),
    "exit-trap-that-prints-later": ("TERM", "trap 'rm log' EXIT; SOLVER > log; cat log"),
    "ends-first": ("TERM", "trap 'exit 1' TERM; SOLVER & wait"),
    "ends-first-and-owns-the-terminal": ("TERM", "echo > /dev/stderr; trap 'exit 1' TERM; SOLVER & wait"),
    "forwards": ("TERM", "SOLVER & trap 'kill $!; wait' TERM; wait"),
    "timeout-and-filter": ("TERM", "timeout 60 SOLVER | tee log"),
    "own-session": ("TERM", "trap 'exit 1' TERM; setsid SOLVER & wait"),
    "launcher": ("INT", f"{PYTHON} -c '{LAUNCHER}' SOLVER; true"),
    "user-signal": ("USR1", "SOLVER; true"),
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_the_answer_gets_through(generic, root, wrapper):
    name, text = WRAPPERS[wrapper]
    (root / "solver.py").write_text(SOLVER)
    (root / "wrapper").write_text(text.replace("SOLVER", f"{PYTHON} solver.py {name}"))
    keys = f'stop_signal = "{name}"\n{GRACE}\nfiles = ["solver.py", "wrapper"]'
    outcome = generic("exec bash wrapper", keys=keys, cpu=CPU)
    assert (outcome.status, outcome.termination, outcome.objective) == ("ok", "cpu_limit", 10), outcome.log


def test_python_answers_on_its_keyboard_interrupt(generic):
    code = "def spin():\n  while True: pass\ntry: spin()\nexcept KeyboardInterrupt: print('cost 10')"
    keys = f'stop_signal = "INT"\n{GRACE}'
    assert generic(f"{PYTHON} -c {shlex.quote(code)}", keys=keys, cpu=CPU).objective == 10


def test_a_trap_is_not_held_up_by_the_command_that_its_shell_waits_for(generic):
    text = "trap 'echo cost 10; exit' TERM; sh -c 'while :; do :; done'"
    assert generic(text, keys=GRACE, cpu=CPU).objective == 10
