"""What users call their vertices, and how that is spelled in text."""

from __future__ import annotations

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from instances.errors import InstanceError
from instances.graph import label_array

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
# 12.0 and 1.2e+01 are how pandas and NumPy write 12. But 12.000 may be twelve thousand, and is left out.
_WHOLE = re.compile(r"([+-]?[0-9]{1,18})(?:[.,](?:00?|0{4,}))?")
_SCIENTIFIC = re.compile(r"-?[0-9](?:\.[0-9]+)?[eE]\+[0-9]{2}")


def whole_number(text: str) -> int | None:
    if match := _WHOLE.fullmatch(text):
        return int(match[1])
    if _SCIENTIFIC.fullmatch(text) and float(text).is_integer() and abs(float(text)) < 1e10:
        return int(float(text))  # longer ids in this form have been rounded by a spreadsheet
    return None


def typed_labels(texts: Sequence[str]) -> NDArray:
    """Integers if every text spells one exactly, so that 007 stays 007."""
    if all(map(_PLAIN_INTEGER.fullmatch, texts)):
        return np.array([int(text) for text in texts], dtype=np.int64)
    return label_array(texts)


def number_vertices(ids: NDArray) -> tuple[NDArray, NDArray]:
    """The distinct integer ids in ascending order, and `ids` as positions among them."""
    if not ids.size:
        return np.empty(0, dtype=np.int64), ids
    if ids.min() < 0 or ids.max() > 4 * ids.size:
        return _number_scattered(ids)
    used = np.zeros(int(ids.max()) + 1, dtype=bool)
    used[ids] = True
    labels = np.flatnonzero(used)
    if used[labels[0] :].all():
        return labels, ids - int(labels[0])
    return labels, (np.cumsum(used, dtype=np.int32) - 1)[ids]


def _number_scattered(ids: NDArray) -> tuple[NDArray, NDArray]:
    if ids.size < 2**18:
        labels, positions = np.unique(ids, return_inverse=True)
    else:
        import pandas as pd  # its hash table is several times faster than a sort, and leaner

        positions, labels = pd.factorize(ids.ravel(), sort=True, size_hint=2**16)
    return labels.astype(np.int64), positions.astype(np.int32).reshape(ids.shape)


def spelling(label: object) -> str:
    """A label on one line. One that would not survive that, such as " a", is quoted as in JSON."""
    text = str(label)
    plain = text and text == text.strip() and text.isprintable() and not text.startswith('"')
    return text if plain else json.dumps(text)


class LabelIndex:
    """Finds a vertex by the text that a solution or a capacity file has for it."""

    def __init__(self, labels: NDArray) -> None:
        self._integers = labels.dtype.kind in "iu"
        texts = list(map(str if self._integers else spelling, labels.tolist()))
        self.exact = dict(zip(texts, range(len(texts)), strict=True))
        if len(self.exact) < len(texts):
            twice = Counter(texts).most_common(1)[0][0]
            raise InstanceError(f"two vertices are both written as {twice}: give them different labels")

    def find(self, text: str) -> int | None:
        """Also 7.0 for 7, and another letter case where only one label fits."""
        if text in self.exact:
            return self.exact[text]
        if self._integers:
            return self.exact.get(str(whole_number(text)))
        return self._loose.get(_folded(text))

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for text, position in self.exact.items():
            key = _folded(text)
            loose[key] = None if key in loose else position
        return loose


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
