"""An instance, a solver's settings, and the job that they make with a seed and limits.

These records go to the nodes, and into a campaign's folder as JSON that later releases must read.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any

from cluster.supervision.limits import Limits

MODULE = "module "  # in front of the name of an installed Python module
ANSWERS = ("optimal", "feasible", "infeasible", "unbounded")

# What goes into a job's id. A released id must never change, so a new field counts only where it is set.
_ALWAYS_HASHED = ("command", "function", "files", "installed", "format", "objective", "exit_codes", "grace")
_HASHED_IF_SET = ("stop_signal", "output", "bound", "answers", "preset", "env", "container")


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Instance:
    """One of a suite, which is built where it is needed, or a file that the folder keeps as `blob`.

    `fingerprint` covers the content, `unpack` and the companions. `sense` is set where it is not the
    campaign's. `family` is the user's label, or else the suite's name.
    """

    name: str
    fingerprint: str
    family: str | None = None
    n: int | None = None
    m: int | None = None
    density: float | None = None
    capacity: str | None = None
    replicate: int | None = None
    source: str | None = None
    source_hash: str | None = None
    blob: str | None = None
    suite: str | None = None
    sense: str | None = None
    unpack: bool = False
    companions: dict[str, str] = field(default_factory=dict, hash=False)  # from a name beside it to a blob
    known_answer: str | None = None
    known_value: float | None = None
    known_bound: float | None = None
    known_precision: float = 0.0
    member: str | None = None  # its path in the archive that it came from
    features: dict[str, Any] = field(default_factory=dict, hash=False)

    @property
    def in_suite(self) -> bool:
        return self.replicate is not None

    @property
    def blobs(self) -> list[str]:
        return [self.blob, *self.companions.values()] if self.blob else []

    @property
    def suite_row(self) -> tuple[str, int, float, str]:
        """Which row of the paper's tables an instance of a suite is in."""
        suite = self.suite or self.family  # a folder of format 1 has no `suite`
        assert suite and self.n and self.density and self.capacity
        return suite, self.n, self.density, self.capacity

    @property
    def row(self) -> str:
        """The same as a key for JSON, which an instance from a file has too."""
        return f"{self.suite or self.family} {self.n} {self.density} {self.capacity}"


@dataclass(frozen=True)
class Build:
    """A commit of the repository `origin`, and the shell text that builds it, with its placeholders.

    `changes` are those of a work tree, from a path to its hash, or to None where it was deleted. The driver
    fills in the rest, which no plan keeps: the blob of the built `tree`, or else the `failure`.
    """

    origin: str
    commit: str
    rev: str | None = None
    changes: dict[str, str | None] = field(default_factory=dict)
    command: str | None = None
    tree: str | None = None
    libraries: list[str] = field(default_factory=list)  # the tree's folders in which it looks for shared ones
    cpu_model: str | None = None  # that it was built on
    failure: str | None = None

    @property
    def stated_commit(self) -> str:
        return self.commit + "-dirty" * bool(self.changes)

    @property
    def sources(self) -> str:
        """Names the files that it starts from."""
        return self.commit + (f"-{digest(self.changes)[:12]}" if self.changes else "")


@dataclass(frozen=True)
class Environment:
    """A virtual environment or a conda prefix, which must be on every node."""

    path: str
    packages: list[str]

    @property
    def name(self) -> str:
        return PurePath(self.path).name


@dataclass(frozen=True)
class Program:
    """The user's code: a command's arguments, or a function as "module:name".

    `files` are shipped, from their path in the job's folder to a blob. `installed` must be on each node
    already, from a program's or module's name to the hash of its content.

    Planning infers the rest. `found` are shipped too, since the program seems to need them. `links`
    lead from a shipped file's or an environment's name to where it really is, and `folders` must exist.
    `named` are absolute paths, each with its hash if it is a file. The job's id has `hashed_inputs`.
    """

    command: list[str] | None = None
    function: str | None = None
    files: dict[str, str] = field(default_factory=dict)
    installed: dict[str, str] = field(default_factory=dict)
    format: str = "pace"
    objective: str | None = None
    exit_codes: list[int] = field(default_factory=lambda: [0])
    grace: float | None = None
    stop_signal: str = "TERM"
    output: str = "terminal"
    bound: str | None = None
    answers: dict[str, str] = field(default_factory=dict)
    preset: str | None = None
    metrics: dict[str, str] = field(default_factory=dict)
    version: str | None = None
    only_decides: bool = False  # it has no last solution to hand in, so it keeps all of its time
    found: dict[str, str] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)
    folders: list[str] = field(default_factory=list)
    named: dict[str, str | None] = field(default_factory=dict)
    hashed_inputs: dict[str, str] = field(default_factory=dict)
    build: Build | None = None
    env: dict[str, str] = field(default_factory=dict)
    environment: Environment | None = None
    container: str | None = None  # the blob of the image
    image: str | None = None  # its path, as the campaign file has it
    retry_on: list[int] = field(default_factory=list)

    @property
    def shipped(self) -> dict[str, str]:
        return self.found | self.files

    @property
    def blobs(self) -> list[str]:
        whole = self.container, self.build.tree if self.build else None
        return [*self.shipped.values(), *filter(None, whole)]

    @property
    def identity(self) -> dict[str, Any]:
        fields, unset = vars(self), vars(Program())
        hashed = {name: fields[name] for name in _ALWAYS_HASHED}
        hashed |= {name: fields[name] for name in _HASHED_IF_SET if fields[name] != unset[name]}
        if build := self.build:
            hashed |= {"commit": build.commit, "changes": build.changes, "build": build.command}
        if self.environment:
            hashed["packages"] = self.environment.packages
        return hashed | ({"counted": self.hashed_inputs} if self.hashed_inputs else {})


