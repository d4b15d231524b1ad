"""What a solver prints, read by a user's patterns and by each preset's."""

import math
import zlib
from contextlib import suppress

from campaign.planning.jobs import ANSWERS, Program
from campaign.planning.presets import NAMES, find_preset
from campaign.worker.output.memory_ceiling import ran_out_of_memory
from results.tolerance import DEFAULT_TOLERANCE, STAND_IN
from tests.campaign.worker.output.printed import read_output

PRESETS = [find_preset(name) for name in NAMES]
USERS = [
    Program(objective=r"cost (\d+)", metrics={"nodes": r"(\d*) nodes"}),
    Program(objective=r"cost ?(.*)", bound=r"dual ?([^ ]*)", answers={"optimal": "done"}),
    Program(
        objective=r"cost (\S+)",
        bound=r"dual -(\S+)",
        answers={"feasible": "SATISFIABLE", "infeasible": "UNSATISFIABLE", "unbounded": "(?i)unbounded"},
    ),
]
SEEDS = [
    b"cost 50\ndual -3.5\n\x1b[1;32mcost 1.25e+01\x1b[0m\r\n12 nodes\rcost 10,5\ndone\n",
    b"cost 1e+50\ncost 9007199254740993\ncost 17\b2\ndual inf\n\x1b]0;title\x07cost (7).",
    b"c conflicts: 12\no 31\no 17\ns UNSATISFIABLE\ns OPTIMUM FOUND\nv 1 -2 x3 -x4 0\n",
    b"Cbc0012I Integer solution of -169 found\nCbc0010I After 3 nodes, best possible -170.5 (1 s)\n"
    b"Result - Optimal solution found\nObjective value:   169.00000000\n",
    b"Optimal - objective value 3.5\n      0 x  1  2\n",
    b"+   12: mip =   1.5e+01 >=   1.2e+01  20.0% (3; 0)\nINTEGER OPTIMAL SOLUTION FOUND\n",
    b"s mip 1 2 o 15\ni 1 3\nj 1 1\nj 2 0\ne o f\n",
    b"  Status            Optimal\n  Primal bound      15\n  Dual bound        15\n  Nodes    1\n",
    b"Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 15\n# Columns 1\nx 1\n",
    b"Primal Bound       : +1.5e+01 (2 solutions)\nDual Bound         : +1.2e+01\n",
    b"solution status: optimal solution found\nobjective value:   15\nx   1 \t(obj:15)\n",
    b'Exception in thread "main" java.lang.OutOfMemoryError: Java heap space\nTraceback (most\n',
]
WORDS = [
    *b"cost dual nodes inf nan e+ D-0 1e20 1e-999 ,5 _000 SAT unbounded MemoryError".split(),
    *[b"\r", b"\b", b"\x1b[", b"\x1b[2C", b"\x1b]", "−".encode(), "∞".encode(), "²".encode(), b"9" * 17],
]


def check(data, _):
    """The checksum chooses a preset, the sense, and where the stream is cut into pieces."""
    rest, size = divmod(zlib.crc32(data), 40)
    rest, number = divmod(rest, len(PRESETS))
    size += 1 + len(data) // 8
    pieces = [data[start : start + size] for start in range(0, len(data), size)]
    preset, text = PRESETS[number], data.decode(errors="replace")
    for program in USERS[rest // 4 % len(USERS)], Program(**preset.keys(None)):
        assert_sound(read_output(program, "max" if rest & 1 else "min", pieces, cut_short=bool(rest & 2)))
    assert ran_out_of_memory(text) in (True, False)
    for read in filter(None, (preset.read_models, preset.read_solution)):
        with suppress(ValueError):  # which the check of a preset's answer turns into its verdict
            read(text)


def assert_sound(findings):
    assert findings.answer(DEFAULT_TOLERANCE) in (None, *ANSWERS)
    assert all(map(math.isfinite, findings.metrics.values()))
    for trace, sign in (findings.trace, findings.sign), (findings.bounds_up_to_the_best(), -findings.sign):
        times, costs = [cpu for cpu, _ in trace], [sign * value for _, value in trace]
        assert times == sorted(times)
        assert costs == sorted(set(costs), reverse=True)
        assert all(abs(cost) < STAND_IN for cost in costs)
    said = (
        findings.parse_error,
        findings.unreadable_objective,
        findings.note,
        findings.contradiction(DEFAULT_TOLERANCE),
    )
    assert all(len(message or "") < 5000 for message in said)
