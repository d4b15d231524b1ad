"""Whichever file holds a number or is compressed, it is read by the same rule."""

import lzma

import pytest

from campaign.planning.inputs.known_file import read_known
from instances.parsing.compression import unpack
from instances.parsing.text import read_text
from results.analysis.sources.tables.sheet import read_sheet


@pytest.mark.parametrize(
    ("text", "value", "is_assumed"),
    [
        ('instance,value\na,"1,234"\n', 1234, True),
        ("instance;value\na;1,234\n", 1.234, True),
        ("instance;value\na;1,234\nb;0,5\n", 1.234, False),
        ("instance;value\na;1,234\nb;1,000,000\n", 1234, False),
        ("sep=|\ninstance|value\na|1 234\n", 1234, False),
    ],
)
def test_known_values_and_results_read_a_number_alike(tmp_path, text, value, is_assumed):
    (path := tmp_path / "table.csv").write_text(text)
    sheet, said = read_sheet(text, "table.csv"), []
    assert read_known(path, said.append)[0].value == sheet.number(sheet.rows[0][1][1]) == value
    assert bool(said) == bool(sheet.remarks) == is_assumed


def test_lzma_is_read_into_memory_and_unpacked_to_disk(tmp_path):
    (packed := tmp_path / "edges.lzma").write_bytes(lzma.compress(b"1 2\n", lzma.FORMAT_ALONE))
    unpack(packed, tmp_path / "edges")
    assert read_text(packed) == (tmp_path / "edges").read_text() == "1 2\n"
