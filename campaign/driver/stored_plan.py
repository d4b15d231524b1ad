"""The plan as a table of the store, and the campaign's description that goes with it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from campaign.planning.instance_tables import as_unicode
from campaign.planning.jobs import Conditions, Instance, Job, Program, Solver
from campaign.planning.placeholders import substituted
from campaign.planning.presets import find_preset
from campaign.planning.problems import PROBLEMS
from campaign.version import __version__
from campaign.worker.arguments import grace_of
from results.store.writer import StoreWriter
from solvers import description


def jobs_table(rows: Iterable[tuple[str, Instance, Solver, int]]) -> pa.Table:
    """The store's plan, from the id, instance, solver and seed of each job."""
    columns: dict[str, list[Any]] = {
        name: [] for name in ("job_id", "instance", "solver", "algorithm", "seed", "params")
    }
    ids, instances, labels, algorithms, seeds, params = columns.values()
    commits = {}
    for job_id, instance, solver, seed in rows:
        if solver.program and solver.program.build:
            commits[solver.label] = solver.commit
        ids.append(job_id)
        instances.append(instance.name)
        labels.append(solver.label)
        algorithms.append(solver.algorithm)
        seeds.append(seed)
        params.append(solver.params_on(instance))
    texts = _params_column(columns.pop("params"), algorithms)
    arrays = {name: pa.array(v, pa.int64() if name == "seed" else pa.string()) for name, v in columns.items()}
    places = pc.index_in(arrays["solver"], value_set=pa.array(list(commits), pa.string()))
    built = pa.DictionaryArray.from_arrays(places, pa.array(list(commits.values()), pa.string()))
    return pa.table(arrays | {"params": texts, "commit": built})


def params_text(algorithm: str, params: dict[str, Any]) -> str:
    """What the column `params` holds."""
    return json.dumps(description.stated(algorithm, params), sort_keys=True)


def _params_column(params: list[dict[str, Any]], algorithms: list[str]) -> pa.DictionaryArray:
    """Thousands of jobs share each dictionary, so its JSON is made and held only once."""
    addresses = np.fromiter(map(id, params), np.uint64, len(params))
    _, firsts, places = np.unique(addresses, return_index=True, return_inverse=True)
    texts = pa.array([params_text(algorithms[first], params[first]) for first in firsts], pa.string())
    return pa.DictionaryArray.from_arrays(places.astype(np.int32), texts)


def publish_plan(
    writer: StoreWriter,
    name: str,
    conditions: Conditions,
    jobs: pa.Table,
    instances: Sequence[Instance],
    solvers: Iterable[Solver] = (),
    more: dict[str, Any] | None = None,
) -> None:
    """Make `jobs` the plan that the store's `runs` are taken from. `more` is added to its description."""
    about = _about(name, conditions, solvers, instances) | {k: v for k, v in (more or {}).items() if v}
    writer.write_plan(about, jobs, instance_rows(instances, conditions))


def instance_rows(instances: Sequence[Instance], conditions: Conditions) -> list[dict[str, Any]]:
    names = feature_types(instances)
    return [
        vars(i)
        | {
            "instance": i.name,
            "source": i.source and as_unicode(i.source),
            "sense": i.sense or conditions.sense,
            "features": json.dumps([i.features.get(name) for name in names]) if i.features else None,
        }
        for i in instances
    ]


def feature_types(instances: Iterable[Instance]) -> dict[str, str]:
    """In SQL. Files of several tables may disagree, and text holds anything."""
    kinds: dict[str, set[type]] = {}
    for name, value in (item for instance in instances for item in instance.features.items()):
        kinds.setdefault(name, set()).update(() if value is None else [type(value)])
    types: dict[str, set[type]] = {"BIGINT": {int}, "DOUBLE": {int, float}, "BOOLEAN": {bool}}
    return {name: next((sql for sql in types if own <= types[sql]), "VARCHAR") for name, own in kinds.items()}


def _about(
    name: str, conditions: Conditions, solvers: Iterable[Solver], instances: Sequence[Instance]
) -> dict[str, Any]:
    described = about_solvers(solvers, conditions, instances)
    by_time = bool(described) and not any(solver["has_objective"] for solver in described.values())
    return {
        "name": name,
        "problem": conditions.problem,
        "sense": conditions.sense,
        "version": __version__,
        **asdict(conditions.limits),
        "measure": conditions.measure or ("time" if by_time else "objective"),
        "tolerance": conditions.tolerance,
        "test": conditions.test,
        "features": feature_types(instances),
        "solvers": described,
    }


def about_solvers(
    solvers: Iterable[Solver], conditions: Conditions, instances: Sequence[Instance]
) -> dict[str, dict[str, Any]]:
    return {s.label: _about_solver(s, conditions) | _about_algorithm(s, instances) for s in solvers}


def _about_algorithm(solver: Solver, instances: Sequence[Instance]) -> dict[str, Any]:
    if solver.program:
        return {"additions": []}
    settings = [*solver.params_by_row.values()]
    if not settings or not all(instance.in_suite for instance in instances):
        settings.append(solver.params)
    found = [words for params in settings for words in description.additions(solver.algorithm, params)]
    return {
        "algorithm": solver.algorithm,
        "backend": description.backend(solver.algorithm, settings[0]),
        "model": solver.params.get("model"),
        "printed": bool(solver.params.get("printed")),
        "additions": list(dict.fromkeys(found)),
    }


def _about_solver(solver: Solver, conditions: Conditions) -> dict[str, Any]:
    program = solver.program or Program()
    is_command = program.command is not None
    # Grace depends on the limits alone, so any instance will do.
    job = Job(Instance("", ""), solver, 0, conditions)
    # A preset has a pattern for all that its program may say, so it is no surprise if some never match.
    usual = _patterns(Program(**find_preset(program.preset).keys(program.version))) if program.preset else {}
    software = {
        "commit": solver.commit,
        "build": solver.build and substituted([solver.build.command or ""], solver.params)[0],
        "image": program.image and f"{PurePath(program.image).name}, SHA-256 {program.container}…",
        "packages": program.environment and program.environment.packages,
    }
    return {key: value for key, value in software.items() if value} | {
        "fingerprint": solver.fingerprint,
        "grace": grace_of(job, program) if is_command else None,
        "stop_signal": program.stop_signal if is_command else None,
        "preset": program.preset,
        "version": program.version,
        "has_objective": PROBLEMS[conditions.problem].has_graphs or not is_command or bool(program.objective),
        "patterns": [key for key, pattern in _patterns(program).items() if pattern != usual.get(key)],
    }


def _patterns(program: Program) -> dict[str, str]:
    """By their keys in the campaign file."""
    patterns = {"objective": program.objective, "bound": program.bound}
    patterns |= {f"answers.{name}": pattern for name, pattern in program.answers.items()}
    patterns |= {f"metrics.{name}": pattern for name, pattern in program.metrics.items()}
    return {key: pattern for key, pattern in patterns.items() if pattern is not None}
