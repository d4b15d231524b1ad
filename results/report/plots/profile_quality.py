"""The performance profile of the objective."""

from matplotlib.figure import Figure

from results.report.progress import Progress, percent_above
from results.report.step_chart import Curves, profile, step_chart

TITLE = "Performance profile: quality"
CAPTION = (
    "Instances on which a solver's mean is within this distance of the best solver's. "
    "An instance with a failed run never counts."
)


def curves(progress: Progress) -> Curves:
    means = progress.seed_means(progress.runs["final"])
    return profile(means.apply(percent_above, best=means.min(axis=1)), start=0.0, least_end=1.0)


def draw(progress: Progress) -> Figure:
    return step_chart(
        curves(progress), progress.solvers, "distance from the best solver (%)", "instances (%)", log_x=False
    )
