"""From a path to bytes, and from those to UTF-8."""

from __future__ import annotations

import io
import re
import sys
import zlib
from dataclasses import dataclass
from pathlib import Path

from .._arguments import require_memory
from .output import compressor

_COMPRESSED = {rb"\x1f\x8b": ".gz", rb"BZh[1-9](1AY&SY|\x17rE8P)": ".bz2", rb"\xfd7zXZ\x00": ".xz"}
# The mark of UTF-32 starts with that of UTF-16, so it must be tried first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")
_MARKS = {"\ufeff".encode(encoding): encoding for encoding in _UNICODE}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip or .xlsx",
    b"\xd0\xcf\x11\xe0": "an .xls",
    b"\x28\xb5\x2f\xfd": "a .zst",
}
_BLOCK = 2**26


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of standard input for "-", decompressed."""
    advice = "a .npy file is read in place"
    if str(path) != "-":
        require_memory(3 * path.stat().st_size, f"reading {path.name}", advice)
    raw = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    suffix = next((suffix for start, suffix in _COMPRESSED.items() if re.match(start, raw)), None)
    if suffix is None:
        return raw
    import lzma  # which not every Python has

    blocks: list[bytes] = []
    try:
        with compressor(suffix)(io.BytesIO(raw), "rb") as file:
            while block := file.read(_BLOCK):
                blocks.append(block)
                require_memory(2 * sum(map(len, blocks)), f"decompressing {path.name}", advice)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise ValueError(f"this is not a whole {suffix} file: {error}") from None
    return b"".join(blocks)


@dataclass(frozen=True)
class Text:
    data: bytes  # as UTF-8
    encoding: str  # of the file
    mark: bytes  # its byte-order mark, if any


def as_text(raw: bytes, encoding: str | None) -> Text:
    for start, kind in _NOT_TEXT.items():
        if raw.startswith(start):
            raise ValueError(f"this is {kind} file; save the table as CSV, Parquet or .npy")
    mark = next((mark for mark in _MARKS if raw.startswith(mark)), b"")
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if mark or encoding:
        guesses = [_MARKS[mark] if mark else str(encoding)]
    elif 4 * max(even, odd) > min(len(raw), 2000):
        guesses = ["utf-16-be" if even > odd else "utf-16-le"]
    else:
        # Labels are only compared and written back, so any code page that keeps the bytes will do.
        guesses = ["utf-8", "cp1252", "latin-1"]
    for guess in guesses:
        try:
            is_plain = guess == "utf-8" and raw.isascii()
            data = raw if is_plain else raw[len(mark) :].decode(guess).lstrip("\ufeff").encode()
        except UnicodeDecodeError as error:
            loose = raw.decode("utf-8", "replace")
            if guess == "utf-8" and len(re.findall("[\x80-\ufffc]", loose)) > loose.count("\ufffd"):
                line = raw.count(b"\n", 0, error.start + len(mark)) + 1
                advice = "mend it, or give --encoding"
                raise ValueError(f"line {line} is not UTF-8, as the rest is; {advice}") from None
            continue
        except LookupError:
            raise ValueError(f"--encoding must name a text encoding, got {guess!r}") from None
        data = data.rstrip(b"\x1a\0")
        if b"\0" in data:
            line = data.count(b"\n", 0, data.index(b"\0")) + 1
            raise ValueError(f"line {line} holds a NUL byte, so this is not {guess} text")
        return Text(data, guess, mark)
    raise ValueError(f"this is not {guesses[0]} text; give --encoding, or save the table as CSV")
