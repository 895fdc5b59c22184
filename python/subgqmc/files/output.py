"""Where a command's result goes."""

from __future__ import annotations

import csv
import gzip
import importlib
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, TextIO

import numpy as np
from numpy.typing import NDArray

from .._files import replacing

ROWS_AT_ONCE = 2**13
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def compressor(suffix: str) -> Any:
    return importlib.import_module(_COMPRESSORS[suffix]).open


def output_path(text: str) -> Path | None:
    return None if text == "-" else Path(text)


def format_of(path: Path | None) -> str:
    """One of "npy", "parquet" and "text", whatever the compression."""
    if path is not None and path.suffix.lower() in _COMPRESSORS:
        path = path.with_suffix("")
    return {".npy": "npy", ".parquet": "parquet"}.get(path.suffix.lower() if path else "", "text")


def _status(path: Path | None, stream: TextIO) -> os.stat_result | None:
    """Of the regular file at this path, or for None behind this standard stream."""
    with suppress(OSError, ValueError, AttributeError):  # no such file, or a stream without one
        status = os.fstat(stream.fileno()) if path is None else path.stat()
        return status if stat.S_ISREG(status.st_mode) else None
    return None


def check_output(path: Path | None, source: Path | None = None) -> None:
    """Fail before the work, not after it."""
    if path is not None and (path.is_dir() or not path.parent.is_dir()):
        raise ValueError(f"the output must be a file in a folder that exists, got {path}")
    read = source and _status(output_path(str(source)), sys.stdin)
    if read and (written := _status(path, sys.stdout)) and os.path.samestat(read, written):
        raise ValueError(f"the output must not be the input file, {path or source}")


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    suffix = path.suffix.lower() if path else ""
    with nullcontext(sys.stdout.buffer) if path is None else replacing(path) as file:
        stream: Any = nullcontext(file)
        if path and suffix == ".gz":  # left alone, the header would name the temporary file
            stream = gzip.GzipFile(path.name, "wb", fileobj=file, mtime=0)
        elif suffix in _COMPRESSORS:
            stream = compressor(suffix)(file, "wb")
        with stream as output:
            yield output


def write_npy(file: BinaryIO, shape: tuple[int, ...], parts: Iterator[NDArray[Any]]) -> None:
    """Write an array that comes in parts, and need never be whole."""
    for number, part in enumerate(parts):
        if number == 0:
            header = {**np.lib.format.header_data_from_array_1_0(part), "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        file.write(part.data)


def write_csv(file: BinaryIO, *blocks: NDArray[Any], header: list[str] | None = None) -> None:
    """Write blocks of columns side by side, with numbers that read back exactly."""
    # The writer quotes a cell only for the line breaks of its own ending, so that has both kinds.
    writer = csv.writer(SimpleNamespace(write=lambda line: file.write(f"{line[:-2]}\n".encode())))
    writer.writerows([header] if header else [])
    for start in range(0, len(blocks[0]), ROWS_AT_ONCE):
        parts = [_cells(block[start : start + ROWS_AT_ONCE]) for block in blocks]
        writer.writerows(np.column_stack(parts).tolist())


def _cells(block: NDArray[Any]) -> NDArray[Any]:
    if block.dtype.kind == "S":
        block = np.char.decode(block, errors="replace")
    return (block.astype(str) if block.dtype.kind in "mM" else block).astype(object)
