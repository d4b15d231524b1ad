"""Give the instances the columns of their table's `features` file."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from campaign.errors import CampaignError
from campaign.planning.campaign_file import CampaignFile
from campaign.planning.inputs.instance_names import InstanceNames
from campaign.planning.jobs import Instance
from campaign.progress import Notify
from instances.errors import InstanceError, LineError, in_file
from instances.parsing import csv_cells
from instances.parsing.csv_cells import Row
from instances.parsing.workbooks import read_table_text
from results.analysis.sources.tables import vocabulary
from results.analysis.sources.tables.dialects import plain_rows
from results.store.columns import is_column
from results.wording import listed

Features = dict[str, dict[str, Any]]  # by instance, and then by feature

_ABSENT = ("", "-", "?", "na", "n/a", "#n/a", "nan", "null")
_TRUTH = {"true": True, "false": False}


def with_features(
    spec: CampaignFile, instances: list[Instance], members: dict[int, list[int]], notify: Notify
) -> list[Instance]:
    """`members` are the positions of each table's instances, by the table's number."""
    found: Features = {}
    spellings: dict[str, str] = {}
    for number, table in enumerate(spec.table.instances, start=1):
        if table.features is None:
            continue
        try:
            own = [instances[position] for position in dict.fromkeys(members.get(number, ()))]
            for name, values in _read(
                spec.folder / Path(table.features).expanduser(), own, spec, notify
            ).items():
                named = {spellings.setdefault(key.lower(), key): value for key, value in values.items()}
                found[name] = named | found.get(name, {})
        except (CampaignError, InstanceError, OSError) as error:
            raise spec.error(f"instances[{number}].features", error) from error
    return [replace(each, features=found[each.name]) if each.name in found else each for each in instances]


def _read(path: Path, instances: list[Instance], spec: CampaignFile, notify: Notify) -> Features:
    if not path.is_file():
        raise CampaignError(f"there is no file {path}")
    text, remark = read_table_text(path)
    try:
        delimiter, rows = plain_rows(re.sub(r"(?m)^ *#(?!,).*", "", text), path)
    except LineError as error:
        raise CampaignError(in_file(path, error)) from error
    header, place, rows = _table(path, rows)
    others = [(line, cells[:place] + cells[place + 1 :]) for line, cells in rows]
    decimal, remarks = csv_cells.decimal_mark(others, delimiter)
    for words in filter(None, [remark, *remarks]):
        notify(f"{path}: {words}")
    columns = {
        name: _values([cells[j] for _, cells in rows], decimal)
        for j, name in enumerate(header)
        if name and j != place
    }
    for j, name in enumerate(header):
        if name in columns and (remark := _stray_word(rows, j, columns[name], decimal)):
            notify(f"{path}, {remark}, so all of the column {name} is read as text")
    names, written = InstanceNames(instances, spec.folder), [cells[place] for _, cells in rows]
    if not any(map(names.fitting, written)):
        written = [PureWindowsPath(name).name for name in written]
        if any(map(names.fitting, written)):
            notify(f"{path}: its paths fit no instance, so the files' names alone were matched")
    found: Features = {}
    for index, instance in _matches(path, rows, written, names):
        values = {name: column[index] for name, column in columns.items()}
        if found.setdefault(instance.name, values) != values:
            raise CampaignError(
                f"{path}, line {rows[index][0]}: an earlier line says otherwise of {instance.name}"
            )
    if not found:
        theirs, ours = (
            listed([cells[place] for _, cells in rows], 3),
            listed([each.name for each in instances], 3),
        )
        raise CampaignError(
            f"{path} matches no instance. It names {theirs or 'none'}, and the campaign has {ours}"
        )
    if missing := [instance.name for instance in instances if instance.name not in found]:
        notify(f"{path} has no line for {listed(missing, 3)}, whose features are null")
    return found


def _table(path: Path, rows: list[Row]) -> tuple[list[str], int, list[Row]]:
    """The header, which of its columns names the instance, and the rows. A title may stand above them."""
    words = [[vocabulary.heading_key(cell) for cell in cells] for _, cells in rows]
    start = next(
        (j for j, keys in enumerate(words) if keys[1:] and {"instance", "instance id"} & set(keys)), None
    )
    if start is None:
        raise CampaignError(f"{path} needs a header with a column `instance`, and one for each feature")
    (line, header), keys = rows[start], words[start]
    place = keys.index("instance" if "instance" in keys else "instance id")
    names = [name.lower() for j, name in enumerate(header) if j != place]
    for name in filter(None, header[:place] + header[place + 1 :]):
        if is_column(name):
            raise CampaignError(
                f"{path}, line {line}: the feature '{name}' clashes with the store's column {name.lower()}; "
                f"give it another name, such as my_{name}"
            )
        if names.count(name.lower()) > 1:
            raise CampaignError(f"{path}, line {line}: two columns are called '{name}'")
    body = [row for row in rows[start + 1 :] if row[1] != header]
    for line, cells in body:
        if len(cells) > len(header):
            raise CampaignError(f"{path}, line {line}: {len(cells)} cells for {len(header)} columns")
    return header, place, [(line, cells + [""] * (len(header) - len(cells))) for line, cells in body]


def _values(cells: list[str], decimal: str) -> list[Any]:
    """Numbers or truth values if all cells hold them, and otherwise text."""
    given = {cell for cell in cells if cell.lower() not in _ABSENT}
    read: dict[str, Any] = {cell: csv_cells.number(cell, decimal) for cell in given}
    is_code = any(re.fullmatch(r"0\d+", cell) for cell in given)
    if is_code or any(number is None or abs(number) > 1e300 for number in read.values()):
        is_flag = all(cell.lower() in _TRUTH for cell in given)
        read = {cell: _TRUTH[cell.lower()] if is_flag else cell for cell in given}
    elif all(number % 1 == 0 and abs(number) < 2**53 for number in read.values()):
        read = {cell: int(number) for cell, number in read.items()}
    return [read.get(cell) for cell in cells]


def _stray_word(rows: list[Row], column: int, values: list[Any], decimal: str) -> str | None:
    """Where a column of numbers has a word."""
    texts = [row for row, value in zip(rows, values, strict=True) if isinstance(value, str)]
    words = [
        (line, cells[column]) for line, cells in texts if csv_cells.number(cells[column], decimal) is None
    ]
    return "line {}: '{}' is not a number".format(*words[0]) if 0 < 2 * len(words) < len(texts) else None


def _matches(
    path: Path, rows: list[Row], written: list[str], names: InstanceNames
) -> Iterator[tuple[int, Instance]]:
    """A line on a graph's file holds for each of its capacity rules."""
    for index, ((line, _), name) in enumerate(zip(rows, written, strict=True)):
        fitting = names.fitting(name)
        if len(files := {instance.source: instance.name for instance in fitting}) > 1:
            raise CampaignError(
                f"{path}, line {line}: '{name}' fits {listed(list(files.values()), 2)}; give the full name"
            )
        yield from ((index, instance) for instance in fitting)
