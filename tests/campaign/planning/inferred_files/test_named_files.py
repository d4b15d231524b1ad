"""Files at absolute paths: inputs are in the ids, outputs are not, and released folders keep theirs."""

import os

import pytest

from campaign.errors import CampaignError
from campaign.planning.blobs import Blobs
from campaign.planning.folder import Folder
from campaign.planning.inferred_files.watch import NamedFileWatch
from tests.campaign.planning.drafts import GENERIC, ids, solver, write


@pytest.fixture(autouse=True)
def settings(tmp_path, monkeypatch):
    write(tmp_path, {"a.txt": "1", "mine.py": "def solve(graph, run): ...\n", "home/my.cfg": "1"})
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    return tmp_path / "home/my.cfg"


@pytest.fixture
def start(plan, tmp_path):
    """Plan into one folder as a driver does. Returns the plan, the watch and the notices."""

    def start_run(text):
        folder, notices = Folder(tmp_path / "out"), []
        planned = plan(text, notices, history=folder.history)
        for name in ("out/store", "staged"):
            (tmp_path / name).mkdir(parents=True, exist_ok=True)
        folder.save_inputs(text, Blobs(tmp_path / "staged"), notices.append)
        return planned, NamedFileWatch(folder, planned.conditions, planned.solvers, notices.append), notices

    return start_run


@pytest.mark.parametrize(
    "text",
    [
        GENERIC + solver("cat", "HOME/my.cfg"),
        GENERIC + solver("cat", "~/my.cfg"),
        GENERIC + solver("cat", "--settings=HOME/my.cfg"),
        GENERIC + solver("cat", "@HOME/my.cfg"),
        GENERIC + solver("cat", "-o", "HOME/my.cfg"),
        GENERIC + solver("env", "SETTINGS=HOME/my.cfg", "cat"),
        GENERIC + solver("sh", "-c", "cat <HOME/my.cfg; echo"),
        GENERIC + solver("cat", "{file}", keys='params = { file = "HOME/my.cfg" }'),
        GENERIC + solver("cat", "HOME/{name}.cfg", keys='params = { name = "my" }'),
        'checker = ["cat", "HOME/my.cfg"]\n' + GENERIC + solver("cat"),
        'instances = { suite = "udg", n = 50, replicates = 1 }\n'
        '[solvers.s]\nfunction = "mine:solve"\nparams = { deep = { file = "HOME/my.cfg" } }',
    ],
    ids=lambda _: "",
)
def test_editing_a_named_file_makes_new_jobs_and_going_back_finds_the_old(plan, settings, text):
    text = text.replace("HOME", str(settings.parent))
    before = ids(plan(text))
    settings.write_text("2")
    assert not ids(plan(text)) & before
    settings.write_text("1")
    assert ids(plan(text)) == before


def test_in_a_grid_only_the_point_that_names_the_file_is_new(plan, settings):
    text = GENERIC + solver("cat", "{file}", keys=f'params = {{ file = ["{settings}", "/dev/null"] }}')
    before = ids(plan(text))
    settings.write_text("22")
    assert len(ids(plan(text)) & before) == 1


def test_interpreters_devices_and_plain_outputs_are_not_counted(plan, settings):
    command = (
        "/usr/bin/env",
        "/bin/sh",
        "-c",
        f"cat /proc/uptime /dev/zero >> {settings}",
        "--log",
        settings,
    )
    assert plan(GENERIC + solver(*command)).solvers[0].program.hashed_inputs == {}


@pytest.mark.parametrize("there_before", [False, True])
def test_a_file_that_jobs_write_never_changes_the_ids(start, tmp_path, there_before):
    notes = tmp_path / "notes"
    if there_before:
        notes.write_text("from a trial")
    text = GENERIC + solver("tee", notes)
    first, watch, notices = start(text)
    notes.write_text("from the first job")
    watch.job_ended(first.job(0))
    assert len(notices) == there_before
    notes.write_text("from a job that was killed with its driver")
    assert ids(start(text)[0]) == ids(first)
    notes.unlink()
    assert ids(start(text)[0]) == ids(first)


def test_an_input_that_was_missing_at_first_counts_once_it_is_there(start, tmp_path):
    text = GENERIC + solver("cat", tmp_path / "late.cfg")
    first, watch, _ = start(text)
    watch.job_ended(first.job(0))
    (tmp_path / "late.cfg").write_text("1")
    assert not ids(start(text)[0]) & ids(first)


def test_an_input_edited_in_mid_run_is_pointed_out_and_stops_a_resume(start, settings, tmp_path):
    text = GENERIC + solver("cat", settings)
    first, watch, notices = start(text)
    watch.job_ended(first.job(0))
    settings.write_text("22")
    watch.look()
    assert "was changed just now" in notices[0]
    with pytest.raises(CampaignError, match=r"my\.cfg has changed since"):
        NamedFileWatch(Folder(tmp_path / "out"), first.conditions, first.solvers, print)
    assert not ids(start(text)[0]) & ids(first)


def test_a_folder_of_the_first_release_keeps_its_ids_until_the_file_is_edited(start, settings, tmp_path):
    text = GENERIC + solver("sh", "run.sh", settings)
    write(
        tmp_path, {"run.sh": "./helper", "helper": "#!/bin/sh", "out/campaign.toml": text, "out/store/x": ""}
    )
    os.utime(tmp_path / "out/campaign.toml", (1, 1))
    first, _, notices = start(text)
    hashed = {"command", "function", "files", "installed", "format", "objective", "exit_codes", "grace"}
    assert set(first.solvers[0].program.identity) == hashed
    assert "newer than the folder's results" in notices[0]
    assert ids(start(text)[0]) == ids(first)
    settings.write_text("22")
    assert not ids(start(text)[0]) & ids(first)
