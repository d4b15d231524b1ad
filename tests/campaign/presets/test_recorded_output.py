"""Each preset on what its real program once printed, played back by a script."""

import re

import pytest

from campaign.planning.presets import NAMES, find_preset
from campaign.worker.checks.amendment import note_lost_time
from campaign.worker.outcome import Outcome
from tests.campaign.presets.cases import CASES, assert_right, plan_task
from tests.campaign.presets.record import FOLDER, SEPARATOR

RECORDINGS = sorted(str(path.relative_to(FOLDER)) for path in FOLDER.glob("*/*.txt"))
PLAYER = """#!/bin/sh
[ $# = 1 ] && exec echo 'Version: {version}'
cat {folder}/log
file=$(printf '%s\\n' "$@" | grep -o '/.*/solution/solution')
[ -n "$file" ] && cp {folder}/answer "$file"
while {is_stopped}; do :; done
"""


@pytest.fixture
def play(slot, tmp_path):
    def play(recording, edit=lambda text: text, sense=None):
        program, name = recording.removesuffix(".txt").split("/")
        preset, _, version = program.partition("-")
        text = edit((FOLDER / recording).read_text())
        log, termination, answer = re.split(SEPARATOR.format(r"(\w+)"), text)
        is_stopped = termination != "finished"
        script = PLAYER.format(version=version, folder=tmp_path, is_stopped=str(is_stopped).lower())
        for file, content in {"log": log, "answer": answer, "player": script}.items():
            (tmp_path / file).write_text(content)
        (tmp_path / "player").chmod(0o755)
        cpu = 0.25 if is_stopped else 20
        return slot.run(plan_task(tmp_path, name, preset, ["./player", "{preset}"], cpu, sense))

    return play


def test_every_program_has_recordings():
    recorded = {re.split("[-/]", recording)[0] for recording in RECORDINGS}
    assert recorded == {name for name in NAMES if find_preset(name).program}


@pytest.mark.parametrize("recording", RECORDINGS)
def test_the_answer_objective_bound_and_counts_are_read(play, recording):
    name = recording.removesuffix(".txt").split("/")[1]
    outcome = play(recording)
    assert_right(outcome, name)
    assert outcome.verified == (outcome.answer in ("optimal", "feasible"))
    if CASES[name].hard:
        assert outcome.metrics["conflicts" if name.endswith(".cnf") else "nodes"] > 0


def test_a_file_that_maximises_in_a_campaign_that_minimises_is_named(play):
    outcome = play("highs-1.15.1/continuous.lp.txt", sense="min")
    assert (outcome.status, outcome.objective) == ("crashed", None)
    assert 'sense = "max"' in outcome.error


def test_a_solution_that_breaks_a_row_is_invalid(play):
    outcome = play("highs-1.15.1/constant.mps.txt", lambda text: text.replace("\na 0\n", "\na 1\n"))
    assert (outcome.status, outcome.objective) == ("invalid", None)
    assert "violates row room" in outcome.error


@pytest.mark.parametrize(
    ("line", "status"),
    [("  Status            Primal infeasible or unbounded", "timeout"), ("ERROR: no such row", "crashed")],
)
def test_a_program_that_ends_without_an_answer_is_quoted(play, line, status):
    outcome = play("highs-1.15.1/unbounded.lp.txt", lambda _: line + SEPARATOR.format("finished"))
    assert (outcome.status, outcome.answer) == (status, None)
    assert outcome.error.endswith(" ".join(line.split()))


@pytest.mark.parametrize(
    ("cpu", "wall", "is_noted"), [(6.0, 9.5, True), (9.4, 9.5, False), (1.0, 1.1, False)]
)
def test_a_run_that_a_busy_node_cut_short_says_so(cpu, wall, is_noted):
    outcome = Outcome("finished", objective=5, answer="feasible", cpu_seconds=cpu, wall_seconds=wall)
    note_lost_time(outcome, cpu=10, grace=0.5)
    assert ("after 6.0 of 10 CPU seconds" in outcome.error) if is_noted else outcome.error is None
    assert outcome.status == "ok"


def test_a_run_that_got_less_than_half_of_its_time_is_no_result():
    outcome = Outcome("finished", objective=5, answer="feasible", cpu_seconds=4.0, wall_seconds=9.5)
    note_lost_time(outcome, cpu=10, grace=0.5)
    assert (outcome.status, outcome.termination, outcome.objective) == ("lost", "starved", None)
