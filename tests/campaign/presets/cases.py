"""Small problems with known answers, and what a preset must make of its program's run on each."""

import itertools
import json
import random
from dataclasses import dataclass

import pytest

from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file
from campaign.planning.plan import make_plan
from campaign.planning.problems import PROBLEMS
from campaign.worker.handler import HANDLER
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task

MIP_PRESETS = ("cbc", "glpsol", "highs", "scip")
SAT_PRESETS = ("cadical", "cryptominisat", "minisat", "z3")


@dataclass(frozen=True)
class Case:
    """A `hard` one is not solved in time. Its `value` is that of its LP relaxation."""

    text: str
    answer: str | None
    value: float | None = None
    sense: str = "min"
    hard: bool = False


def knapsack_lp(head):
    """The items of weight 4 and 6 are best, and worth 23."""
    return f"{head}\nSubject To\n room: 5 a + 4 b + 6 c + 3 d <= 10\nBinary\n a b c d\nEnd\n"


def whole_lp(objective, row, integers):
    return f"Minimize\n o: {objective}\nSubject To\n r: {row}\nGeneral\n {integers}\nEnd\n"


def knapsack_mps(sign, sense="", constant=0):
    items = {"a": (10, 5), "b": (9, 4), "c": (14, 6), "d": (5, 3)}
    columns = "".join(
        f"    {x:<10}{'cost':<10}{sign * v:<15}{'room':<10}{w}\n" for x, (v, w) in items.items()
    )
    offset = f"    rhs       cost      {-constant}\n" if constant else ""
    bounds = "".join(f" BV bound     {x}\n" for x in items)
    return (
        f"NAME          knapsack\n{sense}ROWS\n N  cost\n L  room\nCOLUMNS\n{columns}"
        f"RHS\n    rhs       room      10\n{offset}BOUNDS\n{bounds}ENDATA\n"
    )


def market_split(head, slack=True):
    """Cornuéjols and Dawande's problem, on which branch and bound takes days."""
    draw, rows = random.Random(1), []
    for i in range(6):
        weights = [draw.randrange(1, 100) for _ in range(50)]
        terms = " + ".join(f"{weight} x{j}" for j, weight in enumerate(weights))
        rows.append(f" r{i}: {terms}{f' + s{i}' if slack else ''} = {sum(weights) // 2}\n")
    return f"{head}\nSubject To\n{''.join(rows)}Binary\n {' '.join(f'x{j}' for j in range(50))}\nEnd\n"


def cnf(clauses):
    variables = max(abs(literal) for clause in clauses for literal in clause)
    return f"p cnf {variables} {len(clauses)}\n" + "".join(f"{' '.join(map(str, c))} 0\n" for c in clauses)


def pigeons(holes):
    """One pigeon too many."""
    places = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    apart = [[-x, -y] for a, b in itertools.combinations(places, 2) for x, y in zip(a, b, strict=True)]
    return cnf(places + apart)


def planted(variables, seed=1):
    """Random 3-SAT that is satisfied by making the odd variables true."""
    draw, clauses = random.Random(seed), []
    while len(clauses) < 4 * variables:
        clause = [v * draw.choice((1, -1)) for v in draw.sample(range(1, variables + 1), 3)]
        if any((literal > 0) == (literal % 2 == 1) for literal in clause):
            clauses.append(clause)
    return cnf(clauses)


