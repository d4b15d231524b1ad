"""How each metric is spread over a solver's runs."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from results.report.figure_style import wrapped
from results.report.plots.scales import distance_scale, log_scale, set_ticks
from results.report.plots.step_chart import line_style

MOST_PANELS = 12
_ACROSS = 3


def metric_boxes(spread: pd.DataFrame, solvers: list[str]) -> Figure:
    """`spread` is that of `tables.metrics.spread`."""
    names = spread["metric"].unique()[:MOST_PANELS]
    listed = [solver for solver in solvers if solver in set(spread["solver"])]
    across = min(_ACROSS, len(names))
    down, height = math.ceil(len(names) / across), 0.22 * len(listed) + 0.2
    figure = Figure(figsize=(2.9 * across, down * (height + 0.75)))
    grid = figure.add_gridspec(down, across, hspace=0.75 / height, wspace=0.14)
    for index, name in enumerate(names):
        own = spread[spread["metric"] == name]
        axes = figure.add_subplot(grid[index], ylim=(len(listed) - 0.4, -0.6))
        axes.set_title(wrapped(name), fontsize=10)
        rows = [listed.index(solver) for solver in own["solver"]]
        colours = [line_style(solver, solvers)["color"] for solver in own["solver"]]
        axes.hlines(rows, own["least"], own["greatest"], colours, linewidth=0.8)
        axes.hlines(rows, own["lower_quartile"], own["upper_quartile"], colours, linewidth=6, alpha=0.6)
        axes.plot(own["median"], rows, "k|", markersize=9)
        labelled = listed if index % across == 0 else []
        axes.set_yticks(range(len(labelled)), [wrapped(solver, 60) for solver in labelled], fontsize=9)
        values = own[["least", "lower_quartile", "median", "greatest"]].to_numpy(dtype=float).ravel()
        if values.min() >= 0 and values.max() > 50 * values[values > 0].min(initial=np.inf):
            (log_scale if values.min() > 0 else distance_scale)(axes, "x", values)
            ticks = list(axes.get_xticks())
            set_ticks(axes, "x", ticks[:: math.ceil(len(ticks) / 4)])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(3))
            axes.xaxis.set_major_formatter("{x:g}")
    return figure
