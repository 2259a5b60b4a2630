"""The one place where a user's file becomes text."""

import codecs
import gzip
import io
import math
import zlib
from pathlib import Path
from typing import IO

from dsta_dist.errors import InputError, first_line, warn
from dsta_dist.instances import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {"\r": "\n", "\ufeff": "", "\u200b": "", "\x1a": "", "\xa0": " ", "\u202f": " ", "\u2212": "-"}


def read_bounded(stream: IO[bytes] | gzip.GzipFile, place: str) -> bytes:
    parts, size = [], 0
    while part := stream.read(2**22):
        parts.append(part)
        size += len(part)
        if size > limits.MAX_FILE_BYTES:
            raise _too_large(place)
    return b"".join(parts)


def _too_large(place: str) -> InputError:
    return InputError(f"{place}: more than {limits.MAX_FILE_BYTES // 2**20:,} MB when unpacked, which is the limit")


def unpack(data: bytes, place: str) -> bytes:
    """The bytes, gunzipped if they are gzip."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # The trailer states the size, which refuses most oversized files without unpacking them.
        stated = int.from_bytes(data[-4:], "little")
        if limits.MAX_FILE_BYTES < stated <= 1100 * len(data):
            raise _too_large(place)
        return read_bounded(gzip.GzipFile(fileobj=io.BytesIO(data)), place)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{place}: damaged gzip file ({first_line(error)})") from None


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise _too_large(str(path))
        with path.open("rb") as stream:
            return unpack(read_bounded(stream, str(path)), str(path))
    except OSError as error:
        raise InputError(f"{path}: {first_line(error)}") from None


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    even, odd = data[0:200:2], data[1:200:2]
    if 2 * max(even.count(0), odd.count(0)) > len(even):
        return ("utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be",)
    return "utf-8", "cp1252", "latin-1"


def decode(data: bytes, place: str) -> str:
    """Text with plain line ends and blanks. What is not Unicode is read as Windows-1252, which only names can feel."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{place}: this is a workbook or zip archive; save the sheet as CSV")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
            break
        except UnicodeError:
            continue
    else:
        raise InputError(f"{place}: damaged {encoding} text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").rstrip("\0")
    if "\0" in text:
        raise InputError(f"{place}: not a text file")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    if not text or text.isspace():
        raise InputError(f"{place}: the file is empty")
    return text


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def warn_if_code_page(data: bytes, place: str) -> None:
    """For files whose names matter. Nothing in a file says which legacy code page it is in."""
    if "cp1252" in _encodings(data) and data.decode(errors="ignore").encode() != data:
        warn(f"{place} is not Unicode, so it is read as Windows-1252; if names look wrong, save it as UTF-8")


def to_number(word: str) -> float | None:
    """A plain decimal number's value, nan and inf included. Python's float() alone would also take 1_0."""
    try:
        return None if "_" in word else float(word)
    except ValueError:
        return None


def finite_number(word: str, place: str) -> float:
    value = to_number(word)
    if value is None or not math.isfinite(value):
        hint = "; write decimals with a point" if to_number(word.replace(",", ".")) and "," in word else ""
        raise InputError(f"{place}: {quoted(word)} is not a finite number{hint}")
    return value


def quoted(text: str) -> str:
    """A piece of a file, fit for a one-line message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
