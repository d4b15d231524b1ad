"""The measure against a size of the instances, with the failures on the upper edge."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from results.analysis.means.mean_tables import natural
from results.analysis.question import OBJECTIVE, TIME
from results.analysis.sources.source import FEATURE
from results.analysis.study import Study
from results.report.figure_style import wrapped
from results.report.plots.scales import distance_scale, log_scale
from results.report.plots.step_chart import line_style
from results.report.progress import percent_above

MOST_SIZES, MOST_SOLVERS = 4, 7
_FEWEST_VALUES = 3
_MOST_VECTOR_POINTS = 3000


def sizes(study: Study) -> dict[str, pd.Series]:
    """For each numeric feature, and then for n, the values of the instances that are compared."""
    names = [*(name for name in study.runs if name.startswith(FEATURE)), "n"]
    values = study.runs.groupby("instance")[names].first().reindex(study.scores.instances)
    return {
        name.removeprefix(FEATURE): column.astype(float)
        for name, column in values.items()
        if pd.api.types.is_numeric_dtype(column) and column.nunique() >= _FEWEST_VALUES
    }


def size_chart(study: Study, name: str, size: pd.Series, solvers: list[str]) -> Figure:
    """A point for each instance and solver. A solver of which any run failed there is on the edge."""
    scores, runs = study.scores, study.runs
    values, label = _measure(study)
    figure = Figure(figsize=(4.6, 3.3))
    edge, axes = figure.subplots(2, sharex=True, height_ratios=(1, 7), gridspec_kw={"hspace": 0.04})
    broken = runs[~runs["outcome"].isin(["ok", "timeout", "unsolved"])]
    x, is_many = size.to_numpy(), len(size) * len(solvers) > _MOST_VECTOR_POINTS
    dots: dict[str, Any] = {
        "linestyle": "",
        "alpha": 0.7,
        "rasterized": is_many,
        "markersize": 2 if is_many else 4,
    }
    lines, shown = [], []
    for index, solver in enumerate(solvers):
        column = scores.solvers.index(solver)
        style = line_style(solver, sorted(solvers, key=natural))
        failed, y = scores.failed_share[:, column] > 0, values[:, column]
        good = ~failed & np.isfinite(y) & np.isfinite(x)
        lines += axes.plot(x[good], y[good], **style | dots, markeredgewidth=0)
        shown.append(y[good])
        other = size.index.isin(broken["instance"][broken["solver"] == solver].unique().tolist())
        for marker, chosen in (("|", failed & ~other), ("x", failed & other)):
            edge.plot(x[chosen], [index] * chosen.sum(), **style | dots | {"marker": marker, "markersize": 5})
    word = "unsolved" if study.measure == TIME else "failed"
    edge.set(ylim=(-1, len(solvers)), yticks=[(len(solvers) - 1) / 2], yticklabels=[word], facecolor="0.96")
    edge.tick_params(length=0)
    edge.spines[:].set_visible(False)
    edge.set_visible(any(np.size(line.get_xdata()) for line in edge.lines))
    _scale(axes, "x", x[np.isfinite(x)])
    _scale(axes, "y", np.concatenate(shown))
    axes.set(xlabel=wrapped(name), ylabel=wrapped(label))
    axes.grid(color="0.92", linewidth=0.6)
    legend = axes.legend(lines, ["name"] * len(lines), loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9)
    for text, solver in zip(legend.get_texts(), solvers, strict=True):
        text.set_text(wrapped(solver))
    return figure


def _measure(study: Study) -> tuple[NDArray, str]:
    cost = pd.DataFrame(study.scores.cost, study.scores.instances)
    if study.measure == TIME:
        return np.maximum(cost.to_numpy(), study.precision), f"{study.clock} seconds"
    if study.measure == OBJECTIVE and cost.shape[1] > 1:  # the objectives would hide how the solvers differ
        return cost.apply(percent_above, best=cost.min(axis=1)).to_numpy(), "distance from the best (%)"
    means = study.runs.groupby(["instance", "solver"])["value"].mean().unstack()
    return means.reindex(study.scores.instances)[study.scores.solvers].to_numpy(), study.measure


def _scale(axes: Axes, name: str, values: NDArray) -> None:
    """Linear, unless the values span more than a factor of ten."""
    if len(values) and values.min() == 0:
        distance_scale(axes, name, values)
    elif len(values) and 0 < 10 * values.min() < values.max():
        log_scale(axes, name, values)
