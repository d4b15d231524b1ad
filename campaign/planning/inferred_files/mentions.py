"""The paths that a script, a binary or a command line spells out. Nothing is run to find them."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass

_WORD = re.compile(r"[\w.+@*/-]{2,}")
_BINARY_WORD = re.compile(rb"[\w.+@%/-]{4,}")
_VARIABLE = re.compile(r"\$\{[^{}\n]*\}|\$\w+|\{[\w.]*\}|%[sd]")
_COMMENT = re.compile(r"(?:^|\s)#(?!!)[^\n]*|^[ \t]*(\"\"\"|''')(?s:.*?)\1", re.M)
_JOINING = re.compile(r"(?:join|joinpath|with_name|[pP]ath|resolve)\(.*")
_REDIRECTION = re.compile(r"(?:(?<![-=])>|\btee(?:\s+-\w+)*\s)\s*((?:\"[^\"\n]*\"|[^\s;&|<>()'])+)")
_OUTPUT_OPTION = re.compile(r"-*(out|output|log)([-_]?(file|dir|path|to))?")
_OUTPUT_SUFFIXES = (".log", ".out", ".err", ".tmp", ".pid", ".lock")


@dataclass(frozen=True)
class Mentions:
    """Paths from a place that is not known, with `*` for a variable."""

    paths: frozenset[str]
    written: frozenset[str] = frozenset()  # those of them that are plainly outputs
    library_folders: tuple[str, ...] = ()  # where the loader looks, from the binary's own folder


def in_binary(content: bytes) -> Mentions:
    words = {word.decode().replace("%s", "*") for word in set(_BINARY_WORD.findall(content))}
    origins = re.findall(rb"\$\{?ORIGIN\}?([\w.+/-]*)", content)
    folders = tuple(dict.fromkeys(f".{origin.decode()}" for origin in origins))
    return Mentions(_paths({word for word in words if not word.startswith("ORIGIN")}), frozenset(), folders)


def in_script(text: str) -> Mentions:
    text = _COMMENT.sub("", text)
    # `here / "data"` and `join(here, "data")` are ways to write here/data.
    text = _joined(text, "/")
    text = _JOINING.sub(lambda call: _joined(call[0], "[,(]"), text)
    text = re.sub(r"[\"'](?=/)|(?<=/)[\"']", "", _VARIABLE.sub("*", text))
    written = {word for target in _REDIRECTION.findall(text) for word in _WORD.findall(target)}
    return Mentions(_paths(set(_WORD.findall(text))), _paths({f"./{word.lstrip('*/')}" for word in written}))


def in_arguments(arguments: Sequence[str]) -> Mentions:
    """Unlike a word in a script, an argument needs no dot or slash to be taken for a path."""
    words = {
        word
        for argument in arguments
        for word in words_of(argument)
        if re.search(r"[./]", word) or not (" " in argument or shutil.which(word))
    }
    return Mentions(_relative(words), _relative(outputs_among(arguments)))


def words_of(argument: str) -> set[str]:
    """An argument may be a path, an option with one attached, a list of them, or a line for `sh -c`."""
    quoted = [single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", argument)]
    words = {argument, argument.partition("=")[2], *quoted, *re.findall(r"[^\s;&|<>()'\"=:,]+", argument)}
    return {re.sub(r"^(-[A-Za-z]|@|file://)(?=/)", "", word) for word in words} - {""}


def outputs_among(arguments: Sequence[str]) -> set[str]:
    """The words that follow a redirection, or an option such as `--log`."""
    outputs = set()
    for before, argument in zip(["", *arguments], arguments, strict=False):
        outputs |= {target.replace('"', "") for target in _REDIRECTION.findall(argument)}
        option, _, value = argument.partition("=")
        if value and _OUTPUT_OPTION.fullmatch(option.lower()):
            outputs.add(value)
        elif before.startswith("-") and _OUTPUT_OPTION.fullmatch(before.lower()):
            outputs.add(argument)
    return outputs


def looks_like_output(name: str) -> bool:
    return name.endswith(_OUTPUT_SUFFIXES) and name.rpartition("/")[2] != "a.out"


def _joined(text: str, separator: str) -> str:
    return re.sub(rf"([\"']?) ?{separator} ?[\"'](?=[\w.])", lambda gap: "/" if gap[1] else " /", text)


def _relative(words: set[str]) -> frozenset[str]:
    return _paths({f"./{_VARIABLE.sub('*', word)}" for word in words if not word.startswith(("/", "~", "{"))})


def _paths(words: set[str]) -> frozenset[str]:
    """Without the variable or the `$(dirname $0)` that each starts from."""
    pathlike = (word for word in words if "/" in word or "." in word)
    return frozenset(re.sub(r"^(\*?/|\./)+", "", word) for word in pathlike) - {""}
