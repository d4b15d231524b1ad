"""What only cgroup v2 does. test_cgroup2.py runs these in its guest, in a group that holds processes."""

import os
import shlex
import signal
import sys

import psutil
import pytest

from cluster.hardware.cgroups import UNIFIED, own_groups
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task
from cluster.supervision import job_cgroups
from cluster.supervision.job_cgroups import JobGroups
from cluster.supervision.limits import Limits
from tests.processes import is_gone, wait_until

MIB = 2**20
HOG = shlex.join([sys.executable, "-S", "-c", f"x = b'x' * {200 * MIB}"])


def slot(handler="shell_handler"):
    return LocalSlot(Open(f"tests.cluster.supervision.{handler}:make", None, 0, pinned=False))


def run(slot, script):
    measured, _, enforcement = slot.run(Task((script, Limits(20, 60, 30 * MIB), 0.0)))
    assert enforcement == "cpu: cgroup v2, memory: cgroup v2"
    return measured


@pytest.fixture(autouse=True)
def ours():
    group = own_groups()[UNIFIED].path
    yield group
    assert own_groups()[UNIFIED].path == group and list(group.glob("campaign-*")) == []
    assert (group / "cgroup.subtree_control").read_text().split() == []


def test_the_kernel_ends_the_whole_job_at_the_limit_and_the_next_one_starts_afresh():
    with slot() as one:
        killed, after = run(one, f"{HOG}; echo an answer"), run(one, "true")
    assert killed.termination == "memory_limit" and "an answer" not in killed.log
    assert 29 * MIB < killed.peak_memory_bytes < 31 * MIB
    assert after.termination == "finished" and after.peak_memory_bytes < 5 * MIB
    assert after.cpu_seconds < killed.cpu_seconds / 2


def test_a_python_job_is_limited_too_and_not_charged_for_what_was_loaded_before_it():
    with slot("cgroup2.forking_handler") as one:
        fits, killed = run(one, "x = b'x' * (20 << 20)"), run(one, "x = b'x' * (200 << 20)")
    assert fits.termination == "finished" and 20 * MIB < fits.peak_memory_bytes < 30 * MIB
    assert killed.termination == "memory_limit" and killed.peak_memory_bytes < 31 * MIB


def test_the_limit_stays_when_the_slot_that_set_it_up_has_left():
    with slot() as first:
        run(first, "true")
        second = slot()
        run(second, "true")
    with second:
        assert run(second, HOG).peak_memory_bytes < 31 * MIB


def test_the_next_slot_clears_up_after_one_that_was_killed_outright(ours):
    with slot() as killed:
        fork_server = psutil.Process(int(run(killed, "echo $PPID").log))
        pids = [fork_server.ppid(), fork_server.pid]
        (ours / f"campaign-slot-killed.{pids[0]}.7").mkdir()
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for pid in pids:
                os.kill(pid, number)
        wait_until(lambda: all(map(is_gone, pids)))
    assert own_groups()[UNIFIED].path.parent == ours
    with slot() as following:
        assert run(following, HOG).termination == "memory_limit"


def test_a_leftover_group_with_its_counters_is_not_used_again():
    groups = JobGroups.find("campaign-test")
    leftover = groups.cpu.path.with_suffix(".1")
    leftover.mkdir()
    assert os.system(f"echo $$ > {leftover}/cgroup.procs; {HOG}") == 0
    groups.create(30 * MIB)
    assert job_cgroups.cpu_seconds(groups.cpu) == 0 and job_cgroups.peak_memory(groups.memory) == 0
    groups.close()


def test_the_limit_is_enforced_after_systemd_took_the_controller_away(ours):
    with slot() as one:
        run(one, "true")
        (ours / "cgroup.subtree_control").write_text("-memory")
        assert run(one, HOG).peak_memory_bytes < 31 * MIB
