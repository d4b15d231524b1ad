"""What the page is made of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from results.analysis.question import OBJECTIVE, TIME
from results.analysis.study import Study
from results.report.folder import Picture, ReportFolder, TableFile
from results.report.plots.scatter import scatter

Part = Picture | TableFile | str
Rows = Iterable[list[Part]]  # the parts of a row stand side by side


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    rows: list[list[Part]]
    is_open: bool  # or else it is folded under its title


def scatter_picture(study: Study, first: str, second: str, folder: ReportFolder) -> Picture:
    side = "Below" if study.measure not in (OBJECTIVE, TIME) and study.sense == "max" else "Above"
    caption = f"A point for each instance. {side} the diagonal, {first} is better."
    caption += " The dotted lines mark a factor of ten." * (study.measure == TIME)
    name = folder.name("scatter", study.measure, first, second)
    return folder.add_figure(name, scatter(study, first, second), f"{first} against {second}", caption)
