"""The functions of `import campaign`. Each imports what it needs when it is called."""

from __future__ import annotations

import codecs
import logging
from collections.abc import Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from campaign.api.answer import Answer
from campaign.api.public_call import public_call
from campaign.errors import CampaignError, GateFailed
from campaign.planning.quantities import parse_seconds
from campaign.progress import Progress

if TYPE_CHECKING:
    from campaign.api.store import Store
    from cluster.launch.machines import Machines


_warn = logging.getLogger("campaign").warning


class _Warnings(Progress):
    def notice(self, text: str) -> None:
        _warn(text)


def run(
    file: str | Path,
    out: str | Path | None = None,
    *,
    address: str | None = None,
    slots: int | None = None,
    cpu: float | str | None = None,
    hosts: Iterable[str] | None = None,
    where: str | None = None,
    setup: str | None = None,
    ports: str | None = None,
    until_decided: bool = False,
) -> Store:
    """Run a campaign file, or one that ships, and open its store. Finished jobs are not run again.

    Given a campaign's folder or its export, it repeats that in `out`.
    `where` is an SQL condition on the table `jobs`. The jobs that do not meet it stay pending,
    and with `until_decided` so do those that are left once a leader is known.
    """
    with public_call():
        from campaign.driver import runner

        _check_conditions(where=where)
        seconds = None if cpu is None else _seconds(cpu)
        with _using(address, hosts, setup, ports) as machines:
            return open(
                runner.run(file, out, _Warnings(), machines, _slots(slots), seconds, where, until_decided)
            )


def resume(
    folder: str | Path,
    *,
    retry: Iterable[str] = (),
    address: str | None = None,
    slots: int | None = None,
    hosts: Iterable[str] | None = None,
    where: str | None = None,
    rerun: str | None = None,
    setup: str | None = None,
    ports: str | None = None,
    until_decided: bool = False,
) -> Store:
    """Run the jobs that are pending, crashed or lost, and those with a status in `retry`.

    Of the jobs that meet the SQL condition `rerun`, the finished ones run too. `where` narrows all of that.
    """
    with public_call():
        from campaign.driver import runner

        _check_conditions(where=where, rerun=rerun)
        statuses = retry.split(",") if isinstance(retry, str) else retry
        with _using(address, hosts, setup, ports) as machines:
            options = statuses, machines, _slots(slots), where, rerun
            return open(runner.resume(folder, _Warnings(), *options, until_decided=until_decided))


def tune(
    file: str | Path,
    out: str | Path | None = None,
    *,
    address: str | None = None,
    slots: int | None = None,
    hosts: Iterable[str] | None = None,
    setup: str | None = None,
    ports: str | None = None,
) -> dict[str, Any]:
    """Tune the solver of the file's [tune] table. Returns what `campaign tune --json` prints."""
    with public_call():
        from campaign.tuning import session

        with _using(address, hosts, setup, ports) as machines:
            return session.tune(file, out, machines, _slots(slots), _Warnings()).to_dict()


def check(
    file: str | Path | None = None,
    out: str | Path | None = None,
    *,
    address: str | None = None,
    hosts: Iterable[str] | None = None,
    setup: str | None = None,
    ports: str | None = None,
) -> dict[str, Any]:
    """Whether a campaign would work on each node, and how well, as `campaign check --json` says it."""
    with public_call():
        from campaign.preflight import session

        with _using(address, hosts, setup, ports) as machines:
            return session.check(file, out, machines, _warn)


def open(folder: str | Path) -> Store:
    """Open a campaign's results for reading, also while it runs."""
    with public_call():
        from campaign.api.store import Store

        if Path(folder).is_file():
            from campaign.planning.inputs.exports import as_folder

            folder = as_folder(Path(folder))
        return Store(folder)


