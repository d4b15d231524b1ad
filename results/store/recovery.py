"""Put a store in order after whatever happened to its last writer or its disk."""

from __future__ import annotations

from pathlib import Path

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
    for leftover in [*sound.values(), tuple(orphans)]:
        remove(leftover)
    return kept, set_aside


def remove(pair: Pair) -> None:
    for part in pair:
        part.path.unlink(missing_ok=True)


def _set_aside(path: Path, root: Path) -> Path:
    (root / "damaged").mkdir(exist_ok=True)
    target = root / "damaged" / f"{path.parent.name}-{path.name}.damaged"
    return path.replace(target)
