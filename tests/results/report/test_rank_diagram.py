import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from results.report.figure_style import report_style
from results.report.plots.rank_diagram import rank_diagram, scale_ends
from tests.results.analysis.studies import analyze_table


@pytest.mark.parametrize(("k", "step"), [(2, 0), (2, 1), (3, 1), (8, 0), (8, 1), (20, 0), (20, 1)])
def test_no_label_overlaps_another_and_the_bars_are_the_analysis(k, step):
    names = [f"solver-{j}" + "[backend=highs,$a_b$=10]" * (j % 4) for j in range(k)]
    rows = [(f"g{i}", name, "ok", float(step * j)) for i in range(12) for j, name in enumerate(names)]
    runs = pd.DataFrame(rows, columns=["instance", "solver", "status", "objective"])
    (analysis,) = analyze_table(runs.to_csv(index=False), "t.csv")
    comparison = analysis.comparison
    with report_style():
        figure = rank_diagram(analysis)
        renderer = FigureCanvasAgg(figure).get_renderer()
        (axes,) = figure.axes
        boxes = [text.get_window_extent(renderer) for text in axes.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert set(names) <= {text.get_text().replace("\n", "") for text in axes.texts}

    first, last = scale_ends(comparison)
    unit = axes.get_xlim()[1] / (last - first)
    spans = [first + np.array(line.get_xdata()) / unit for line in axes.lines if line.get_gid() == "bar"]
    ranks = comparison.mean_ranks
    assert [
        [name for name in ranks if low - 1e-9 <= ranks[name] <= high + 1e-9] for low, high in spans
    ] == comparison.bars


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["1,2,3"] * 2, "2 instances; no test is possible"),
        (["1,2,3", "2,3,1", "3,1,2"], "3 instances; Friedman's test finds no difference"),
        (["1,2"] * 8, "8 instances; Wilcoxon's test finds a difference"),
        (["1,2,3"] * 9, "9 instances; a bar joins solvers that Nemenyi's test"),
        (
            ["1,2,timeout", "1,2,3", "1,lost,3"],
            "1 run with no valid answer ranked last; 1 incomplete instance",
        ),
    ],
)
def test_the_diagram_says_what_it_rests_on(rows, words):
    header = ",".join(["instance", *"abc"[: rows[0].count(",") + 1]])
    (analysis,) = analyze_table("\n".join([header, *(f"g{i},{row}" for i, row in enumerate(rows))]), "t.csv")
    assert any(words in text.get_text() for text in rank_diagram(analysis).axes[0].texts)


def test_without_a_test_there_is_no_bar_and_no_ruler():
    (analysis,) = analyze_table("instance,a,b,c\ng,1,2,3\nh,1,2,3", "t.csv")
    (axes,) = rank_diagram(analysis).axes
    assert not [line for line in axes.lines if line.get_gid() == "bar"]
    assert not any("CD" in text.get_text() for text in axes.texts)
