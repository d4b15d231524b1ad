"""What a check makes of nodes that answer in a given way."""

from dataclasses import replace
from pathlib import Path

import pytest

from campaign.planning.jobs import Conditions, Instance, Solver
from campaign.preflight.diagnoses import of_mixture, of_node
from campaign.preflight.examination import Examination
from campaign.preflight.subject import Subject, trial_jobs
from cluster.hardware.machine import Machine
from cluster.hardware.pace import Pace
from cluster.hardware.topology import Cpu
from cluster.slots.actors import Gone, RayNode
from cluster.slots.messages import Busy, Failure, Hello, Inspect, Open, Opened, Task
from cluster.slots.relay import NOT_INSTALLED
from cluster.supervision.limits import Limits

OURS = {"capmds-campaign": "1", "source": "a", "numpy": "2.0"}
CONDITIONS = Conditions(Limits(100, 200, 2**30))
INSTANCES = [Instance("small", "s", n=50, m=100), Instance("large", "l", n=500, m=1000)]
TRIALS = trial_jobs([Solver("exact", "cplex")], INSTANCES[0], 1, CONDITIONS)
SUBJECT = Subject("c", CONDITIONS, Path("runs/c"), INSTANCES, TRIALS)
MACHINE = Machine("n", "A", [Cpu(0, (0,)), Cpu(1, (1,))], None, 2**33, "Linux", "3", True)
SILENT = object()


def hello(memory="cgroup v2", **changes):
    return Hello(replace(MACHINE, **changes), f"cpu: cgroup v2, memory: {memory}")


def pace(alone=(1, 1), busy=(1, 1), share=1.0):
    return Pace(dict(enumerate(alone)), dict(enumerate(busy)), share)


def examined(name="n", **changes):
    answers = {"hello": hello(), "versions": OURS, "free_temp_bytes": 2**40, "pace": pace()}
    answers |= {"cplex_licence": "full", "open": Opened(0), "trial": ("timeout", None)} | changes
    node = Examination(RayNode(name, name, 2), name)
    script, answer = node.script(SUBJECT, Path(), OURS), None
    while answer is not SILENT:
        try:
            request = script.send(answer)
        except StopIteration:
            break
        kinds = {type(None): "hello", Open: "open", Task: "trial"}
        answer = answers[
            request.function.partition(":")[2] if type(request) is Inspect else kinds[type(request)]
        ]
    return node


def test_a_sound_node_has_no_problem():
    assert of_node(examined(), SUBJECT, OURS) == []
    assert list(of_mixture([examined("a"), examined("b")])) == []


@pytest.mark.parametrize(
    ("answers", "severity", "text", "remedy"),
    [
        ({"hello": Gone(NOT_INSTALLED)}, "error", "not installed", "install"),
        ({"hello": SILENT}, "error", "did not start a slot", "local disk"),
        ({"versions": OURS | {"source": "b"}}, "error", "(source b)", "install"),
        ({"versions": OURS | {"numpy": "1.9"}}, "warning", "numpy 1.9", "pip install numpy==2.0"),
        ({"hello": hello(memory_bytes=2**30)}, "error", "1.0 GiB of memory", "lower `memory`"),
        ({"hello": hello(memory_bytes=2**31)}, "warning", "uses 1 of 2 cores", "lower `memory`"),
        ({"hello": hello(cpus=MACHINE.cpus[:1])}, "warning", "bound to 1", "cpu-bind"),
        ({"hello": hello(cpus=[Cpu(0, (0,)), Cpu(1, (1,), kind=1)])}, "warning", "fast and slow", "taskset"),
        (
            {"hello": hello(slurm={"SLURM_JOB_CPUS_PER_NODE": "8", "SLURM_NODEID": "0"})},
            "warning",
            "8 CPUs, but bound it to 2",
            "--cpu-bind=none",
        ),
        ({"hello": hello(memory="polling")}, "warning", "polled", "Delegate=yes"),
        ({"free_temp_bytes": 2**20}, "warning", "1 MiB free", "TMPDIR"),
        ({"cplex_licence": "community"}, "error", "as on large", "licensed"),
        ({"cplex_licence": "missing"}, "error", "no CPLEX", "licensed"),
        ({"pace": pace(share=0.5)}, "warning", "takes 50% of a core", "whole nodes"),
        ({"pace": pace(alone=(1.4, 1))}, "warning", "40% longer on CPU 0 than on CPU 1, alone", "taskset"),
        ({"pace": pace(busy=(1.3, 1.3))}, "warning", "30% longer when all cores are busy", "fewer slots"),
        ({"pace": None, "open": Busy()}, "warning", "not tried: exact", "check again"),
        ({"trial": SILENT}, "warning", "time was up while it was trying exact", "check again"),
        ({"trial": Gone("killed")}, "error", "failed while trying exact: killed", "leave the node out"),
        ({"trial": Failure("ImportError: libfoo", "")}, "error", "2 s on small: ImportError", "library"),
        ({"trial": ("invalid", "3 is uncovered")}, "error", "3 is uncovered", "[solvers.exact]"),
        ({"trial": ("memout", None)}, "warning", "out of memory", "raise `memory`"),
    ],
)
def test_each_fault_is_one_problem_with_its_remedy(answers, severity, text, remedy):
    [problem] = of_node(examined(**answers), SUBJECT, OURS)
    assert problem.severity == severity and text in problem.text and remedy in problem.remedy


def test_nodes_are_held_against_those_of_their_own_model():
    slow = pace(alone=(2, 2), busy=(2, 2))
    nodes = [examined("a"), examined("b", pace=slow), examined("c", hello=hello(cpu_model="B"), pace=slow)]
    mixed, unequal = of_mixture(nodes)
    assert "2 CPU models" in mixed.text
    assert unequal.node == "b" and "100% longer than a" in unequal.text
