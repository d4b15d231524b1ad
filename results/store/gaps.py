"""Find the writes that a store has lost. They are numbered without a break, so a lost file leaves a gap."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from results.store.parts import Span

APPENDED = ("attempts", "reruns")  # the folders whose every write stays, and holds what nothing can restore
_SPAN = re.compile(r"(\d{10,})-(\d{10,})-")


def gaps(root: Path, folder: str, present: Iterable[Path], last: int = 0) -> list[Span]:
    """The spans up to `last` that no file has, neither among those present nor those set aside before."""
    if folder not in APPENDED:
        return []
    paths = [*present, *(root / "damaged").glob(f"{folder}-*")]
    spans = [(int(found[1]), int(found[2])) for path in paths if (found := _SPAN.search(path.name))]
    missing, reached = [], 0
    for first, end in sorted([*spans, (last + 1, last)]):
        if first > reached + 1:
            missing.append((reached + 1, first - 1))
        reached = max(reached, end)
    return missing


def missing_file(root: Path, folder: str, span: Span) -> Path:
    return root / folder / f"{span[0]:010d}-{span[1]:010d}-missing.parquet"
