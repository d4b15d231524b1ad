"""What a shipped program needs from the folders around it, so that its copy works as the original does."""

import glob
import os
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning import python_imports
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.inferred_files import mentions
from campaign.planning.inferred_files.mentions import Mentions

MOST_FILES = 2000
MOST_BYTES = 256 * 2**20

_CODE = re.compile(r".*\.(py|sh|bash|jar|class|jl|js|pl|rb|R|dylib|so(\.\d+)*)")
# A binary names its sources in its messages, and a script its manual.
_NEVER_READ = (".c", ".cc", ".cpp", ".cxx", ".h", ".hpp", ".rs", ".go", ".f90", ".java", ".o", ".a", ".md")
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")
_GOES_UP = re.compile(r"\.\.|parent\.parent|parents\[|dirname\W+(os\.path\.)?dirname")


class Neighbours:
    """Names are relative to the campaign file's folder, which the job's folder stands in for."""

    def __init__(self, spec: CampaignFile) -> None:
        folder = Path(os.path.normpath(spec.folder))
        self.files: set[str] = set()
        self.links: dict[str, str] = {}
        self.folders: set[str] = set()
        self._folder = folder
        self._real_folder = Path(os.path.realpath(folder))
        self._off_limits = spec.own_paths
        self._own_address = re.compile(rf"{re.escape(str(folder))}/?(?![\w./-])")
        self._pending: list[Path] = []
        self._takes_data = True

    def search(self, shipped: Collection[str], arguments: Sequence[str]) -> None:
        self._takes_data = not self._own_address.search(" ".join(arguments))
        for name in shipped:
            self._add(self._folder / name)
        self._follow(mentions.in_arguments(arguments), [self._folder], self._takes_data)
        if any(os.path.basename(argument) == "java" for argument in arguments):
            self._add_classes(arguments)
        while self._pending:
            self._look_into(self._pending.pop())
        self.files -= set(shipped)

    def _add(self, path: Path) -> None:
        name = os.path.relpath(path, self._folder)
        if name not in self.files:
            self.files.add(name)
            if _is_code(path):
                self._pending.append(Path(os.path.normpath(path)))

    def _look_into(self, path: Path) -> None:
        name, real = os.path.relpath(path, self._folder), Path(os.path.realpath(path))
        if environment := self._environment_of(name):
            self.links[environment] = str(self._folder / environment)
            return
        if real != Path(os.path.normpath(self._real_folder / name)):
            # A program finds its libraries from where the link leads, and may go by the name of the link.
            if real.is_relative_to(self._real_folder):
                self.links[name] = str(real.relative_to(self._real_folder))
                self._add(self._folder / self.links[name])
            else:
                self.links[name] = str(real)
        content = path.read_bytes()
        places = [path.parent, self._folder]
        if path.suffix == ".jar":
            self._follow(mentions.in_script(_class_path(path)), [path.parent], self._takes_data)
        elif b"\0" in content[:256]:
            found = mentions.in_binary(content)
            libraries = [path.parent / folder for folder in found.library_folders]
            self._follow(found, [*places, *libraries], self._takes_data)
        else:
            self._look_into_script(path, content.decode(errors="replace"), places)

    def _look_into_script(self, path: Path, text: str, places: list[Path]) -> None:
        if path.parent != self._folder and _GOES_UP.search(text):
            places = [*places, path.parent.parent]
        # One that knows the folder's own address works on the originals, and may keep its notes there.
        self._follow(
            mentions.in_script(text), places, self._takes_data and not self._own_address.search(text)
        )
        if path.suffix == ".py" or re.match(r"#!.*python", text):
            with suppress(CampaignError):  # it may be meant for another version of Python
                for module in python_imports.with_local_imports([path], path.parent):
                    self._add(module)

    def _follow(self, found: Mentions, places: list[Path], takes_data: bool) -> None:
        for place in {Path(os.path.normpath(place)) for place in places} - {Path("/")}:
            entries = {*_listing(place), ".."}
            for word in found.paths:
                if "*" not in word and word.partition("/")[0] not in entries:
                    continue
                self._keep_folder(place / word)
                for path in () if word in found.written else self._matches(place, word):
                    if self._is_wanted(path, takes_data):
                        self._add(path)

    def _matches(self, place: Path, word: str) -> list[Path]:
        """The file, or those of the folder. With a variable in it, a name stands for programs only."""
        fixed = os.path.dirname(word.partition("*")[0]) if "*" in word else word
        path = Path(os.path.normpath(place / fixed))
        if os.path.isfile(path):
            return [path]
        if "*" in word and not fixed:
            names = glob.glob(word, root_dir=place) if len(re.findall(r"\w", word)) > 2 else []
            return [place / name for name in names if _is_code(place / name)]
        if not os.path.isdir(path) or str(path) in self._off_limits or place.is_relative_to(path):
            return []
        if environment := self._environment_of(os.path.relpath(path / "any", self._folder)):
            self.links[environment] = str(self._folder / environment)
            return []
        files = list(islice(_files_below(path), MOST_FILES + 1))
        return files if len(files) <= MOST_FILES and sum(map(os.path.getsize, files)) <= MOST_BYTES else []

    def _is_wanted(self, path: Path, takes_data: bool) -> bool:
        if str(path) in self._off_limits or path.name.endswith(_NEVER_READ) or not os.access(path, os.R_OK):
            return False
        is_data = takes_data and not mentions.looks_like_output(path.name)
        return _is_code(path) or (is_data and path.stat().st_size <= MOST_BYTES)

    def _keep_folder(self, path: Path) -> None:
        """A program may expect a folder to be there, to write into."""
        folder = Path(os.path.normpath(path if os.path.isdir(path) else path.parent))
        if os.path.isdir(folder) and self._folder in folder.parents:
            self.folders.add(str(folder.relative_to(self._folder)))

    def _add_classes(self, arguments: Sequence[str]) -> None:
        """Java takes a class's name, and looks in the working folder unless it is told otherwise."""
        for argument in arguments:
            if re.fullmatch(r"\w+(\.\w+)*", argument):
                main = self._folder / f"{argument.replace('.', '/')}.class"
                top = self._folder / argument.partition(".")[0]
                classes = top.rglob("*.class") if "." in argument else self._folder.glob("*.class")
                for path in classes if os.path.isfile(main) else ():
                    self._add(path)

    def _environment_of(self, name: str) -> str | None:
        """A virtual or conda environment works only where it was made."""
        for parent in Path(name).parents[:-1]:
            marks = (self._folder / parent / mark for mark in _ENVIRONMENT_MARKS)
            if parent.name != ".." and any(map(os.path.exists, marks)):
                return str(parent)
        return None


def _is_code(path: Path) -> bool:
    """By its name or its first bytes, since on some file systems every file may be executed."""
    if _CODE.fullmatch(path.name):
        return os.path.isfile(path)
    with suppress(OSError):
        if os.path.isfile(path):
            with path.open("rb") as file:
                return file.read(4).startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe"))
    return False


def _listing(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _files_below(folder: Path) -> Iterator[Path]:
    """Without hidden files, Python's caches and the folders of campaigns."""
    for parent, children, names in os.walk(folder):
        if "store" in children and "campaign.toml" in names:
            children.clear()
            continue
        children[:] = [child for child in children if not child.startswith((".", "__pycache__"))]
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        yield from filter(os.path.isfile, paths)


def _class_path(jar: Path) -> str:
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(jar) as archive:
        manifest = re.sub(r"\r?\n ", "", archive.read("META-INF/MANIFEST.MF").decode(errors="replace"))
        return " ".join(re.findall(r"^Class-Path:(.*)", manifest, re.M))
    return ""
