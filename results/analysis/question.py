"""What an analysis is asked."""

from __future__ import annotations

import math
from dataclasses import dataclass

from results.errors import ResultsError

OBJECTIVE, TIME, WALL = "objective", "time", "wall"
NEMENYI, WILCOXON = "nemenyi", "wilcoxon"


@dataclass(frozen=True)
class Question:
    """The options of `analyze` and `report`. What is left at None comes from the sources."""

    where: str | None = None
    by: str | None = None
    sense: str | None = None
    convention: str | None = None
    measure: str | None = None
    at: float | None = None
    tolerance: float | None = None
    limit: float | None = None
    columns: str | None = None
    test: str | None = None
    baseline: str | None = None
    margin: float | None = None
    effects: bool = False
    fail_if: str | None = None

    def __post_init__(self) -> None:
        if self.sense not in (None, "min", "max"):
            raise ResultsError(f"There is no sense {self.sense!r}. Choose min or max.")
        if self.convention not in (None, "default", "scmamp"):
            raise ResultsError(f"There is no convention {self.convention!r}. Give scmamp, or leave it out.")
        if self.measure is not None and not (isinstance(self.measure, str) and self.measure.strip()):
            raise ResultsError(
                "The measure must be objective, time, wall, or the name of a metric or a column."
            )
        if not isinstance(self.columns, str | None):
            raise ResultsError("columns must be text, such as 'instance=domain+problem, ignore=host'.")
        if self.tolerance is not None and not (
            isinstance(self.tolerance, int | float) and 0 <= self.tolerance < 1
        ):
            raise ResultsError(
                f"The tolerance is relative: give at least 0 and less than 1, not {self.tolerance!r}."
            )
        if self.test not in (None, NEMENYI, WILCOXON):
            raise ResultsError(f"There is no test {self.test!r}. Choose nemenyi or wilcoxon.")
        if self.fail_if not in (None, "worse"):
            raise ResultsError(f"There is no condition {self.fail_if!r} to fail on. Give worse.")
        if not isinstance(self.baseline, str | None):
            raise ResultsError(f"The baseline must be the name of one solver, and not {self.baseline!r}.")


def parse_margin(given: float | str) -> float:
    """From a share, or from text such as "1%"."""
    text = str(given).strip()
    try:
        share = float(text.removesuffix("%").replace(",", ".")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share < 1:
        raise ResultsError(f"The margin is relative, and less than 100%: write 1% or 0.01, not {given!r}.")
    return share
