"""Have the user's checker, or else the solver's preset, judge an answer to a generic problem."""

import re
import sys
from dataclasses import replace
from pathlib import Path

from campaign.planning import placeholders
from campaign.planning.jobs import Job, Program
from campaign.worker.arguments import arguments_of, whole
from campaign.worker.checks import review
from campaign.worker.files import install, place_instance
from campaign.worker.outcome import Outcome, failure_of
from campaign.worker.output.memory_ceiling import ran_out_of_memory
from campaign.worker.work.solution_file import suffixes
from cluster.slots.messages import Site
from cluster.supervision.command import CommandWork
from cluster.supervision.limits import Measurement
from cluster.supervision.scratch import empty_folder
from results.store.statuses import Reason

LEAST_CHECKER_SECONDS = 60.0
_SHELL_CODES = range(126, 160)  # a shell's, for a program that is missing or was killed
_NOT_STARTED = re.compile(r"can't open file|Could not find or load main class|UnsupportedClassVersionError")
_OF_BAD_DATA = {
    "AssertionError",
    "ValueError",
    "IndexError",
    "KeyError",
    "UnicodeDecodeError",
    "RuntimeError",
}


def check(outcome: Outcome, job: Job, site: Site, root: Path, content: bytes) -> None:
    """Mark the outcome as verified, or reject it, or leave it as it is."""
    checker, program = job.conditions.checker, job.solver.program
    if checker and outcome.claims_a_solution:
        checked = _run_checker(job, checker, site, root / "checker", content, outcome.objective)
        if checked.termination == "finished":
            outcome.verified = True
        else:
            outcome.reject(*_fault(checked))
    elif not checker and program and program.preset:
        review(outcome, job, site, root, content)


def _fault(checked: Measurement) -> tuple[Reason, str]:
    if checked.termination == "starved":
        return Reason.STARVED, f"the checker could not finish: {checked.error}"
    if checked.termination != "error":
        return Reason.CHECKER_FAILED, f"the checker reached its {checked.termination.replace('_', ' ')}"
    if checked.exit_code < 0 or checked.exit_code in _SHELL_CODES or _has_crashed(checked.log):
        return Reason.CHECKER_FAILED, f"the checker failed: {failure_of(checked)}"
    return Reason.REJECTED, f"the checker rejected it with {failure_of(checked)}"


def _has_crashed(log: str) -> bool:
    """A Python checker that trips over a bad solution has rejected it. Other errors are its own."""
    raised = re.findall(r"(?m)^(\w+(?:Error|Exception))\b", log) if 'File "' in log else []
    return ran_out_of_memory(log) or bool(_NOT_STARTED.search(log) or set(raised[-1:]) - _OF_BAD_DATA)


def _run_checker(
    job: Job, checker: Program, site: Site, root: Path, content: bytes, objective: float | None
) -> Measurement:
    assert checker.command and job.solver.program
    empty_folder(root)
    folder, solution = install(checker, site.attachments, root), root / "solution"
    named = suffixes(placeholders.fill(checker.command, {"solution": solution}), solution)
    if named in ([], [""]):
        # The checker may go by the extension, as the solver does.
        solvers = suffixes(arguments_of(job, job.solver.program, solution=solution), solution)
        solution = root / f"solution{solvers[0] if solvers else ''}"
    for suffix in named or [""]:
        Path(f"{solution}{suffix}").write_bytes(content)
    values = {
        "instance": place_instance(job, site, root),
        "solution": solution,
        "objective": "" if objective is None else whole(objective),
        "python": sys.executable,
    }
    seconds = max(job.conditions.limits.cpu, LEAST_CHECKER_SECONDS)
    limits = replace(job.conditions.limits, cpu=seconds, wall=2 * seconds)
    work = CommandWork(placeholders.fill(checker.command, values), None if named else solution)
    return site.supervisor.run(work, limits, folder)
