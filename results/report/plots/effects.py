"""The effects of a grid's parameters, and two of them together."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from results.analysis.grids.effects import Effects, Interaction
from results.analysis.intervals import percent
from results.report.figure_style import wrapped

MOST_PANELS = 6
_MOST_LABELS = 12
_DISTANCE = "distance from the best point (%)"


def effects_chart(effects: Effects) -> Figure:
    """A panel for each of the parameters that matter most, on one scale."""
    shown = effects.parameters[:MOST_PANELS]
    figure = Figure(figsize=(0.6 + 2.0 * len(shown), 2.6))
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, parameter in zip(panels, shown, strict=True):
        values, distances = list(parameter.distances), 100 * np.array(list(parameter.distances.values()))
        axes.plot(distances, "o-", color="#0072b2", markersize=4, linewidth=1.2)
        axes.plot(best := values.index(parameter.best), distances[best], "o", color="#d55e00")
        axes.set_xticks(*_ticks(values), **_slant(values, 24))
        axes.set(xlabel=wrapped(parameter.name), xlim=(-0.4, len(values) - 0.6))
        axes.grid(color="0.92", linewidth=0.6)
    panels[0].set(ylabel=_DISTANCE, ylim=(0, 1.05 * panels[0].get_ylim()[1]))
    return figure


def heat_map(effects: Effects, pair: Interaction) -> Figure:
    values = {parameter.name: list(parameter.distances) for parameter in effects.parameters}
    (rows, columns), distances = (values[name] for name in pair.parameters), np.array(pair.distances)
    figure = Figure(figsize=(min(6.5, 1.6 + 0.6 * len(columns)), min(5.5, max(2.4, 0.8 + 0.4 * len(rows)))))
    axes = figure.add_subplot(xlabel=wrapped(pair.parameters[1]), ylabel=wrapped(pair.parameters[0]))
    image = axes.imshow(100 * distances, cmap="Blues", aspect="auto", origin="lower")
    figure.colorbar(image, label=_DISTANCE)
    axes.set_xticks(*_ticks(columns), **_slant(columns, 7 * len(columns)))
    axes.set_yticks(*_ticks(rows))
    for (row, column), distance in np.ndenumerate(distances) if max(distances.shape) <= _MOST_LABELS else ():
        colour = "white" if distance - distances.min() > 0.6 * np.ptp(distances) else "black"
        weight = "bold" if distance == distances.min() else "normal"
        axes.text(
            column, row, percent(distance), ha="center", va="center", color=colour, weight=weight, size=9
        )
    return figure


def _ticks(values: list[str]) -> tuple[range, list[str]]:
    step = 1 + (len(values) - 1) // _MOST_LABELS
    return range(0, len(values), step), [wrapped(value, 20) for value in values[::step]]


def _slant(values: list[str], room: int) -> dict:
    return {"rotation": 45, "ha": "right"} if sum(len(value) + 1 for value in values) > room else {}
