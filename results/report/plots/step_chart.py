"""A step function for each solver, in one pair of axes."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from results.analysis.means.mean_tables import natural
from results.report.figure_style import wrapped
from results.report.plots.scales import log_scale, share_scale

Curves = dict[str, tuple[NDArray, NDArray]]  # for each solver, the corners of a step function
Scale = Callable[[Axes, str, NDArray], None]

# Okabe and Ito's colours; seven colours, four dashes and five markers tell many solvers apart, also in grey.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "os^Dv"
_LEGEND_ROWS = 16  # as many as fit beside axes of the usual height


def line_style(solver: str, solvers: list[str]) -> dict[str, Any]:
    """A solver looks the same in every chart of these `solvers`, and any other curve is grey."""
    if solver not in solvers:
        return {"color": "0.7", "linewidth": 2.4, "zorder": 1.8}
    index = solvers.index(solver)
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.4,
        "marker": _MARKERS[index % len(_MARKERS)],
        "markersize": 3.5,
    }


def step_chart(
    curves: Curves,
    solvers: list[str],
    x_label: str,
    y_label: str,
    *,
    x: Scale = log_scale,
    y: Scale = share_scale,
    remarks: Mapping[str, str] | None = None,
    **line: Any,
) -> Figure:
    """The legend follows `curves`, with `remarks` after the names. `line` overrules how they are drawn."""
    figure = Figure(figsize=(4.6, 3.1 * min(2, max(1, len(curves) / _LEGEND_ROWS))))
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    lines = []
    for solver, (xs, ys) in curves.items():
        shape: dict[str, Any] = {"drawstyle": "steps-post", "markevery": [0, -1] if len(xs) else None}
        lines += axes.plot(xs, ys, **line_style(solver, solvers) | shape | line)
    for index, (name, scale) in enumerate((("x", x), ("y", y))):
        scale(axes, name, np.concatenate([curve[index] for curve in curves.values()]))
    axes.grid(color="0.92", linewidth=0.6)
    # Matplotlib drops a label that starts with an underscore, so the names go in afterwards.
    legend = axes.legend(
        lines, ["name"] * len(lines), loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9, labelspacing=0.3
    )
    for text, solver in zip(legend.get_texts(), curves, strict=True):
        text.set_text(wrapped(f"{solver} ({remarks[solver]})" if remarks and solver in remarks else solver))
    return figure


def profile(measures: pd.DataFrame, start: float, least_end: float) -> Curves:
    """From instances by solvers to the per cent of instances whose measure is at most x. NaN never is."""
    largest = float(np.nanmax(measures.to_numpy(dtype=float), initial=start))
    end = max(least_end, 1.05 * largest)
    curves = {}
    for solver in sorted(measures, key=natural):
        values = np.sort(measures[solver].dropna().to_numpy(dtype=float))
        corners = np.unique(np.concatenate([[start], values[:: 1 + len(values) // 1000], values[-1:], [end]]))
        curves[solver] = corners, 100 * np.searchsorted(values, corners, side="right") / len(measures)
    return curves
