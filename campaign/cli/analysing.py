"""The commands analyze and report."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer

from campaign.cli.options import Json, seconds
from campaign.cli.terminal import FAILED, say, show, show_json

Sources = Annotated[
    list[Path], typer.Argument(metavar="SOURCE...", help="Campaigns' folders, or tables of results.")
]
Where = Annotated[str | None, typer.Option(metavar="SQL", help="Only the runs that meet this condition.")]
By = Annotated[str | None, typer.Option(metavar="COLUMN", help="One analysis for each value of it.")]
Convention = Annotated[
    Literal["scmamp"] | None, typer.Option(help="Give the numbers of the R package that the paper used.")
]
Sense = Annotated[
    Literal["min", "max"] | None, typer.Option(help="Which is better. Default: the campaign's, or min.")
]
Measure = Annotated[
    str | None,
    typer.Option(
        metavar="objective|time|wall|NAME",
        help="What to rank by; NAME is a metric or a numeric column. Default: the campaign's.",
    ),
]
At = Annotated[
    float | None,
    typer.Option(
        parser=seconds, metavar="TIME", help="Judge each run by what it had after this much CPU time."
    ),
]
Tolerance = Annotated[
    float | None,
    typer.Option(metavar="X", help="Values this close, relatively, tie. Default: the campaign's, or 1e-6."),
]
Limit = Annotated[
    float | None, typer.Option(parser=seconds, metavar="TIME", help="The time limit of a CSV file's runs.")
]
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="ROLE=NAME,...",
        help="How to read a table, as in 'instance=domain+problem, time=t_ms:ms, ignore=host'.",
    ),
]
Test = Annotated[
    Literal["nemenyi", "wilcoxon"] | None,
    typer.Option(case_sensitive=False, help="The test that decides. Default: the campaign's, or nemenyi."),
]
Baseline = Annotated[str | None, typer.Option(metavar="SOLVER", help="Compare each other solver with this.")]
Margin = Annotated[
    str | None, typer.Option(metavar="SHARE", help="A difference too small to matter, such as 1%.")
]


def analyze(
    sources: Sources,
    where: Where = None,
    by: By = None,
    sense: Sense = None,
    measure: Measure = None,
    at: At = None,
    tolerance: Tolerance = None,
    limit: Limit = None,
    columns: Columns = None,
    convention: Convention = None,
    test: Test = None,
    baseline: Baseline = None,
    margin: Margin = None,
    effects: Annotated[
        bool, typer.Option("--effects", help="Say which parameters of a grid matter.")
    ] = False,
    fail_if: Annotated[
        Literal["worse"] | None,
        typer.Option(help="Exit with 1 if a solver is worse than the baseline, or if that cannot be told."),
    ] = None,
    json: Json = False,
) -> None:
    """Say who won: mean ranks, Friedman, Nemenyi and Wilcoxon."""
    from campaign.api import analysis

    analyses = analysis.analyze(
        sources,
        where=where,
        by=by,
        sense=sense,
        convention=convention,
        measure=measure,
        at=at,
        tolerance=tolerance,
        limit=limit,
        columns=columns,
        test=test,
        baseline=baseline,
        margin=margin,
        effects=effects,
        fail_if=fail_if,
    )
    if json:
        show_json([each.to_dict() for each in analyses] if by else analyses[0].to_dict())
    else:
        show("\n\n".join(each.text() for each in analyses))
    if failed := [(each.group, each.gate) for each in analyses if each.gate and each.gate.failures]:
        for group, gate in failed if json or by else ():  # where the output does not end with it
            say("\n".join(f"{group}: {line}" if group else line for line in gate.lines))
        raise typer.Exit(FAILED)


def report(
    sources: Sources,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="An .html file or a folder. Default: by the first source."),
    ] = None,
    where: Where = None,
    sense: Sense = None,
    measure: Measure = None,
    at: At = None,
    tolerance: Tolerance = None,
    limit: Limit = None,
    columns: Columns = None,
    by: By = None,
    convention: Convention = None,
    test: Test = None,
    baseline: Baseline = None,
    margin: Margin = None,
) -> None:
    """Write an HTML report, with each figure as PDF and PNG and each table as CSV and LaTeX."""
    from campaign.api import analysis

    page = analysis.report(
        sources,
        out,
        where=where,
        by=by,
        convention=convention,
        sense=sense,
        measure=measure,
        at=at,
        tolerance=tolerance,
        limit=limit,
        columns=columns,
        test=test,
        baseline=baseline,
        margin=margin,
    )
    show(str(page))
