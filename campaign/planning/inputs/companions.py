"""Find the files that are laid beside an instance."""

import os
from collections.abc import Iterable
from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning import placeholders
from campaign.planning.inputs.globs import matching_files
from instances.parsing.compression import stem_of, unpacked_name

PLACEHOLDERS = ("stem", "name")


def companions_of(instance: Path, patterns: Iterable[str]) -> dict[str, Path]:
    """By their paths from the instance's folder, in the order of the patterns."""
    found = {unpacked_name(instance.name): (instance.name, instance)}
    for pattern in patterns:
        for path in _matches(instance, pattern):
            name = path.name if pattern.startswith(("/", "~")) else os.path.relpath(path, instance.parent)
            unpacked = os.path.join(os.path.dirname(name), unpacked_name(path.name))
            _, other = found.setdefault(unpacked, (name, path))
            if not other.samefile(path):
                raise CampaignError(f"companions: {other} and {path} would have one name in the job's folder")
    return dict(list(found.values())[1:])


def _matches(instance: Path, pattern: str) -> list[Path]:
    for name in placeholders.unknown([pattern], PLACEHOLDERS):
        raise CampaignError(f"companions: unknown placeholder {{{name}}}; use {{stem}} or {{name}}")
    values = {"stem": stem_of(instance.name), "name": instance.name}
    if (named := instance.parent / placeholders.fill([pattern], values)[0]).is_file():
        return [named]
    # Brackets and stars in an instance's own name stand for themselves.
    literal = {key: "".join(f"[{c}]" if c in "[*?" else c for c in text) for key, text in values.items()}
    try:
        return matching_files(instance.parent, placeholders.substituted([pattern], literal)[0])
    except CampaignError as error:
        raise CampaignError(f"{instance.name} lacks a companion: {error}") from error