def analyze(
    source: str | Path | Iterable[str | Path],
    *more: str | Path,
    where: str | None = None,
    sense: str | None = None,
    convention: str | None = None,
    measure: str | None = None,
    at: float | str | None = None,
    tolerance: float | None = None,
    limit: float | str | None = None,
    columns: str | None = None,
    test: str | None = None,
    baseline: str | None = None,
    margin: float | str | None = None,
    effects: bool = False,
    fail_if: str | None = None,
) -> dict[str, Any]:
    """The statistics of campaigns' folders and CSV files, as `campaign analyze --json` gives them.

    Where `fail_if="worse"` makes the command exit with 1, this raises `GateFailed`.
    """
    with public_call():
        from campaign.api import analysis

        (found,) = analysis.analyze(
            [source, *more],
            where=where,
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
        if found.gate and found.gate.failures:
            raise GateFailed("\n".join(found.gate.lines), found.to_dict())
        return found.to_dict()


def report(
    source: str | Path | Iterable[str | Path],
    *more: str | Path,
    out: str | Path | None = None,
    where: str | None = None,
    sense: str | None = None,
    measure: str | None = None,
    at: float | str | None = None,
    tolerance: float | None = None,
    limit: float | str | None = None,
    columns: str | None = None,
    by: str | None = None,
    convention: str | None = None,
    test: str | None = None,
    baseline: str | None = None,
    margin: float | str | None = None,
) -> Path:
    """Write the HTML report on campaigns' folders and CSV files. Returns the path of its page."""
    with public_call():
        from campaign.api import analysis

        return analysis.report(
            [source, *more],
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


def solve(
    graph: Any,
    capacity: Any = None,
    *,
    solver: str = "flow-search",
    cpu: float | str = 10,
    seed: int = 1,
    params: Mapping[str, Any] | None = None,
    format: str | None = None,
    header: bool | None = None,
) -> Answer:
    """Solve a graph file, a NetworkX graph, a SciPy matrix or an array of edges."""
    with public_call():
        from campaign.api import one_graph

        get_graph = partial(one_graph.load_graph, graph, capacity, format, header, _warn)
        return one_graph.solve(get_graph, solver, _seconds(cpu), seed, dict(params or {}), _warn)[2]


def replay(folder: str | Path, job_id: str, *, keep: str | Path | None = None) -> dict[str, Any]:
    """Run one job again here, print its output, and store nothing. Returns what `--json` prints."""
    with public_call():
        from campaign.api.evidence import replaying

        _check_text("job_id", job_id, "3f9a")
        decode = codecs.getincrementaldecoder("utf-8")("replace").decode
        kept = None if keep is None else Path(keep)
        return replaying.replay(folder, job_id, kept, lambda data: print(decode(data), end=""), _warn)


def solution(folder: str | Path, job_or_instance: str, out: str | Path | None = None) -> bytes:
    """The file of a job's solution, or of an instance's best. It is also written to `out`."""
    with public_call():
        from campaign.api.evidence import solutions

        _check_text("job_or_instance", job_or_instance, "3f9a")
        return solutions.hand_out(folder, job_or_instance, None if out is None else Path(out), _warn)[1]


def export(folder: str | Path, out: str | Path) -> Path:
    """Write one zip with a campaign's results, inputs and report, for checking and repeating it."""
    with public_call():
        from campaign.api.export import archive

        return archive.export(folder, Path(out), _warn)


def verify(
    graph: Any,
    dominators: Iterable[Hashable] | None = None,
    capacity: Any = None,
    *,
    format: str | None = None,
    header: bool | None = None,
) -> dict[Any, Any]:
    """Each vertex's dominator. Raises `NoSolution` if these dominators cannot cover the graph.

    Given a campaign's folder alone, it checks every stored solution, and returns what `--json` prints.
    """
    with public_call():
        if dominators is None:
            from campaign.api.evidence import rechecking

            return rechecking.recheck(graph)

        from campaign.api import one_graph

        return one_graph.verify(one_graph.load_graph(graph, capacity, format, header, _warn), dominators)


def _check_text(name: str, value: object, example: str) -> None:
    if not isinstance(value, str):
        raise CampaignError(f"{name} must be text such as {example!r}, not {value!r}")


def _check_conditions(**conditions: object) -> None:
    for name, condition in conditions.items():
        if condition is not None:
            _check_text(name, condition, "solver = 'cbc'")


def _seconds(value: float | str) -> float:
    try:
        return parse_seconds(value)
    except ValueError as error:
        raise CampaignError(f"cpu: {error}") from None


def _slots(value: int | None) -> int | None:
    if value is not None and value < 1:
        raise CampaignError(f"slots must be at least 1, not {value}")
    return value


def _using(
    address: str | None, hosts: Iterable[str] | None, setup: str | None, ports: str | None
) -> AbstractContextManager[Machines]:
    from cluster.launch.machines import using

    if setup is not None:
        _check_text("setup", setup, "module load gcc")
    return using(address, _hosts(hosts), setup, ports)


def _hosts(value: Iterable[str] | None) -> list[str]:
    names = value.split(",") if isinstance(value, str) else value or ()
    hosts = [name.strip() for name in names if name.strip()]
    if value is not None and not hosts:
        raise CampaignError("hosts must name at least one machine, as in hosts=['a', 'b']")
    return hosts
