"""Before a preset's job: check the instance's sense, and give it a form that all solvers read."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from campaign.planning.jobs import Job
from campaign.planning.presets import find_preset
from campaign.planning.presets.preset import ARGUMENTS, MIP_SUFFIXES
from campaign.worker.checks.finding import Uncheckable
from campaign.worker.checks.in_a_process import in_a_process
from cluster.slots.messages import Site
from instances.parsing.compression import is_packed

PLAIN_MPS, PLAIN_CNF = "as plain MPS", "without SATLIB's ending"
_TAIL_BYTES = 4096
_VERBS = {"min": "minimises", "max": "maximises"}


class WrongSense(Exception):
    def __init__(self, own: str, asked: str) -> None:
        clash = f"the file {_VERBS[own]} and the campaign {_VERBS[asked]}"
        super().__init__(f'{clash}: give its instances `sense = "{own}"`')


def prepare(job: Job, instance: Path, site: Site) -> tuple[Path, str | None]:
    """The file to hand over in place of the job's copy `instance`, and in what form, if in another."""
    program = job.solver.program
    kind = find_preset(program.preset).checked_as if program and program.preset else None
    if kind == "cnf" and not is_packed(instance):
        return instance, PLAIN_CNF if _cut_ending(instance) else None
    if kind != "mip" or instance.suffix.lower() not in MIP_SUFFIXES:
        return instance, None

    def make(_: Path, target: Path) -> None:
        try:
            in_a_process(partial(_write_plain, instance, target), job, site, instance.parent)
        except Uncheckable:
            target.write_bytes(b"")

    assert program and job.instance.blob
    with site.cache.derived(job.instance.blob, f"plain{instance.suffix.lower()}", make).open("rb") as plain:
        _, sense, stated = plain.readline().decode().split() or ("", "none", "")
        # A checker of the user's own may well hold a file that states no sense to the campaign's.
        if sense not in ("none", job.sense) and (stated == "stated" or not job.conditions.checker):
            raise WrongSense(sense, job.sense)
        # Another program, or a checker, may go by the file's own form and names.
        if not plain.peek(1) or job.conditions.checker or ARGUMENTS not in (program.command or []):
            return instance, None
        instance.unlink()
        with (instance := instance.with_suffix(".mps")).open("wb") as file:
            file.writelines(iter(partial(plain.read, 2**20), b""))
    return instance, PLAIN_MPS


def _write_plain(instance: Path, target: Path) -> None:
    """A line on the sense, and then the model if it can be rewritten."""
    from campaign.worker.checks.mips import Mip  # it loads NumPy

    with target.open("w") as file, suppress(Uncheckable):
        mip = Mip(instance)
        file.write(f"* {mip.sense or 'none'} {'stated' if mip.states_sense else 'assumed'}\n")
        file.writelines(mip.plain_lines() or ())


def _cut_ending(formula: Path) -> bool:
    """SATLIB's files end in the lines `%` and `0`, which most solvers refuse or take for an empty clause."""
    with formula.open("r+b") as file:
        start = file.seek(max(formula.stat().st_size - _TAIL_BYTES, 0))
        if ending := re.search(rb"(?<=\n)[ \t]*%\s*(0\s*)?\x1a?\Z", file.read()):
            file.truncate(start + ending.start())
    return ending is not None
