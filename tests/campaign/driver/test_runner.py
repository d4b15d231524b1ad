"""A campaign that is run in parts, edited and run again. Only two of these runs have jobs, and start Ray."""

import shutil
from pathlib import Path

import pytest

import campaign
from campaign.cli import rehearsal
from campaign.driver import runner
from campaign.planning.inputs.record import read_record
from campaign.progress import Progress
from tests.campaign.driving import cli, query

FILE = """
problem = "generic"
seeds = [1, 2]
#campaign
[limits]
cpu = 3600
memory = "64MiB"
[[instances]]
files = "*.txt"
#instances
[solvers.broken]
command = ["sh", "-c", "echo hello; echo cannot open $0; exit 3", "{instance}"]
objective = 'value (\\d+)'
[solvers.talker]
command = ["sh", "-c", "echo early 5; seq $(cat $0); echo late $1; echo value 9", "{instance}", "{seed}"]
objective = 'value (\\d+)'
#talker
"""
FORMAT_1 = Path(__file__).parents[1] / "released/format-1"
DONE = "status = 'ok'"


class Heard(Progress):
    """With `stop_at`, it presses Ctrl-C when it hears those words."""

    def __init__(self, stop_at=None):
        self.text, self.stop_at = "", stop_at

    def notice(self, text):
        self.text += f"{text}\n"
        if self.stop_at and self.stop_at in text:
            raise KeyboardInterrupt


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    for name, lines in (("short", 1), ("middling", 2), ("long", 400_000)):
        (home / f"{name}.txt").write_text(str(lines))
    (home / "c.toml").write_text(FILE)
    return home, cli("run", "c.toml", "--out", "out", "--where", "seed = 1", cwd=home, code=1).stderr


@pytest.fixture
def out(first, tmp_path):
    return shutil.copytree(first[0], tmp_path / "home") / "out"


def edit(out, **lines):
    text = FILE
    for place, line in lines.items():
        text = text.replace(f"#{place}", line)
    (out.parent / "c.toml").write_text(text)
    return out.parent / "c.toml"


def run(out, where=DONE, **lines):
    runner.run(edit(out, **lines), out, heard := Heard(), where=where)
    return heard.text


def pairs(out, sql):
    return dict(row.values() for row in query(out, sql))


def metric(out, name):
    runs = "runs JOIN metrics USING (job_id, attempt)"
    return pairs(out, f"SELECT instance, value FROM {runs} WHERE name = '{name}'")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_only_the_chosen_jobs_run_and_the_rest_stay_pending(first):
    home, said = first
    counts = pairs(home / "out", "SELECT seed || status, count(*) FROM jobs GROUP BY 1")
    assert counts == {"1ok": 3, "1crashed": 3, "2pending": 6}
    assert pairs(home / "out", "SELECT params, count(*) FROM jobs GROUP BY 1") == {"{}": 12}
    assert "picks 6 of 12 jobs" in said and "Jobs remain pending: 6" in said


def test_a_solver_that_always_crashes_is_pointed_out_in_plain_lines(first):
    said = first[1]
    assert said.count("the first 3 jobs of broken all crashed in the same way: exit code 3") == 1
    assert "  | hello\n  | cannot open" in said and "\x1b" not in said


def test_a_dry_run_counts_what_is_left_of_the_part_and_changes_nothing(out, capsys):
    before = contents(out)
    rehearsal.of_file(str(out.parent / "c.toml"), out, None, "solver = 'talker'")
    shown = capsys.readouterr().out
    assert "3 jobs would run, of the 6 that" in shown and "worst case: 3.00 core-hours" in shown
    assert "at the pace of 3 finished jobs" in shown
    rehearsal.of_folder(out, (), "seed = 1", "instance = 'long.txt' AND status = 'ok'")
    assert "4 jobs would run, of the 6 that the condition picks; --rerun picks 1" in capsys.readouterr().out
    assert contents(out) == before


def test_a_dry_run_gives_a_small_cost_in_seconds(out, capsys):
    rehearsal.of_file(str(out.parent / "c.toml"), out.parent / "new", 0.5, None)
    assert "worst case: 0.00 core-hours (6 s) at the CPU limit" in capsys.readouterr().out


def test_a_dry_run_of_resume_says_that_an_original_has_changed(out, capsys):
    run(out)
    (out.parent / "long.txt").write_text("7")
    rehearsal.of_folder(out, (), None, None)
    assert "long.txt has changed since the campaign was planned" in capsys.readouterr().err


