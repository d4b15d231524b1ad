"""Find and read a campaign file."""

from __future__ import annotations

import os
import re
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from campaign.errors import CampaignError, nearest
from campaign.planning.file_keys import CampaignTable, describe
from campaign.planning.inputs.globs import matching_files
from instances.parsing.text import read_text

SHIPPED = Path(__file__).parents[1] / "shipped"
MOST_FILE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class CampaignFile:
    """A campaign file whose keys and values are well formed. Paths in it are relative to `folder`."""

    path: Path
    text: str
    table: CampaignTable
    is_dry_run: bool = False  # then nothing that the file names may be run

    @property
    def name(self) -> str:
        return self.table.name or self.path.stem

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent

    @property
    def tune(self) -> dict[str, Any] | None:
        return self.table.tune

    @cached_property
    def own_paths(self) -> frozenset[str]:
        """This file, its instances, the files about them, and the folders above: none is part of a solver."""
        files = [self.path.absolute()]
        named = (name for table in self.table.instances for name in (*(table.files or ()), table.features))
        for pattern in filter(None, (*self.table.known, *named)):
            with suppress(CampaignError):  # it is reported where the files are read
                files += matching_files(self.folder, pattern)
        names = set(map(os.path.normpath, files))
        folders = set(map(os.path.dirname, names))
        return frozenset(names | folders | {str(above) for name in folders for above in Path(name).parents})

    def error(self, key: str, problem: object) -> CampaignError:
        return CampaignError(f"{self.path}: {key}: {problem}")


def shipped_names() -> list[str]:
    return sorted(
        (path.stem for path in SHIPPED.glob("*.toml")), key=lambda name: (name[:5], len(name), name)
    )


def read_campaign_file(file: str | Path) -> CampaignFile:
    """`file` is a path, or the name of a campaign that ships."""
    path = _locate(Path(file))
    if path.stat().st_size > MOST_FILE_BYTES:
        raise CampaignError(f"{path}: a campaign file may have at most {MOST_FILE_BYTES >> 20} MiB")
    text = read_text(path)
    try:
        return CampaignFile(path, text, CampaignTable.model_validate(tomllib.loads(text)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CampaignError(f"{path}: not valid TOML: {error}{_toml_hint(text, str(error))}") from error
    except ValidationError as error:
        raise CampaignError(f"{path}: {describe(error)}") from error


def _locate(path: Path) -> Path:
    if path.is_file():
        return path
    if str(path) in shipped_names():
        return SHIPPED / f"{path}.toml"
    if path.is_dir():
        raise CampaignError(
            f"{path} is a folder: give a campaign file, go on with `campaign resume {path}`, "
            f"or repeat it with `campaign run {path} --out NEW`"
        )
    known = [*shipped_names(), *(str(file) for file in sorted(path.parent.glob("*.toml")))]
    raise CampaignError(f"{path} is neither a file nor a campaign that ships; {nearest(str(path), known)}")


def _toml_hint(text: str, error: str) -> str:
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    if re.search(r"^\s*\[[^\"']*\+", line):
        return '. A name with + needs quotes: [solvers."cmsa++"]'
    if re.search("[“”‘’]", line):
        return ". Use straight quotes"
    if "\N{NO-BREAK SPACE}" in line:
        return ". The line has a no-break space: type an ordinary one"
    if "\\" in line:
        return ". Write text with backslashes in 'single quotes'"
    return ""
