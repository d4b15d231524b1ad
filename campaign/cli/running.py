"""The commands run and resume."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from campaign.cli.display import shown_progress
from campaign.cli.options import (
    Address,
    Cpu,
    Dir,
    File,
    Hosts,
    Out,
    Ports,
    Setup,
    Slots,
    UntilDecided,
    Where,
    host_list,
)
from campaign.cli.terminal import FAILED, say, show, show_table
from campaign.progress import FAULTS

MOST_SUMMARY_ROWS = 250
MOST_SUMMARY_JOBS = 50_000

DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show all the jobs and their cost, and change nothing.")
]


def run(
    file: File,
    out: Out = None,
    address: Address = None,
    hosts: Hosts = None,
    slots: Slots = None,
    cpu: Cpu = None,
    where: Where = None,
    setup: Setup = None,
    ports: Ports = None,
    until_decided: UntilDecided = False,
    dry_run: DryRun = False,
) -> None:
    """Run a campaign. Running the same file again resumes it, and a folder or export is repeated."""
    from campaign.cli import rehearsal
    from campaign.driver import runner
    from cluster.launch.machines import using

    with using(address, host_list(hosts), setup, ports) as machines:
        if dry_run:
            rehearsal.of_file(file, out, cpu, where)
            return
        with shown_progress() as progress:
            folder = runner.run(file, out, progress, machines, slots, cpu, where, until_decided)
    _conclude(folder, where)


def resume(
    folder: Dir,
    retry: Annotated[
        str, typer.Option(metavar="STATUS,...", help="Also run again: timeout, memout, invalid.")
    ] = "",
    rerun: Annotated[
        str | None, typer.Option(metavar="SQL", help="Also run again the jobs that meet this condition.")
    ] = None,
    address: Address = None,
    hosts: Hosts = None,
    slots: Slots = None,
    where: Where = None,
    setup: Setup = None,
    ports: Ports = None,
    until_decided: UntilDecided = False,
    dry_run: DryRun = False,
    plan: Annotated[str | None, typer.Option(hidden=True)] = None,  # slurm.sh names the one that it is for
) -> None:
    """Run the jobs that are pending, crashed or lost."""
    from campaign.cli import rehearsal
    from campaign.driver import runner
    from cluster.launch.machines import using

    statuses = filter(None, retry.split(","))
    if dry_run:
        rehearsal.of_folder(folder, statuses, where, rerun)
        return
    again = "the same command" if rerun is None else "resume without --rerun"
    with using(address, host_list(hosts), setup, ports) as machines, shown_progress(again) as progress:
        runner.resume(folder, progress, statuses, machines, slots, where, rerun, plan, until_decided)
    _conclude(folder, where)


def _conclude(folder: Path, where: str | None) -> None:
    from results.store.reader import Store

    store, quoted = Store(folder), shlex.quote(str(folder))
    status = store.status()
    if status["pending"] < status["total"] <= MOST_SUMMARY_JOBS:
        from campaign.api.analysis import open_sources
        from results.analysis.analyses import MOST_SOLVERS, analyze
        from results.analysis.means.summary import summary
        from results.errors import ResultsError

        try:
            if status["decision"] and status["decision"]["is_decided"]:
                study = open_sources([folder], where=where).compared()
            else:
                study = open_sources([folder], where="status <> 'pending'" if status["pending"] else None)
            if (
                len(study.scores.solvers) <= MOST_SOLVERS
                and len(table := summary(study)) <= MOST_SUMMARY_ROWS
            ):
                show_table(list(table.columns), table.itertuples(index=False))
                show("\n".join(table.attrs["legend"]) + "\n")
            show(analyze(study).text())
        except ResultsError as error:
            say(str(error))
    say(f"Results are in {folder}. Next: campaign report {quoted}")
    if status["pending"]:
        say(f"Jobs remain pending: {status['pending']:,}. Run them with: campaign resume {quoted}")
    if failed := {name: status["counts"][name] for name in FAULTS if status["counts"][name]}:
        counts = ", ".join(f"{count} {name}" for name, count in failed.items())
        say(f"Jobs remain failed: {counts}. See: campaign status {quoted}")
        raise typer.Exit(FAILED)