LONG = "ship_north" * 12
SLACKS = [f"s{i}" for i in range(6)]
MIPS = {
    "optimal.mps": Case(knapsack_mps(-1), "optimal", -23),
    "constant.mps": Case(knapsack_mps(-1, constant=100), "optimal", 77),
    "max.lp": Case(knapsack_lp("Maximize\n worth: 10 a + 9 b + 14 c + 5 d"), "optimal", 23, "max"),
    "max.mps": Case(knapsack_mps(1, "OBJSENSE\n    MAX\n"), "optimal", 23, "max"),
    "no-objective.lp": Case(knapsack_lp("Minimize\n cost: 0 a"), "optimal", 0),
    "continuous.lp": Case(
        "Maximize\n o: x + y\nSubject To\n a: 3 x + y <= 2\n b: x + 3 y <= 3\nEnd\n", "optimal", 1.25, "max"
    ),
    "infeasible.lp": Case(
        "Minimize\n o: x + y\nSubject To\n a: x + y >= 3\nBinary\n x y\nEnd\n", "infeasible"
    ),
    "parity.lp": Case(
        "Minimize\n o: x\nSubject To\n a: x + y = 1\n b: y + z = 1\n c: x + z = 1\nBinary\n x y z\nEnd\n",
        "infeasible",
    ),
    "continuous-infeasible.lp": Case(
        "Minimize\n o: x + y\nSubject To\n a: x + 2 y >= 3\n b: 2 x + 3 y <= 2\nEnd\n", "infeasible"
    ),
    "unbounded.lp": Case(
        "Minimize\n o: - x - y\nSubject To\n a: x - 2 y <= 1\n b: y - 2 x <= 1\nGeneral\n x y\nEnd\n",
        "unbounded",
    ),
    "continuous-unbounded.lp": Case(
        "Minimize\n o: - x - y\nSubject To\n a: x - 2 y <= 1\n b: y - 2 x <= 1\nEnd\n", "unbounded"
    ),
    "nine-digits.lp": Case(whole_lp("n", "2 n >= 246913577", "n"), "optimal", 123456789),
    "long-name.lp": Case(whole_lp(f"3 a + 5 {LONG}", f"2 a + 4 {LONG} >= 7", f"a {LONG}"), "optimal", 10),
    "half-bound.lp": Case(whole_lp("- a", "a >= 1\nBounds\n a <= 2.5", "a"), "optimal", -2),
    "constant.lp": Case(whole_lp("3 a + 5 b + 100", "2 a + 4 b >= 7", "a b"), "optimal", 110),
    "fixed.mps": Case(
        knapsack_mps(-1).replace("    rhs ", "        ").replace("room", "ro m"), "optimal", -23
    ),
    "pulp.mps": Case("*SENSE:Maximize\n" + knapsack_mps(1), "optimal", 23, "max"),
    "max-in-line.mps": Case(knapsack_mps(1, "OBJSENSE MAXIMIZE\n", 100), "optimal", 123, "max"),
    "hard.lp": Case(market_split(f"Minimize\n o: {' + '.join(SLACKS)}"), "feasible", 0, hard=True),
    "hard-max.lp": Case(
        market_split(f"Maximize\n o: x0 - {' - '.join(SLACKS)}"), "feasible", 1, "max", hard=True
    ),
    "hard-empty.lp": Case(market_split("Minimize\n o: x0", slack=False), None, hard=True),
}
FORMULAS = {
    "satisfiable.cnf": Case(planted(60), "feasible"),
    "satlib.cnf": Case(planted(20) + "%\n0\n\n", "feasible"),
    "unsatisfiable.cnf": Case(pigeons(6), "infeasible"),
    "hard.cnf": Case(pigeons(20), None, hard=True),
}
CASES = MIPS | FORMULAS
RUNS = [*itertools.product(MIP_PRESETS, MIPS), *itertools.product(SAT_PRESETS, FORMULAS)]


def generic_slot():
    return LocalSlot(Open(HANDLER, (PROBLEMS["generic"].runner, []), 0, pinned=False))


def plan_task(folder, name, preset, command=None, cpu=2, sense=None, seed=1):
    """The job on the file `name`, which is written if it is one of the cases."""
    if name in CASES:
        (folder / name).write_text(CASES[name].text)
        sense = sense or CASES[name].sense
    (folder / "c.toml").write_text(
        f'problem = "generic"\nsense = "{sense or "min"}"\nlimits = {{ cpu = {cpu}, wall = 120 }}\n'
        f'seeds = [{seed}]\ninstances = {{ files = "{name}" }}\n[solvers.s]\npreset = "{preset}"\n'
        + (f"command = {json.dumps(command)}" if command else "")
    )
    job = make_plan(read_campaign_file(folder / "c.toml"), Blobs(folder), lambda _: None).job(0)
    return Task(job, {blob: (folder / blob).read_bytes() for blob in job.blobs})


def assert_right(outcome, name):
    case, sign = CASES[name], 1 if CASES[name].sense == "min" else -1
    assert (outcome.status, outcome.answer) == ("ok" if case.answer else "timeout", case.answer), (
        outcome.error
    )
    if case.answer not in ("optimal", "feasible") or case.value is None:
        assert (outcome.objective, outcome.verified) == (None, case.answer == "feasible")
    elif case.hard:
        assert outcome.lower_bound == pytest.approx(case.value, abs=1e-4)
        assert sign * case.value < sign * outcome.objective <= sign * outcome.trace[0][1]
        # At a limit this short, the kill can come before the solution file.
        assert outcome.verified or outcome.error.startswith("not verified: it was stopped")
    else:
        assert (outcome.objective, outcome.lower_bound) == pytest.approx((case.value, case.value), abs=1e-9)
        assert outcome.verified
