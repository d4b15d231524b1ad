"""Draw a solution on its graph."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from results.errors import ResultsError
from results.report.figure_style import render, report_style
from results.wording import counted, one_line

SUFFIXES = (".png", ".pdf", ".svg")
MOST_VERTICES = 2000
_MOST_LABELS = 120
_MOST_BACKGROUND_EDGES = 20_000
_RED, _BLUE = "#d55e00", "#cfe3f3"


def check_drawable(n: int, path: Path) -> None:
    """Lets a caller refuse before it spends time on solving."""
    if path.suffix.lower() not in SUFFIXES:
        raise ResultsError(f"Cannot draw to {path}: the name must end in {', '.join(SUFFIXES)}.")
    if n > MOST_VERTICES:
        raise ResultsError(
            f"The graph is too large to draw: it has {n:,} vertices, and a picture holds {MOST_VERTICES:,}. "
            "Write the solution to a file instead."
        )


def draw_solution(
    n: int, edges: ArrayLike, assignment: ArrayLike, labels: Sequence[Any] | NDArray | None, path: Path
) -> None:
    """`edges` are pairs of positions, and `assignment[v]` is the position of the dominator that serves v."""
    check_drawable(n, path)
    pairs, served_by = np.asarray(edges, dtype=int).reshape(-1, 2), np.asarray(assignment, dtype=int)
    with report_style():
        figure = _figure(_layout(n, pairs), pairs, served_by, range(n) if labels is None else labels)
        (content,) = render(figure, path.suffix.lower()[1:])
    try:
        path.write_bytes(content)
    except OSError as error:
        raise ResultsError(f"Cannot write {path}: {error.strerror}.") from None


def _layout(n: int, edges: NDArray) -> NDArray:
    """Stress majorisation (Gansner, Koren and North, 2004): distances on paper follow those in the graph."""
    if n < 2:
        return np.zeros((n, 2))
    graph = coo_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(n, n)).tocsr()
    distance = shortest_path(graph, directed=False, unweighted=True).astype(np.float32)
    apart = np.isinf(distance)
    distance[apart] = max(2, 0.7 * distance[~apart].max())
    weight = 1 / np.maximum(distance, 1) ** 2 - np.eye(n, dtype=np.float32)
    pull, total = weight * distance, weight.sum(axis=1, keepdims=True)
    points = _first_guess(distance)
    for _ in range(300 if n <= 500 else 60):
        x, y = points.T
        push = pull / np.maximum(np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2), 1e-3)
        target = (weight @ points + push.sum(axis=1, keepdims=True) * points - push @ points) / total
        points = 0.1 * points + 0.9 * target
    return points


def _first_guess(distance: NDArray) -> NDArray:
    """The two main axes of the distances to a few vertices, shaken so that twins come apart."""
    random = np.random.default_rng(0)
    squares = distance[:, random.permutation(len(distance))[:50]] ** 2
    squares -= squares.mean(axis=0)
    axes = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)[0][:, :2]
    points = axes / np.abs(axes).max() * distance.max() / 2
    return (points + random.normal(0, 0.05, points.shape)).astype(np.float32)


def _figure(points: NDArray, edges: NDArray, served_by: NDArray, labels: Sequence[Any] | NDArray) -> Figure:
    n = len(points)
    chosen = served_by == np.arange(n)
    figure = Figure(figsize=(8, 8))
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    axes.set_title(
        f"{counted(int(chosen.sum()), 'dominator')} for {n:,} {'vertex' if n == 1 else 'vertices'}"
    )
    if len(edges) <= _MOST_BACKGROUND_EDGES:
        axes.add_collection(LineCollection(list(points[edges]), colors="0.85", linewidths=0.5, zorder=1))
    service = np.stack([points[~chosen], points[served_by[~chosen]]], axis=1)
    width = 1.3 if n <= _MOST_LABELS else 0.5
    axes.add_collection(
        LineCollection(list(service), colors=_RED, linewidths=width, zorder=2, label="serves")
    )
    size = min(220, 12_000 / max(n, 1))
    x, y = points.T
    axes.scatter(x[~chosen], y[~chosen], s=size, c=_BLUE, edgecolors="0.4", lw=0.4, zorder=3, label="served")
    axes.scatter(
        x[chosen], y[chosen], s=size, c="#f5a96b", marker="s", edgecolors=_RED, zorder=4, label="dominator"
    )
    if n <= _MOST_LABELS:
        for v, label in enumerate(labels):
            axes.text(x[v], y[v], one_line(label), ha="center", va="center", fontsize=6.5, zorder=5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, markerscale=(70 / size) ** 0.5)
    return figure
