"""The share of runs that have reached the best found, over time."""

from matplotlib.figure import Figure

from results.report.progress import Progress
from results.report.step_chart import Curves, step_chart

TITLE = "Anytime: success"
CAPTION = "Runs that have reached the best objective that any run found on their instance."


def curves(progress: Progress) -> Curves:
    hits = progress.runs[progress.runs["final"] == progress.runs["best"]]
    own = {solver: hits[hits["solver"] == solver] for solver in progress.solvers}
    return {
        solver: (progress.times, 100 * progress.by_time(runs["found"], runs["weight"]))
        for solver, runs in own.items()
    }


def draw(progress: Progress) -> Figure:
    return step_chart(curves(progress), progress.solvers, "CPU seconds", "runs at the best found (%)")
