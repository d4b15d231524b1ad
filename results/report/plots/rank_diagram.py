"""The critical-difference diagram. It is laid out in inches, so it grows with what it has to show."""

from __future__ import annotations

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from results.analysis.analyses import Analysis
from results.analysis.comparison import Comparison
from results.analysis.question import WALL, WILCOXON
from results.analysis.significance import ALPHA
from results.report.figure_style import wrapped
from results.wording import counted, one_line

_MOST_ON_WHOLE_SCALE = 10
_LINE = 0.19  # the height of a line of text
_BAR_STEP = 0.11
_MARGIN = 0.5  # between the end of the scale and the names; the mean rank is printed in it


def rank_diagram(analysis: Analysis) -> Figure:
    """Needs two solvers or more."""
    comparison = analysis.comparison
    k = len(comparison.mean_ranks)
    width = min(5.5, max(3.0, 0.28 * k))
    first, last = scale_ends(comparison)
    unit = width / (last - first)
    x = {name: (rank - first) * unit for name, rank in comparison.mean_ranks.items()}
    figure = Figure(figsize=(1, 1))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    _scale(axes, first, last, unit)
    if comparison.post_hoc and comparison.critical_difference:
        _ruler(axes, comparison.critical_difference, unit)
    top = _bars(axes, [[x[name] for name in bar] for bar in comparison.bars]) - 0.08
    names, half = list(x), (k + 1) // 2
    # The outermost solver of each side takes the top row, so that no two lines cross.
    bottoms = [
        _names(axes, [(name, comparison.mean_ranks[name], x[name]) for name in side], edge, top)
        for side, edge in ((names[:half], -_MARGIN), (names[half:][::-1], width + _MARGIN))
    ]
    axes.text(
        width / 2, min(bottoms) - 0.06, _basis(analysis), ha="center", va="top", color="0.35", fontsize=8.5
    )
    figure.set_size_inches(width, -min(bottoms))
    axes.set(xlim=(0, width), ylim=(min(bottoms), 0))
    return figure


def scale_ends(comparison: Comparison) -> tuple[int, int]:
    """The mean ranks of many solvers crowd into a small part of the whole scale."""
    ranks = comparison.mean_ranks.values()
    if len(ranks) <= _MOST_ON_WHOLE_SCALE:
        return 1, len(ranks)
    first = min(math.floor(min(ranks)), len(ranks) - 1)
    ruler = comparison.critical_difference if comparison.post_hoc else None
    return first, min(len(ranks), math.ceil(max(*ranks, first + (ruler or 1))))


def _basis(analysis: Analysis) -> str:
    """The figure is published apart from the page, so it says what a bar, or the lack of one, means."""
    scores, comparison = analysis.scores, analysis.comparison
    if comparison.post_hoc:
        test = f"a bar joins solvers that Nemenyi's test does not separate at {ALPHA:.0%}"
    elif comparison.trial or (comparison.friedman and comparison.test == WILCOXON):
        name = "the sequential test" if comparison.trial else "Wilcoxon-Holm"
        test = f"the dots of a bar mark solvers that {name} does not separate at {ALPHA:.0%}"
    elif comparison.test:
        finding = "no" if comparison.bars else "a"
        test = f"{comparison.test.capitalize()}'s test finds {finding} difference at {ALPHA:.0%}"
    else:
        test = "no test is possible"
    caveats = []
    if scores.failed_runs:
        lack = "with no valid answer" if scores.precision is None else "that did not solve"
        caveats.append(f"{counted(scores.failed_runs, 'run')} {lack} ranked last")
    if scores.left_out:
        caveats.append(f"{counted(len(scores.left_out), 'incomplete instance')} left out")
    ranked = f"By {'wall ' * (analysis.clock == WALL)}{one_line(analysis.measure)}" + (
        f" after {analysis.at:g} s" if analysis.at else ""
    )
    return f"{ranked} on {counted(len(scores.instances), 'instance')}; {test}\n{'; '.join(caveats)}".rstrip()


def _line(axes: Axes, xs: list[float], ys: list[float], width: float = 0.8, color: str = "black") -> None:
    axes.plot(xs, ys, color=color, linewidth=width, clip_on=False)


def _scale(axes: Axes, first: int, last: int, unit: float) -> None:
    _line(axes, [0, (last - first) * unit], [0, 0])
    ranks = range(first, last + 1, 1 + (last - first) // 25)
    axes.vlines([(rank - first) * unit for rank in ranks], 0, 0.06, "black", linewidth=0.8, clip_on=False)
    for rank in ranks:
        axes.text((rank - first) * unit, 0.09, str(rank), ha="center", va="bottom")
    axes.text(-0.15, 0.09, "mean rank", ha="right", va="bottom", color="0.35", fontsize=9)


def _ruler(axes: Axes, difference: float, unit: float) -> None:
    _line(axes, [0, difference * unit], [0.36, 0.36])
    for end in (0, difference * unit):
        _line(axes, [end, end], [0.33, 0.39])
    axes.text(0, 0.42, f"CD = {difference:.2f}", va="bottom")


def _bars(axes: Axes, bars: list[list[float]]) -> float:
    """Returns the lowest height used. Dots show who is on a bar, even where an outsider's line is close."""
    ends: list[float] = []
    for bar in bars:
        row = next((row for row, end in enumerate(ends) if end + 0.25 < bar[0]), len(ends))
        ends[row : row + 1] = [bar[-1]]
        y = -_BAR_STEP * (row + 1.2)
        # Equal ranks would give a bar of no length.
        reach = 0.07 if bar[0] == bar[-1] else 0
        axes.plot([bar[0] - reach, bar[-1] + reach], [y, y], "k", linewidth=2.6, clip_on=False, gid="bar")
        axes.plot(bar, [y] * len(bar), "ko", markersize=4.2, clip_on=False)
    return -_BAR_STEP * (len(ends) + 0.7)


def _names(axes: Axes, solvers: list[tuple[str, float, float]], edge: float, top: float) -> float:
    outward, inward = ("right", "left") if edge < 0 else ("left", "right")
    for name, rank, x in solvers:
        label = wrapped(name)
        height = _LINE * (label.count("\n") + 1) + 0.08
        y, top = top - height / 2, top - height
        axes.plot([x, x, edge], [0, y, y], color="0.35", linewidth=0.8, clip_on=False, zorder=1)
        axes.text(edge + (0.06 if edge > 0 else -0.06), y, label, ha=outward, va="center")
        axes.text(edge, y + 0.015, f"{rank:.2f}", ha=inward, va="bottom", fontsize=8.5, color="0.25")
    return top
