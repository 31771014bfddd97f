"""From a file's bytes to text, however it was saved."""

import codecs
import re
from pathlib import Path

from topologies.model import TopologyError

MAX_FILE_BYTES = 128 << 20

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ARCHIVES = {
    b"PK\3\4": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_STRAY = re.compile(r"[\udc80-\udcff]")
_OF_UTF_8 = re.compile(r"[^\x00-\x7f\udc80-\udcff]")
#: Control characters but white space, and the bell and escape that a label may hold.
_BINARY = re.compile(r"[\x00-\x06\x0e-\x1a]")


def read_text(path: Path, repairs: list[str]) -> str:
    """With a line feed at each line's end."""
    try:
        too_large = path.stat().st_size > MAX_FILE_BYTES
        with path.open("rb") as file:
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TopologyError(f"cannot be read: {error.strerror}") from error
    if too_large or len(data) > MAX_FILE_BYTES:
        raise TopologyError(f"the file is too large: the limit is {MAX_FILE_BYTES >> 20} MB")
    return decode(data, repairs)


def decode(data: bytes, repairs: list[str]) -> str:
    for magic, what in _ARCHIVES.items():
        if data.startswith(magic):
            raise TopologyError(f"the file is {what}")
    if encoding := _marked_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            raise TopologyError(
                f"the file is binary, or cut off or damaged at byte {error.start} of its "
                f"{encoding.removesuffix('-sig').upper()}"
            ) from None
    else:
        text = _decode_unmarked(data, repairs)
    # DOS ends a file with Ctrl-Z, and joined files keep their marks.
    text = text.removesuffix("\x1a").replace("\ufeff", "")
    if _BINARY.search(text):
        raise TopologyError("the file is binary, not text")
    if not text.strip():
        raise TopologyError("the file is empty")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:200]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) / 4 and 0 not in start[low::2]:
            return encoding
    return None


def _decode_unmarked(data: bytes, repairs: list[str]) -> str:
    declared = _DECLARED.match(data)
    for encoding in ["utf-8", *([declared[1].decode()] if declared else [])]:
        try:
            return data.decode(encoding)
        except (UnicodeError, LookupError):
            continue
    # Latin-1 would garble every letter of a file that is UTF-8 but for a stray byte.
    lenient = data.decode("utf-8", "surrogateescape")
    if _OF_UTF_8.subn("", lenient)[1] >= _STRAY.subn("", lenient)[1]:
        line = _STRAY.split(lenient, maxsplit=1)[0].count("\n") + 1
        raise TopologyError(f"line {line} holds a byte that is not UTF-8, unlike the rest")
    repairs.append("Read as Latin-1, as it is not UTF-8; if labels look wrong, save it as UTF-8")
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
