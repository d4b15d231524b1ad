"""The population of a biased random-key genetic algorithm, and its operators."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from instances.graph import Graph
from solvers.jit import kernel
from solvers.paper.decoder import Decoder
from solvers.parameters import BrkgaParameters
from solvers.protocol import Run, Solution


class Population:
    """Individuals stay in their rows, and `ranking` lists the rows from best to worst.

    Every individual that improves on the run's best is reported as soon as it is decoded.
    """

    def __init__(self, graph: Graph, run: Run, parameters: BrkgaParameters) -> None:
        self._n = graph.n
        self._run = run
        self._parameters = parameters
        self._decoder = Decoder(graph, parameters.cover_first)
        self._random = np.random.default_rng(run.seed % 2**64)
        self.keys = np.empty((parameters.p_size, 2 * graph.n), dtype=np.float32)
        self.members = np.zeros((parameters.p_size, graph.n), dtype=bool)
        self.sizes = np.full(parameters.p_size, graph.n + 1)
        self.ranking = np.arange(parameters.p_size)

    def initialise(self) -> None:
        """Lines 4 and 5 of Algorithm 3."""
        self._fill(self.ranking)
        self._rank(self.ranking)

    def evolve(self) -> None:
        """Lines 7 to 11: the elite stay, and mutants and offspring replace the others."""
        p = self._parameters
        elite, others = self.ranking[: p.elites], self.ranking[p.elites :]
        parents = self.keys[others]
        self._fill(others[: p.mutants])
        for batch in self._batches(others[p.mutants :]):
            first = elite[self._random.integers(len(elite), size=len(batch))]
            second = self._random.integers(len(others), size=len(batch))
            genes = self._random_keys(len(batch))
            _cross(genes, self.keys, first, parents, second, p.prob_elite)
            self._replace(batch, genes)
        # Newcomers win ties, which lets the elite drift along a plateau.
        self._rank(np.concatenate([others, elite]))

    def choose(self, ex_mode: str, n_a: int) -> NDArray[np.int64]:
        """ChooseSolutions: the rows of the n_a best, or of the best and n_a - 1 others at random."""
        if ex_mode == "elitist":
            return self.ranking[:n_a]
        return np.append(self.ranking[0], self._random.choice(self.ranking[1:], n_a - 1, replace=False))

    def integrate(self, solution: Solution) -> None:
        """IntegrateSolverSolution: its individual joins, and the worst of them all leaves."""
        keys = np.zeros(2 * self._n, dtype=np.float32)
        keys[solution.dominators] = 1.0
        keys[self._n :] = 0.5
        worst = self.ranking[-1:]
        if self._decoder.decode(keys).size <= self.sizes[worst[0]]:
            self._replace(worst, keys[np.newaxis])
            self._rank(np.roll(self.ranking, 1))

    def _fill(self, rows: NDArray) -> None:
        for batch in self._batches(rows):
            self._replace(batch, self._random_keys(len(batch)))

    def _batches(self, rows: NDArray) -> Iterator[NDArray]:
        for start in range(0, len(rows), self._decoder.batch_size):
            if self._run.best is not None and self._run.should_stop():
                return
            yield rows[start : start + self._decoder.batch_size]

    def _random_keys(self, count: int) -> NDArray[np.float32]:
        return self._random.random((count, 2 * self._n), dtype=np.float32)

    def _replace(self, rows: NDArray, keys: NDArray) -> None:
        members = np.empty((len(rows), self._n), dtype=bool)
        sizes = self._decoder.evaluate(keys, members)
        self.keys[rows], self.members[rows], self.sizes[rows] = keys, members, sizes
        if self._run.best is None or sizes.min() < self._run.best.size:
            solution = self._decoder.decode(keys[sizes.argmin()])
            self._run.report(solution.dominators, solution.assignment)

    def _rank(self, rows: NDArray) -> None:
        self.ranking = rows[np.argsort(self.sizes[rows], kind="stable")]


@kernel
def _cross(
    genes: NDArray, elite: NDArray, first: NDArray, others: NDArray, second: NDArray, prob_elite: float
) -> None:
    """Turn rows of uniform draws into the offspring of `elite[first]` and `others[second]`."""
    for i in range(len(genes)):
        child, elite_parent, other_parent = genes[i], elite[first[i]], others[second[i]]
        for j in range(len(child)):
            from_elite, from_other = elite_parent[j], other_parent[j]
            child[j] = from_elite if child[j] < prob_elite else from_other
