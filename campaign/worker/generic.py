"""Run a command on a file that we do not read, and have its answer checked."""

from dataclasses import replace
from pathlib import Path

from campaign.planning.jobs import Job
from campaign.worker.checker import check
from campaign.worker.checks.preparation import WrongSense, prepare
from campaign.worker.files import install, place_instance
from campaign.worker.outcome import Outcome, judge
from campaign.worker.runtime import enclose
from campaign.worker.stored_solution import solution_text
from campaign.worker.work.objective_work import ObjectiveWork
from campaign.worker.work.preset_command import unpacked_for_preset, with_preset_arguments
from cluster.slots.messages import Site
from cluster.supervision.command import Launch
from results.store.statuses import Reason


class GenericRunner:
    def __init__(self, _algorithms: list[str], site: Site) -> None:
        self._site = site
        self.uncompiled: list[str] = []

    def run(self, job: Job, root: Path) -> tuple[Outcome, Launch | None]:
        assert job.solver.program
        folder = install(job.solver.program, self._site.attachments, root)
        instance = place_instance(unpacked_for_preset(job), self._site, root)
        try:
            instance, rewritten = prepare(job, instance, self._site)
        except WrongSense as error:
            return Outcome("error", Reason.WRONG_SENSE, error=str(error)), None
        program = with_preset_arguments(job, job.solver.program, instance, folder)
        work = ObjectiveWork(job, program, root, instance)
        enclose(work, job, self._site, root, folder)
        measured = self._site.supervisor.run(work, job.enforced_limits, folder)
        work.finish(measured.cut_short)
        outcome = judge(job, measured, work.findings)
        outcome.rewritten = rewritten
        if job.conditions.checker and outcome.claims_a_solution and work.file and not work.file.find():
            outcome.reject_unfinished(
                Reason.NO_SOLUTION_FILE, "it reported a solution and wrote no solution file"
            )
        elif outcome.status != "lost":
            outcome = _checked(outcome, work, job, self._site, root)
        return outcome, work.launch


def _checked(claimed: Outcome, work: ObjectiveWork, job: Job, site: Site, root: Path) -> Outcome:
    """A kill may fall in mid-write, or between writing a solution and printing its value."""
    outcome, content = replace(claimed), work.solution()
    check(outcome, job, site, root, content)
    was_killed = claimed.status == "ok" and claimed.termination != "finished"
    if was_killed and outcome.status in ("invalid", "crashed") and job.conditions.checker and work.settled:
        content, best = work.settled
        trace = claimed.trace[: claimed.trace.index(best) + 1] if best in claimed.trace else [best]
        outcome = replace(claimed, trace=trace, time_to_best=best[0], objective=best[1])
        if outcome.objective != claimed.objective:
            outcome.answer, outcome.optimal = "feasible", False
        check(outcome, job, site, root, content)
    if outcome.claims_a_solution and (content or outcome.verified):
        outcome.solution_text = solution_text(content)
    return outcome
