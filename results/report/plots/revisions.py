"""A solver's revisions in their order."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from results.analysis.grids.revisions import Revisions
from results.report.figure_style import wrapped

_MOST_LABELS = 20
_MARKS = {"better": ("^", "#009e73"), "worse": ("v", "#d55e00")}


def revisions_chart(course: Revisions) -> Figure:
    revisions = course.revisions
    figure = Figure(figsize=(min(7.5, max(3.6, 0.4 * len(revisions))), 2.8))
    axes = figure.add_subplot(ylabel="lead over the first (%)")
    leads = 100 * np.array([each.difference for each in revisions])
    low, high = 100 * np.array([each.difference_interval or [each.difference] * 2 for each in revisions]).T
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.vlines(range(len(leads)), low, high, color="#0072b2", alpha=0.4, linewidth=2)
    axes.plot(leads, "o-", color="#0072b2", markersize=3.5, linewidth=1.2)
    changed = [place for place, each in enumerate(revisions) if each.change]
    for change, (marker, colour) in _MARKS.items():
        if own := [place for place in changed if revisions[place].change == change]:
            axes.plot(own, leads[own], marker, color=colour, markersize=8, label=f"significantly {change}")
    step = 1 + (len(revisions) - 1) // _MOST_LABELS
    regular = (j for j in range(0, len(revisions), step) if all(abs(j - place) >= step for place in changed))
    ticks = sorted({*regular, *changed})
    axes.set_xticks(ticks, [wrapped(revisions[j].name, 24) for j in ticks], rotation=45, ha="right")
    axes.grid(color="0.92", linewidth=0.6)
    if changed:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=9)
    return figure
