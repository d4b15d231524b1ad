"""The mean distance from the best found, over time."""

from matplotlib.figure import Figure

from results.report.progress import Progress, percent_above
from results.report.step_chart import Curves, step_chart

TITLE = "Anytime: quality"
CAPTION = (
    "Mean distance from the best objective that any run found. "
    "A curve starts when all of its solver's runs have a solution."
)


def curves(progress: Progress) -> Curves:
    """A mean over only the runs that have a solution so far would rise whenever a slow one joins it."""
    found = {}
    solvable = progress.runs[progress.runs["best"].notna()]
    planned = solvable.groupby("solver")["weight"].agg(["size", "sum"])
    for solver, steps in progress.steps.groupby("solver"):
        excess = percent_above(steps["cost"], steps["best"])
        before = excess.groupby(steps["run"]).shift()
        everyone = progress.by_time(steps["seconds"], before.isna()) == planned["size"][solver]
        mean = progress.by_time(steps["seconds"], (excess - before.fillna(0)) * steps["weight"])
        if everyone.any():
            found[solver] = progress.times[everyone], mean[everyone].clip(0) / planned["sum"][solver]
    return found


def draw(progress: Progress) -> Figure:
    return step_chart(
        curves(progress), progress.solvers, "CPU seconds", "distance from the best found (%)", share=False
    )
