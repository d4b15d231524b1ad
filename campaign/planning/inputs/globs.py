"""The files that a pattern in a campaign file names."""

import glob
import os
from pathlib import Path

from campaign.errors import CampaignError


def matching_files(folder: Path, pattern: str) -> list[Path]:
    """A file's own name always matches it, also if that holds brackets."""
    pattern = os.path.expanduser(pattern)
    if (folder / pattern).is_file():
        return [folder / pattern]
    names = glob.glob(pattern.replace("\\", "/"), root_dir=folder, recursive=True)
    if found := sorted(folder / name for name in names if (folder / name).is_file()):
        return found
    raise CampaignError(f"'{pattern}' matches no file (patterns are relative to {folder})")
