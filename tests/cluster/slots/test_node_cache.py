import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from cluster.errors import ClusterError
from cluster.slots import node_cache
from cluster.slots.leases import Lease, sweep
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import PIECE_BYTES, Open, Task, Wanted
from cluster.slots.node_cache import LEAST_WEIGHT, NodeCache


def cache_in(folder):
    fetched = []

    def fetch(name, file):
        fetched.append(name)
        file.write(name.encode() * 10)

    return NodeCache(folder, fetch), fetched


def names_in(folder):
    return {name for name in os.listdir(folder) if not name.startswith(".")}


def test_slots_of_a_node_fetch_and_unpack_a_file_once_and_the_last_removes_it(tmp_path, monkeypatch):
    (temp := tmp_path / "temp").mkdir()
    monkeypatch.setenv("TMPDIR", str(temp))
    content, made, asked = os.urandom(2 * PIECE_BYTES), tmp_path / "made", []
    (tmp_path / "big").write_bytes(content)

    class Counted(Task):
        def piece(self, wanted):
            asked.append(wanted.offset)
            return super().piece(wanted)

    task = Counted("big", {"big": tmp_path / "big"})
    opening = Open("tests.cluster.slots.cache_handler:make", made, 0, pinned=False, cache="ours")
    with LocalSlot(opening) as stays:
        with LocalSlot(opening) as leaves, ThreadPoolExecutor(2) as threads:
            first, second = threads.map(lambda slot: slot.run(task), (stays, leaves))
        assert first == second == stays.run(task) and first[1] == content[::-1]
    assert asked == [0, PIECE_BYTES, 2 * PIECE_BYTES] and made.read_text() == "x"
    assert first[0].parent == temp and list(temp.iterdir()) == []


def overwrite(path):
    path.chmod(0o644)
    path.write_bytes(b"z" * 10)
    path.chmod(0o444)


def swap_for_folder(path):
    path.unlink()
    (path / "inside").mkdir(parents=True)


@pytest.mark.parametrize(
    "damage",
    [
        overwrite,
        swap_for_folder,
        os.unlink,
        lambda path: path.chmod(0),
        lambda path: path.with_name("b").replace(path),
        lambda path: shutil.rmtree(path.parent),
    ],
)
def test_a_file_that_a_job_has_damaged_is_fetched_again(tmp_path, damage):
    cache, fetched = cache_in(tmp_path / "cache")
    cache.file("b")
    damage(cache.file("a"))
    assert cache.file("a").read_bytes() == cache.file("a").read_bytes() == b"a" * 10
    assert fetched == ["b", "a", "a"]


def test_the_cache_stays_within_its_bound_and_keeps_what_was_used_last(tmp_path, monkeypatch):
    monkeypatch.setattr(node_cache, "MOST_BYTES", 8 * LEAST_WEIGHT)
    cache, fetched = cache_in(tmp_path)
    for number in range(50):
        cache.file("solver")
        cache.release()
        cache.file(str(number))
        cache.release()
        assert len(names_in(tmp_path)) <= 8
    assert fetched.count("solver") == 1


USE_MANY = """
import pathlib, sys
from cluster.slots import node_cache
node_cache.MOST_BYTES = 2 * node_cache.LEAST_WEIGHT
cache = node_cache.NodeCache(pathlib.Path(sys.argv[1]), lambda *_: None)
for name in "bcdef":
    cache.file(name)
    cache.release()
"""


def test_a_file_is_not_evicted_while_another_slot_uses_it(tmp_path, monkeypatch):
    monkeypatch.setattr(node_cache, "MOST_BYTES", 2 * LEAST_WEIGHT)
    cache, _ = cache_in(tmp_path)
    path = cache.file("a")
    for kept in (True, False):
        subprocess.run([sys.executable, "-c", USE_MANY, tmp_path], check=True)
        assert path.exists() == kept
        cache.release()


def test_nothing_half_made_stays(tmp_path):
    def fail(source, target):
        target.write_text("half")
        raise ValueError("not gzip")

    cache, _ = cache_in(tmp_path)
    with pytest.raises(ValueError, match="not gzip"):
        cache.derived("a", "unpacked", fail)
    assert sorted(os.listdir(tmp_path)) == [".locks", "a"]


def test_an_input_that_the_driver_cannot_read_is_named(tmp_path):
    with pytest.raises(ClusterError, match=r"cannot read the input .*gone: No such file"):
        Task(None, {"a": tmp_path / "gone"}).piece(Wanted("a", 0))


def test_a_sweep_removes_only_the_folders_that_nobody_holds(tmp_path):
    held, dropped, other = Lease(tmp_path, "slot"), Lease(tmp_path, "slot"), Lease(tmp_path, "cache")
    (released := tmp_path / "campaign-slot-0fanolder").mkdir()  # the last release holds no lock on its own
    dropped.release()
    other.release()
    sweep(tmp_path, "slot")
    assert set(tmp_path.iterdir()) == {held.path, other.path, released}
    held.release()
