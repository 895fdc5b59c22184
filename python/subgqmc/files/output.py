"""Where a command's result goes."""

from __future__ import annotations

import csv
import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO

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


def check_output(path: Path | None, source: Path | None = None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"the output must be a file in a folder that exists, got {path}")
    if source is not None and source.exists() and path.exists() and path.samefile(source):
        raise ValueError(f"the output must not be the input file, {source}")


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    suffix = path.suffix.lower() if path else ""
    with (
        nullcontext(sys.stdout.buffer) if path is None else replacing(path) as file,
        compressor(suffix)(file, "wb") if suffix in _COMPRESSORS else nullcontext(file) as stream,
    ):
        yield stream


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
