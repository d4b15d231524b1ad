"""Tables as CSV, in the store's format but a column at a time: cell by cell is slow for many runs."""

from __future__ import annotations

import pyarrow as pa
import pyarrow.compute as pc

from results.store.export import records_to_csv
from results.tolerance import LARGEST_EXACT

_PLAIN = r'^([A-Za-z0-9][^,"\r\n]*)?$'  # needs no quotes, and cannot be taken for a formula


def to_csv(table: pa.Table) -> str:
    columns = [_cells(column.combine_chunks()).fill_null("") for column in table.columns]
    header = ",".join(_cells(pa.array(table.column_names)).to_pylist())
    return "\n".join([header, *pc.binary_join_element_wise(*columns, ",").to_pylist(), ""])


def _cells(values: pa.Array) -> pa.Array:
    kind = values.type
    if pa.types.is_floating(kind):
        values = pc.if_else(pc.is_finite(values), values, None)
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), float(LARGEST_EXACT)))
        integers = pc.if_else(whole, values, None).cast(pa.int64())
        return pc.coalesce(integers.cast(pa.string()), pc.if_else(whole, None, values).cast(pa.string()))
    if pa.types.is_timestamp(kind):
        text = values.cast(pa.timestamp("us")).cast(pa.string())
        text = pc.replace_substring(pc.replace_substring(text, ".000000", ""), " ", "T")
        return pc.binary_join_element_wise(text, "+00:00" if kind.tz else "", "")
    if pa.types.is_list(kind):
        return pa.array(map(_cell, values.to_pylist()), pa.string())
    text = values.cast(pa.string())
    if not (pa.types.is_string(kind) or pa.types.is_large_string(kind)):
        return text
    odd = pc.unique(text.filter(pc.invert(pc.match_substring_regex(text, _PLAIN))))
    written = pa.array(map(_cell, odd.to_pylist()), pa.string())
    return pc.coalesce(written.take(pc.index_in(text, value_set=odd)), text)


def _cell(value: object) -> str:
    return records_to_csv([{"": 0, "value": value}]).split("\n0,", 1)[1][:-1]
