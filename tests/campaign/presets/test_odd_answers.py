"""Answers and files in forms that real programs and libraries have."""

import pytest

from tests.campaign.planning.drafts import write
from tests.campaign.presets.cases import plan_task

WCNF = "h 1 2 0\nh -1 3 0\n2 -2 0\n1 -3 0\n5 4 0\n"
WBO = "soft: 6 ;\n[2] +1 x1 >= 1 ;\n[5] +1 x2 >= 1 ;\n+1 x1 +1 x2 <= 1 ;\n"


@pytest.mark.parametrize(
    ("name", "text", "preset", "printed", "expected"),
    [
        ("p.wcnf", WCNF, "maxsat-competition", "o 1\ns OPTIMUM FOUND\nv 10\nv 11\n", ("ok", 1, True)),
        ("p.wbo", WBO, "pb-competition", "o 2\ns OPTIMUM FOUND\nv -x1 x2\n", ("ok", 2, True)),
        ("p.wbo", WBO, "pb-competition", "o 7\ns SATISFIABLE\nv -x1 -x2\n", ("invalid", None, False)),
    ],
)
def test_a_model_is_checked(slot, tmp_path, name, text, preset, printed, expected):
    write(tmp_path, {name: text})
    outcome = slot.run(plan_task(tmp_path, name, preset, ["printf", printed]))
    assert (outcome.status, outcome.objective, outcome.verified) == expected


@pytest.mark.parametrize(("printed", "status"), [("unsat\n(error 1)", "ok"), ("(error 1)\nunsat", "crashed")])
def test_only_an_error_after_the_answer_leaves_it_standing(slot, tmp_path, printed, status):
    write(tmp_path, {"p.smt2": "(check-sat)"})
    assert (
        slot.run(plan_task(tmp_path, "p.smt2", "z3", ["sh", "-c", f"echo '{printed}'; exit 1"])).status
        == status
    )


def test_satlibs_ending_is_taken_off_and_that_is_stored(slot, tmp_path):
    command = ["sh", "-c", "grep -q % $0 || echo s UNSATISFIABLE", "{instance}"]
    outcome = slot.run(plan_task(tmp_path, "satlib.cnf", "sat-competition", command))
    assert (outcome.answer, outcome.rewritten) == ("infeasible", "without SATLIB's ending")


def test_a_file_of_the_other_sense_is_not_run(slot, tmp_path):
    outcome = slot.run(plan_task(tmp_path, "max.mps", "cbc", ["false", "{preset}"], sense="min"))
    assert outcome.reason == "wrong_sense" and 'sense = "max"' in outcome.error
