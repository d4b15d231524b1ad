import errno
import fcntl
import os
import struct

import pytest

from results.errors import ResultsError
from results.store.locking import lock

WHOLE_FILE = struct.pack("hhqqi0q", fcntl.F_WRLCK, 0, 0, 0, 0)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(lock, "_WAIT_SECONDS", 0)


def gpfs(descriptor, kind):
    """Seen from another node, a flock is not there."""


def nfs(descriptor, kind):
    """A flock is an fcntl lock, here one that even its holder's other locks are in the way of."""
    fcntl.lockf(descriptor, kind)


@pytest.mark.parametrize("flock", [fcntl.flock, gpfs])
def test_a_second_writer_is_refused_even_in_the_same_process(tmp_path, monkeypatch, flock):
    monkeypatch.setattr(fcntl, "flock", flock)
    with open(lock.acquire(tmp_path)) as held:
        lock.sign(held.fileno())
        for _ in range(2):  # closing another descriptor drops a classic fcntl lock, but not ours
            with pytest.raises(ResultsError, match=f"pid {os.getpid()}"):
                lock.acquire(tmp_path)
            assert lock.is_locked(tmp_path)
    assert not lock.is_locked(tmp_path)


@pytest.mark.parametrize("flock", [fcntl.flock, nfs])
def test_the_first_releases_flock_and_our_lock_exclude_each_other(tmp_path, monkeypatch, flock):
    monkeypatch.setattr(fcntl, "flock", flock)
    with (tmp_path / "lock").open("w+") as old:
        flock(old, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(ResultsError, match="already running"):
            lock.acquire(tmp_path)
    with open(lock.acquire(tmp_path)), (tmp_path / "lock").open("r+") as other:
        with pytest.raises(BlockingIOError):
            fcntl.fcntl(other, lock._F_OFD_SETLK, WHOLE_FILE)
        if (child := os.fork()) == 0:
            os._exit(lock._flock(other.fileno(), fcntl.LOCK_EX))
        assert os.waitpid(child, 0)[1] == 0


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_is_no_obstacle(tmp_path, monkeypatch, number):
    def unsupported(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(fcntl, "fcntl", unsupported)
    with open(lock.acquire(tmp_path)):
        assert not lock.is_locked(tmp_path)
