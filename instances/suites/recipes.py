"""The paper's 2,040 instances, as recipes that are built where they are needed."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

from numpy.typing import NDArray

from instances.capacities import UNIFORM_RULES, VARIABLE_RULES, apply_rule, parse_rule
from instances.errors import InstanceError, suggestion
from instances.graph import Graph
from instances.suites import generators

# Raise this whenever a recipe builds another graph or other capacities, so that old results do not pass.
GENERATOR_VERSION = 1
GRAPHS_PER_ROW = 10


@dataclass(frozen=True)
class Suite:
    density_means: str
    tables: tuple[int, ...]
    rows: tuple[tuple[int, float], ...]  # (n, density)
    capacities: tuple[str, ...]
    generate: Callable[[int, float, int], NDArray]

    @property
    def sizes(self) -> list[int]:
        return sorted({n for n, _ in self.rows})

    @property
    def densities(self) -> list[float]:
        return sorted({density for _, density in self.rows})

    @property
    def count(self) -> int:
        return len(self.rows) * len(self.capacities) * GRAPHS_PER_ROW


_GENERAL_EDGES = {
    50: (100, 250, 500),
    100: (100, 250, 500),
    250: (250, 500, 1000),
    500: (500, 1000, 2000),
    800: (1000, 2000, 5000),
    1000: (1000, 5000, 10000),
}

# The general graphs are the very ones of the paper. The other three suites are new draws.
SUITES = {
    "general": Suite(
        density_means="number of edges",
        tables=(5, 6),
        rows=tuple((n, m) for n, counts in _GENERAL_EDGES.items() for m in counts),
        capacities=UNIFORM_RULES + VARIABLE_RULES,
        generate=generators.general,
    ),
    "udg": Suite(
        density_means="range",
        tables=(7, 8),
        rows=tuple(product((50, 100, 250, 500, 800, 1000), (150, 200))),
        capacities=UNIFORM_RULES + VARIABLE_RULES,
        generate=generators.unit_disk,
    ),
    "rg": Suite(
        density_means="edge probability",
        tables=(9,),
        rows=tuple(product((1000, 5000), (0.05, 0.15, 0.25))),
        capacities=("alpha", "1..alpha"),
        generate=generators.random_graph,
    ),
    "rgg": Suite(
        density_means="radius",
        tables=(10,),
        rows=tuple(product((1000, 5000), (0.14, 0.24, 0.34))),
        capacities=("alpha", "1..alpha"),
        generate=generators.random_geometric,
    ),
}


@dataclass(frozen=True)
class SuiteInstance:
    """A recipe. Sizes, densities and indexes outside the paper's are built too."""

    family: str
    n: int
    density: float
    capacity: str
    index: int

    def __post_init__(self) -> None:
        _suite(self.family)
        if self.n < 1 or self.index < 0 or not 0 <= self.density < math.inf:
            raise InstanceError(f"{self} needs at least one vertex, and no negative density or index")
        # 150 and 150.0, or 2 and "2", are one recipe and must get one name, hash and graph.
        whole = self.density == int(self.density)
        object.__setattr__(self, "density", int(self.density) if whole else float(self.density))
        object.__setattr__(self, "capacity", parse_rule(self.capacity))
        object.__setattr__(self, "n", int(self.n))
        object.__setattr__(self, "index", int(self.index))

    @property
    def name(self) -> str:
        rule = self.capacity.replace("/", "").replace("..", "-to-")
        return f"{self.family}-n{self.n}-d{self.density}-c{rule}-{self.index}"

    @property
    def fingerprint(self) -> str:
        recipe = f"{GENERATOR_VERSION} {self.family} {self.n} {self.density} {self.capacity} {self.index}"
        return hashlib.sha256(recipe.encode()).hexdigest()

    def build(self) -> Graph:
        edges = SUITES[self.family].generate(self.n, self.density, self.index)
        return apply_rule(Graph.from_edges(self.n, edges), self.capacity)


def select(
    suite: str,
    n: Sequence[int] | None = None,
    density: Sequence[float] | None = None,
    capacity: Sequence[str | int] | None = None,
    replicates: int | None = None,
) -> list[SuiteInstance]:
    """The instances on those of the paper's rows that match. None stands for all of the paper's values."""
    for key, values in ("n", n), ("density", density), ("capacity", capacity):
        if values is not None and not len(values):
            raise InstanceError(f"{key} is an empty list: leave it out to get all of the paper's values")
    rows = _rows(suite, n, density)
    rules = dict.fromkeys(map(parse_rule, capacity or SUITES[suite].capacities))
    count = GRAPHS_PER_ROW if replicates is None else replicates
    if not 1 <= count <= GRAPHS_PER_ROW:
        raise InstanceError(f"replicates is {count}, but a row has 1 to {GRAPHS_PER_ROW} graphs")
    recipes = product(rows, rules, range(count))
    return [SuiteInstance(suite, size, d, rule, index) for (size, d), rule, index in recipes]


def _suite(name: str) -> Suite:
    if name not in SUITES:
        hint = suggestion(name.lower(), SUITES)
        raise InstanceError(f"there is no suite '{name}'{hint}: choose from {', '.join(SUITES)}")
    return SUITES[name]


def _rows(name: str, n: Sequence[int] | None, density: Sequence[float] | None) -> list[tuple[int, float]]:
    suite = _suite(name)
    for size in n or ():
        if size not in suite.sizes:
            raise InstanceError(f"the suite '{name}' has no n = {size}: choose from {_listed(suite.sizes)}")
    sized = [row for row in suite.rows if n is None or row[0] in n]
    rows = [row for row in sized if density is None or row[1] in density]
    unmatched = [f"density = {d}" for d in density or () if all(d != row[1] for row in rows)]
    unmatched += [f"n = {size}" for size in n or () if all(size != row[0] for row in rows)]
    if unmatched:
        choices = "; ".join(
            f"n = {size} has density {_listed([d for k, d in sized if k == size])}" for size in dict(sized)
        )
        raise InstanceError(f"{unmatched[0]} matches no chosen row of the suite '{name}': {choices}")
    return rows


def _listed(values: Sequence[float]) -> str:
    return ", ".join(map(str, values))
