import os
import resource
import signal
import subprocess
import sys
import threading
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from results.errors import ResultsError, StoreWriteError
from results.store import writer as writer_module
from results.store.reader import Store
from results.store.writer import StoreWriter
from tests.results.stores import NODE, attempt, damage, make_store, write_plan

ROWS = [attempt(f"g{i}") for i in range(40)]


def files(folder, name="attempts"):
    return sorted((folder / "store" / name).iterdir())


def append_each(folder, rows):
    with StoreWriter(folder) as writer:
        write_plan(writer, ROWS)
        for row in rows:
            writer.append([row])


def test_parts_merge_and_plain_tools_see_each_row_once(tmp_path):
    append_each(tmp_path, ROWS[:10])
    append_each(tmp_path, ROWS[10:])
    assert len(files(tmp_path)) == len(files(tmp_path, "details")) == 2 + 8
    expected = [row["job_id"] for row in ROWS]
    assert list(pd.read_parquet(tmp_path / "store" / "attempts")["job_id"]) == expected
    assert duckdb.sql(f"SELECT count(*) FROM '{tmp_path}/store/details/*.parquet'").fetchall() == [(40,)]


def test_merging_stops_at_the_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_module, "MERGE_WIDTH", 2)
    monkeypatch.setattr(writer_module, "MERGE_MAX_ROWS", 4)
    append_each(tmp_path, ROWS[:12])
    assert [len(pd.read_parquet(path)) for path in files(tmp_path)] == [4, 4, 4]


def test_latest_has_the_last_attempt_of_each_job(tmp_path):
    with StoreWriter(tmp_path) as writer:
        assert writer.latest().num_rows == 0
        writer.append([attempt("x", status="lost"), attempt("y")])
        writer.append([attempt("x", attempt=2)])
        latest = {row["job_id"]: (row["attempt"], row["status"]) for row in writer.latest().to_pylist()}
    assert latest == {"x|a|1": (2, "ok"), "y|a|1": (1, "ok")}


def test_a_second_driver_is_refused_with_the_first_ones_pid(tmp_path):
    with StoreWriter(tmp_path):
        assert Store(tmp_path).status()["running"]
        with pytest.raises(ResultsError, match=f"already running.*pid {os.getpid()}"), StoreWriter(tmp_path):
            pass
    assert not Store(tmp_path).status()["running"]


# Forks a writer for each step that changes the disk, and has it kill itself just before that step.
KILLED = """
import itertools, os, signal, sys
from results.store import writer as module
from results.store.locking import beats
from tests.results.stores import attempt, write_plan

module.MERGE_WIDTH = 2
beats.BEAT_SECONDS = 1000  # a beat is a rename too
rows = [attempt("x"), attempt("y")]
module.to_table("attempts", rows)  # loads what Arrow loads lazily, once for all children

def write(folder, last_step):
    steps = itertools.count()
    def die(event, _):
        if event in ("os.rename", "os.remove") and next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)
    with module.StoreWriter(folder) as writer:
        write_plan(writer, rows)
        writer.append(rows[:1])
        sys.addaudithook(die)
        writer.append(rows[1:])
        open(folder + "/acknowledged", "w").close()
        write_plan(writer, rows)

for step in itertools.count():
    if not os.fork():
        write(f"{sys.argv[1]}/{step}", step)
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


def test_sigkill_at_every_step_of_a_write_a_merge_and_a_new_plan_loses_and_repeats_nothing(tmp_path):
    subprocess.run([sys.executable, "-c", KILLED, tmp_path], check=True, cwd=Path(__file__).parents[3])
    folders = list(tmp_path.iterdir())
    assert len(folders) > 12
    for folder in folders:
        store = Store(folder)
        seen = list(store.query("SELECT instance FROM runs JOIN logs USING (job_id) ORDER BY 1")["instance"])
        assert seen == ["x", "y"] or (seen == ["x"] and not (folder / "acknowledged").exists())
        assert store.warnings == []
        with StoreWriter(folder) as writer:
            assert (writer.latest().num_rows, writer.set_aside) == (len(seen), [])
        for name in ("attempts", "details"):
            assert len(pd.read_parquet(folder / "store" / name)) == len(seen)
        assert (len(files(folder, "plan")), len(files(folder, "instances")), files(folder, "tmp")) == (
            1,
            1,
            [],
        )


def test_a_reader_sees_each_row_once_while_parts_are_merged(tmp_path, monkeypatch):
    monkeypatch.setattr(writer_module, "MERGE_WIDTH", 2)
    append_each(tmp_path, [])
    store, counts = Store(tmp_path), []
    thread = threading.Thread(target=append_each, args=(tmp_path, ROWS))
    thread.start()
    while thread.is_alive() or counts[-1:] != [len(ROWS)]:
        finished = not thread.is_alive()
        found = list(store.query("SELECT instance FROM runs JOIN logs USING (job_id)")["instance"])
        assert sorted(found) == sorted(row["instance"] for row in ROWS[: None if finished else len(found)])
        counts.append(len(found))
    assert counts == sorted(counts)
    assert store.warnings == []


@pytest.fixture
def room():
    """Sets how large a file may grow; the kernel then fails a write halfway, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    yield lambda size: resource.setrlimit(resource.RLIMIT_FSIZE, (size or limits[0], limits[1]))
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("large", ["log", "error"])
def test_a_full_disk_harms_nothing_and_leaves_nothing(tmp_path, room, large):
    def stored_files():
        return {path for path in tmp_path.rglob("*") if path.stem != "beat"}

    with StoreWriter(tmp_path) as writer:
        writer.append(ROWS[:1])
        before = stored_files()
        room(50_000)
        with pytest.raises(StoreWriteError, match="Free some space"):
            writer.append([ROWS[1] | {large: os.urandom(99_000).hex()}])
        room(None)
        assert stored_files() == before
        writer.append(ROWS[1:2])
        assert writer.latest().num_rows == 2