def test_jobs_are_picked_by_their_parameters_before_they_have_run(tmp_path, capsys):
    (file := tmp_path / "c.toml").write_text(
        'instances = { suite = "udg", n = 50, capacity = 2, density = 150, replicates = 3 }\n'
        "[solvers.greedy]\n[solvers.barrakuda]\nparams = { n_a = [2, 4, 6] }\n"
    )
    rehearsal.of_file(str(file), tmp_path / "out", None, "(params ->> 'n_a')::INT >= 4")
    assert "6 jobs would run" in capsys.readouterr().out


def test_a_bad_condition_changes_nothing_even_if_the_file_was_edited(out):
    file, before = edit(out, instances='family = "new"'), contents(out)
    for folder in (out, out.parent / "other"):
        with pytest.raises(campaign.CampaignError, match="No job meets"):
            campaign.run(file, folder, where="seed = 3")
    with pytest.raises(campaign.CampaignError, match="columns of jobs"):
        campaign.resume(out, rerun="host = 'a'")
    with pytest.raises(campaign.CampaignError, match="at least one machine"):
        campaign.resume(out, hosts=[])
    assert contents(out) == before and not (out.parent / "other").exists()


def test_hosts_reach_the_cluster_from_each_way_in(out):
    both = {"hosts": ["a"], "address": "auto"}
    for start in (lambda: campaign.run(edit(out), out, **both), lambda: campaign.resume(out, **both)):
        with pytest.raises(campaign.CampaignError, match="either hosts"):
            start()
    assert "either hosts" in cli("resume", out, "--hosts", "a", "--address", "auto", code=2).stderr


def test_keys_that_only_say_how_to_read_results_take_effect_and_run_nothing(out):
    (out.parent / "best.solu").write_text("=opt= short 9\n")
    keys = 'measure = "time"\ntolerance = 0.01\nknown = "best.solu"'
    run(out, campaign=keys, instances='family = "texts"')
    store = campaign.open(out)
    assert (store.about["measure"], store.about["tolerance"]) == ("time", 0.01)
    assert pairs(out, "SELECT instance, best_known FROM runs WHERE family = 'texts'") == {
        "short.txt": 9,
        "middling.txt": None,
        "long.txt": None,
    }
    assert len(store.attempts) == len(store.runs) == 6


def test_the_file_of_a_folder_of_format_1_has_nothing_to_run_and_takes_a_metric(tmp_path):
    out = shutil.copytree(FORMAT_1, tmp_path / "out")
    before = campaign.open(out).runs
    shutil.copy(*(out / "inputs").iterdir(), tmp_path / "late.py")
    (tmp_path / "c.toml").write_text(
        (out / "campaign.toml").read_text() + "metrics = { n = 'thinking (.)' }\n"
    )
    runner.run(tmp_path / "c.toml", out, heard := Heard())
    record = {name: float(entry.size) for name, entry in read_record().items()}
    with_record = before.assign(best_known=before.instance.map(record))
    assert campaign.open(out).runs.equals(with_record) and "reread 2 stored logs" in heard.text


def test_a_pattern_is_added_and_mended_without_running_anything(out):
    assert "for the metric `late`: found in 0" in run(out, talker="metrics = { late = 'late: (.)' }")
    said = run(out, talker="metrics = { late = 'late (.)', early = 'early (.)' }")
    assert metric(out, "late") == {"short.txt": 1, "middling.txt": 1, "long.txt": 1}
    assert metric(out, "early") == {"short.txt": 5, "middling.txt": 5}
    assert "the cut in 1 long log hides `early`" in said and "hides `late`" not in said
    assert len(campaign.open(out).attempts) == 6


def test_an_interrupted_rerun_is_finished_by_the_next_run_which_keeps_the_whole_log(out):
    (job,) = pairs(out, f"SELECT job_id, 1 FROM runs WHERE instance = 'long.txt' AND {DONE}")
    with pytest.raises(KeyboardInterrupt):
        runner.resume(out, Heard(stop_at="1 job will run again"), rerun=f"job_id = '{job}'")
    assert pairs(out, "SELECT job_id, status FROM jobs")[job] == "pending"

    run(out, "seed = 1 AND solver = 'talker'", campaign="keep_logs = true")
    assert pairs(out, f"SELECT attempt, status FROM attempts WHERE job_id = '{job}'") == {1: "ok", 2: "ok"}
    assert pairs(out, f"SELECT attempt, count(*) FROM runs WHERE {DONE} GROUP BY 1") == {1: 2, 2: 1}
    assert cli("logs", out, job[:6]).stdout.splitlines()[1:-2] == [str(n) for n in range(1, 400_001)]

    said = run(out, talker="metrics = { early = 'early (.)' }")
    assert metric(out, "early") == {"short.txt": 5, "middling.txt": 5, "long.txt": 5}
    assert "hides" not in said
    assert campaign.analyze(out, where="seed = 1")["reruns"] == {"talker": 1}
