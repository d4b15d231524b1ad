"""The best known size and lower bound of each of the paper's instances. No solver may import this."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from campaign.planning.jobs import Instance

RECORD = Path(__file__).parents[2] / "shipped" / "record.csv"


class Entry(NamedTuple):
    size: int
    bound: int


def read_record(path: Path = RECORD) -> dict[str, Entry]:
    with path.open(newline="") as file:
        return {row["instance"]: Entry(int(row["size"]), int(row["bound"])) for row in csv.DictReader(file)}


def with_record(instances: list[Instance]) -> list[Instance]:
    """Only generated instances get an entry, since a file may have any name."""
    record = read_record() if any(instance.suite for instance in instances) else {}
    return [_with_entry(each, record.get(each.name) if each.suite else None) for each in instances]


def _with_entry(instance: Instance, entry: Entry | None) -> Instance:
    if entry is None:
        return instance
    answer = "optimal" if entry.size == entry.bound else "feasible"
    return replace(
        instance, known_answer=answer, known_value=float(entry.size), known_bound=float(entry.bound)
    )
