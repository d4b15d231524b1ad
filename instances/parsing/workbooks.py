"""A table's file as text. An Excel workbook becomes CSV, with each row on the line of its number."""

from __future__ import annotations

import csv
import datetime
import io
import warnings
import zipfile
from pathlib import Path

from instances.errors import InstanceError, in_file
from instances.parsing.compression import check_size, most_expanded, read_bytes
from instances.parsing.text import to_utf8

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_table_text(path: Path, sheet: str | None = None) -> tuple[str, str | None]:
    """The text, and a remark if other sheets were left unread. By default it is the first with content."""
    try:
        data = read_bytes(path)
        if data.startswith(_OLD_EXCEL):
            raise InstanceError("this is an old or encrypted workbook: save it as .xlsx or CSV")
        if not (data.startswith(b"PK") and b"xl/workbook.xml" in data):
            return to_utf8(data)[0].decode(), None
        sheets = _sheets(data)
        if (name := sheet or next(iter(sheets), "")) not in sheets:
            raise InstanceError(
                f"no sheet {name!r} has content; those that do are: {', '.join(sheets) or 'none'}"
            )
    except InstanceError as error:
        raise InstanceError(in_file(path, error)) from error
    others = [] if sheet else [other for other in sheets if other != name]
    return sheets[name], f"The sheet {name} was read, and not {', '.join(others)}." if others else None


def _sheets(data: bytes) -> dict[str, str]:
    import openpyxl  # slow to import

    sheets = {}
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_size(size, most_expanded(len(data)))
        with warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
                text = io.StringIO()
                csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in sheet.values)
                if text.getvalue().strip(',"\n'):
                    sheets[sheet.title] = text.getvalue()
    except InstanceError:
        raise
    except Exception as error:  # the library fails in whatever way the damage leads to
        raise InstanceError(f"the workbook is damaged or cut short ({error})") from error
    return sheets


def _text(value: object) -> str:
    """A duration becomes seconds."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    return "" if value is None else " ".join(str(value).splitlines())
