"""The commands that bring up a cluster."""

import os
import re
import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from campaign.cli.display import PlainDisplay
from campaign.cli.options import Cpu, File, Out, Ports, Setup, UntilDecided, Where
from campaign.cli.terminal import say, show
from campaign.errors import CampaignError
from campaign.planning.quantities import parse_seconds

Host = Annotated[
    str | None,
    typer.Option(
        metavar="IP|INTERFACE", help="Where to listen, such as ib0. Default: the address that Ray detects."
    ),
]

HEAD_PORT = 6379
MARGIN_SECONDS = 90
STARTUP_SECONDS = 120
SPARE_BYTES = 4 * 2**30  # for Ray and the driver; a node of under four cores asks for its share


def node(
    head: Annotated[bool, typer.Option("--head", help="Start a new cluster, and print its address.")] = False,
    address: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Join the cluster of this head.")
    ] = None,
    host: Host = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, help="The head's port. Default: 6379, or the first of --ports. 0: any."
        ),
    ] = None,
    ports: Ports = None,
    cpus: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The most jobs here. Default: one a core.")
    ] = None,
    logs: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to keep the logs of a failed start. Default: the temp folder."
        ),
    ] = None,
    transient: Annotated[
        bool, typer.Option("--transient", help="Leave once the head has gone, or has no more jobs to give.")
    ] = False,
    ends_at: Annotated[int | None, typer.Option(hidden=True)] = None,  # slurm.sh gives the allocation's end
) -> None:
    """Make this machine a node of a Ray cluster, until Ctrl-C."""
    from cluster.addresses import own_address
    from cluster.hardware.topology import allowed_cpus
    from cluster.launch import serving
    from cluster.launch.failure_logs import save_logs
    from cluster.launch.node_process import NodeSpec
    from cluster.launch.ports import parse_ports
    from cluster.launch.slurm.granted_cpus import offered_cpus

    if head == (address is not None):
        raise CampaignError("give either --head or --address HOST:PORT")
    if head and transient:
        raise CampaignError("a head cannot be --transient; that is for a node that joins with --address")
    signal.signal(signal.SIGUSR2, lambda *_: sys.exit())  # slurm.sh says so that the work is done
    host, keep_logs = host and own_address(host), partial(save_logs, logs)
    if cpus is None:
        cpus, warning = offered_cpus(os.environ, allowed_cpus())
        if warning:
            say(str(warning))
    allowed = parse_ports(ports)
    if address is None:
        port = (allowed[0] if allowed else HEAD_PORT) if port is None else port
        serving.serve_head(NodeSpec(None, host, cpus, port, ports=allowed), show, say, keep_logs)
    else:
        spec = serving.worker_spec(address, host, cpus, transient=transient, ports=allowed, ends_at=ends_at)
        show(serving.serve_worker(spec, say, keep_logs))


def slurm(
    file: File,
    nodes: Annotated[int | None, typer.Option(min=1, metavar="N", help="Ask for N nodes in one job.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Ask for N small jobs, which join as they start.")
    ] = None,
    time: Annotated[
        str, typer.Option("--time", metavar="TIME", help="The length of one allocation: 12h, or 1-00:00:00.")
    ] = "4h",
    cpus_per_node: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Default: whole nodes, or one job a worker.")
    ] = None,
    partition: Annotated[str | None, typer.Option(metavar="NAME", help="Slurm's partition.")] = None,
    driver_partition: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --workers, another partition for the driver.")
    ] = None,
    account: Annotated[str | None, typer.Option(metavar="NAME", help="Slurm's account.")] = None,
    sbatch: Annotated[
        list[str] | None, typer.Option(metavar="OPTION", help="A further #SBATCH option. May be repeated.")
    ] = None,
    host: Host = None,
    out: Out = None,
    cpu: Cpu = None,
    where: Where = None,
    setup: Setup = None,
    ports: Ports = None,
    until_decided: UntilDecided = False,
    submit: Annotated[bool, typer.Option("--submit", help="Submit the script with sbatch.")] = False,
) -> None:
    """Write a Slurm script that runs a campaign, and requeues itself until that is done."""
    from campaign.driver.repeating import Repeat
    from campaign.driver.runner import prepare
    from campaign.driver.superseding import jobs_digest
    from campaign.planning.campaign_file import read_campaign_file
    from campaign.planning.problems import PROBLEMS
    from cluster.hardware.cores import USABLE_MEMORY_SHARE
    from cluster.launch.ports import parse_ports
    from cluster.launch.slurm import batch_scripts as batch
    from cluster.launch.slurm.commands import overruling

    if repeat := Repeat.of(file, out, cpu):
        limits, problem = repeat.plan.conditions.limits, repeat.plan.conditions.problem
    else:
        table = read_campaign_file(file).table
        limits, problem = table.limits.resolve(cpu), table.problem
    if limits.cores > 1 and workers and not cpus_per_node:
        cpus_per_node = limits.cores
    if cpus_per_node and cpus_per_node < limits.cores:
        raise CampaignError(f"a job needs {limits.cores} cores, and --cpus-per-node gives {cpus_per_node}")
    per_slot = int((limits.memory + PROBLEMS[problem].slot_bytes) / USABLE_MEMORY_SHARE)
    allocation = batch.Allocation(
        nodes=nodes,
        workers=workers,
        seconds=_allocation_seconds(time, limits.seconds),
        margin=MARGIN_SECONDS,
        memory_per_cpu=per_slot // limits.cores + SPARE_BYTES // max(cpus_per_node or 1, 4),
        cpus_per_node=cpus_per_node,
        partition=partition,
        account=account,
        host=host,
        options=tuple(sbatch or ()),
        driver_partition=driver_partition,
        setup=setup,
        ports=parse_ports(ports),
        job_seconds=limits.seconds,
    )
    folder, plan = prepare(file, out, PlainDisplay(), cpu, where, until_decided)
    path, program = folder.path.absolute(), [sys.executable, "-P", "-m", "campaign"]
    resume = ["resume", str(path), "--plan", jobs_digest(plan), *([f"--where={where}"] if where else [])]
    resume += ["--until-decided"] * until_decided
    texts = batch.batch_scripts(plan.name, path, allocation, [*program, "node"], [*program, *resume])
    for name, text in texts.items():
        (path / name).write_text(text, encoding="utf-8")
    script = folder.path / batch.DRIVER_SCRIPT
    show(str(script))
    if submit:
        say(f"Submitted as Slurm job {batch.submit(script, workers)}.")
    elif variables := overruling(script):
        say(f"sbatch would let {', '.join(variables)} overrule the script. Unset that, or add --submit.")
    else:
        say("Submit it with sbatch, or add --submit.")


def _allocation_seconds(time: str, job_seconds: float) -> int:
    # sbatch's days-hours, days-hours:minutes and minutes:seconds
    if short := re.fullmatch(r"(\d{1,4})-(\d\d?)(?::(\d\d?))?|(\d{1,6}):(\d\d?)", time):
        parts = (
            int(part or 0) * unit for part, unit in zip(short.groups(), (86400, 3600, 60, 60, 1), strict=True)
        )
        time = f"{sum(parts)}s"
    try:
        length = parse_seconds(time)
    except ValueError as error:
        raise CampaignError(f"--time: {error}") from None
    if time.isdecimal():
        say(f"--time {time} is {time} seconds here, unlike in sbatch; for minutes write {time}min")
    if length < (needed := job_seconds + MARGIN_SECONDS + STARTUP_SECONDS):
        raise CampaignError(
            f"no job could finish in an allocation of {length:g} s; give --time {needed:.0f}s or more"
        )
    return int(length)
