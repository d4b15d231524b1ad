"""Keep a second writer out with nothing but folders and renames, for where locks do not cross nodes.

A writer's claim is a folder of its own in tmp/. It beats in there, and every file that it writes is renamed
out of there. A new writer backs off from a claim that is alive, and removes one that is not. If the owner
was only paused, it has no folder to rename from when it wakes, so it cannot add anything to the store.
"""

from __future__ import annotations

import contextlib
import os
import random
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from results.store.locking import beats
from results.store.locking.lock import refusal

_TRIES = 3  # two writers that start together see each other, and both step back for a random while
_LEAST_BEATS_AWAITED = 3  # a beat that looks old may come from a machine whose clock is wrong


class Claim:
    def __init__(self, root: Path, notify: Callable[[str], None]) -> None:
        self.activity: dict[str, Any] | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._beat, name="heartbeat", daemon=True)
        for _ in range(_TRIES):
            # Our claim stands before we look for others, so of two writers at least one sees the other.
            self.folder = root / "tmp" / os.urandom(8).hex()
            try:
                holder = self._try_claim(root, notify)
            except BaseException:
                self.close()
                raise
            if holder is None:
                self._thread.start()
                return
            shutil.rmtree(self.folder, ignore_errors=True)
            time.sleep(random.SystemRandom().uniform(0.02, 0.2))
        raise refusal(root, holder or "")

    @property
    def is_lost(self) -> bool:
        return not self.folder.exists()

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _try_claim(self, root: Path, notify: Callable[[str], None]) -> str | None:
        """Returns who is in the way, if anyone is."""
        self.folder.mkdir(parents=True)
        try:
            beats.write_beat(self.folder, None)
            for other in beats.claims(root):
                if other != self.folder:
                    beat = beats.read_beat(other)
                    if beat and self._is_alive(other, beat, notify):
                        return beat.holder
                    _remove(other)
        except FileNotFoundError:
            return ""  # another writer found our claim before its first beat, and removed it
        return "" if self.is_lost else None

    def _is_alive(self, other: Path, beat: beats.Beat, notify: Callable[[str], None]) -> bool:
        if beat.is_local:
            return beats.seems_alive(other, beat)
        started = time.monotonic()
        least = _LEAST_BEATS_AWAITED * beats.BEAT_SECONDS
        timeout = beats.SILENT_SECONDS - beats.silence(other, beat)
        if self._beats_again(other, beat, started + least):
            return True
        if timeout > least and other.exists():
            notify(f"the last driver ({beat.holder}) is silent; taking over in {timeout - least:.0f} s")
        return self._beats_again(other, beat, started + timeout)

    def _beats_again(self, other: Path, beat: beats.Beat, deadline: float) -> bool:
        while (latest := beats.read_beat(other)) == beat and time.monotonic() < deadline:
            time.sleep(beats.BEAT_SECONDS / 4)
            beats.write_beat(self.folder, None)
        return latest not in (beat, None)

    def _beat(self) -> None:
        while not self._closing.wait(beats.BEAT_SECONDS):
            with contextlib.suppress(OSError):  # the next write meets the same fault, and reports it
                beats.write_beat(self.folder, self.activity)


def _remove(claim: Path) -> None:
    """Renaming would not do: over NFS, the owner's handle on the folder outlives its name."""
    for _ in range(_TRIES):  # its owner may be adding a file just now
        shutil.rmtree(claim, ignore_errors=True)
    if claim.exists():
        shutil.rmtree(claim)
