"""What passes between a model and a back end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """Minimise the sum of the first `choices` columns (the x), with `matrix @ z >= lower` and z in [0, 1].

    The first `integers` columns are binary.
    """

    matrix: csr_array
    lower: NDArray[np.float64]
    choices: int
    integers: int

    @property
    def columns(self) -> int:
        return self.matrix.shape[1]


class Callbacks(Protocol):
    """The caller's side of one solve. It checks what it is told, so a back end need not."""

    def time_left(self) -> float:
        """CPU seconds until the back end must have returned."""

    def should_stop(self) -> bool:
        """Whether the time is up, or nothing is left to gain."""

    def offer(self, x: NDArray[np.float64]) -> None:
        """Take the x of what the back end holds to be a solution."""

    def offer_bound(self, bound: float) -> None:
        """Take a lower bound on the program's optimum."""

    def count_nodes(self, nodes: int) -> None:
        """Take the nodes of this search so far. A smaller number than before is from a new search."""


# Solves a program on one thread, from a start solution if there is one, and with a seed.
Backend = Callable[[IntegerProgram, NDArray | None, Callbacks, int], None]
