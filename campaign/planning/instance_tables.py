"""Turn the [[instances]] tables of a campaign file into instances."""

import math
import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from campaign.errors import CampaignError
from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.file_keys import InstancesTable
from campaign.planning.inputs.archives import archive_folder
from campaign.planning.inputs.features import with_features
from campaign.planning.inputs.globs import matching_files
from campaign.planning.inputs.known_values import with_known_values
from campaign.planning.jobs import Instance, digest
from campaign.planning.problems import PROBLEMS
from campaign.progress import Notify
from instances.errors import InstanceError
from instances.suites import recipes
from results.wording import listed

MOST_SUITE_RULES = 500
MANY_FILES, PROGRESS_SECONDS = 5000, 5.0


def collect_instances(spec: CampaignFile, blobs: Blobs, notify: Notify) -> list[Instance]:
    _check_size(spec)
    found: dict[tuple[str | None, str | None], Instance] = {}
    keys: dict[int, list[tuple[str | None, str | None]]] = {}
    for number, table in enumerate(spec.table.instances, start=1):
        try:
            for instance in _of_suite(table) if table.suite else _of_files(spec, table, blobs, notify):
                content = instance.fingerprint if PROBLEMS[spec.table.problem].has_graphs else None
                _check_agreement(found.setdefault((instance.source, content), instance), instance)
                keys.setdefault(number, []).append((instance.source, content))
        except (CampaignError, InstanceError, OSError) as error:
            raise spec.error(f"instances[{number}]", error) from error
    position = {key: index for index, key in enumerate(found)}
    members = {number: [position[key] for key in own] for number, own in keys.items()}
    instances = _told_apart(_named(list(found.values()), spec.folder), notify)
    return with_known_values(spec, with_features(spec, instances, members, notify), notify)


def _check_agreement(first: Instance, again: Instance) -> None:
    for key in ("sense", "family", "unpack", "companions"):
        if getattr(first, key) != getattr(again, key):
            raise CampaignError(
                f"{again.name} is in an earlier table too, with another `{key}`; list it in only one"
            )


def _check_size(spec: CampaignFile) -> None:
    rules = sum(len(table.capacity or [None]) for table in spec.table.instances if table.suite)
    if rules > MOST_SUITE_RULES:
        raise spec.error(
            "instances", f"there are {rules:,} capacity rules, and the limit is {MOST_SUITE_RULES}"
        )


def _of_suite(table: InstancesTable) -> Iterator[Instance]:
    assert table.suite is not None
    for recipe in recipes.select(table.suite, table.n, table.density, table.capacity, table.replicates):
        yield Instance(
            name=recipe.name,
            fingerprint=recipe.fingerprint,
            family=table.family or recipe.family,
            suite=recipe.family,
            n=recipe.n,
            m=int(recipe.density) if recipe.family == "general" else None,
            density=recipe.density,
            capacity=recipe.capacity,
            replicate=recipe.index,
        )


def _of_files(spec: CampaignFile, table: InstancesTable, blobs: Blobs, notify: Notify) -> Iterator[Instance]:
    if table.archive:
        root = archive_folder(table.archive, table.sha256, spec.folder, notify)
        spec = replace(spec, path=root / spec.path.name)  # the table's paths are those inside it
        paths = [path for pattern in table.files or ["**"] for path in _members(root, pattern, table.archive)]
    else:
        paths = [path for pattern in table.files or () for path in matching_files(spec.folder, pattern)]
    paths, said_at = list(dict.fromkeys(paths)), -math.inf if len(paths) > MANY_FILES else time.monotonic()
    for count, path in enumerate(Path(os.path.normpath(path)) for path in paths):
        if time.monotonic() > said_at + PROGRESS_SECONDS:
            notify(f"reading instance {count + 1:,} of {len(paths):,}")
            said_at = time.monotonic()
        for instance in PROBLEMS[spec.table.problem].instances(path, table, spec, blobs, notify):
            yield replace(instance, member=os.path.relpath(path, spec.folder)) if table.archive else instance


def _members(root: Path, pattern: str, archive: str) -> list[Path]:
    with suppress(CampaignError):
        paths = matching_files(root, pattern)
        if all(Path(os.path.normpath(path)).is_relative_to(root) for path in paths):
            return paths
    names = sorted(str(path.relative_to(root)) for path in root.rglob("*") if path.is_file())
    raise CampaignError(f"'{pattern}' matches no file in {archive}, which has {listed(names, 3)}")


def _named(instances: list[Instance], folder: Path) -> list[Instance]:
    """A file's name, with its folder and then its capacities where the name alone would be ambiguous."""
    sources: dict[str, set[str | None]] = {}
    for instance in instances:
        sources.setdefault(instance.name, set()).add(instance.source)
    uses = Counter(instance.source for instance in instances)
    named, taken = [], Counter[str]()
    for instance in instances:
        name = instance.name
        if instance.source:
            name = (
                name
                if len(sources[name]) == 1
                else instance.member or os.path.relpath(instance.source, folder)
            )
            name = name if uses[instance.source] == 1 else f"{name}[{instance.capacity}]"
        name = as_unicode(name)
        taken[name] += 1
        named.append(replace(instance, name=name if taken[name] == 1 else f"{name}#{taken[name]}"))
    return named


def as_unicode(name: str) -> str:
    """A file's name may be in another encoding than UTF-8, and Parquet takes nothing else."""
    return os.fsencode(name).decode(errors="backslashreplace")


def _told_apart(instances: list[Instance], notify: Notify) -> list[Instance]:
    """Files with the same content stay separate instances, with separate jobs."""
    twins: dict[str, list[str]] = {}
    distinct = []
    for instance in instances:
        names = twins.setdefault(instance.fingerprint, [])
        distinct.append(
            replace(instance, fingerprint=digest(instance.fingerprint, len(names))) if names else instance
        )
        names.append(instance.name)
    if repeated := [names for names in twins.values() if len(names) > 1]:
        more = f", as do {len(repeated) - 1} more groups of files" if len(repeated) > 1 else ""
        notify(
            f"{repeated[0][0]} and {repeated[0][1]} have the same content{more}; an analysis counts each file"
        )
    return distinct
