"""The grids among the solvers, from their labels: `table[key=value,…]`, and `@source` after that."""

from __future__ import annotations

import re
from collections.abc import Sequence

Point = dict[str, str]
REVISION = "rev"

_LABEL = re.compile(r"(.*?)\[([^,=]+=.*)\](@.*)?", re.DOTALL)
_KEY = re.compile(r"(?:^|,)([^,=\[\]{}]+)=")


def grids(solvers: Sequence[str]) -> dict[str, dict[str, Point]]:
    """By the name of each table, its solvers' points. Only the keys whose values differ are kept."""
    tables: dict[str, dict[str, str]] = {}
    for solver in solvers:
        if found := _LABEL.fullmatch(solver):
            tables.setdefault(found[1] + (found[3] or ""), {})[solver] = found[2]
    points = {name: _points(texts) for name, texts in tables.items() if len(texts) > 1}
    return {name: own for name, own in points.items() if own}


def _points(texts: dict[str, str]) -> dict[str, Point]:
    """A value may hold what looks like a key, but hardly in every point."""
    keys_of = [_KEY.findall(text) for text in texts.values()]
    keys = [key for key in dict.fromkeys(keys_of[0]) if all(key in others for others in keys_of)]
    pattern = re.compile(",".join(f"{re.escape(key)}=(.*?)" for key in keys), re.DOTALL)
    values = {solver: found.groups() for solver, text in texts.items() if (found := pattern.fullmatch(text))}
    if len(values) < len(texts):
        return {}
    varied = [j for j in range(len(keys)) if len({own[j] for own in values.values()}) > 1]
    return {solver: {keys[j]: own[j] for j in varied} for solver, own in values.items()}
