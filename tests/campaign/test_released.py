"""What a release wrote or offered must work in every later one. Add to released/, and never rewrite it."""

import shutil
from pathlib import Path

import campaign
from instances.suites.recipes import SuiteInstance
from tests.campaign.surface import surface

RELEASED = Path(__file__).parent / "released"


def test_a_folder_of_format_1_opens_whole_and_has_nothing_left_to_run(tmp_path):
    folder = shutil.copytree(RELEASED / "format-1", tmp_path / "first")
    planned = set(campaign.open(folder).runs.job_id)
    store = campaign.resume(folder)

    assert set(store.runs.job_id) == planned
    assert list(zip(store.runs.solver, store.runs.seed, store.runs.status, strict=True)) == [
        ("greedy", 1, "ok"),
        ("greedy", 2, "ok"),
        ("late", 1, "timeout"),
        ("late", 2, "timeout"),
    ]
    tables = (store.attempts, store.traces, store.solutions, store.instances, store.nodes)
    assert (list(map(len, tables)), store.warnings) == ([4, 2, 2, 1, 1], [])
    assert store.log(store.runs.job_id[2]) == "thinking\n"
    graph = SuiteInstance("general", 50, 100, "1..alpha", 0).build()
    for solution in store.solutions.itertuples():
        assert len(set(campaign.verify(graph, solution.dominators).values())) == solution.objective


def test_a_folder_of_format_2_opens_whole_and_has_nothing_left_to_run(tmp_path):
    store = campaign.resume(shutil.copytree(RELEASED / "format-2", tmp_path / "second"))
    runs = store.runs.fillna({"best_known": -1})
    assert list(zip(runs.instance, runs.attempt, runs.answer, runs.best_known, strict=True)) == [
        ("none.txt", 2, "infeasible", -1),
        ("seven.txt.gz", 1, "feasible", 7),
    ]
    tables = (store.attempts, store.traces, store.bounds, store.metrics, store.solutions, store.nodes)
    assert (list(map(len, tables)), store.warnings) == ([3, 1, 1, 1, 1, 1], [])
    assert store.log(runs.job_id[1]).splitlines() == ["value 7", "dual 6", "nodes 3"]
    assert campaign.verify(store.folder)["valid"] == 1


def test_a_folder_of_format_3_opens_whole_and_has_nothing_left_to_run(tmp_path):
    runs = campaign.resume(shutil.copytree(RELEASED / "format-3", tmp_path / "third")).runs.fillna(
        {"reason": ""}
    )
    assert list(zip(runs.solver, runs.attempt, runs.reason, runs.refuted, strict=True)) == [
        ("hasty", 1, "", True),
        ("vague", 1, "unreadable", False),
    ]


def test_every_released_name_flag_key_column_and_job_id_is_still_there():
    assert set((RELEASED / "surface.txt").read_text().splitlines()) - set(surface()) == set()
