"""The best solution and bound of a run, kept in step between the compiled search and the `Run`."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.effort import Effort
from solvers.flow import solution_of
from solvers.flow_search.components import Components
from solvers.flow_search.reduction.reduced import Reduced
from solvers.flow_search.walk.state import State, lock
from solvers.flow_search.walk.steps import adopt
from solvers.protocol import Run


def report(run: Run, assignment: NDArray[np.int32]) -> None:
    run.report(solution_of(assignment).dominators, assignment)


class Incumbent:
    """Whichever method finds a solution or a bound hands it in here. Sizes and bounds are the core's."""

    def __init__(self, reduced: Reduced, run: Run, state: State) -> None:
        self.core, self.run, self.state = reduced.core, run, state
        self._reduced, self.graph_size = reduced, reduced.graph_size
        self.effort = Effort(run)
        self.components = Components(self.core)
        self._closed = np.zeros(len(self.components.bound), dtype=bool)
        self.size = self.core.n + 1
        self.found_at = self.work
        self.publish()

    @property
    def bound(self) -> int:
        return self.run.lower_bound - self._reduced.offset

    @property
    def assignment(self) -> NDArray[np.int32]:
        return self.state.saved

    @property
    def work(self) -> int:
        """The search's own clock, in elementary operations. Unlike time, it is the same in every repeat."""
        return int(self.state.tally["work"][0])

    @property
    def usage(self) -> float:
        """The share of its dominators' capacity, themselves included, that the solution needs."""
        dominators = self.assignment == np.arange(self.core.n)
        return self.core.demand.sum() / (self.core.capacity + self.core.demand)[dominators].sum()

    def publish(self) -> None:
        """Report the search's saved solution if it is a new best."""
        size = int(self.state.tally["best"][0])
        if size < self.size:
            self.size, self.found_at = size, self.work
            report(self.run, self._reduced.lift(self.assignment))

    def accept(self, assignment: NDArray[np.int32]) -> None:
        """Let the search go on from what another method found, in each component where that is no worse."""
        is_worse = self.components.sizes(assignment) > self.components.sizes(self.assignment)
        adopt(self.state, np.where(is_worse[self.components.label], self.assignment, assignment))
        self.publish()

    def raise_bounds(self, bounds: NDArray[np.int64]) -> None:
        """Take a bound for each component, and withdraw those that meet it from the search."""
        self.components.bound = np.maximum(self.components.bound, bounds)
        self.run.report_bound(self._reduced.offset + int(self.components.bound.sum()))
        closed = self.components.gaps(self.assignment) == 0
        if (closed & ~self._closed).any():
            self._closed = closed
            adopt(self.state, self.assignment.copy())
            lock(self.state, closed[self.components.label] & self.state.vertex["member"])
