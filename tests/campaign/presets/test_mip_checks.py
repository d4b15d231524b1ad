import pytest

from campaign.planning.presets.preset import ClaimedSolution
from campaign.worker.checks.mips import Mip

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
