"""Turn the [solvers.…] tables of a campaign file into solvers, one for each point of a grid."""

import itertools
import json
import math
import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from campaign.errors import CampaignError, nearest
from campaign.planning import placeholders
from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.file_keys import FOR_COMMANDS, SolverTable
from campaign.planning.inferred_files.history import FileHistory
from campaign.planning.inferred_files.survey import narrowed, with_inferred_files
from campaign.planning.jobs import Instance, Program, Solver
from campaign.planning.presets import find_preset
from campaign.planning.presets.preset import ARGUMENTS, Preset
from campaign.planning.problems import PROBLEMS
from campaign.planning.programs import command_program, files_in, function_program, with_programs_named
from instances.formats.writers import WRITERS
from solvers.errors import SolverError
from solvers.registry import ALGORITHMS, check_available, resolve_parameters

MOST_SETTINGS = 10_000


def count_settings(spec: CampaignFile) -> int:
    count = sum(math.prod(map(len, _axes(table.params).values())) for table in spec.table.solvers.values())
    if count > MOST_SETTINGS:
        raise spec.error("solvers", f"the grids make {count:,} settings, and the limit is {MOST_SETTINGS:,}")
    return count


def collect_solvers(
    spec: CampaignFile, instances: list[Instance], cpu: float, blobs: Blobs, history: FileHistory
) -> list[Solver]:
    solvers = []
    for label, table in spec.table.solvers.items():
        try:
            if table.preset and ARGUMENTS in (table.command or [ARGUMENTS]):
                _check_readable(find_preset(table.preset), instances)
            bases: dict[tuple[str, ...], Solver] = {}
            for suffix, params in _grid(table.params):
                command = with_programs_named(table.command or [], params, spec.folder, bool(table.files))
                if (key := tuple(command)) not in bases:
                    own = table.model_copy(update={"command": command or None})
                    bases[key] = base_solver(spec, label, own, blobs, history)
                solver = with_params(bases[key], label + suffix, params, cpu, instances)
                written = solver.program and replace(
                    solver.program, command=table.command or solver.program.command
                )
                check_placeholders(replace(solver, program=written), spec.table.problem)
                solvers.append(solver)
        except (CampaignError, SolverError, OSError) as error:
            raise spec.error(f"solvers.{label}", error) from error
    if repeated := [label for label, count in Counter(s.label for s in solvers).items() if count > 1]:
        raise spec.error("solvers", f"there are two solvers called '{repeated[0]}'")
    return _told_apart(solvers)


def base_solver(
    spec: CampaignFile,
    label: str,
    table: SolverTable,
    blobs: Blobs,
    history: FileHistory | None = None,
    choices: dict[str, list[Any]] | None = None,
) -> Solver:
    """The solver without its parameters, with its files shipped. A tuning may also give it `choices`."""
    choices = choices or {}
    files = [*table.files, *files_in(table.params, spec.folder), *files_in(choices, spec.folder)]
    if table.function:
        program = replace(function_program(table.function, files, spec.folder, blobs), metrics=table.metrics)
    elif table.preset:
        program = _preset_program(find_preset(table.preset), table, files, spec.folder, blobs)
    elif table.command:
        if table.format not in WRITERS:
            raise CampaignError(f"unknown format '{table.format}'; {nearest(table.format, WRITERS)}")
        options = table.model_dump(include={"metrics", *FOR_COMMANDS})
        program = replace(command_program(table.command, files, spec.folder, blobs), **options)
    else:
        return Solver(label, known_algorithm(table.algorithm or label))
    if program.command and not (PROBLEMS[spec.table.problem].has_graphs or program.objective):
        program = replace(program, only_decides=table.grace is None)
    settings = [params for _, params in _grid(table.params)]
    settings += [settings[0] | {name: value} for name, values in choices.items() for value in values]
    program = with_inferred_files(program, spec, blobs, history or FileHistory(), settings)
    return Solver(label, "function" if table.function else "command", program=program)


