"""Find the files that are laid beside an instance."""

from collections.abc import Iterable
from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning import placeholders
from campaign.planning.inputs.globs import matching_files
from instances.parsing.compression import stem_of, unpacked_name

PLACEHOLDERS = ("stem", "name")


def companions_of(instance: Path, patterns: Iterable[str]) -> list[Path]:
    """In the order of the patterns, which are relative to the instance's folder."""
    found = {unpacked_name(instance.name): instance}
    for pattern in patterns:
        for path in _matches(instance, pattern):
            other = found.setdefault(unpacked_name(path.name), path)
            if not other.samefile(path):
                raise CampaignError(f"companions: {other} and {path} would have one name in the job's folder")
    return list(found.values())[1:]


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
