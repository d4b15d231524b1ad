"""Lagrangian relaxation: a price on each vertex replaces the rule that it must be served.

At given prices a dominator costs 1 and earns its own price and those of its dearest `capacity` neighbours.
All prices, less the profit of every dominator that makes one, are a lower bound. The best prices would give
the LP bound of the strong model, and a few hundred rounds of linear time come close to it.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.flow_search.core import Core
from solvers.jit import kernel, routine
from solvers.largest_values import select_largest

ROUNDING_ERROR = 1e-8  # allowed for each vertex and arc, far above that of adding up doubles
FIRST_RATE, LAST_RATE = 0.3, 0.005  # the share by which a round may change a price
RATE_DECAY = 0.4  # of both rates, from one ascent to the next
MOMENTUM, MEMORY = 0.8, 0.95
ITEMS_PER_CALL = 2_000_000


class _Dual(NamedTuple):
    prices: NDArray[np.float64]
    floor: NDArray[np.float32]  # lets a price of zero rise again
    mean: NDArray[np.float32]  # of the shortage, and of its square
    square: NDArray[np.float32]
    shortage: NDArray[np.float32]  # 1 less how many profitable dominators serve the vertex: a subgradient
    reduced_cost: NDArray[np.float64]
    client_prices: NDArray[np.float64]
    clients: NDArray[np.int32]
    best: NDArray[np.float64]  # the best prices met


class Relaxation:
    """A subgradient ascent with each price's step scaled as in Adam. Each call goes on from the last."""

    def __init__(self, core: Core) -> None:
        self._core, prices, most = core, _first_prices(core), int(core.reach.max(initial=0))
        self._dual = _Dual(
            prices=prices,
            floor=(prices / 10).astype(np.float32),
            mean=np.zeros(core.n, np.float32),
            square=np.ones(core.n, np.float32),
            shortage=np.zeros(core.n, np.float32),
            reduced_cost=np.zeros(core.n),
            client_prices=np.zeros(most),
            clients=np.zeros(most, np.int32),
            best=prices.copy(),
        )
        self._rate_factor = 1.0
        self.value = -np.inf
        self.items = len(core.indices) + 4 * core.n  # the work of a round

    @property
    def reduced_cost(self) -> NDArray[np.float64]:
        """1 less what each vertex would earn as a dominator, at the best prices."""
        return self._dual.reduced_cost

    def ascend(self, rounds: int, should_stop: Callable[[], bool]) -> None:
        rates = self._rate_factor * np.geomspace(FIRST_RATE, LAST_RATE, rounds)
        for some in np.array_split(rates, min(rounds, 1 + rounds * self.items // ITEMS_PER_CALL)):
            self.value = _ascend(self._core, self._dual, some, self.value)
            if should_stop():
                break
        self._rate_factor *= RATE_DECAY
        self._dual.prices[:] = self._dual.best
        _ascend(self._core, self._dual, np.zeros(1), self.value)

    def bounds(self, component: NDArray[np.int32]) -> NDArray[np.int64]:
        """A lower bound for each component."""
        core, cost = self._core, self.reduced_cost
        shares = self._dual.prices + np.where(core.chosen, cost, np.minimum(cost, 0) * ~core.forbidden)
        return np.ceil(np.bincount(component, shares - ROUNDING_ERROR * (1 + core.reach))).astype(np.int64)


def _first_prices(core: Core) -> NDArray[np.float64]:
    """Each vertex's share of the largest dominator around it, at which none makes a profit."""
    supply, joined = core.capacity + core.demand, core.degrees > 0
    largest = supply.copy()
    if joined.any():
        starts = core.indptr.view(np.int64)[:-1][joined]
        largest[joined] = np.maximum(largest[joined], np.maximum.reduceat(supply[core.indices], starts))
    return core.demand / np.maximum(largest, 1)


@routine
def _solve_subproblem(core: Core, dual: _Dual, d: int) -> float:
    """Let d serve its dearest neighbours if that pays. Returns what it adds to the bound."""
    start, reach, capacity = np.int64(core.indptr[d]), core.reach[d], core.capacity[d]
    earnings = dual.prices[d]
    for i in range(reach):
        v = core.indices[start + i]
        dual.client_prices[i], dual.clients[i] = dual.prices[v], v
    if capacity < reach:
        select_largest(dual.client_prices, dual.clients, reach, capacity)
    for i in range(capacity):
        earnings += dual.client_prices[i]
    dual.reduced_cost[d] = 1 - earnings
    if earnings <= 1 and not core.chosen[d]:
        return 0.0
    dual.shortage[d] -= 1
    for i in range(capacity):
        dual.shortage[dual.clients[i]] -= 1
    return 1 - earnings


@kernel
def _ascend(core: Core, dual: _Dual, rates: NDArray[np.float64], best: float) -> float:
    prices, shortage, mean, square = dual.prices, dual.shortage, dual.mean, dual.square
    for rate in rates:
        value = 0.0
        for v in range(len(prices)):
            shortage[v] = 1
            value += prices[v]
        for d in range(len(prices)):
            if not core.forbidden[d]:
                value += _solve_subproblem(core, dual, d)
        for v in range(len(prices) if value > best else 0):
            dual.best[v] = prices[v]
        best = max(best, value)
        for v in range(len(prices)):
            mean[v] += (1 - MOMENTUM) * (shortage[v] - mean[v])
            square[v] += (1 - MEMORY) * (shortage[v] ** 2 - square[v])
            step = rate * (prices[v] + dual.floor[v]) * mean[v] / np.sqrt(square[v] + 1e-3)
            prices[v] = min(max(prices[v] + step, 0.0), 1.0)
    return best
