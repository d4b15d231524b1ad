"""GLPK's glpsol."""

import math
import re
from pathlib import Path

from campaign.planning.presets.preset import MIP_SUFFIXES, Call, ClaimedSolution, Preset

_LEAST_SHARE = 0.9
_HEAD_BYTES = 2**20
_PROGRESS = r"^\+ *\d+: (?:mip =|>>>>>) +"


def _arguments(call: Call) -> list[str]:
    # It takes whole seconds. Where rounding down would cost it too much, it is left to be killed.
    seconds = (
        math.floor(call.stop) if math.floor(call.stop) >= _LEAST_SHARE * call.cpu else math.ceil(call.cpu)
    )
    form = "--lp" if call.suffix == ".lp" else "--freemps"
    sense = ["--max"] if call.sense == "max" else []
    return [form, "{instance}", *sense, "--seed", str(call.seed), "--tmlim", str(seconds), "-w", "{solution}"]


def _hide_sense(instance: Path) -> None:
    """It refuses an MPS file's OBJSENSE section, which so becomes a comment. `--max` tells it the sense."""
    if instance.suffix.lower() == ".mps":
        with instance.open("r+b") as file:
            if found := re.search(rb"(?m)^OBJSENSE\s+M(?:AX|IN)", file.read(_HEAD_BYTES)):
                file.seek(found.start())
                file.write(re.sub(rb"(?m)^.", b"*", found[0]))


def _read_solution(text: str) -> ClaimedSolution | None:
    found = re.search(r"(?m)^s (mip|bas) \d+ \d+ (\w(?: \w)?) (\S+)$", text)
    if not found or not text.rstrip().endswith("e o f"):
        raise ValueError("it has no status line, or no end")
    kind, status, objective = found.groups()
    if status[0] not in "of":
        return None
    # A basic solution has a status for the primal and one for the dual, and one before each value.
    values = re.findall(r"(?m)^j \d+ (\S+)" if kind == "mip" else r"(?m)^j \d+ \w (\S+)", text)
    return ClaimedSolution(
        [float(value) for value in values], float(objective), optimal=status in ("o", "f f")
    )


PRESET = Preset(
    "glpsol",
    checked_as="mip",
    program="glpsol",
    install="apt install glpk-utils",
    arguments=_arguments,
    version=("--version", r"Solver,? v?(\d\S*)"),
    suffixes=MIP_SUFFIXES,
    objective=rf"{_PROGRESS}(-?\d\S*)|^Solution found by heuristic: (\S+)",
    bound=rf"{_PROGRESS}(?:not found yet|\S+) [<>]= +(-?\d\S*)",
    answers={
        "optimal": r"^INTEGER OPTIMAL SOLUTION FOUND",
        "infeasible": r"^(?:PROBLEM|LP) HAS NO (?:PRIMAL |INTEGER )?FEASIBLE SOLUTION",
        "unbounded": r"^(?:PROBLEM|LP) HAS UNBOUNDED (?:PRIMAL )?SOLUTION",
    },
    # Its count of nodes is of those that it has finished with.
    metrics={"nodes": rf"{_PROGRESS}.*; (\d+)\)$", "iterations": r"^[+*# ] *(\d+): (?:mip|obj|>>>>>)"},
    undecided=r"^(?:PROBLEM|LP|LP RELAXATION) HAS NO DUAL FEASIBLE SOLUTION",
    relaxes_unbounded=True,
    seed_needs=("--fpump", "--proxy"),
    prepare=_hide_sense,
    read_solution=_read_solution,
    flips_mps_constant=True,
)
