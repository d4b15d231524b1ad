import pytest

from campaign.planning.presets.preset import ClaimedSolution
from campaign.worker.checks.mips import Mip
from tests.campaign.presets.cases import CASES, MIPS, whole_lp

MODEL = "Minimize\n o: 2 x + y + 5\nSubject To\n r: x + y >= 2.5\nBounds\n y <= 1\nGeneral\n x\nEnd\n"


@pytest.mark.parametrize(
    ("values", "objective", "fault"),
    [
        ({"x": 2, "y": 0.5}, 9.5, ""),
        ([2.0000001, 0.4999999], 9.5, ""),
        ({"x": 2, "y": 0.5}, 9.4, "claims 9.4 for a solution worth 9.5"),
        ({"x": 2}, 9, "violates row r"),
        ({"x": 1.5, "y": 1}, 9, "x = 1.5, which is not whole"),
        ({"x": 1, "y": 1.5}, 8.5, "y = 1.5, which is outside its bounds"),
        ({"x": 3, "z": 1}, 11, "a variable z"),
        ({"x": float("nan")}, 11, "not finite"),
        ([3], 11, "1 values for 2 variables"),
    ],
)
def test_a_solution_is_held_against_its_file(tmp_path, values, objective, fault):
    (tmp_path / "p.lp").write_text(MODEL)
    finding = Mip(tmp_path / "p.lp").check(ClaimedSolution(values, objective, optimal=False))
    assert (finding.verdict, finding.objective) == (("wrong", None) if fault else ("valid", 9.5))
    assert fault in finding.message


def test_a_value_that_the_solution_file_rounds_is_taken_from_the_solvers_sum(tmp_path):
    (tmp_path / "p.lp").write_text(CASES["nine-digits.lp"].text)
    claim = ClaimedSolution({"n": 1.2345679e08}, 123456789.0, optimal=True)
    assert Mip(tmp_path / "p.lp").check(claim).objective == 123456789


@pytest.mark.parametrize("name", MIPS)
def test_the_plain_form_is_the_same_model(tmp_path, name):
    (tmp_path / name).write_text(CASES[name].text)
    mip = Mip(tmp_path / name)
    (tmp_path / "plain.mps").write_text(text := "".join(mip.plain_lines()))
    assert "".join(Mip(tmp_path / "plain.mps").plain_lines()) == text
    assert ("INTORG" in text) != name.startswith("continuous")
    assert mip.sense in (CASES[name].sense, None)


def test_an_unbounded_relaxation_needs_a_solution_too(tmp_path):
    for side, expected in ((7, False), (8, True)):
        (tmp_path / "p.lp").write_text(whole_lp("- z", f"2 a + 4 b = {side}", "a b"))
        assert Mip(tmp_path / "p.lp").has_solution(10) == expected


def test_a_solution_that_leans_on_the_tolerance_of_an_integer_is_not_verified(tmp_path):
    (tmp_path / "p.lp").write_text(whole_lp("900 w + y", "y - 10000000 w <= 0\n s: y >= 5", "w"))
    finding = Mip(tmp_path / "p.lp").check(ClaimedSolution({"w": 5e-7, "y": 5}, 5.00045, optimal=True))
    assert finding.verdict == "unchecked" and "violates row r" in finding.message
