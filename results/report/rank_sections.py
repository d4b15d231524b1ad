"""The sections on who ranks where: overall, pair by pair, and on subsets of the instances."""

from __future__ import annotations

from dataclasses import replace

from results.analysis.analyses import Analysis, analyze, analyze_groups
from results.analysis.question import TIME
from results.analysis.rank_tables import friedman_lines
from results.analysis.study import Study
from results.analysis.verdict import caveats, finding, verdict
from results.report import aspects
from results.report.folder import Picture, ReportFolder
from results.report.parts import Part, Rows, scatter_picture
from results.report.plots.rank_diagram import rank_diagram
from results.report.tables import standings
from results.wording import counted, listed

_SUBSETS = ("family", "capacity")
_MOST_SUBSETS = 8


def ranks(analysis: Analysis, folder: ReportFolder) -> Rows:
    if len(analysis.comparison.mean_ranks) > 1:
        caption = (
            f"Mean rank over {counted(len(analysis.scores.instances), 'instance')}, the best on the left."
        )
        caption += " A bar joins solvers that were not found to differ." * bool(analysis.comparison.bars)
        diagram = _diagram(analysis, "critical-difference", "", caption, folder)
        table = folder.add_table(standings.ranks_grid(analysis))
        yield [diagram, table] if diagram.source else [table, diagram]


def pairs(study: Study, analysis: Analysis, folder: ReportFolder) -> Rows:
    if not analysis.comparison.pairs:
        return
    lines = friedman_lines(analysis.comparison, analysis.convention)
    yield ["\n".join(lines)] if lines else []
    leaders = analysis.comparison.pairs[0]
    pair, table = (leaders.first, leaders.second), folder.add_table(standings.pairs_grid(analysis))
    # Times have their scatter plots in a section of their own.
    differ = study.measure != TIME and leaders.wins + leaders.losses and pair in aspects.new_rivals(analysis)
    yield [table, scatter_picture(study, *pair, folder)] if differ else [table]


def subsets(study: Study, folder: ReportFolder) -> Rows:
    if len(study.scores.solvers) < 2:
        return
    found = analyze_groups(study) if study.question.by else _usual_subsets(study)
    if tested := [each for each in found if each.comparison.test]:
        yield ["Each subset is tested on its own at the 5% level, with no correction for their number."]
        yield [subset(each, folder.name("critical-difference", each.group or ""), folder) for each in tested]
    untested: dict[str, list[str]] = {}
    for each in (each for each in found if not each.comparison.test and (tested or study.question.by)):
        untested.setdefault(finding(each.scores, each.comparison), []).append(each.group or "")
    yield ["\n".join(f"{listed(groups, 20)}: {words}" for words, groups in untested.items())] * bool(untested)


def subset(analysis: Analysis, name: str, folder: ReportFolder) -> Part:
    if len(analysis.comparison.mean_ranks) < 2:
        return f"{analysis.group}: {finding(analysis.scores, analysis.comparison)}"
    words = [verdict(analysis.scores, analysis.comparison, analysis.conflicts), *caveats(analysis.scores)]
    return _diagram(analysis, name, analysis.group or "", " ".join(words), folder)


def _diagram(analysis: Analysis, name: str, title: str, caption: str, folder: ReportFolder) -> Picture:
    """Without a test it says too little for the page, which then only links to its files."""
    picture = folder.add_figure(name, rank_diagram(analysis), title, caption)
    if analysis.comparison.test:
        return picture
    words = finding(analysis.scores, analysis.comparison) if title else ""
    return replace(picture, source="", caption=f"{words} The ranks as a diagram:".strip())


def _usual_subsets(study: Study) -> list[Analysis]:
    return [
        analyze(part, label, study)
        for column in _SUBSETS
        if 1 < study.runs[column].nunique(dropna=False) <= _MOST_SUBSETS
        for label, part in study.split(column)
    ]
