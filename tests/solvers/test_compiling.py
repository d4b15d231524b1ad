import fcntl
import json
import os
import signal
import subprocess
import sys
import textwrap
import time
from contextlib import suppress

import numba
import psutil
import pytest

from solvers.compiling import share_out, without_compiling

SOLVE = """
import networkx
from campaign.api import one_graph
get = lambda: one_graph.load_graph(networkx.path_graph(6), 2, None, None, print)
print(one_graph.solve(get, "greedy", 5, 1, {}, print)[2].objective)
"""


def test_a_step_ends_where_it_would_compile():
    double, found = numba.njit(lambda x: 2 * x), []
    assert not without_compiling(lambda: found.append(double(1))) and not double.signatures
    assert double(2) == 4
    assert without_compiling(lambda: found.append(double(3))) and found == [6]


def test_a_step_that_another_process_is_at_comes_last():
    done = []
    steps = {json: lambda: done.append("json"), textwrap: lambda: done.append("textwrap")}
    with open(json.__file__) as source:
        fcntl.flock(source, fcntl.LOCK_EX)
        share_out(steps)
    share_out(steps)
    assert done == ["textwrap", "json", "json", "textwrap"]


def test_only_the_first_use_says_what_it_compiles(tmp_path):
    env = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path))
    first, again = (subprocess.check_output([sys.executable, "-c", SOLVE], env=env, text=True) for _ in "12")
    assert first.startswith("compiling greedy on first use") and first.endswith("\n2\n")
    assert again == "2\n"


@pytest.mark.skipif(len(os.sched_getaffinity(0)) == 1, reason="one core gets no second process")
def test_an_interrupt_ends_the_process_that_shares_the_compiling(tmp_path):
    env = os.environ | dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), str(tmp_path))
    program = [sys.executable, "-c", SOLVE.replace("greedy", "flow-search")]
    with psutil.Popen(program, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as solve:
        found = []
        while not found and solve.poll() is None:
            time.sleep(0.2)
            with suppress(psutil.NoSuchProcess):
                found = [child for child in solve.children() if "warm_up" in " ".join(child.cmdline())]
        time.sleep(0.2)
        solve.send_signal(signal.SIGINT)
    assert found and not psutil.wait_procs(found, timeout=5)[1]
