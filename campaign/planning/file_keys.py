"""The keys of a campaign file, and the values that each takes."""

from __future__ import annotations

import re
import signal
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from campaign.errors import CampaignError, nearest
from campaign.planning.jobs import ANSWERS
from campaign.planning.placeholders import as_text
from campaign.planning.presets import find_preset
from campaign.planning.problems import PROBLEMS
from campaign.planning.quantities import parse_bytes, parse_seconds
from cluster.supervision.limits import Limits

FOR_COMMANDS = frozenset(
    {"format", "objective", "bound", "answers", "exit_codes", "grace", "stop_signal", "output", "retry_on"}
)
STOP_SIGNALS = ("TERM", "INT", "HUP", "QUIT", "ALRM", "XCPU", "USR1", "USR2")


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


def _arguments(value: object) -> object:
    if isinstance(value, str):
        raise ValueError('must be a list of arguments, such as ["./solver", "{instance}"]: no shell reads it')
    return (
        [str(item) if type(item) in (int, float) else item for item in value]
        if isinstance(value, list)
        else value
    )


def _stop_signal(value: object) -> str:
    name = str(value).upper().removeprefix("SIG")
    for known in STOP_SIGNALS:
        if name in (known, str(signal.Signals[f"SIG{known}"].value)):
            return known
    raise ValueError(f"{value!r} is no signal that asks a program to finish; {nearest(name, STOP_SIGNALS)}")


def _pattern(text: str) -> str:
    try:
        compiled = re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is not a regular expression: {error}") from error
    if "\b" in text:
        raise ValueError("holds a backspace; write a pattern with \\b in 'single quotes'")
    if compiled.search("") and compiled.search("any line") and not compiled.groups:
        raise ValueError(f"'{text}' matches every line")
    return text


def _number_pattern(text: str) -> str:
    if (groups := re.compile(text).groups) != 1:
        raise ValueError(f"needs exactly one group (…) around the number, and has {groups}")
    return text


def _answer_names(given: object) -> object:
    if not isinstance(given, dict):
        raise ValueError("must be a table of patterns, such as { optimal = '^solved' }")
    for name in given:
        if name.lower() not in ANSWERS:
            raise ValueError(f"unknown answer '{name}'; {nearest(name, ANSWERS)}")
    return _in_lower_case(given)


def _metric_names(given: object) -> object:
    if not isinstance(given, dict):
        raise ValueError("must be a table of patterns, such as { nodes = 'nodes: (\\d+)' }")
    for name in given:
        if not name.strip() or not name.isprintable() or name.lower() in ("objective", "time"):
            raise ValueError(f"a metric cannot be called {name!r}; give it another name")
    return given


def _variables(given: object) -> object:
    if not isinstance(given, dict):
        raise ValueError('must be a table of variables, such as { LICENCE = "27000@server" }')
    for name, value in given.items():
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or "\0" in str(value):
            raise ValueError(f"{name!r} cannot be a variable of the environment")
    return {name: as_text(v) if isinstance(v, int | float) else v for name, v in given.items()}


