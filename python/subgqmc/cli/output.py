"""Where a command's result goes."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._files import replacing


def is_npy(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".npy"


def check_output(path: Path | None, source: Path | None = None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise ValueError(f"the output must be a file in a folder that exists, got {path}")
    if source is not None and path.exists() and path.samefile(source):
        raise ValueError(f"the output must not be the input file, {source}")


def opened(path: Path | None) -> AbstractContextManager[BinaryIO]:
    return nullcontext(sys.stdout.buffer) if path is None else replacing(path)


def write_csv(file: BinaryIO, *blocks: NDArray[Any], header: list[str] | None = None) -> None:
    """Write blocks of columns side by side, with numbers that read back exactly."""
    if header:
        file.write((",".join(header) + "\n").encode())
    for start in range(0, len(blocks[0]), 4096):
        parts = [block[start : start + 4096] for block in blocks]
        cells = np.column_stack([np.array(part.tolist(), dtype=object) for part in parts])
        file.write("".join(",".join(map(_cell, row)) + "\n" for row in cells).encode())


def _cell(value: object) -> str:
    text = str(value)
    needs_quotes = not isinstance(value, float | int) and any(c in text for c in ',"\r\n')
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text
