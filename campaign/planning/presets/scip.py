"""SCIP's own program."""

import re

from campaign.planning.presets.preset import Call, ClaimedSolution, Preset

# A line of its table ends with the dual bound, the primal bound, the gap and an estimate of its progress.
_PROGRESS = r"^.[ \d.]+[smhdy]\|.*\|"
_NUMBER = r"-?\d\.\d+e[+-]\d+"
_STATUS = r"^SCIP Status +: problem is solved \["


def _arguments(call: Call) -> list[str]:
    # The interrupt stops it. Its own limit, in CPU time, is for when that goes unheard.
    commands = [
        "set timing clocktype 1",
        "set timing reading TRUE",
        f"set limits time {(call.stop + call.cpu) / 2:.3f}",
        f"set randomization randomseedshift {call.seed}",
        "set lp advanced threads 1",
        'read "{instance}"',
        "optimize",
        'write solution "{solution}"',
        "quit",
    ]
    return [argument for command in commands for argument in ("-c", command)]


def _read_solution(text: str) -> ClaimedSolution | None:
    if "no solution available" in text:
        return None
    found = re.match(r"solution status: (.*)\nobjective value: +(\S+)\n", text)
    if not found:
        raise ValueError("it has no objective value")
    values = {name: float(value) for name, value in re.findall(r"(?m)^(\S+) +(\S+)\s+\(obj:", text)}
    return ClaimedSolution(values, float(found[2]), optimal=found[1] == "optimal solution found")


PRESET = Preset(
    "scip",
    checked_as="mip",
    program="scip",
    install="micromamba install -c conda-forge scip",
    arguments=_arguments,
    version=("--version", r"SCIP version (\S+)"),
    objective=rf"{_PROGRESS} ?({_NUMBER}) \|(?: *[\d.]+%| +Inf | +Large)|^Primal Bound +: (\S+)",
    bound=rf"{_PROGRESS} ?({_NUMBER}) \|(?: +-- +| ?{_NUMBER}[ *])\||^Dual Bound +: (\S+)",
    answers={
        "optimal": rf"{_STATUS}optimal solution found\]",
        "infeasible": rf"{_STATUS}infeasible\]",
        "unbounded": rf"{_STATUS}unbounded\]",
    },
    metrics={
        "nodes": r"^Solving Nodes +: (?:\d+ \(total of )?(\d+)",
        "iterations": r"^.[ \d.]+[smhdy]\|[^|]*\|[^|]*\| *(\d+) \|",
    },
    stop_signal="INT",
    undecided=rf"{_STATUS}infeasible or unbounded\]",
    read_solution=_read_solution,
)
