import pytest

from tests.results.analysis.studies import analyze_store
from tests.results.stores import attempt, make_store

REVS = ["v9", "v10", "fix", "main"]


def revisions(folder, value, commit=lambda step: str(step) * 40):
    labels = [f"mine[rev={rev}]" for rev in REVS]
    rows = [attempt(f"g{i}", label, value(step, i)) for i in range(12) for step, label in enumerate(labels)]
    solvers = {label: {"commit": commit(step)} for step, label in enumerate(labels)}
    return analyze_store(make_store(folder, rows, solvers=solvers))[0].to_dict()["revisions"]


def test_the_commit_at_which_the_result_changed_is_named(tmp_path):
    (found,) = revisions(tmp_path, lambda step, _: 90 if step < 2 else 100)
    assert [(each["rev"], each["change"]) for each in found["revisions"]] == [
        (rev, "worse" if rev == "fix" else None) for rev in REVS
    ]
    assert [each["difference"] for each in found["revisions"]] == pytest.approx([0, 0, -0.1, -0.1])
    assert found["summary"].startswith("mine got significantly worse at fix (22222222)")


def test_a_slow_slide_is_not_missed(tmp_path):
    (found,) = revisions(tmp_path, lambda step, instance: 100 + (instance < 4 * step))
    assert "No single revision" in found["summary"] and "the last is significantly worse" in found["summary"]


def test_a_parameter_that_is_merely_called_rev_makes_no_revisions(tmp_path):
    assert revisions(tmp_path, lambda step, _: step, commit=lambda _: None) == []


def test_folders_that_built_one_solver_anew_are_its_revisions(tmp_path):
    stores = [
        make_store(
            tmp_path / name,
            [attempt(f"g{i}", "mine", value, job_id=f"{name}{i}") for i in range(8)],
            solvers={"mine": {"commit": name[0] * 40}},
        )
        for name, value in (("feb", 9), ("apr", 8))
    ]
    assert "better at apr (aaaaaaaa)" in analyze_store(*stores)[0].revisions[0].summary


def test_commits_that_change_nothing_do_not_hide_one_that_does(tmp_path):
    (found,) = revisions(tmp_path, lambda step, instance: 100 + (step > 0 and instance < 7))
    assert "worse at v10" in found["summary"] and "2 comparisons" in found["summary"]
