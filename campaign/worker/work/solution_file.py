"""The file that a command writes for `{solution}`, and may keep rewriting while it runs."""

import os
import re
import time
from contextlib import suppress
from itertools import islice
from pathlib import Path

MOST_ANSWER_BYTES = 64 * 2**20
SETTLE_SECONDS = 0.05

_MOST_FOLDERS = 100  # that are searched for a solution
_BY_PRODUCT = re.compile(r"[._-](te?mp|new|part|partial|bak|lock|log|err|stats?|proof|drat)\d*$|~$", re.I)


def suffixes(arguments: list[str], stem: Path) -> list[str]:
    """What the arguments put after `stem`, with the likeliest name of a solution first."""
    found = re.findall(re.escape(str(stem)) + r"([\w.+-]*)", "\0".join(arguments))
    return sorted(dict.fromkeys(found), key=lambda s: (bool(_BY_PRODUCT.search(s)), s != "", ".sol" not in s))


class SolutionFile:
    """`stem` is what `{solution}` stands for. The command, or the program itself, may add to it."""

    def __init__(self, stem: Path, arguments: list[str]) -> None:
        stem.parent.mkdir(exist_ok=True)
        self._folder = stem.parent
        likeliest, *others = suffixes(arguments, stem)
        named = [likeliest, *(suffix for suffix in others if not _BY_PRODUCT.search(suffix))]
        self._named = [Path(f"{stem}{suffix}") for suffix in named]
        self.content = b""
        self._version: tuple[Path, int, int] | None = None
        self._changed_at = 0.0

    def find(self) -> Path | None:
        """The one that the command names, or else the newest, as of those that number their solutions."""
        if named := next((path for path in self._named if os.path.isfile(path)), None):
            return named
        folders = islice(os.walk(self._folder), _MOST_FOLDERS)
        paths = [Path(folder, name) for folder, _, names in folders for name in names]
        with suppress(OSError):
            written = [path for path in paths if path.is_file() and not _BY_PRODUCT.search(path.name)]
            return max(written, key=lambda p: (p.stat().st_mtime_ns, len(p.name), p.name), default=None)
        return None

    def look(self) -> bool:
        """Whether it has changed since the last look. If so, `content` is the new one, or its start."""
        with suppress(OSError):
            if path := self.find():
                status = path.stat()
                if (version := (path, status.st_mtime_ns, status.st_size)) != self._version:
                    self._version, self._changed_at = version, time.monotonic()
                    with path.open("rb") as file:
                        self.content = file.read(min(status.st_size, MOST_ANSWER_BYTES))
                    return True
        return False

    def whole(self) -> bytes:
        """Of any size, for when the job has ended."""
        with suppress(OSError):
            if path := self.find():
                return path.read_bytes()
        return self.content

    @property
    def is_settled(self) -> bool:
        """It has stood for long enough that its writer is taken to be done with it."""
        return self._version is not None and time.monotonic() > self._changed_at + SETTLE_SECONDS
