"""Algorithms 2 and 4 in plain Python, to read beside the paper.

Runs use the compiled forms in `construction` and `decoder`, which the tests hold against these.
"""

from collections.abc import Sequence
from random import Random

Neighbours = Sequence[set[int]]


def heuristic_values(
    near: Neighbours, cap: Sequence[int], w: set[int], uncovered: set[int]
) -> dict[int, int]:
    """Equation 7, for the vertices of W that would cover something new."""
    values = {v: 1 + min(cap[v], len(near[v] & uncovered)) for v in w}
    return {v: h for v, h in values.items() if v in uncovered or h > 1}


def construct(
    near: Neighbours, cap: Sequence[int], d_rate: float, l_size: int, g_opt: str, random: Random
) -> list[int]:
    """Algorithm 2. Returns the dominators in the order of choice."""
    solution, w, uncovered = [], set(range(len(near))), set(range(len(near)))  # lines 3 to 5
    h = heuristic_values(near, cap, w, uncovered)  # line 6
    tie_break = [random.random() for _ in near]
    while uncovered:
        ranked = sorted((v for v in h if v in w), key=lambda v: (h[v], tie_break[v]), reverse=True)
        v = ranked[0] if random.random() <= d_rate else random.choice(ranked[:l_size])  # lines 8 to 14
        open_neighbours = sorted(near[v] & uncovered)
        covered = {v, *random.sample(open_neighbours, min(len(open_neighbours), cap[v]))}
        solution.append(v)  # line 15
        uncovered -= covered  # line 16
        w -= {v} if g_opt == "opt2" else covered  # lines 17 to 21
        if g_opt != "opt3":
            h = heuristic_values(near, cap, w, uncovered)  # line 23
    return solution


def decode(
    near: Neighbours, cap: Sequence[int], keys: Sequence[float], cover_first: str = "most"
) -> list[int]:
    """Algorithm 4. Returns the dominators in the order of choice."""
    n, pick = len(near), max if cover_first == "most" else min
    solution, w, uncovered = [], set(range(n)), set(range(n))  # lines 2 to 4
    while uncovered:
        h = heuristic_values(near, cap, w, uncovered)  # lines 5 and 19
        v = max(h, key=lambda v: h[v] * keys[v])  # line 7
        solution.append(v)  # line 8
        covered: set[int] = set()  # line 9
        left = {u for u in near[v] & uncovered if keys[u + n] > 0}  # line 10
        while len(covered) < cap[v] and left:  # lines 11 and 12
            u = pick(left, key=lambda u: (len(near[u] & uncovered) * keys[u + n], keys[u + n]))  # line 13
            covered.add(u)  # line 14
            left.remove(u)  # line 15
        uncovered -= covered | {v}  # line 17
        w.remove(v)  # line 18
    return solution
