"""Which model to solve a sub-instance with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.ilp.models import MODELS, Model, Subinstance, compact, strong
from solvers.protocol import Solution

_AMPLE_CAPACITY = 1.3  # times the number of vertices
_LARGE_LOAD = 15  # vertices a dominator
_FEW_LEFT_OUT = 3
_FEW_ARCS = 2000
_FEW_ARCS_PER_VERTEX = 3


@dataclass(frozen=True)
class ModelChoice:
    """Use the cover model while its answers leave out at most `tolerated` vertices, and then `exact`."""

    exact: Callable[[Subinstance], Model]
    tolerated: int | None = None  # None skips the cover model


def choose_model(sub: Subinstance, start: Solution | None, model: str) -> ModelChoice:
    n = sub.graph.n
    if model == "cover":
        return ModelChoice(strong, tolerated=n)
    if model != "auto":
        return ModelChoice(MODELS[model])
    exact = strong if sub.arcs.nnz <= max(_FEW_ARCS, _FEW_ARCS_PER_VERTEX * n) else compact
    if start is None:
        return ModelChoice(exact)
    supply = start.size + sub.room[np.isin(sub.candidates, start.dominators)].sum()
    if supply < _AMPLE_CAPACITY * n:
        return ModelChoice(exact)
    # With few, large dominators a handful of Hall rows is enough, and a model with y would be huge.
    return ModelChoice(exact, tolerated=n if n >= _LARGE_LOAD * start.size else _FEW_LEFT_OUT)
