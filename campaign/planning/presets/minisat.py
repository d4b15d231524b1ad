"""MiniSat, which is older than the competition's conventions, and cannot tell its version."""

import math

from campaign.planning.presets.competitions import SAT_GRACE
from campaign.planning.presets.preset import Call, Preset


def _arguments(call: Call) -> list[str]:
    # The kernel enforces its limit by a coarser clock than ours, so that one comes a second later.
    limit = math.ceil(call.cpu) + 1
    return [f"-rnd-seed={call.positive_seed}", f"-cpu-lim={limit}", "{instance}", "{solution}"]


def _read_models(text: str) -> list[list[int]]:
    words = text.rstrip("-").split()
    return [[literal for literal in map(int, words[1:]) if literal]] if words[:1] == ["SAT"] else []


PRESET = Preset(
    "minisat",
    checked_as="cnf",
    program="minisat",
    install="apt install minisat",
    arguments=_arguments,
    answers={"feasible": r"^SATISFIABLE\b", "infeasible": r"^UNSATISFIABLE\b"},
    metrics={name: rf"^{name} +: (\d+)" for name in ("conflicts", "decisions", "propagations", "restarts")},
    exit_codes=(0, 10, 20),
    stop_signal="INT",
    grace=SAT_GRACE,
    seed_needs=("-rnd-init", "-rnd-freq"),
    read_models=_read_models,
)
