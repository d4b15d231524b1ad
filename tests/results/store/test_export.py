import csv
import io
import json

import duckdb
import pyarrow as pa

from results.store.export import format_rows


def test_csv_cells_stay_text_and_numbers_stay_numbers():
    names = ["=1+1", "@sum", "-x", " +a", 'a,b\n"c"', "-3"]
    text = format_rows(pa.table({"=name": names, "value": [-1.0, 2.5, None, float("nan"), 0.0, 1.0]}), "csv")
    assert list(csv.reader(io.StringIO(text))) == [
        ["'=name", "value"],
        ["'=1+1", "-1"],
        ["'@sum", "2.5"],
        ["'-x", ""],
        ["' +a", ""],
        ['a,b\n"c"', "0"],
        ["-3", "1"],
    ]


def test_json_is_valid_and_keeps_every_column():
    sql = "SELECT 17.0::DOUBLE a, 'nan'::DOUBLE b, 1.5 c, DATE '2025-01-02' d, ['inf'::DOUBLE] e, '=1' a"
    text = format_rows(duckdb.sql(sql).to_arrow_table(), "json")
    assert json.loads(text) == [{"a": 17, "b": None, "c": 1.5, "d": "2025-01-02", "e": [None], "a_1": "=1"}]
    assert "17.0" not in text


def test_no_rows_is_a_header_or_an_empty_list():
    table = pa.table({"a": []})
    assert (format_rows(table, "csv"), format_rows(table, "json")) == ("a\n", "[]\n")


def test_durations_and_bytes_print_as_duckdb_writes_them():
    values = [
        "INTERVAL 1500 MILLISECOND",
        "INTERVAL '2 days 3 hours'",
        "-INTERVAL 61 SECOND",
        "'a\\x00'::BLOB",
    ]
    for value in values:
        table = duckdb.sql(f"SELECT [{value}] AS ours, ({value})::VARCHAR AS theirs").to_arrow_table()
        (row,) = json.loads(format_rows(table, "json"))
        assert row["ours"] == [row["theirs"]]