def _checksum(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{64}", digits := text.strip().lower().removeprefix("sha256:")):
        raise ValueError("must be the 64 hexadecimal digits that `sha256sum` prints")
    return digits


def _preset(name: str) -> str:
    try:
        return find_preset(name).name
    except CampaignError as error:
        raise ValueError(str(error)) from error


def _measure(name: str) -> str:
    return name.lower() if name.lower() in ("objective", "time") else name


def _in_lower_case(given: dict[str, Any]) -> dict[str, Any]:
    table = {key.lower(): value for key, value in given.items()}
    if len(table) < len(given):
        raise ValueError("has a key twice, in different letter case")
    return table


Listed = BeforeValidator(_listed)
Lower = BeforeValidator(_lower)
Seconds = Annotated[float, BeforeValidator(parse_seconds)]
SecondsOrZero = Annotated[float, BeforeValidator(partial(parse_seconds, allow_zero=True))]
Command = Annotated[list[str], Field(min_length=1), BeforeValidator(_arguments)]
Text = Annotated[str, Field(min_length=1)]
Sense = Annotated[Literal["min", "max"], Lower]
Pattern = Annotated[str, AfterValidator(_pattern)]
NumberPattern = Annotated[Pattern, AfterValidator(_number_pattern)]


class StrictTable(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_in_any_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("must be a table of keys")
        for key in given:
            if key.lower() not in cls.model_fields:
                raise ValueError(f"unknown key '{key}'; {nearest(key, cls.model_fields)}")
        return _in_lower_case(given)


class LimitsTable(StrictTable):
    cpu: Seconds = 10.0
    wall: Seconds | None = None
    memory: Annotated[int, BeforeValidator(parse_bytes)] = 2 * 2**30
    smt: bool = False
    cores: Annotated[int, Field(ge=1)] = 1

    @model_validator(mode="after")
    def _whole_cores(self) -> LimitsTable:
        if self.smt and self.cores > 1:
            raise ValueError("`cores` are physical cores, so several do not go with `smt`")
        if self.wall and self.model_fields_set & {"cores", "cpu"} == {"cores"}:
            self.cpu = self.wall * self.cores
        return self

    def resolve(self, cpu: float | None = None) -> Limits:
        """`cpu` overrules the file, whose wall limit then keeps its proportion."""
        seconds = self.cpu if cpu is None else cpu
        wall = 2 * seconds + 5 if self.wall is None else self.wall * (seconds / self.cpu)
        return Limits(float(seconds), float(wall), self.memory, self.cores)


class InstancesTable(StrictTable):
    suite: Annotated[str, Field(min_length=1), Lower] | None = None
    n: Annotated[list[int], Field(min_length=1), Listed] | None = None
    density: Annotated[list[float], Field(min_length=1), Listed] | None = None
    replicates: Annotated[int, Field(ge=1)] | None = None
    files: Annotated[list[str], Field(min_length=1), Listed] | None = None
    capacity: Annotated[list[Any], Field(min_length=1), Listed] | None = None
    format: Annotated[str, Lower] | None = None
    header: bool | None = None
    family: Text | None = None
    sense: Sense | None = None
    unpack: bool = False
    companions: Annotated[list[Text], Listed] = Field(default_factory=list)
    features: Text | None = None
    archive: Text | None = None
    sha256: Annotated[str, AfterValidator(_checksum)] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> InstancesTable:
        if (self.suite is None) == (self.files is None and self.archive is None):
            raise ValueError("needs either `suite` or `files`, which may lie in an `archive`")
        if self.sha256 and not self.archive:
            raise ValueError("`sha256` goes with `archive` only")
        source, foreign = (
            ("suite", {"format", "header"}) if self.suite else ("files", {"n", "density", "replicates"})
        )
        if misplaced := sorted(foreign & self.model_fields_set):
            raise ValueError(f"`{misplaced[0]}` does not go with `{source}`")
        return self


class SolverTable(StrictTable):
    algorithm: Annotated[str, Lower] | None = None
    function: str | None = None
    command: Command | None = None
    preset: Annotated[str, Lower, AfterValidator(_preset)] | None = None
    params: dict[str, Any] = Field(default_factory=dict)
    files: Annotated[list[str], Listed] = Field(default_factory=list)
    format: Annotated[str, Lower] = "pace"
    objective: NumberPattern | None = None
    bound: NumberPattern | None = None
    answers: Annotated[dict[str, Pattern], BeforeValidator(_answer_names)] = Field(default_factory=dict)
    metrics: Annotated[dict[str, NumberPattern], BeforeValidator(_metric_names)] = Field(default_factory=dict)
    exit_codes: Annotated[list[int], Listed] = Field(default_factory=lambda: [0])
    grace: SecondsOrZero | None = None
    stop_signal: Annotated[str, BeforeValidator(_stop_signal)] = "TERM"
    output: Annotated[Literal["terminal", "pipe"], Lower] = "terminal"
    git: Text | None = None
    rev: Annotated[list[Text], Field(min_length=1), Listed] | None = None
    build: Text | None = None
    env: Annotated[dict[str, str], BeforeValidator(_variables)] = Field(default_factory=dict)
    environment: Text | None = None
    container: Text | None = None
    seats: Annotated[int, Field(ge=1)] | None = None
    retry_on: Annotated[list[Annotated[int, Field(ge=1, le=255)]], Listed] = Field(default_factory=list)

    @model_validator(mode="after")
    def _one_origin(self) -> SolverTable:
        if (self.rev or self.build) and not self.git:
            key = "rev" if self.rev else "build"
            raise ValueError(f'`{key}` needs the repository, such as git = "../mine" or git = "."')
        if self.git and not (self.command or self.function):
            raise ValueError("`git` needs the `command` or `function` to run in the built tree")
        if self.environment and self.container:
            raise ValueError("takes only one of `environment` and `container`")
        if self.env and not (self.command or self.preset or self.function):
            raise ValueError("`env` goes with `command` or `function` only")
        return self

    @model_validator(mode="after")
    def _one_kind(self) -> SolverTable:
        if sum(kind is not None for kind in (self.algorithm, self.function, self.command)) > 1:
            raise ValueError("takes only one of `algorithm`, `function` and `command`")
        if self.preset and (self.algorithm or self.function):
            raise ValueError("`preset` describes a program, so it does not go with `algorithm` or `function`")
        if self.preset and not self.command and not find_preset(self.preset).program:
            raise ValueError(f"the preset '{self.preset}' only reads a program's output; add its `command`")
        for_commands = {*FOR_COMMANDS, "environment", "container"} & self.model_fields_set
        if for_commands and not (self.command or self.preset):
            raise ValueError(f"`{min(for_commands)}` goes with `command` only")
        if (self.files or self.metrics) and not (self.command or self.preset or self.function):
            raise ValueError(
                f"`{'files' if self.files else 'metrics'}` goes with `command` or `function` only"
            )
        return self


class CampaignTable(StrictTable):
    name: str | None = None
    description: str = ""
    problem: Annotated[Literal["capmds", "generic"], Lower] = "capmds"
    sense: Sense = "min"
    measure: Annotated[Text, AfterValidator(_measure)] | None = None
    test: Annotated[Literal["nemenyi", "wilcoxon"], Lower] | None = None
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 1e-6
    known: Annotated[list[Text], Listed] = Field(default_factory=list)
    keep_logs: bool = False
    seeds: Annotated[list[Annotated[int, Field(ge=0, lt=2**31)]], Field(min_length=1), Listed] = [1]
    checker: Command | None = None
    limits: LimitsTable = Field(default_factory=LimitsTable)
    instances: Annotated[list[InstancesTable], Field(min_length=1), Listed]
    solvers: dict[str, SolverTable] = Field(default_factory=dict)
    tune: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> CampaignTable:
        if self.name is not None and not re.fullmatch(r"[^/\\\x00-\x1f.][^/\\\x00-\x1f]{0,99}", self.name):
            raise ValueError(
                "`name` becomes a folder's name: up to 100 characters, no slash, no dot in front"
            )
        if len(set(self.seeds)) < len(self.seeds):
            raise ValueError("`seeds` has a seed twice")
        if not self.solvers and self.tune is None:
            raise ValueError("has no solver; add a table such as [solvers.flow-search]")
        PROBLEMS[self.problem].check_file(self)
        return self


def describe(error: ValidationError) -> str:
    """The first problem, after the key that has it. Entries of a list count from 1."""
    problem = error.errors()[0]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in problem["loc"])
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        cause = "is missing"
    else:
        cause = f"{problem['msg'].replace('Input should', 'must')}, not {problem['input']!r:.60}"
    return f"{key.lstrip('.')}: {cause}" if key else cause