def test_a_merge_without_room_waits_for_another_day(tmp_path, room):
    room(50_000)
    append_each(tmp_path, [row | {"log": os.urandom(9000).hex()} for row in ROWS[:17]])
    room(None)
    assert len(Store(tmp_path).runs) == len(files(tmp_path)) == len(files(tmp_path, "details")) == 17


@pytest.mark.parametrize("name", ["attempts", "details"])
@pytest.mark.parametrize("harm", [damage, lambda path: path.write_bytes(b"")], ids=["one bit", "emptied"])
def test_a_damaged_part_is_named_then_set_aside_and_its_job_is_pending(tmp_path, name, harm):
    append_each(tmp_path, ROWS[:3])
    harm(victim := files(tmp_path, name)[1])
    store = Store(tmp_path)
    assert (store.status()["damaged"], store.status()["pending"]) == ([str(victim)], 38)
    assert str(victim) in store.warnings[0]
    with StoreWriter(tmp_path) as writer:
        assert any(victim.name in path.name and path.exists() for path in writer.set_aside)
        assert sorted(writer.latest()["job_id"].to_pylist()) == ["g0|a|1", "g2|a|1"]
    assert store.status()["damaged"] == []


def test_a_part_without_its_details_and_a_strangers_file_are_set_aside(tmp_path):
    append_each(tmp_path, ROWS[:2])
    files(tmp_path, "details")[0].unlink()
    (tmp_path / "store" / "attempts" / "copy.parquet").write_text("?")
    assert len(Store(tmp_path).warnings) == 2
    with StoreWriter(tmp_path) as writer:
        assert (len(writer.set_aside), writer.latest().num_rows) == (2, 1)


def test_a_merge_never_gives_damage_a_good_checksum(tmp_path):
    with StoreWriter(tmp_path) as writer:
        writer.append(ROWS[:1])
        damage(victim := files(tmp_path)[0])
        for row in ROWS[1:]:
            writer.append([row])
    assert Store(tmp_path).status()["damaged"] == [str(victim)]
    assert len(files(tmp_path)) < 30


def test_a_damaged_plan_is_named_and_costs_no_result(tmp_path):
    store = make_store(tmp_path, ROWS)
    damage(files(tmp_path, "plan")[0])
    assert store.runs.empty and "plan" in store.warnings[0]
    append_each(tmp_path, [])
    assert len(store.runs) == len(ROWS)


def test_a_node_is_listed_once_and_its_history_is_kept(tmp_path):
    with StoreWriter(tmp_path) as writer:
        for python in ("3.11", "3.11", "3.12"):
            writer.add_node(NODE | {"python": python})
    assert list(Store(tmp_path).nodes["python"]) == ["3.12"]
    assert len(Store(tmp_path).query("FROM node_history")) == 2


def test_many_nodes_share_few_files_and_are_not_recorded_again(tmp_path):
    for _ in range(2):
        with StoreWriter(tmp_path) as writer:
            for number in range(17):
                writer.add_node(NODE | {"node": f"n{number}"}, NODE | {"node": f"n{number}#2"})
    assert len(Store(tmp_path).nodes) == len(Store(tmp_path).query("FROM node_history")) == 34
    assert len(files(tmp_path, "nodes")) == 2


def test_a_job_that_awaits_its_rerun_is_pending_to_writer_and_reader_alike(tmp_path):
    def statuses():
        latest = writer.latest().sort_by("job_id").to_pydict()
        assert list(store.query("FROM jobs ORDER BY job_id").status) == [
            s or "pending" for s in latest["status"]
        ]
        return list(zip(latest["attempt"], latest["status"], strict=True))

    store = make_store(tmp_path, ROWS[:2])
    with StoreWriter(tmp_path) as writer:
        writer.add_reruns(writer.latest()[:1])
    with StoreWriter(tmp_path) as writer:
        assert statuses() == [(1, None), (1, "ok")]
        writer.append([ROWS[0] | {"attempt": 2}])
        assert statuses() == [(2, "ok"), (1, "ok")]
    assert len(store.attempts) == 3


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    make_store(tmp_path, ROWS)
    (tmp_path / "store" / "format.json").write_text('{"version": 4}')
    for opening in (lambda: Store(tmp_path), StoreWriter(tmp_path).__enter__):
        with pytest.raises(ResultsError, match=r"format 4.*Upgrade"):
            opening()
