"""Check the answer of a preset's solver, and amend the outcome by what that finds."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from campaign.planning.jobs import Job
from campaign.planning.presets import find_preset
from campaign.planning.presets.preset import ARGUMENTS, MIP_SUFFIXES, Preset
from campaign.worker.arguments import grace_of
from campaign.worker.checks.amendment import amend, explain_no_answer, note_lost_time
from campaign.worker.checks.finding import Finding, Uncheckable
from campaign.worker.checks.formulas import check_models
from campaign.worker.checks.in_a_process import in_a_process
from campaign.worker.files import place_instance
from campaign.worker.outcome import Outcome
from campaign.worker.work.solution_file import MOST_ANSWER_BYTES
from cluster.slots.messages import Site
from cluster.supervision.limits import Usage
from cluster.supervision.scratch import empty_folder
from results.store.statuses import Reason

FEASIBILITY_SECONDS = 10.0


def review(outcome: Outcome, job: Job, site: Site, root: Path, content: bytes) -> None:
    """Amend `outcome` by what the solver's answer, `content`, is worth on a fresh copy of the instance."""
    assert job.solver.program and job.solver.program.preset
    preset = find_preset(job.solver.program.preset)
    explain_no_answer(outcome, preset)
    if _needs_check(outcome, preset, content):
        _verify(outcome, job, preset, site, root, content)
    if ARGUMENTS in (job.solver.program.command or []):
        note_lost_time(outcome, job.conditions.limits.cpu, grace_of(job, job.solver.program))


def _verify(outcome: Outcome, job: Job, preset: Preset, site: Site, root: Path, content: bytes) -> None:
    folder = root / "checker"
    empty_folder(folder)
    instance = place_instance(replace(job, instance=replace(job.instance, unpack=True)), site, folder)
    if outcome.answer == "unbounded":
        _confirm_unbounded(outcome, job, site, instance)
        return
    used = Usage(outcome.cpu_seconds or 0.0, outcome.wall_seconds or 0.0)
    killed = outcome.termination == "memory_limit" or used.exceeds(job.conditions.limits) is not None
    try:
        finding = in_a_process(
            partial(check, preset, instance, content, bool(outcome.rewritten)), job, site, folder
        )
    except Uncheckable as error:
        finding = Finding("unchecked", str(error))
    amend(outcome, finding, job.sense, is_mip=preset.checked_as == "mip", killed=killed)


def _confirm_unbounded(outcome: Outcome, job: Job, site: Site, instance: Path) -> None:
    """A problem whose relaxation is unbounded is unbounded itself, or else infeasible."""

    def has_solution() -> bool:
        from campaign.worker.checks.mips import Mip  # it loads NumPy

        return Mip(instance).has_solution(min(job.conditions.limits.cpu, FEASIBILITY_SECONDS))

    with suppress(Uncheckable):
        if in_a_process(has_solution, job, site, instance.parent):
            return
    outcome.reject(Reason.GAVE_UP, "it found only that the relaxation is unbounded, and we found no solution")


def check(preset: Preset, instance: Path, content: bytes, as_mps: bool = False) -> Finding:
    if len(content) >= MOST_ANSWER_BYTES:
        return Finding("unchecked", f"its answer is longer than {MOST_ANSWER_BYTES >> 20} MiB")
    text = content.decode(errors="replace")
    try:
        return (
            _check_mip(preset, instance, text, as_mps)
            if preset.read_solution
            else _check_formula(preset, instance, text)
        )
    except Uncheckable as error:
        with suppress(ValueError):
            if preset.read_solution and (claim := preset.read_solution(text)):
                return Finding("unchecked", str(error), claim.objective)
        return Finding("unchecked", str(error))


def _needs_check(outcome: Outcome, preset: Preset, content: bytes) -> bool:
    if outcome.status == "ok":
        return outcome.claims_a_solution or (outcome.answer == "unbounded" and preset.relaxes_unbounded)
    # The log of a pure LP looks like that of a relaxation, so only the file tells that it was solved.
    in_time = outcome.termination == "finished" and outcome.status != "invalid"
    return preset.checked_as == "mip" and in_time and bool(content)


def _check_formula(preset: Preset, instance: Path, text: str) -> Finding:
    assert preset.read_models
    try:
        models = preset.read_models(text)
    except ValueError as error:
        return Finding("missing", f"its model cannot be read: {error}")
    return check_models(preset.checked_as, instance, models)


def _check_mip(preset: Preset, instance: Path, text: str, as_mps: bool) -> Finding:
    from campaign.worker.checks.mips import Mip  # it loads NumPy

    assert preset.read_solution
    if instance.suffix.lower() not in MIP_SUFFIXES:
        raise Uncheckable(f"{instance.name} is neither an MPS nor an LP file")
    mip = Mip(instance)
    flipped = 2 * mip.constant if preset.flips_mps_constant else 0.0
    usual = flipped if as_mps or instance.suffix.lower() == ".mps" else 0.0
    try:
        claim = preset.read_solution(text) if text else None
    except ValueError as error:
        finding = Finding("missing", f"its solution file cannot be read: {error}", shift=usual)
    else:
        finding = Finding("missing", "it wrote no solution", shift=usual)
        if claim:
            finding = mip.check(claim, (usual, 0.0, flipped, mip.constant))
    return replace(finding, sense=mip.sense)