def _preset_program(
    preset: Preset, table: SolverTable, files: list[str], folder: Path, blobs: Blobs
) -> Program:
    """The table's keys overrule the preset's, and its answers and metrics do so one by one."""
    command = table.command or [preset.program or "", ARGUMENTS]
    if command[0] == preset.program and not shutil.which(command[0]):
        raise CampaignError(
            f"there is no program '{preset.program}' on the PATH; install it (`{preset.install}`), "
            f'or give its path: command = ["/path/to/{preset.program}", "{ARGUMENTS}"]'
        )
    program = command_program(command, files, folder, blobs)
    version = preset.version_of(command, folder)
    keys = preset.keys(version) | table.model_dump(include=set(FOR_COMMANDS), exclude_unset=True)
    keys |= {"answers": {**preset.answers, **table.answers}, "metrics": {**preset.metrics, **table.metrics}}
    return replace(program, preset=preset.name, version=version, **keys)


def _check_readable(preset: Preset, instances: Iterable[Instance]) -> None:
    for instance in instances:
        preset.check_readable(Path(instance.source or instance.name).name)


def known_algorithm(name: str) -> str:
    if name.lower() not in ALGORITHMS:
        raise CampaignError(f"unknown algorithm '{name}'; {nearest(name, ALGORITHMS)}")
    return name.lower()


def with_params(
    base: Solver, label: str, given: dict[str, Any], cpu: float, instances: Iterable[Instance] = ()
) -> Solver:
    """Check `given`, and complete it with our defaults and, where asked for, the paper's tuned values."""
    if base.program:
        try:
            params = json.loads(json.dumps(given, allow_nan=False))
        except (TypeError, ValueError) as error:
            raise CampaignError(
                "params can be text, finite numbers, true, false and lists of these"
            ) from error
        return replace(base, label=label, params=params, program=narrowed(base.program, params))
    given = {key.lower(): value for key, value in given.items()}
    params = resolve_parameters(base.algorithm, given, cpu)
    check_available(base.algorithm, params)
    tuned_for = instances if given.get("tuned") else ()
    rows = {instance.row: instance.suite_row for instance in tuned_for if instance.in_suite}
    by_row = {key: resolve_parameters(base.algorithm, given, cpu, row) for key, row in rows.items()}
    return replace(base, label=label, params=params, params_by_row=by_row)


def check_placeholders(solver: Solver, problem: str) -> None:
    if not solver.program or not solver.program.command:
        return
    ours = PROBLEMS[problem].placeholders
    if clash := sorted(set(ours) & solver.params.keys()):
        raise CampaignError(f"a parameter cannot be called '{clash[0]}', which is a placeholder already")
    has_arguments = solver.program.preset and find_preset(solver.program.preset).program
    rest = [argument for argument in solver.program.command if not (has_arguments and argument == ARGUMENTS)]
    _check_known(rest, [*ours, *solver.params])
    if unused := sorted(solver.params.keys() - placeholders.used(solver.program.command)):
        raise CampaignError(
            f"the parameter '{unused[0]}' would have no effect: put {{{unused[0]}}} in the command"
        )


def collect_checker(spec: CampaignFile, blobs: Blobs, history: FileHistory) -> Program | None:
    if spec.table.checker is None:
        return None
    try:
        _check_known(spec.table.checker, placeholders.OF_CHECKERS)
        program = command_program(spec.table.checker, [], spec.folder, blobs)
        return with_inferred_files(program, spec, blobs, history, [{}])
    except (CampaignError, OSError) as error:
        raise spec.error("checker", error) from error


def _check_known(command: list[str], known: Iterable[str]) -> None:
    names = list(known)
    for name in placeholders.unknown(command, names):
        raise CampaignError(
            f"unknown placeholder {{{name}}}; {nearest(name, names)} "
            f"(for the braces themselves write {{{{{name}}}}})"
        )


def _axes(params: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: value for key, value in params.items() if isinstance(value, list)}


def _grid(params: dict[str, Any]) -> Iterable[tuple[str, dict[str, Any]]]:
    """Each point, after what it adds to the label."""
    axes = _axes(params)
    if empty := [key for key, values in axes.items() if not values]:
        raise CampaignError(f"params.{empty[0]} is an empty list")
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        varied = ",".join(f"{k}={placeholders.as_text(v)}" for k, v in point.items() if len(axes[k]) > 1)
        yield f"[{varied}]" if varied else "", params | point


def _told_apart(solvers: list[Solver]) -> list[Solver]:
    seen: Counter[str] = Counter()
    distinct = []
    for solver in solvers:
        distinct.append(replace(solver, copy=seen[solver.fingerprint]))
        seen[solver.fingerprint] += 1
    return distinct
