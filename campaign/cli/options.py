"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from campaign.planning.quantities import parse_seconds


def seconds(text: str) -> float:
    try:
        return parse_seconds(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def host_list(text: str | None) -> list[str]:
    hosts = [host.strip() for host in (text or "").split(",") if host.strip()]
    if text is not None and not hosts:
        raise typer.BadParameter("name at least one machine, as in --hosts a,b,c", param_hint="--hosts")
    return hosts


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE|NAME", help="A campaign file, or demo, paper, paper-as-printed, table5 … table10."
    ),
]
Dir = Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's folder.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The campaign's folder. Default: runs/<name>.")]
Address = Annotated[
    str | None, typer.Option(metavar="HOST:PORT", help="Join this Ray cluster. Default: this machine alone.")
]
Hosts = Annotated[
    str | None, typer.Option(metavar="A,B,...", help="Start nodes on these machines over SSH, for this run.")
]
Setup = Annotated[
    str | None,
    typer.Option(metavar="TEXT", help="Shell text to run first on each node, as module load."),
]
Ports = Annotated[
    str | None, typer.Option(metavar="FIRST-LAST", help="Listen on these ports only. Default: any free ones.")
]
Slots = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="The most jobs at once. Default: one a core.")
]
Cpu = Annotated[
    float | None,
    typer.Option(parser=seconds, metavar="TIME", help="A job's CPU limit, in place of the file's."),
]
Where = Annotated[
    str | None, typer.Option(metavar="SQL", help="Only the jobs that meet this condition on the table jobs.")
]
UntilDecided = Annotated[
    bool, typer.Option("--until-decided", help="Stop once the leader beats each rival, or is level with it.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]

GraphFile = Annotated[Path, typer.Argument(metavar="GRAPH", help="A graph file.")]
Capacity = Annotated[
    str | None,
    typer.Option(
        metavar="RULE",
        help="An integer, alpha, 2-or-5, alpha/5-or-alpha/2, 1..alpha, unlimited, attribute:NAME "
        "or file:PATH. Default: the file's own.",
    ),
]
Format = Annotated[
    str | None, typer.Option(metavar="NAME", help="The graph's format. Default: by its content.")
]
Header = Annotated[
    bool | None, typer.Option("--header/--no-header", help="Whether an edge list's first line is a header.")
]
