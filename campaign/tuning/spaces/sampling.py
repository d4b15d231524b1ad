"""Draw candidates: uniformly at first, then ever closer to the elites.

Only `Random.random` is called: Python keeps its sequence the same from version to version, so a tuning
resumes on any of them.
"""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from statistics import NormalDist
from typing import TypeVar

from campaign.errors import CampaignError
from campaign.tuning.spaces.domains import Choice
from campaign.tuning.spaces.space import Parameter, Space
from campaign.tuning.spaces.values import Value, Values

T = TypeVar("T")

_WIDEST = 0.5  # the first standard deviation is half of the domain
_DRAWS_TO_FIND_AN_ALLOWED_ONE = 20_000
_DRAWS_TO_FIND_A_NEW_ONE = 100


@dataclass(frozen=True)
class Candidate:
    """The values of the active parameters, which alone identify it, and how its children are drawn."""

    items: tuple[tuple[str, Value], ...]
    spread: float = field(default=_WIDEST, compare=False)
    chances: Mapping[str, tuple[float, ...]] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, values: Values) -> Candidate:
        return cls(tuple(sorted(values.items())))

    @property
    def values(self) -> dict[str, Value]:
        return dict(self.items)


def shuffled(items: Iterable[T], rng: Random) -> list[T]:
    return sorted(items, key=lambda _: rng.random())


def narrowed(elite: Candidate, space: Space, children: int, progress: float) -> Candidate:
    """The elite with its distributions drawn in towards its own values. `progress` runs from 0 to 1."""
    ceiling = 0.2 ** (1 / space.dimensions)  # no category ever becomes certain
    values, chances = elite.values, dict(elite.chances)
    for parameter in space.parameters:
        own, options = values.get(parameter.name), _categories(parameter)
        if own in options:
            old = chances.get(parameter.name, [1 / len(options)] * len(options))
            new = [p * (1 - progress) + progress * (x == own) for p, x in zip(old, options, strict=True)]
            chances[parameter.name] = _normalised([min(p, ceiling) for p in new])
    return replace(elite, spread=elite.spread * children ** (-1 / space.dimensions), chances=chances)


def widened(elite: Candidate, space: Space, children: int) -> Candidate:
    """The soft restart: two steps of narrowing are taken back."""
    step = children ** (1 / space.dimensions)
    chances = {name: _normalised([0.9 * p + 0.1 * max(ps) for p in ps]) for name, ps in elite.chances.items()}
    return replace(elite, spread=min(elite.spread * step**2, _WIDEST / step), chances=chances)


def draw(space: Space, parents: Sequence[Candidate], rng: Random) -> Candidate:
    """A child of one of the parents, of which earlier ones are likelier. With none, the draw is uniform."""
    for attempt in range(_DRAWS_TO_FIND_AN_ALLOWED_ONE):
        # The defaults may be a parent from deep inside a forbidden region.
        near = parents and attempt < _DRAWS_TO_FIND_A_NEW_ONE
        parent = parents[_pick(range(len(parents), 0, -1), rng)] if near else Candidate(())
        values = _child(space, parent, rng)
        if values is not None and space.allows(values):
            return replace(parent, items=Candidate.of(values).items)
    raise CampaignError(
        f"{space.where}: nearly every combination is forbidden, or leaves a range empty; "
        "narrow the ranges instead"
    )


def draw_new(
    space: Space, parents: Sequence[Candidate], count: int, taken: Iterable[Candidate], rng: Random
) -> list[Candidate]:
    """Up to `count` candidates that differ from each other and from `taken`; a small space gives fewer."""
    seen, repeats = set(taken), 0
    found: list[Candidate] = []
    while len(found) < count and repeats < 2 * _DRAWS_TO_FIND_A_NEW_ONE:
        child = draw(space, parents if repeats < _DRAWS_TO_FIND_A_NEW_ONE else [], rng)
        if child not in seen:
            seen.add(child)
            found.append(child)
            repeats = 0
        elif (repeats := repeats + 1) == 1 and child in parents:
            parents = [widened(p, space, count) if p == child else p for p in parents]
    return found


def _child(space: Space, parent: Candidate, rng: Random) -> dict[str, Value] | None:
    """None if the values that are drawn first leave no room between the bounds of a later one."""
    inherited, values = parent.values, dict[str, Value]()
    for parameter in space.parameters:
        if not parameter.is_active(values):
            continue
        name, domain = parameter.name, parameter.domain_given(values)
        if domain is None:
            return None
        centre, options = domain.position(inherited.get(name)), _categories(parameter)
        if centre is None or (options and name not in parent.chances):
            values[name] = domain.at(rng.random())
        elif options:
            values[name] = options[_pick(parent.chances[name], rng)]
        else:
            values[name] = domain.at(_truncated_normal(centre, parent.spread, rng))
    return values


def _categories(parameter: Parameter) -> tuple[Value, ...]:
    domain = parameter.domain
    return domain.values if isinstance(domain, Choice) and not domain.ordered else ()


def _truncated_normal(centre: float, spread: float, rng: Random) -> float:
    normal = NormalDist(centre, max(spread, 1e-9))
    low, high = normal.cdf(0), normal.cdf(1)
    quantile = min(max(low + rng.random() * (high - low), 1e-12), 1 - 1e-12)
    return min(max(normal.inv_cdf(quantile), 0.0), 1.0)


def _pick(weights: Iterable[float], rng: Random) -> int:
    totals = list(itertools.accumulate(weights))
    return bisect.bisect_left(totals, rng.random() * totals[-1])


def _normalised(weights: Sequence[float]) -> tuple[float, ...]:
    return tuple(weight / sum(weights) for weight in weights)
