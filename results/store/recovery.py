"""Put a store in order after whatever happened to its last writer or its disk."""

from __future__ import annotations

from pathlib import Path

from results.store.gaps import APPENDED, gaps, missing_file
from results.store.parts import Pair, Part, current, is_intact, list_pairs


def recover(root: Path, folder: str) -> tuple[list[Pair], list[Path]]:
    """Leave only the parts that count. Returns them, and where the damaged ones went."""
    pairs, orphans, damaged = list_pairs(root, folder)
    sound: dict[Part, Pair] = {}
    for pair in pairs:
        if all(map(is_intact, pair)):
            sound[pair[0]] = pair
        else:
            damaged += [member.path for member in pair]
    # Damage goes first: a merged part that is damaged must not push out sources that are still there.
    set_aside = [_set_aside(path, root) for path in damaged]
    kept = [sound.pop(part) for part in current(sound)]
    for leftover in sound.values():
        remove(leftover)
    for span in gaps(root, folder, (pair[0].path for pair in kept)):
        # The empty file records that the loss has been dealt with.
        (marker := _aside(missing_file(root, folder, span), root)).touch()
        set_aside.append(marker)
    for orphan in orphans:
        # One that is left from a merge repeats other files. Any other may be all that remains of its results.
        if folder in APPENDED and not any(
            pair[0].span[0] <= orphan.span[1] <= pair[0].span[1] for pair in kept
        ):
            _set_aside(orphan.path, root)
        else:
            remove((orphan,))
    return kept, set_aside


def remove(pair: Pair) -> None:
    for part in pair:
        part.path.unlink(missing_ok=True)


def _set_aside(path: Path, root: Path) -> Path:
    return path.replace(_aside(path, root))


def _aside(path: Path, root: Path) -> Path:
    (root / "damaged").mkdir(exist_ok=True)
    return root / "damaged" / f"{path.parent.name}-{path.name}.damaged"
