import pytest

from cluster.hardware.topology import Cpu
from cluster.launch.slurm.granted_cpus import offered_cpus


def cores(count):
    return [Cpu(i, (i,)) for i in range(count)]


def on_node(counts, node=0, **more):
    return {"SLURM_JOB_CPUS_PER_NODE": counts, "SLURM_NODEID": str(node), "SLURMD_NODENAME": "n7"} | more


@pytest.mark.parametrize(
    ("environment", "allowed", "offered"),
    [
        ({}, cores(8), 8),
        ({"SLURM_JOB_CPUS_PER_NODE": "72"}, cores(8), 8),  # the shell of salloc, on a login node
        (on_node("72(x2),36", node=2), cores(36), 36),
        (on_node("72(x2),36", SLURM_STEP_NUM_NODES="1"), cores(36), 36),
        (on_node("8"), [Cpu(i, (i, i + 64)) for i in range(4)], 4),  # one thread of each core
        (on_node("4"), [Cpu(i, (i % 4, i % 4 + 4)) for i in range(8)], 8),  # a Slurm that counts cores
        (on_node("4"), cores(128), 4),  # a Slurm that binds nothing
    ],
)
def test_a_node_offers_what_it_was_given(environment, allowed, offered):
    assert offered_cpus(environment, allowed) == (offered, None)


def test_a_node_that_is_bound_to_fewer_cpus_says_so():
    offered, warning = offered_cpus(on_node("36,72(x2)", node=1), cores(36))
    assert offered == 36 and str(warning).startswith("WARNING: Slurm gave n7 72 CPUs, but bound it to 36")
