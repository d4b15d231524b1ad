"""`status` beside a real writer, with the driver's part played by the test."""

import json
import time
from collections import Counter

import pytest

from campaign.cli.live import status
from campaign.cli.live.screen import Throttle
from campaign.progress import Running, Tally
from results.store.locking import beats
from results.store.writer import StoreWriter
from tests.processes import wait_until
from tests.results.stores import attempt, make_store

FIRST = attempt("g", wall_seconds=600)
SECOND = attempt("h", status="crashed", error="exit code 3: \x1b[2Jno licence")
THIRD = attempt("i")


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(beats, "BEAT_SECONDS", 0.01)
    monkeypatch.setattr(status, "WATCH_SECONDS", 0.01)
    return make_store(tmp_path, [FIRST, *(row | {"status": "pending"} for row in (SECOND, THIRD))])


def shown(store):
    return "\n".join(status.status_lines(status.state_of(store), store.folder))


def announce(writer, store, *ended):
    tally = Tally(3, 1, cpu_limit=3600, slots=2, left=Counter(a=2))
    tally.durations.add("a", 600)
    tally.running = [Running("0123456789abcdef", "a", "i", 1, "n07", 3, 75.0)]
    for row in ended:
        tally.add(row)
    writer.announce(activity := tally.activity())
    wait_until(lambda: store.driver()["activity"] == activity)


def test_a_live_driver_shows_its_jobs_its_failures_and_the_time_left(store):
    with StoreWriter(store.folder) as writer:
        announce(writer, store, SECOND | {"wall_seconds": 600})
        text = " ".join(shown(store).split())
    assert "1 of 3 jobs done, running" in text and "about 8.8 min left on 2 slots" in text
    assert "01234567 0:01:15 n07 a 1 i" in text
    assert "crashed: a on h exit code 3: [2Jno licence" in text


def test_without_a_driver_it_says_what_is_left_and_how_to_go_on(store):
    assert shown(store).splitlines()[:2] == [
        "trial: 1 of 3 jobs done, not running",
        f"About 20.0 min of work is left for one core. Go on with: campaign resume {store.folder}",
    ]


@pytest.mark.parametrize(
    ("silence", "words"),
    [
        (0, "is on n01 (pid 7)."),
        (15, "(pid 7) has been silent for 1"),
        (600, "is dead: it was last heard 10.0"),
    ],
)
def test_a_driver_on_another_node_is_judged_by_its_last_beat(store, monkeypatch, silence, words):
    claim = store.folder / "store/tmp/theirs"
    claim.mkdir()
    beat = {"host": "n01", "pid": 7, "kernel": "another", "born": "1", "inode": 0, "activity": None}
    (claim / "beat.json").write_text(json.dumps(beat | {"at": (now := time.time())}))
    monkeypatch.setattr(time, "time", lambda: now + silence)
    text = shown(store)
    assert words in text and ("not running" in text) == (silence == 600)


@pytest.mark.parametrize("as_json", [False, True])
def test_watching_waits_for_a_driver_and_ends_with_the_last_job(store, monkeypatch, capsys, as_json):
    def story():
        with StoreWriter(store.folder) as writer:
            writer.append([SECOND])
            announce(writer, store, SECOND)
            yield
            writer.append([THIRD])
        yield

    steps, watched = story(), status.watched

    def interleaved(store):
        for state in watched(store):
            yield state
            next(steps, None)

    monkeypatch.setattr(status, "watched", interleaved)
    status.watch(store, store.folder, as_json)
    lines = capsys.readouterr().out.splitlines()
    if as_json:
        states = [(state["running"], state["pending"]) for state in map(json.loads, lines)]
        assert states == [(False, 2), (True, 1), (False, 0)]
    else:
        assert lines[-3] == "crashed: a on h, job h|a|1: exit code 3:  [2Jno licence"
        assert lines[-2].endswith("1 running, the oldest for 0:01:15 (a on i, node n07)")
        assert lines[-1] == "trial: 3 of 3 jobs done, not running"


def test_plain_lines_thin_out_but_never_stop():
    pace = Throttle(0)
    times = [second for second in range(86_400) if pace.is_due(second, has_news=False)]
    assert times[:2] == [10, 20] and times[-1] - times[-2] == 300 and len(times) < 350
