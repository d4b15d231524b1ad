"""Rows to Arrow tables, and Arrow tables to Parquet files that appear whole or not at all."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from results.store.columns import BOUND_TRACE, COLUMNS, METRICS, TRACE
from results.store.parts import FORMAT_VERSION, Part, Span, checksum

ROW_GROUP_BYTES = 16 << 20
BATCH_ROWS = 256
SMALL_BYTES = 1 << 14

_TYPES = {
    "VARCHAR": pa.string(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "BOOLEAN": pa.bool_(),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
    "VARCHAR[]": pa.list_(pa.string()),
    "INTEGER[]": pa.list_(pa.int32()),
    "BLOB": pa.large_binary(),
    TRACE: pa.list_(pa.struct([("cpu_seconds", pa.float64()), ("objective", pa.float64())])),
    BOUND_TRACE: pa.list_(pa.struct([("cpu_seconds", pa.float64()), ("bound", pa.float64())])),
    METRICS: pa.list_(pa.struct([("name", pa.string()), ("value", pa.float64())])),
}
SCHEMAS = {
    folder: pa.schema([(name, _TYPES[kind]) for name, kind in columns.items()])
    for folder, columns in COLUMNS.items()
}


def to_table(folder: str, rows: list[dict[str, Any]]) -> pa.Table:
    schema = SCHEMAS[folder]
    columns = [_column([row.get(field.name) for row in rows], field) for field in schema]
    return pa.Table.from_arrays(columns, schema=schema)


def _column(values: list[Any], field: pa.Field) -> pa.Array:
    convert = _CONVERSIONS.get(field.name) or _CONVERSIONS.get(str(field.type))
    if convert:
        values = [None if value is None else convert(value) for value in values]
    return pa.array(values, field.type)


def _text(value: object) -> bytes:
    """File names and logs can hold bytes that are not UTF-8, which Python keeps as lone surrogates."""
    return str(value).encode(errors="replace")


def _entries(metrics: dict[str, float | None]) -> list[tuple[bytes, float | None]]:
    return [(_text(name), None if value is None else float(value)) for name, value in metrics.items()]


def patterns_text(patterns: dict[str, str]) -> str | None:
    """What the column `metric_patterns` holds for these patterns."""
    return json.dumps(patterns, sort_keys=True) if patterns else None


# By a column's name, or else by its type.
_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "metrics": _entries,
    "metric_patterns": patterns_text,
    "string": _text,
    "double": float,
}


def write_part(folder: Path, claim: Path, span: Span, schema: pa.Schema, tables: Iterable[pa.Table]) -> Part:
    """Write in the writer's `claim`, flush to the disk, and only then move into `folder`."""
    scratch = claim / folder.name
    # Packing a few rows saves no room, and takes longer than writing them.
    is_small = isinstance(tables, list) and sum(t.get_total_buffer_size() for t in tables) < SMALL_BYTES
    packing = {"compression": "none", "use_dictionary": False} if is_small else {"compression": "zstd"}
    try:
        with scratch.open("w+b") as file:
            with pq.ParquetWriter(file, schema, write_page_checksum=True, **packing) as parquet:
                for table in tables:
                    parquet.write_table(table)
            file.seek(0)
            part = Part.named(folder, span, checksum(file))
            os.fsync(file.fileno())
        scratch.replace(part.path)
    finally:
        scratch.unlink(missing_ok=True)
    return part


def write_marker(root: Path, claim: Path) -> None:
    with (claim / "format.json").open("w") as file:
        file.write(json.dumps({"version": FORMAT_VERSION}) + "\n")
        file.flush()
        os.fsync(file.fileno())
    (claim / "format.json").replace(root / "format.json")
    sync_folder(root)


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def read_part(part: Part, columns: list[str] | None = None) -> pa.Table:
    with part.path.open("rb") as file:
        return _completed(pq.ParquetFile(file).read(columns, use_threads=False), part, columns)


def read_about(plan: Part) -> dict[str, Any]:
    with plan.path.open("rb") as file:
        return json.loads(pq.read_metadata(file).metadata[b"about"])


def _completed(table: pa.Table, part: Part, columns: list[str] | None = None) -> pa.Table:
    """The columns that a part of format 1 lacks are null."""
    schema = SCHEMAS[part.path.parent.name]
    fields = [schema.field(name) for name in columns or schema.names]
    held = table.column_names
    arrays = [table[f.name] if f.name in held else pa.nulls(len(table), f.type) for f in fields]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields))


def batches(part: Part, columns: list[str]) -> Iterator[pa.Table]:
    """A few rows at a time. A part and its companion are cut in the same places."""
    with part.path.open("rb") as file:
        parquet, held = pq.ParquetFile(file), None
        for group in range(parquet.num_row_groups):
            rows = _completed(parquet.read_row_group(group, columns, use_threads=False), part, columns)
            held = rows if held is None else pa.concat_tables([held, rows])
            while len(held) >= BATCH_ROWS:
                yield held[:BATCH_ROWS]
                held = held[BATCH_ROWS:]
        if held:
            yield held


def row_count(part: Part) -> int:
    with part.path.open("rb") as file:
        return pq.read_metadata(file).num_rows


def row_groups(parts: Iterable[Part]) -> Iterator[pa.Table]:
    """The rows of the parts, regrouped into pieces that are large to read well and small to hold."""
    held: list[pa.Table] = []
    size = 0
    for part in parts:
        with part.path.open("rb") as file:
            parquet = pq.ParquetFile(file)
            for group in range(parquet.num_row_groups):
                held.append(_completed(parquet.read_row_group(group, use_threads=False), part))
                size += held[-1].get_total_buffer_size()
                if size >= ROW_GROUP_BYTES:
                    yield pa.concat_tables(held)
                    held, size = [], 0
    if held:
        yield pa.concat_tables(held)
