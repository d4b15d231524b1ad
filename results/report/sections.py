"""The sections of the page that compare the solvers. One that does not suit the study is left out."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from results.analysis.analyses import Analysis, analyze, ranks_over_time
from results.analysis.means.mean_tables import Results, mean_table, natural
from results.analysis.study import Study
from results.report import aspects, paper_layout, rank_sections, version_sections
from results.report.folder import ReportFolder
from results.report.gaps import gaps
from results.report.parts import Rows, Section, scatter_picture
from results.report.plots import by_size, load_plots
from results.report.plots.cactus import cactus
from results.report.plots.metric_boxes import MOST_PANELS, metric_boxes
from results.report.plots.over_time import gap_chart, rank_chart
from results.report.plots.speed_up import speed_up_chart
from results.report.progress import Progress
from results.report.tables import means, metrics, standings
from results.wording import counted

_OPEN = ("ranks", "results")


def sections(study: Study, analysis: Analysis, by_run: pd.DataFrame, folder: ReportFolder) -> list[Section]:
    """`by_run` holds the metrics."""
    timed, valued = aspects.by_time(study), aspects.by_objective(study)
    progress = aspects.progress_of(valued) if valued else None
    results, *other_results = _results(study, valued, folder)
    parts = [
        ("ranks", "Ranks", rank_sections.ranks(analysis, folder)),
        results,
        ("pairs", "Pairs", rank_sections.pairs(study, analysis, folder)),
        ("versions", "Versions", version_sections.versions(study, analysis, folder)),
        ("revisions", "Revisions", version_sections.revisions(analysis, folder)),
        ("effects", "Parameters", version_sections.parameters(study, analysis, folder)),
        ("scaling", "More cores", _scaling(analysis, folder)),
    ]
    if timed:
        race = analysis if timed is study else analyze(timed)
        parts.append(("speed", "Time to solve", _speed(timed, race, timed is study, folder)))
    parts.append(("subsets", "Subsets", rank_sections.subsets(study, folder)))
    parts.append(("sizes", "By size", _sizes(study, analysis, folder)))
    parts.append(("history", "Ranks over time", _history(study, folder)))
    if valued and progress:
        parts.append(("gaps", "Gaps", _gaps(valued, progress, folder)))
    if valued is study and progress:  # where something else is ranked, the gaps say enough of the objective
        parts.append(("curves", "Curves", _curves(study, progress, folder)))
    parts += [("metrics", "Metrics", _metrics(study, by_run, folder)), *other_results]
    found = [Section(name, title, [row for row in rows if row], name in _OPEN) for name, title, rows in parts]
    return [section for section in found if section.rows]


def _scaling(analysis: Analysis, folder: ReportFolder) -> Rows:
    if measured := [each for each in analysis.scaling if each.speed_up]:
        yield [
            folder.add_figure("speed-up", speed_up_chart(measured), "", "Against each solver's fewest cores.")
        ]
    yield [folder.add_table(standings.scaling_grid(analysis.scaling))] if analysis.scaling else []


def _sizes(study: Study, analysis: Analysis, folder: ReportFolder) -> Rows:
    solvers = list(analysis.comparison.mean_ranks)[: by_size.MOST_SOLVERS]
    caption = (
        "A point for each instance. In the band above, a stroke is a timeout and a cross another failure."
    )
    caption = caption if analysis.scores.failures else "A point for each instance."
    caption += f" The {len(solvers)} best solvers are drawn." * (len(solvers) < len(study.scores.solvers))
    yield [
        folder.add_figure(
            folder.name("by", name), by_size.size_chart(study, name, size, solvers), "", caption
        )
        for name, size in list(by_size.sizes(study).items())[: by_size.MOST_SIZES]
    ]


def _speed(study: Study, analysis: Analysis, is_measure: bool, folder: ReportFolder) -> Rows:
    if analysis.speed is None:
        return
    if not is_measure:
        yield [
            "A run has solved its instance once it has a proof. With --measure time, the ranks follow this."
        ]
    overall, *others = [folder.add_table(grid) for grid in standings.speed_grids(analysis.speed, study.clock)]
    if not analysis.speed.overall.virtual_best.solved:
        yield [overall]
        return
    caption = "The instances solved within a given time for each; lower and further right is better."
    caption += " The virtual best takes the best solver on each instance." * bool(analysis.comparison.pairs)
    figure = cactus(study.compared(), analysis.speed.overall)
    yield [folder.add_figure("cactus", figure, "Cactus plot", caption), overall]
    yield list(others)
    solving = {name for name, figures in analysis.speed.overall.solvers.items() if figures.solved}
    pairs = aspects.new_rivals(analysis) if is_measure else aspects.rivals(analysis)
    yield [scatter_picture(study, *pair, folder) for pair in pairs if is_measure or solving.issuperset(pair)]


def _history(study: Study, folder: ReportFolder) -> Rows:
    if times := aspects.judging_times(study):
        ranks = ranks_over_time(study, times)
        caption = (
            f"The mean ranks by {study.measure} that --at gives for each time. "
            "A solver that plans by its limit would have run differently under a shorter one."
        )
        figure = rank_chart(ranks, sorted(ranks.columns, key=natural))
        yield [
            folder.add_figure("ranks-over-time", figure, "", caption),
            folder.add_table(standings.rank_history_grid(ranks)),
        ]


def _gaps(study: Study, progress: Progress, folder: ReportFolder) -> Rows:
    if "traces" not in aspects.known_of_progress(study, progress) or not aspects.keeps_its_sense(study):
        return
    found = gaps(progress, study.bounds, study.limit)
    yield [
        f"Over {counted(progress.runs['instance'].nunique(), 'instance')}. The target is the best value "
        "that is known or that any run found. A gap is the distance from it, as a share of the larger one."
    ]
    charts = [("primal", found.primal, "solution"), ("dual", found.dual, "bound")]
    yield [
        folder.add_figure(
            f"{kind}-gap",
            gap_chart(curves, progress.solvers, kind),
            f"{kind.capitalize()} gap",
            f"The mean gap of each run's best {what} so far. A run without one, or one that crashed "
            "or was wrong, has 100%.",
        )
        for kind, curves, what in charts
        if curves
    ]
    yield [folder.add_table(standings.gaps_grid(found))]


def _curves(study: Study, progress: Progress, folder: ReportFolder) -> Rows:
    known = aspects.known_of_progress(study, progress) | {None}
    yield [
        f"Over {counted(progress.runs['instance'].nunique(), 'instance')} on which every run has finished."
    ]
    yield [
        folder.add_figure(name, plot.draw(progress), plot.TITLE, plot.CAPTION)
        for name, plot in load_plots().items()
        if getattr(plot, "NEEDS", None) in known
    ]


def _metrics(study: Study, by_run: pd.DataFrame, folder: ReportFolder) -> Rows:
    spread = metrics.spread(study.compared(), by_run)
    if len(spread):
        caption = "A line spans all values, a box holds the middle half, and a tick marks the median."
        caption += f" The first {MOST_PANELS} metrics are drawn." * (spread["metric"].nunique() > MOST_PANELS)
        figure = metric_boxes(spread, sorted(study.scores.solvers, key=natural))
        yield [
            folder.add_figure("metrics", figure, "", caption),
            folder.add_table(metrics.metrics_grid(spread)),
        ]


def _results(study: Study, valued: Study | None, folder: ReportFolder) -> Iterator[tuple[str, str, Rows]]:
    # What a campaign that stopped itself left pending would bury its results.
    results = mean_table(study.compared() if study.order and study.scores.instances else study)
    yield "results", "Results", [[folder.add_table(means.results_grid(results, study))]]
    if valued and valued is not study:
        results = mean_table(valued)
        yield (
            "objectives",
            "Objectives",
            [[folder.add_table(means.results_grid(results, valued, "objectives"))]],
        )
    if valued and (published := means.published_grid(results)):
        yield "paper", "The paper's layout", _paper_layout(valued, results, folder)
        yield "published", "Sizes beside the paper's", [[folder.add_table(published)]]


def _paper_layout(study: Study, results: Results, folder: ReportFolder) -> Rows:
    yield [
        "The paper gave CPLEX, CMSA++ and Barrakuda 1000 CPU seconds a run on its own machines, and "
        "cites LS_PD from earlier work."
    ]
    for number, grid in paper_layout.paper_tables(results, study):
        yield [folder.add_table(grid, f"Table {number}: {paper_layout.TITLES[number]}")]
    if len(results.solvers) > 1:
        advice = " For the paper's own test, add --convention scmamp." * (
            study.question.convention != "scmamp"
        )
        yield [f"The diagrams show our runs alone, since the paper gives no results by instance.{advice}"]
        yield [
            rank_sections.subset(
                analyze(part, f"Figure {number}: {title}", study), f"paper-figure-{number}", folder
            )
            for number, title, part in paper_layout.figure_subsets(study)
        ]
