"""The one place that decodes what people save: byte-order marks, UTF-16, code pages and line ends."""

from __future__ import annotations

import codecs
import os
import re

from instances.errors import InstanceError, LineError, in_file
from instances.parsing.archives import archive_kind
from instances.parsing.compression import compression_of, read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive: unpack it",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the real file with 'git lfs pull'",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Windows-1252 leaves five bytes undefined. Keeping them means that different bytes stay different text.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, compressed or not, with "\\n" for every line end."""
    try:
        return to_utf8(read_bytes(path))[0].decode()
    except InstanceError as error:
        raise InstanceError(in_file(path, error)) from error


def to_utf8(data: bytes) -> tuple[bytes, bool]:
    """The text as UTF-8 with "\\n" line ends, and whether its code page had to be assumed."""
    _refuse_other_content(data)
    assumed = False
    if not data.isascii() or b"\0" in data:
        text, assumed = _decode(data)
        data = text.replace("\ufeff", "").encode()
    if b"\r" in data:
        data = _unix_line_ends(data)
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise LineError(line, "a zero byte, so this is a binary or a damaged file: save it as text")
    return data.removesuffix(b"\x1a"), assumed  # DOS's end-of-file mark


def _refuse_other_content(data: bytes) -> None:
    if kind := archive_kind(data):
        other = " or a spreadsheet: unpack it, or save it as CSV" if kind == "zip" else ": unpack it"
        raise InstanceError(f"this is a {kind} archive{other}")
    if compression_of(data):
        raise InstanceError("this is compressed twice: unpack it once")
    for signature, what in _NOT_TEXT.items():
        if re.match(signature, data):
            raise InstanceError(f"this is {what}")


def _unix_line_ends(data: bytes) -> bytes:
    plain = data.replace(b"\r\n", b"\n")
    if b"\r" not in plain:
        return plain
    # "\r\r\n" is a Windows line end that was converted a second time.
    return plain.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _decode(data: bytes) -> tuple[str, bool]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_wide(data)
    if encoding:
        try:
            return data.decode(encoding), False
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise LineError(line, f"not valid {encoding.upper()}: the file is damaged or cut short") from None
    declared = _DECLARED.match(data[:200])
    for name in ["utf-8", declared[1].decode()] if declared else ["utf-8"]:
        try:
            text = data.decode(name)
            text.encode()  # some codecs yield lone surrogates
        except (UnicodeError, LookupError):
            continue
        return text, False
    return _with_code_page(data), True


def _with_code_page(data: bytes) -> str:
    """All as Windows-1252, or only the stray bytes if the rest is mostly UTF-8."""
    mixed = data.decode(errors="surrogateescape")
    stray = len(data) - len(mixed.encode(errors="ignore"))
    if len(data) - len(mixed) > stray:
        return mixed.translate({0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)})
    return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]


def _unmarked_wide(data: bytes) -> str | None:
    """Digits, separators and line ends have a zero byte in UTF-16, always on the same side."""
    sample = data[:4096]
    if re.match(rb"(?:[^\0]\0\0\0){2}", sample):
        return "utf-32-le"
    if re.match(rb"(?:\0\0\0[^\0]){2}", sample):
        return "utf-32-be"
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), len(sample) // 32):
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    # One stray zero byte in a short file is damage, not an encoding.
    return encoding if re.search(r"[\s,;=]", sample.decode(encoding, "ignore")) else None
