"""Which jobs a campaign has, and in what order they run."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.inferred_files.history import FileHistory
from campaign.planning.inferred_files.survey import remarks
from campaign.planning.instance_tables import collect_instances
from campaign.planning.jobs import Conditions, Instance, Job, Program, Solver, digest, job_id
from campaign.planning.presets import find_preset
from campaign.planning.problems import PROBLEMS
from campaign.planning.solver_tables import collect_checker, collect_solvers, count_settings
from campaign.progress import Notify
from results.wording import listed
from solvers.parameters import LEAST_T_SOLVER
from solvers.registry import handicap

MOST_JOBS = 10_000_000


@dataclass(frozen=True)
class Plan:
    """Every solver on every instance with every seed.

    Jobs are numbered in the order in which they run: instance by instance, so that half a campaign has
    whole instances to analyse; the instances shuffled, so that this half is a fair sample; and the
    solvers taking turns to go first, so that none keeps getting the same core or the warmer cache.
    """

    name: str
    conditions: Conditions
    instances: list[Instance]
    solvers: list[Solver]
    seeds: list[int]
    origin: str | None = None  # the folder that the paths of shipped files are relative to
    # The identities of the checkers that the folder had before, the latest first. None stands for no checker.
    earlier_checkers: list[dict[str, Any] | None] = field(default_factory=list)
    repeat: str | None = None  # tells a folder that repeats another from it, though their jobs are the same

    def __len__(self) -> int:
        return len(self.instances) * len(self.seeds) * len(self.solvers)

    @cached_property
    def shuffled(self) -> list[Instance]:
        return sorted(self.instances, key=lambda instance: digest(instance.fingerprint))

    @property
    def programs(self) -> list[Program]:
        return [
            program for program in (*(s.program for s in self.solvers), self.conditions.checker) if program
        ]

    @property
    def blobs(self) -> set[str]:
        """All that the folder's inputs/ must hold."""
        shipped = {blob for program in self.programs for blob in program.blobs}
        return shipped.union(*(instance.blobs for instance in self.instances))

    def originals(self) -> dict[str, str | None]:
        """The files that the campaign's folder has copies of, each with its hash at that time."""
        files = {instance.source: instance.source_hash for instance in self.instances if instance.source}
        if self.origin:
            files |= {
                os.path.join(self.origin, n): blob for p in self.programs for n, blob in p.shipped.items()
            }
        return files

    def job(self, number: int) -> Job:
        turn, place = divmod(number, len(self.solvers))
        instance, seed = divmod(turn, len(self.seeds))
        solver = self.solvers[(place + turn) % len(self.solvers)]
        return Job(self.shuffled[instance], solver, self.seeds[seed], self.conditions)

    def rows(self) -> Iterator[tuple[str, Instance, Solver, int]]:
        """The id, instance, solver and seed of each job in turn: `job` for all numbers, but much faster."""
        turn = 0
        for instance in self.shuffled:
            conditions = self.conditions.fingerprint_on(instance)
            solvers = [(solver, solver.fingerprint_on(instance)) for solver in self.solvers]
            for seed in self.seeds:
                first = turn % len(solvers)
                for solver, fingerprint in solvers[first:] + solvers[:first]:
                    yield job_id(instance.fingerprint, fingerprint, conditions, seed), instance, solver, seed
                turn += 1


def make_plan(
    spec: CampaignFile,
    blobs: Blobs,
    notify: Notify,
    cpu: float | None = None,
    history: FileHistory | None = None,
) -> Plan:
    """Check all that the file refers to. `cpu` overrules its CPU limit, and `history` is its folder's."""
    history = history or FileHistory()
    per_instance = count_settings(spec) * len(spec.table.seeds)
    conditions = make_conditions(spec, blobs, cpu, history)
    instances = collect_instances(spec, blobs, notify)
    if (jobs := per_instance * len(instances)) > MOST_JOBS:
        raise spec.error(
            "seeds, solvers and instances", f"they make {jobs:,} jobs, and the limit is {MOST_JOBS:,}"
        )
    solvers = collect_solvers(spec, instances, conditions.limits.cpu, blobs, history)
    if count := re.search(r"^\s*seeds\s*=\s*([2-9]|\d\d+)\b", spec.text, re.I | re.M):
        notify(
            f"seeds = {count[1]} is the one seed {count[1]}; for several runs, list them: seeds = [1, 2, 3]"
        )
    for warning in _idle_seeds(solvers) if len(spec.table.seeds) > 1 else ():
        notify(warning)
    for warning in warnings_about(conditions, instances, solvers, history):
        notify(warning)
    return Plan(spec.name, conditions, instances, solvers, spec.table.seeds, str(spec.folder))


def _idle_seeds(solvers: list[Solver]) -> Iterator[str]:
    for label, program in {s.label.partition("[")[0]: s.program for s in solvers}.items():
        options = find_preset(program.preset).seed_needs if program and program.preset else ()
        if options and program and not any(word.startswith(options) for word in program.command or []):
            yield (
                f"seeds change nothing in {label}, so its runs on an instance repeat one search; "
                f"it draws random numbers only with {' or '.join(options)} in its `command`"
            )


def make_conditions(
    spec: CampaignFile, blobs: Blobs, cpu: float | None = None, history: FileHistory | None = None
) -> Conditions:
    table = spec.table
    return Conditions(
        limits=table.limits.resolve(cpu),
        problem=table.problem,
        sense=table.sense,
        checker=collect_checker(spec, blobs, history or FileHistory()),
        smt=table.limits.smt,
        tolerance=table.tolerance,
        measure=table.measure,
        keep_logs=table.keep_logs,
        test=table.test,
    )


def warnings_about(
    conditions: Conditions,
    instances: list[Instance],
    solvers: list[Solver],
    history: FileHistory | None = None,
) -> Iterator[str]:
    """What is allowed but hardly meant, and what was guessed."""
    programs = {s.label.partition("[")[0]: s.program for s in solvers} | {"the checker": conditions.checker}
    yield from remarks({label: p for label, p in programs.items() if p}, history or FileHistory())
    yield from filter(None, {handicap(s.algorithm, s.params) for s in solvers if not s.program})
    for solver in solvers:
        calls = [seconds for params in solver.params_by_row.values() if (seconds := params.get("t_solver"))]
        if (shortest := min(calls, default=LEAST_T_SOLVER)) < LEAST_T_SOLVER:
            yield (
                f"under this CPU limit, the ILP calls of {solver.label} get as little as {shortest:g} s, "
                "in which they find little; set `t_solver`, or raise the limit"
            )
    limits = conditions.limits
    for label, solver in {s.label.partition("[")[0]: s for s in solvers}.items():
        if solver.build and (names := sorted(solver.build.changes)):
            yield (
                f"{label} is built from the work tree, with uncommitted changes in {listed(names, 3)}. "
                "Each makes new jobs, unless git ignores the file or you set `rev`"
            )
        preset = find_preset(solver.program.preset) if solver.program and solver.program.preset else None
        if limits.cores > 1 and (
            not solver.program or (preset and preset.program and not preset.is_parallel)
        ):
            yield f"{label} uses only one of its {limits.cores} cores"
    if limits.wall * limits.cores < limits.cpu:
        yield f"the wall limit of {limits.wall:g} s ends every job before its CPU limit of {limits.cpu:g} s"
    yield from PROBLEMS[conditions.problem].warnings(instances, solvers)
