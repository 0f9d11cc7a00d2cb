"""Reading text files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from wirelesssim.errors import InputError

MAX_TEXT_BYTES = 128_000_000
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has few accented letters in a row, and nothing that reads as UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]|\xe2\x80")


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """A user's file of at most `limit` bytes, or an error that names it."""
    try:
        check_size(path.stat().st_size, limit, path)
        with path.open("rb") as file:
            data = file.read() if path.is_file() or not limit else file.read(limit + 1)
        check_size(len(data), limit, path)  # a pipe has no size beforehand
        return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the path") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def check_size(size: int, limit: int | None, name: object) -> None:
    """Refuse a file of more than `limit` bytes."""
    if limit is not None and size > limit:
        raise InputError(f"{name}: is over the limit of {limit // 10**6:,} MB; use a part of it")


def decode_text(data: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends turned into newlines.

    >>> decode_text("a\\r\\nb".encode("utf-16"), "t.txt")
    'a\\nb'
    """
    check_size(len(data), MAX_TEXT_BYTES, name)
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:  # UTF-16 without a mark: ASCII leaves every other byte 0
        little_endian = data[1::2].count(0) > data[::2].count(0)
        encodings = ["utf-16-le" if little_endian else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(data)):
            line = data.count(b"\n", 0, odd.start()) + 1
            raise InputError(f"{name}: line {line} is in an unknown encoding; save it as UTF-8")
        if "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{name}: not a text file; save it as UTF-8")


def read_text(path: Path) -> str:
    """The text of a user's file; see `decode_text`."""
    return decode_text(read_bytes(path, MAX_TEXT_BYTES), str(path))
