"""The sections on forms of one solver: its versions, its revisions, and the points of its grid."""

from __future__ import annotations

from results.analysis.analyses import Analysis
from results.analysis.grids.effects import effects
from results.analysis.question import TIME
from results.analysis.study import Study
from results.report.folder import ReportFolder
from results.report.parts import Part, Rows, scatter_picture
from results.report.plots.effects import effects_chart, heat_map
from results.report.plots.revisions import revisions_chart
from results.report.tables import standings

_MOST_DRAWN = 6


def versions(study: Study, analysis: Analysis, folder: ReportFolder) -> Rows:
    for index, changes in enumerate(analysis.changes):
        name = "changes" if len(analysis.changes) == 1 else folder.name("changes", changes.old, changes.new)
        yield [changes.summary]
        grids = standings.change_grids(changes, name, study.measure == TIME)
        yield [folder.add_table(grid, f"Got {word}") for word, grid in grids.items()]
        if grids and index < _MOST_DRAWN:
            pair = study.only(study.runs["solver"].isin([changes.old, changes.new]))
            yield [scatter_picture(pair, changes.new, changes.old, folder)]


def revisions(analysis: Analysis, folder: ReportFolder) -> Rows:
    for index, course in enumerate(analysis.revisions):
        name = "revisions" if len(analysis.revisions) == 1 else folder.name("revisions", course.solver)
        yield [course.summary]
        caption = "Each revision's mean lead over the first, in the order in which they were given."
        row: list[Part] = [folder.add_table(standings.revisions_grid(course, name))]
        yield (
            [folder.add_figure(name, revisions_chart(course), "", caption), *row]
            if index < _MOST_DRAWN
            else row
        )


def parameters(study: Study, analysis: Analysis, folder: ReportFolder) -> Rows:
    courses = {course.solver for course in analysis.revisions}
    found = [each for each in effects(study, is_asked=False) if each.solver not in courses]
    for each in found:
        suffix = [each.solver] * (len(found) > 1)
        yield [each.summary]
        caption = "Each value's mean over the other parameters and the instances. Lower is better."
        name = folder.name("effects", *suffix)
        yield [
            folder.add_figure(name, effects_chart(each), "", caption),
            folder.add_table(standings.effects_grid(each, name)),
        ]
        drawn = [pair for pair in each.interactions if pair.strong] or each.interactions[:1]
        yield [
            folder.add_figure(
                folder.name("heat-map", *suffix, *pair.parameters),
                heat_map(each, pair),
                " × ".join(pair.parameters),
                "The mean distance from the best point. The least is in bold.",
            )
            for pair in drawn[:_MOST_DRAWN]
        ]
