import os
import shlex
import signal
import sys
import threading
from pathlib import Path

import psutil
import pytest

from cluster.errors import ClusterError
from cluster.slots.fork_server import NO_CGROUPS
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task
from cluster.slots.relay import THREAD_POOLS
from cluster.supervision.limits import Limits
from cluster.supervision.output.logs import LOG_BYTES
from tests.processes import is_gone, wait_until

MIB = 2**20


def python(code):
    return shlex.join([sys.executable, "-S", "-c", code])


def burn(seconds):
    return python(f"import time\nwhile time.process_time() < {seconds}: pass")


class Shell:
    def __init__(self, slot):
        self.slot = slot

    def __call__(self, script, cpu=20, wall=60, memory=500 * MIB, grace=0.0):
        measured, self.in_time, self.enforcement = self.slot.run(
            Task((script, Limits(cpu, wall, memory), grace))
        )
        return measured


@pytest.fixture(params=["cgroups", "polling"])
def shell(request, monkeypatch, tmp_path):
    if request.param == "polling":
        monkeypatch.setenv(NO_CGROUPS, "1")
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    (tmp_path / "temp").mkdir()
    with LocalSlot(Open("tests.cluster.supervision.shell_handler:make", None, 0, pinned=False)) as slot:
        run = Shell(slot)
        run("true")
        if request.param == "polling":
            assert run.enforcement == "cpu: polling, memory: polling"
        elif "polling" in run.enforcement:
            pytest.skip("cgroups are turned off, or this user cannot write them here")
        yield run
    assert list((tmp_path / "temp").iterdir()) == []


def test_a_job_that_ends_by_itself_is_finished_or_an_error(shell):
    done, failed = shell("echo out; echo err >&2"), shell("exit 3")
    assert (done.termination, done.exit_code, sorted(done.log.split())) == ("finished", 0, ["err", "out"])
    assert (failed.termination, failed.exit_code) == ("error", 3)


@pytest.mark.parametrize(
    "script",
    [
        "{burn}",
        "trap '' TERM; {burn} & wait",
        "(setsid {burn} &); sleep 50",
        "{burn} & exec sleep 50",
    ],
    ids=["itself", "ignores-sigterm", "orphan-in-its-own-session", "never-waited-for"],
)
def test_the_cpu_limit_covers_the_whole_tree(shell, script):
    measured = shell(script.format(burn=burn(30)), cpu=0.3)
    assert measured.termination == "cpu_limit"
    assert 0.3 <= measured.cpu_seconds < 1


def test_children_that_have_ended_still_count(shell):
    # The orphan closes its pipe just before it ends, and polling reads a live process in ticks of 10 ms.
    until_gone = "while kill -0 $orphan 2>/dev/null; do sleep 0.05; done"
    measured = shell(f"{burn(0.15)}; orphan=$({burn(0.15)} & echo $!); {until_gone}")
    assert 0.3 <= measured.cpu_seconds < 0.45


def test_children_count_although_their_parent_ignores_sigchld(shell):
    code = (
        "import os, signal, time\nsignal.signal(signal.SIGCHLD, signal.SIG_IGN)\n"
        "for _ in range(20):\n"
        "    r, w = os.pipe()\n"
        "    if not os.fork():\n"
        "        while time.process_time() < 0.3: pass\n"
        "        os._exit(0)\n"
        "    os.close(w); os.read(r, 1)"
    )
    assert shell(python(code), cpu=0.5).termination == "cpu_limit"


def test_the_wall_limit_ends_a_job_that_sleeps(shell):
    measured = shell("sleep 50", wall=0.2)
    assert measured.termination == "wall_limit"
    assert measured.cpu_seconds < 0.1


def test_the_memory_limit_is_on_the_sum_of_the_processes(shell):
    hog = python(f"import time; x = b'x' * {60 * MIB}; time.sleep(50)")
    assert shell(f"{hog} & (setsid {hog} &); sleep 50", memory=100 * MIB).termination == "memory_limit"


def test_memory_that_forked_children_share_counts_once(shell):
    code = f"import os, time; x = b'x' * {60 * MIB}; os.fork(); os.fork(); time.sleep(0.5)"
    measured = shell(python(code), memory=120 * MIB)
    assert measured.termination == "finished"
    assert 55 * MIB < measured.peak_memory_bytes < 100 * MIB


def test_no_process_or_file_outlives_its_job(shell):
    measured = shell(
        "setsid sleep 50 & echo $!; mkdir closed; mktemp -p closed; realpath $(mktemp); chmod 0 closed"
    )
    pid, _, temp_file = measured.log.split()
    assert is_gone(int(pid))
    assert list(Path(temp_file).parent.iterdir()) == []


def test_output_is_capped_and_keeps_both_ends(shell):
    log = shell("echo first; yes | head -c 5000000; echo last").log
    assert len(log) <= LOG_BYTES
    assert log.startswith("first") and log.endswith("last\n") and "dropped" in log


def test_thread_pools_are_one_and_rays_settings_are_hidden(shell):
    environment = dict(line.partition("=")[::2] for line in shell("env").log.splitlines())
    assert {environment[name] for name in THREAD_POOLS} == {"1"}
    assert not [name for name in environment if name.startswith("RAY_")]


def test_a_job_inherits_no_descriptor_of_its_slot(shell):
    assert shell("exec ls /proc/self/fd").log.split() == ["0", "1", "2", "3"]  # 3 is the listing's own


def test_only_a_process_that_handles_sigterm_is_told_before_the_limit(shell):
    handler = "lambda *_: (os.write(1, b'answer'), os._exit(0))"
    code = f"import os, signal\nsignal.signal(15, {handler})\nwhile True: pass"
    told = shell(python(code), cpu=0.6, grace=0.3)
    assert (told.termination, shell.in_time) == ("cpu_limit", "answer")
    assert 0.3 <= told.cpu_seconds < 0.6
    assert shell(burn(30), cpu=0.4, grace=0.2).cpu_seconds >= 0.4


@pytest.mark.parametrize("victim", ["fork server", "watchdog"])
def test_killing_either_supervising_process_leaves_nothing(shell, tmp_path, victim):
    pids = tmp_path / "pids"

    def kill():
        wait_until(lambda: pids.exists() and pids.read_text().endswith("\n"))
        fork_server = psutil.Process(int(pids.read_text().split()[0]))
        os.kill(fork_server.pid if victim == "fork server" else fork_server.ppid(), signal.SIGKILL)
        (tmp_path / "killed").touch()

    killer = threading.Thread(target=kill)
    killer.start()
    script = f"setsid sleep 50 & echo $PPID $! > {pids}; until [ -e {tmp_path}/killed ]; do sleep 0.02; done"
    if victim == "watchdog":
        assert shell(script).termination == "finished"
    else:
        with pytest.raises(ClusterError, match="lost"):
            shell(script + "; sleep 50")
    killer.join()
    assert is_gone(int(pids.read_text().split()[1]))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a slot finishes its warm-up first")
def test_closing_a_slot_does_not_wait_for_its_warm_up(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[3]))
    note = tmp_path / "pid"
    with LocalSlot(Open("tests.cluster.supervision.shell_handler:never_ready", note, 0, pinned=False)):
        pid = int(wait_until(lambda: note.exists() and note.read_text()))
    assert is_gone(pid)
