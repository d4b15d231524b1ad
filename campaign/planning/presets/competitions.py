"""The output of the SAT, MaxSAT and pseudo-Boolean competitions: `s`, `o` and `v` lines, and exit codes."""

import re

from campaign.planning.presets.preset import Preset

# It has no effect, since a SAT solver only decides, but it is part of released job ids.
SAT_GRACE = 0.1
ANSWERS = {"feasible": r"^s SATISFIABLE\b", "infeasible": r"^s UNSATISFIABLE\b"}

_OPTIMISATION_ANSWERS = {"optimal": r"^s OPTIMUM FOUND\b", **ANSWERS}
_UNKNOWN = r"^s (?:UNKNOWN|UNSUPPORTED)\b"
_OBJECTIVE = r"^o +(\S+)"
_MODELS_KEPT = 2  # a kill may cut the last one short
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def read_models(output: str) -> list[list[int]]:
    """From literals, such as `v 1 -2 0` or `v x1 -x2`."""
    return [_literals(lines) for lines in _last_models(output)]


def _read_maxsat_models(output: str) -> list[list[int]]:
    """From literals too, but since 2020 a model is one line with a 0 or 1 for each variable."""
    models: list[list[int]] = []
    for lines in _last_models(output):
        if all(re.fullmatch("[01]+", line) for line in lines):
            # Several lines are one model after another, or the parts of one.
            rows = dict.fromkeys([*reversed(lines[-_MODELS_KEPT:]), "".join(lines)])
            models += ([v if bit == "1" else -v for v, bit in enumerate(row, 1)] for row in rows)
        else:
            models.append(_literals(lines))
    return models


def _last_models(output: str) -> list[list[str]]:
    """A model's `v` lines go on until the next `o` or `s` line."""
    models: list[list[str]] = [[]]
    for kind, rest in re.findall(r"(?m)^([vos])(?:[ \t](.*)|\r?$)", _COLOUR.sub("", output)):
        if kind == "v":
            models[-1].append(rest.strip())
        elif models[-1]:
            models = [*models[-_MODELS_KEPT:], []]
    return [lines for lines in reversed(models) if lines][:_MODELS_KEPT]


def _literals(lines: list[str]) -> list[int]:
    text = " ".join(lines).replace("~", "-").replace("x", "").rstrip("- ")
    return [literal for literal in map(int, text.split()) if literal]


SAT = Preset(
    "sat-competition",
    checked_as="cnf",
    answers=ANSWERS,
    exit_codes=(0, 10, 20),
    grace=SAT_GRACE,
    undecided=_UNKNOWN,
    read_models=read_models,
)
MAXSAT = Preset(
    "maxsat-competition",
    checked_as="wcnf",
    objective=_OBJECTIVE,
    answers=_OPTIMISATION_ANSWERS,
    exit_codes=(0, 10, 20, 30),
    undecided=_UNKNOWN,
    read_models=_read_maxsat_models,
)
PSEUDO_BOOLEAN = Preset(
    "pb-competition",
    checked_as="opb",
    objective=_OBJECTIVE,
    answers=_OPTIMISATION_ANSWERS,
    exit_codes=(0, 10, 20, 30),
    undecided=_UNKNOWN,
    read_models=read_models,
)