@dataclass(frozen=True)
class Solver:
    """`params` are complete. `params_by_row` replaces them on the rows for which the paper tuned others.

    `copy` tells apart solvers of one campaign whose settings are the same. Those that come from one `table`
    of the campaign file share its `seats`.
    """

    label: str
    algorithm: str
    params: dict[str, Any] = field(default_factory=dict)
    params_by_row: dict[str, dict[str, Any]] = field(default_factory=dict)
    program: Program | None = None
    copy: int = 0
    table: str | None = None
    seats: int | None = None

    @property
    def build(self) -> Build | None:
        return self.program.build if self.program else None

    @property
    def commit(self) -> str | None:
        return self.build.stated_commit if self.build else None

    def params_on(self, instance: Instance) -> dict[str, Any]:
        return self.params_by_row.get(instance.row, self.params) if self.params_by_row else self.params

    def fingerprint_on(self, instance: Instance) -> str:
        if self.params_by_row and instance.row in self.params_by_row:
            return self._fingerprint(self.params_by_row[instance.row])
        return self.fingerprint

    @cached_property
    def fingerprint(self) -> str:
        return self._fingerprint(self.params)

    def _fingerprint(self, params: dict[str, Any]) -> str:
        return digest(self.algorithm, params, self.program and self.program.identity, self.copy)


@dataclass(frozen=True)
class Conditions:
    """What all jobs of a campaign have in common. What follows `smt` is no part of their ids."""

    limits: Limits
    problem: str = "capmds"
    sense: str = "min"
    checker: Program | None = None
    smt: bool = False
    tolerance: float = 1e-6
    measure: str | None = None  # None stands for the objective, or for time if no solver has one
    keep_logs: bool = False
    test: str | None = None

    def fingerprint_on(self, instance: Instance) -> str:
        """It has the sense in force, wherever the campaign file states that."""
        return (replace(self, sense=instance.sense) if instance.sense else self).fingerprint

    @cached_property
    def fingerprint(self) -> str:
        return self.fingerprint_with(self.checker_identity, self.sense)

    @property
    def checker_identity(self) -> dict[str, Any] | None:
        return self.checker.identity if self.checker else None

    def fingerprint_with(self, checker: dict[str, Any] | None, sense: str) -> str:
        hashed = {"problem": self.problem, "sense": sense, "checker": checker, "smt": self.smt}
        limits = {"cpu": self.limits.cpu, "wall": self.limits.wall, "memory": self.limits.memory}
        if self.limits.cores > 1:
            limits["cores"] = self.limits.cores
        return digest(hashed | {"limits": limits})


def job_id(instance: str, solver: str, conditions: str, seed: int) -> str:
    """From three fingerprints and the seed. Names play no part, so renaming runs nothing again."""
    return hashlib.blake2b(f"{instance} {solver} {conditions} {seed}".encode(), digest_size=8).hexdigest()


@dataclass(frozen=True)
class Job:
    """A tuning may stop it at a `cutoff` of CPU seconds. The solver is not told, and the id is the same."""

    instance: Instance
    solver: Solver
    seed: int
    conditions: Conditions
    cutoff: float | None = None

    @cached_property
    def id(self) -> str:
        solver = self.solver.fingerprint_on(self.instance)
        conditions = self.conditions.fingerprint_on(self.instance)
        return job_id(self.instance.fingerprint, solver, conditions, self.seed)

    @property
    def enforced_limits(self) -> Limits:
        limits = self.conditions.limits
        return limits if self.cutoff is None else replace(limits, cpu=self.cutoff)

    @property
    def sense(self) -> str:
        return self.instance.sense or self.conditions.sense

    @property
    def params(self) -> dict[str, Any]:
        return self.solver.params_on(self.instance)

    @property
    def blobs(self) -> list[str]:
        programs = [program for program in (self.solver.program, self.conditions.checker) if program]
        return [*self.instance.blobs, *(blob for program in programs for blob in program.blobs)]
