"""Files that a command or a parameter names by an absolute path. They stay where they are."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from campaign.planning import placeholders
from campaign.planning.blobs import current_hash
from campaign.planning.inferred_files import mentions

_NOT_STORED = re.compile(r"/(proc|sys|dev(?!/shm))/")


def named_paths(command: Sequence[str], params: Mapping[str, object]) -> set[str]:
    """Whether they exist or not, but without those that are plainly outputs."""
    arguments = placeholders.substituted(command, params)
    if not command:
        arguments = [f"{name}={text}" for name, value in params.items() for text in _texts(value)]
    words = {word for argument in arguments for word in mentions.words_of(argument)}
    return {
        word
        for word in words - mentions.outputs_among(arguments)
        if word.startswith(("/", "~/")) and not _NOT_STORED.match(word) and not placeholders.used([word])
    }


def content_of(name: str) -> str | None:
    """Its hash, or None where there is no file that we can read."""
    path = os.path.expanduser(name)
    try:
        return current_hash(Path(path)) if os.path.isfile(path) else None
    except OSError:
        return None


def _texts(value: object) -> list[str]:
    if isinstance(value, dict | list):
        inner = value.values() if isinstance(value, dict) else value
        return [text for each in inner for text in _texts(each)]
    return [value] if isinstance(value, str) else []
