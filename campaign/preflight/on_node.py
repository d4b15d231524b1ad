"""The parts of a check that run in a slot."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

from campaign.planning.jobs import Job
from campaign.planning.problems import PROBLEMS
from campaign.worker.handler import Worker
from campaign.worker.outcome import Outcome
from cluster.hardware.claims import claim
from cluster.hardware.cores import core_order
from cluster.hardware.pace import Pace, measure_pace
from cluster.hardware.topology import CAN_PIN, allowed_cpus
from cluster.slots.messages import Site

COMMUNITY_SIZE = 1000  # the most variables that CPLEX's free edition takes
_OVER_COMMUNITY_LIMIT = 1016


def free_temp_bytes() -> int:
    return shutil.disk_usage(tempfile.gettempdir()).free


def pace(slots: int, smt: bool) -> Pace | None:
    """On the cores that the slots would get. Those that another campaign holds are left in peace."""
    order = core_order(allowed_cpus(), smt)
    if not CAN_PIN:
        return measure_pace([cpu.id for cpu in order[:slots]])
    with ExitStack() as stack:
        cpus: list[int] = []
        for cpu in order:
            if len(cpus) < slots and (held := claim([cpu], smt, 0)):
                stack.enter_context(held.sockets)
                cpus.append(held.cpu)
        return measure_pace(cpus) if cpus else None


def cplex_licence() -> str:
    """`full`, `community`, `missing`, or else what CPLEX says against solving."""
    try:
        import cplex
    except ImportError:
        return "missing"
    try:
        with cplex.Cplex() as model:
            model.set_results_stream(None)
            model.set_log_stream(None)
            model.parameters.threads.set(1)
            model.variables.add(obj=[1.0] * (COMMUNITY_SIZE + 1))
            model.solve()
    except cplex.exceptions.CplexError as error:
        return "community" if _OVER_COMMUNITY_LIMIT in error.args else str(error).strip()
    return "full"


class TrialHandler:
    """A handler that loads each solver only for its own trial, so that one cannot hold up those before it."""

    def __init__(self, _setup: None, site: Site) -> None:
        self._site = site

    def __call__(self, job: Job, folder: Path) -> tuple[str, str | None]:
        worker = Worker((PROBLEMS[job.conditions.problem].runner, [job.solver.algorithm]), self._site)
        outcome = worker(job, folder)
        assert isinstance(outcome, Outcome)
        return outcome.status, outcome.error
