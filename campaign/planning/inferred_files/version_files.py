"""The files from which pyenv, asdf and their like pick a version, by the working folder."""

import os
import shutil
from pathlib import Path

NAMES = (
    ".python-version",
    ".tool-versions",
    ".ruby-version",
    ".java-version",
    ".node-version",
    ".nvmrc",
    ".perl-version",
    ".mise.toml",
    "mise.toml",
)


def version_files(folder: Path) -> dict[str, Path]:
    """The nearest of each name, from `folder` upwards."""
    upwards = (place / name for place in (*reversed(folder.parents), folder) for name in NAMES)
    return {path.name: path for path in upwards if os.path.isfile(path) and os.access(path, os.R_OK)}


def is_shim(program: str) -> bool:
    found = shutil.which(program)
    return found is not None and Path(found).parent.name == "shims"
